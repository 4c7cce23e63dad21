"""What the plots share."""
from __future__ import annotations

import os
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from . import _frames, _labels, _numbers, _scalars
from ._structs import Floats

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"]
DASHES = ["-", "--", "-.", ":"]
GREY = COLOURS[-1]
LOG_P = r"$-\log_{10}\,p$"
# The size of one panel, in inches.
PANEL = (6.0, 4.5)

_SMALLEST_P = 1e-300
_NAME_WIDTH = 27
_TITLE_LINES = 3
_MOST_LISTED = 8


def axes(ax: Any, panels: int = 1) -> Any:
    return figure(PANEL[0] * panels, PANEL[1]).subplots(1, panels) if ax is None else ax


def figure(width: float, height: float) -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("partialbayes.plot needs matplotlib: pip install matplotlib") from None
    return pyplot.figure(figsize=(width, height), layout="constrained")


def style(number: int) -> dict[str, str]:
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}


def labelled(items: Any, default: str) -> Mapping[str, Any]:
    return items if isinstance(items, Mapping) else {default: items}


def evidence(table: Any) -> Floats:
    """−log10 p, from a table of results, a topTable or bare p-values."""
    table = _frames.as_pandas(table)
    if isinstance(table, pd.DataFrame):
        if "log10_p" in table:
            return -_numbers.array(table["log10_p"], "log10_p")
        table = column(table, "p_value", "P.Value")
    p_values = _numbers.vector(table, "the p-values")
    if ((p_values < 0) | (p_values > 1)).any():
        raise ValueError("P-values must lie between 0 and 1.")
    return np.asarray(-np.log10(np.maximum(p_values, _SMALLEST_P)))


def column(table: pd.DataFrame, ours: str, limmas: str) -> Floats:
    """A table's annotation may have a column with the other kind of table's name."""
    for name in (ours, limmas) if "log10_p" in table else (limmas, ours):
        if name in table:
            return _numbers.array(table[name], name)
    raise ValueError(f"The table has no column {ours!r}, nor topTable's {limmas!r}. It has {listed(table.columns)}.")


def chosen_column(table: pd.DataFrame, name: Any, argument: str, owner: str) -> pd.Series:
    """The column, or the level of the index, that an argument names."""
    _scalars.word(name, argument)
    if list(table.columns).count(name) > 1:
        raise ValueError(f"{owner} has several columns named {name!r}. Keep one of them.")
    if name in table:
        return table[name]
    if name in table.index.names:
        return pd.Series(table.index.get_level_values(name))
    raise ValueError(f"{owner} has no column {name!r} for {argument}. It has {listed(table.columns, None)}.")


def listed(names: Iterable[Any], most: int | None = _MOST_LISTED) -> str:
    quoted = [f"'{name}'" for name in names]
    rest = len(quoted) - len(quoted[:most])
    return (", ".join(quoted[:most]) or "none") + (f" and {rest} more" if rest else "")


def texts(values: pd.Series | pd.Index) -> Any:
    """An array of text, in which a missing value is empty."""
    return np.array(_labels.cells(values), dtype=object)


def short_names(names: Sequence[str], width: int = _NAME_WIDTH) -> list[str]:
    """Long names lose their middle, end or start: whichever keeps most apart. Those still alike stay whole."""
    room = width - len("...")

    def shortened(head: int, tail: int) -> dict[str, str]:
        return {name: name if len(name) <= width else f"{name[:head]}...{name[len(name) - tail :]}" for name in names}

    ways = [shortened(room // 2, room // 2), shortened(room, 0), shortened(0, room)]
    cut = max(ways, key=lambda way: len(set(way.values())))
    uses = Counter(cut.values())
    return [cut[name] if uses[cut[name]] == 1 else name for name in names]


def telling_parts(names: Sequence[str], width: int = _NAME_WIDTH) -> list[str]:
    """Of a whole set of long names, such as those of files, the words that all begin or end with go first."""
    if max(map(len, names), default=0) > width:
        names = _without_shared_start(names)
        names = [name[::-1] for name in _without_shared_start([name[::-1] for name in names])]
    return short_names(names, width)


def _without_shared_start(names: Sequence[str]) -> list[str]:
    shared = re.sub(r"[^\W_]*$", "", os.path.commonprefix(list(names)))
    is_worthwhile = len(set(names)) > 1 and len(shared) > len("...")
    return [f"...{name[len(shared):]}" if is_worthwhile else name for name in names]


def wrapped(title: str, width: int) -> str:
    lines = textwrap.wrap(title, width)
    return "\n".join(lines[:_TITLE_LINES]) + ("..." if len(lines) > _TITLE_LINES else "")


def literal(text: str) -> str:
    """matplotlib would read what stands between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def distinct(x: Floats, y: Floats) -> Any:
    """The positions of one point in each cell of a fine grid: a million points look the same as these."""
    shown = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if len(shown) <= 5000:
        return shown
    across, up = (np.round(500 * (axis - axis.min()) / (np.ptp(axis) or 1)) for axis in (x[shown], y[shown]))
    return shown[np.unique(across * 501 + up, return_index=True)[1]]
