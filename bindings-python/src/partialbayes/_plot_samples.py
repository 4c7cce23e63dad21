"""The picture of the samples' principal components."""
from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from . import _drawing, _labels, _numbers, _plot_choice, _plot_panels, _scalars, _stored
from ._calls import Caller, warn
from ._sheet import Sheet
from ._structs import Floats, Matrix
from ._tables import Table
from ._voom import Voom

_OWNER = "The sample sheet"
# Up to this many samples all get a label, and of more only the most outlying.
_FEW_SAMPLES = 20
_OUTLYING = 8
# In a smaller group there is no telling which sample is astray.
_SMALLEST_GROUP = 3
# Isolation is the distance to the third neighbour, so that up to three samples that stray together are still found.
_NEIGHBOUR = 3
# Of more samples than this, evenly spaced ones stand in for the neighbours.
_MOST_NEIGHBOURS = 300
# Grey is kept for missing values. The two counts share no factor, so each pair of colour and marker comes once.
_COLOURS = _drawing.COLOURS[:-1]
_MARKERS = "o^sDv"
_MOST_LEVELS = len(_COLOURS) * len(_MARKERS)
# The letters across a key: what its names are cut to, and the most that leave room for the picture.
_KEY_LETTERS = 32
_WIDEST_KEY = 48
_KEY_ROWS = 18
_KEY_TITLE_LETTERS = 20
_MARGIN = 0.1


def pca(
    y: Any,
    colour_by: str | None = None,
    *,
    samples: Any = None,
    layer: str | None = None,
    top: int = 500,
    ax: Any = None,
    label: Any = None,
    label_by: str | None = None,
    title: str | None = None,
) -> Any:
    """The samples along their first two principal components, where one that is outlying or mislabelled stands out.

    Parameters
    ----------
    y, samples, layer
        As for `fit`. Weights are not used.
    colour_by
        A column of the sample sheet. Numbers with more than 7 values get a scale of colours, and anything else a key.
    top
        How many of the most variable rows to use, among those with no missing value. They are centred and not scaled.
    label
        How many samples to label, or a list of the names of those to label. The first are those that lie farthest from
        other samples, or from others of their colour. The default is all of up to 20 samples, and otherwise 8.
    label_by
        The sheet's column that holds the labels. The default is the samples' names.
    title
        The default says how many rows were used.

    Examples
    --------
    >>> ax = pb.plot.pca(pb.simulate(2000, 6).y, "group", samples={"group": list("aaabbb")})
    """
    if not isinstance(colour_by, str | None):
        raise TypeError("colour_by must be the name of a column of samples, and not its values.")
    table = y._table(layer) if isinstance(y, Voom) else Table.of(y, layer)
    needs_sheet = samples is not None or colour_by is not None or label_by is not None
    sheet, ids = _matched_sheet(samples, table) if needs_sheet else (None, _sample_ids(table, None))
    colours = None if colour_by is None else _drawing.chosen_column(sheet, colour_by, "colour_by", _OWNER)
    column = None if label_by is None else _drawing.chosen_column(sheet, label_by, "label_by", _OWNER)
    names = _plot_choice.names_of(ids, column)
    default = _FEW_SAMPLES if len(ids) <= _FEW_SAMPLES else _OUTLYING
    label = _plot_choice.wanted(default if label is None else label)
    _plot_choice.warn_of_absent(label, ids, names, "no sample has that name")
    if title is not None:
        _scalars.word(title, "title")

    top = _scalars.whole(top, "top")
    found = Caller().fields_from("pb_principal_components", Matrix.of(_candidates(table.values, top)), top)
    scores = found["scores"]
    is_own_figure = ax is None
    ax = _drawing.axes(ax)
    used = f"From the {int(found['rows_used'][0, 0]):,} most variable complete rows"
    _plot_panels.add_title(ax, used if title is None else title)
    groups = _draw_samples(scores, colours, str(colour_by), ax)
    if is_own_figure and ax.get_legend() is not None:
        _widen_for_key(ax)
    first, second = (f"PC{k + 1} ({100 * share:.1f}% of variance)" for k, share in enumerate(found["shares"][:, 0]))
    ax.set(xlabel=first, ylabel=second)
    ax.margins(_MARGIN)

    from . import _plot_labels

    named = _plot_choice.chosen(label, _most_outlying(scores, groups), ids, names)
    if len(named) < len(ids):
        ax.plot(*scores[named].T, "o", markersize=9, markerfacecolor="none", color="0.3", markeredgewidth=0.5)
    short = _drawing.telling_parts(names)
    _plot_labels.add(ax, [short[sample] for sample in named], scores[named], scores)
    return ax


def _matched_sheet(samples: Any, table: Table) -> tuple[pd.DataFrame, Any]:
    """The sheet in the data's order, and the samples' names."""
    if samples is None and table.sheet is None:
        raise ValueError("colour_by and label_by name columns of the sample sheet. Pass it as samples.")
    sheet = Sheet.of(samples, table)
    count = table.values.shape[1]
    if len(sheet.frame) != count:
        raise ValueError(f"The data have {count} samples, but the sample sheet has {len(sheet.frame)} rows.")
    in_data, in_sheet = (None if each is None else pd.Index(each) for each in (sheet.in_data, sheet.samples))
    order = _labels.order(in_data, in_sheet, "sample", "the sample sheet")
    return sheet.frame.iloc[order], _sample_ids(table, sheet.samples)


