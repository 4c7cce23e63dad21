"""A table of results as one panel for each contrast."""
from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _drawing, _frames, _scalars
from ._calls import warn

_MOST_COLUMNS = 3
# One of several panels, in inches.
_SIZE = (5.0, 3.8)
# In points: a title's mean letter, a key in one line, the height of that line, and a y axis with its label.
_LETTER_WIDTH = 6.5
_KEY_WIDTH = 290
_KEY_LINE = 12
_AXIS_WIDTH = 60
_NARROWEST_TITLE = 12


@dataclass(frozen=True)
class Panel:
    title: str
    rows: Any


def as_table(table: Any) -> pd.DataFrame:
    frame = _frames.as_pandas(table)
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"table must come from test, results or topTable, and not be a {type(table).__name__}.")
    if "P.Value" in frame and "adj.P.Val" in frame:
        largest = _drawing.column(frame, "p_value", "P.Value")
        adjusted = _drawing.column(frame, "adj_p_value", "adj.P.Val")
        # Among all rows, adjustment leaves the largest p-value as it is.
        if np.fmax.reduce(adjusted, initial=0) > 2 * np.fmax.reduce(largest, initial=0):
            warn("The table seems to hold only the top rows. For all of them, give topTable number = Inf.")
    return frame


def split(table: pd.DataFrame) -> list[Panel]:
    if "contrast" not in table or len(table) == 0:
        return [Panel(str(table.attrs.get("contrast", "")), np.arange(len(table)))]
    codes, contrasts = pd.factorize(table["contrast"])
    if (codes < 0).any():
        raise ValueError("The table's column 'contrast' has a missing value.")
    return [Panel(str(contrast), np.flatnonzero(codes == code)) for code, contrast in enumerate(contrasts)]


def axes(ax: Any, count: int) -> tuple[Any, list[Any]]:
    """What the picture returns, and the axes of each panel."""
    if ax is None and count > 1:
        columns = min(_MOST_COLUMNS, math.ceil(math.sqrt(count)))
        rows = math.ceil(count / columns)
        figure = _drawing.figure(_SIZE[0] * columns, _SIZE[1] * rows)
        ax = np.array([figure.add_subplot(rows, columns, place + 1) for place in range(count)])
    ax = _drawing.axes(ax)
    each = list(np.ravel(ax))
    if len(each) < count:
        raise ValueError(f"The table has {count} contrasts, so ax must hold {count} axes. Or pass one contrast's rows.")
    return ax, each[:count]


def titles(panels: list[Panel], title: Any) -> list[str]:
    """A title that is given replaces a lone contrast's, and stands before each of several."""
    if title is None:
        return [panel.title for panel in panels]
    _scalars.word(title, "title")
    return [title] if len(panels) == 1 else [": ".join(filter(None, [title, panel.title])) for panel in panels]


def add_heading(ax: Any, title: str, handles: list[Any], untested: int) -> None:
    """The key stands between the title and the axes, where it can hide no point."""
    from matplotlib.lines import Line2D

    if untested > 0:
        handles = [*handles, Line2D([], [], linestyle="", label=f"No p-value ({untested:,})")]
    is_narrow = width_of(ax) < _KEY_WIDTH
    spacing = {"borderaxespad": 0, "borderpad": 0.2, "handletextpad": 0.5, "columnspacing": 1, "labelspacing": 0.3}
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncol": 1 if is_narrow else len(handles)}
    ax.legend(handles=handles, frameon=False, fontsize=8, handlelength=1.4, **place, **spacing)
    add_title(ax, title, pad=6 + _KEY_LINE * (len(handles) if is_narrow else 1))


def add_title(ax: Any, title: str, pad: float | None = None) -> None:
    letters = max(_NARROWEST_TITLE, int(width_of(ax) / _LETTER_WIDTH))
    if title:
        ax.set_title(_drawing.literal(_drawing.wrapped(title, letters)), pad=pad, fontsize=11)


def width_of(ax: Any) -> float:
    """In points. A layout engine will widen the axes to about their share of the figure, less their own labels."""
    placed = 72 * ax.bbox.width / ax.figure.dpi
    spec = ax.get_subplotspec() if hasattr(ax, "get_subplotspec") else None
    if spec is None or not ax.figure.get_constrained_layout():
        return float(placed)
    share = len(spec.colspan) / spec.get_gridspec().ncols
    return float(72 * share * ax.figure.bbox.width / ax.figure.dpi - _AXIS_WIDTH)