def _sample_ids(table: Table, in_sheet: list[str] | None) -> Any:
    numbered = [f"sample {place + 1}" for place in range(table.values.shape[1])]
    return np.array(_labels.names(table.samples) or in_sheet or numbered, dtype=object)


def _candidates(values: Any, top: int) -> Floats:
    """A large matrix that is sparse or on disk is read in blocks, and only rows that may be chosen are held."""
    is_viewable = type(values) in (np.ndarray, np.memmap) and values.dtype == np.float64
    if is_viewable or values.shape[0] * values.shape[1] <= _stored.BLOCK_VALUES:
        return _numbers.array(values, "y")
    held = np.empty((0, values.shape[1]))
    for rows in _stored.blocks(values):
        held = np.concatenate([held, _numbers.array(values[rows], "y")])
        with np.errstate(invalid="ignore", over="ignore"):
            ranked = np.argsort(-held.var(axis=1), kind="stable")
        held = held[np.sort(ranked[: max(top, 1)])]
    return held


def _draw_samples(scores: Floats, colours: pd.Series | None, name: str, ax: Any) -> Any:
    """Returns each sample's group, or −1 if it has none."""
    ungrouped = np.full(len(scores), -1)
    if colours is None:
        ax.plot(*scores.T, "o", color=_COLOURS[0], markersize=5)
        return ungrouped
    heading = _drawing.literal(_drawing.wrapped(name, _KEY_TITLE_LETTERS))
    if colours.dtype.kind in "iuf" and colours.nunique() > len(_COLOURS):
        _draw_scale(scores, _numbers.array(colours, name), heading, ax)
        return ungrouped

    levels = pd.Categorical(colours.mask(_drawing.texts(colours) == "")).remove_unused_categories()
    handles = []
    for code in range(len(levels.categories)):
        style = {"marker": _MARKERS[code % len(_MARKERS)], "color": _COLOURS[code % len(_COLOURS)]}
        handles += ax.plot(*scores[levels.codes == code].T, linestyle="", markersize=5, **style)
    if (levels.codes < 0).any():
        handles += _draw_missing(scores[levels.codes < 0], ax)
    if len(levels.categories) > _MOST_LEVELS:
        warn(f"'{name}' has {len(levels.categories)} levels, too many for a key. Some share a colour and a shape.")
        return levels.codes
    columns = max(1, math.ceil(len(levels.categories) / _KEY_ROWS))
    keys = [*_drawing.telling_parts(_drawing.texts(levels.categories), _KEY_LETTERS // columns), "missing"]
    if columns * max(map(len, keys)) > _WIDEST_KEY:
        warn(f"The levels of '{name}' are too long for a key. Give them shorter names.")
    else:
        _add_key(handles, keys[: len(handles)], heading, columns, ax)
    return levels.codes


def _draw_scale(scores: Floats, values: Floats, heading: str, ax: Any) -> None:
    is_known = np.isfinite(values)
    drawn = ax.scatter(*scores[is_known].T, c=values[is_known], s=25, cmap="viridis")
    _draw_missing(scores[~is_known], ax)
    ax.figure.colorbar(drawn, ax=ax, label=heading + ("" if is_known.all() else " (crosses: missing)"))


def _draw_missing(scores: Floats, ax: Any) -> list[Any]:
    return list(ax.plot(*scores.T, "x", color=_drawing.GREY, markersize=5))


def _add_key(handles: list[Any], keys: list[str], heading: str, columns: int, ax: Any) -> None:
    place = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "ncol": columns}
    spacing = {"labelspacing": 0.3, "handletextpad": 0.2, "columnspacing": 0.8}
    legend = ax.legend(handles, ["level"] * len(keys), title=heading, fontsize=8, frameon=False, **place, **spacing)
    # Given at the start, a level that begins with an underscore would be left out.
    for text, key in zip(legend.get_texts(), keys):
        text.set_text(_drawing.literal(key))
    if ax.figure.get_layout_engine() is None:
        _narrow_for_key(ax)


def _key_width(ax: Any) -> float:
    """In pixels, with the gap before it."""
    return float(ax.get_legend().get_window_extent().width + ax.figure.dpi / 10)


def _widen_for_key(ax: Any) -> None:
    ax.figure.set_figwidth(_drawing.PANEL[0] + _key_width(ax) / ax.figure.dpi)


def _narrow_for_key(ax: Any) -> None:
    """Without a layout engine nothing else makes room. The axes keep at least a third of their width."""
    left, bottom, width, height = ax.get_position().bounds
    ax.set_position([left, bottom, max(width / 3, width - _key_width(ax) / ax.figure.bbox.width), height])
    ax.set_in_layout(True)


def _most_outlying(scores: Floats, groups: Any) -> Any:
    """By turns, the samples that in the picture lie farthest from all others, and from the others of their group."""
    spread = np.ptp(scores, axis=0)
    places = scores / np.where(spread > 0, spread, 1)
    overall = _isolation(places)
    within = overall.copy()
    for group in np.unique(groups[groups >= 0]):
        members = groups == group
        if members.sum() >= _SMALLEST_GROUP:
            within[members] = _isolation(places[members])
    rankings = [np.argsort(-distances, kind="stable") for distances in (overall, within)]
    return pd.unique(np.column_stack(rankings).ravel())


def _isolation(places: Floats) -> Floats:
    others = places[:: math.ceil(len(places) / _MOST_NEIGHBOURS)]
    neighbour = min(_NEIGHBOUR, (len(others) - 1) // 2)
    return np.array([np.partition(((others - place) ** 2).sum(axis=1), neighbour)[neighbour] for place in places])
