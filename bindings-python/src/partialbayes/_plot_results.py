"""Pictures of a table of results, of a sheet of several contrasts, or of limma's topTable."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _drawing, _frames, _plot_choice, _plot_panels, _scalars
from ._calls import warn
from ._plot_panels import Panel
from ._structs import Floats

# Labels need some room beyond the outermost points.
_MARGIN = 0.08


def volcano(
    table: pd.DataFrame,
    alpha: float = 0.05,
    *,
    ax: Any = None,
    label: Any = 10,
    label_by: str | None = None,
    title: str | None = None,
) -> Any:
    """Evidence against the estimate, with the rows whose adjusted p-value is at most `alpha` marked.

    Parameters
    ----------
    table
        From `Fit.test`, `Fit.results` or limma's topTable. Rows without a p-value are counted above the panel.
    ax
        Axes to draw on. Several contrasts need one each, and give an array of them.
    label
        How many of the rows with the smallest p-values to label, or a list of the names of those to label.
    label_by
        The column that holds the labels, such as gene symbols. The default is the rows' names.
    title
        The default is the contrast, which a topTable does not record.

    Examples
    --------
    >>> table = pb.fit(pb.simulate(2000, 6).y.rename(index="gene{}".format)).test()
    >>> ax = pb.plot.volcano(table, label=["gene1", "gene2"])
    """
    rows = _Rows.of(table, alpha, label_by, "A volcano plot")
    return _scatter(rows, (rows.estimate, rows.evidence), ("Estimate", _drawing.LOG_P), ax, label, title)[0]


def ma(
    table: pd.DataFrame,
    alpha: float = 0.05,
    *,
    ax: Any = None,
    label: Any = 10,
    label_by: str | None = None,
    title: str | None = None,
) -> Any:
    """Each row's estimate against its mean. A cloud that bends away from 0 calls for normalization.

    The arguments are those of `volcano`.
    """
    rows = _Rows.of(table, alpha, label_by, "An MA plot")
    mean = _drawing.column(rows.table, "mean", "AveExpr")
    if np.isnan(mean).all() and not np.isnan(rows.evidence).all():
        raise ValueError("An MA plot needs the rows' means, and this table has none. Fill in its column 'mean'.")
    ax, each = _scatter(rows, (mean, rows.estimate), ("Mean", "Estimate"), ax, label, title)
    for panel in each:
        panel.axhline(0, color="black", linestyle="--", linewidth=0.8)
    return ax


def histogram(table: Any, bins: int = 40, *, ax: Any = None, title: str | None = None) -> Any:
    """The histogram of p-values, bare or in any table that `volcano` takes. The line is its height when no row has an
    effect.
    """
    bins = _scalars.count(_scalars.whole(bins, "bins"), "bins")
    table = _frames.as_pandas(table)
    p_values = 10 ** -_drawing.evidence(table)
    is_table = isinstance(table, pd.DataFrame)
    panels = _plot_panels.split(_plot_panels.as_table(table)) if is_table else [Panel("", slice(None))]
    titles = _plot_panels.titles(panels, title)
    ax, each = _plot_panels.axes(ax, len(panels))
    for panel, heading, axes in zip(panels, titles, each):
        _draw_histogram(p_values[panel.rows], bins, heading, axes)
    return ax


def _draw_histogram(p_values: Floats, bins: int, title: str, ax: Any) -> None:
    tested = p_values[~np.isnan(p_values)]
    counts, edges = np.histogram(tested, bins, (0, 1))
    ax.bar(edges[:-1], counts, 1 / bins, align="edge", color=_drawing.COLOURS[0], edgecolor="white", linewidth=0.5)
    line = ax.axhline(counts.mean(), color="black", linestyle="--", linewidth=1)
    line.set_label(f"If none of {len(tested):,} rows had an effect")
    ax.set(xlabel="p-value", ylabel="Rows")
    _plot_panels.add_heading(ax, title, [line], len(p_values) - len(tested))


@dataclass(frozen=True)
class _Rows:
    table: pd.DataFrame
    panels: list[Panel]
    ids: Any
    names: Any
    estimate: Floats
    evidence: Floats
    alpha: float
    is_found: Any

    @classmethod
    def of(cls, table: Any, alpha: float, label_by: str | None, picture: str) -> _Rows:
        table = _plot_panels.as_table(table)
        alpha = _scalars.number(alpha, "alpha")
        if not 0 <= alpha <= 1:
            raise ValueError(f"alpha must lie between 0 and 1, not {alpha:g}.")
        evidence = _drawing.evidence(table)
        is_limmas_f = "F" in table and "P.Value" in table and "logFC" not in table
        estimate = np.full(len(table), np.nan) if is_limmas_f else _drawing.column(table, "estimate", "logFC")
        panels = _with_estimates(_plot_panels.split(table), estimate, evidence, picture)
        is_found = _drawing.column(table, "adj_p_value", "adj.P.Val") <= alpha
        ids = _drawing.texts(_ids(table))
        column = None if label_by is None else _drawing.chosen_column(table, label_by, "label_by", "The table")
        return cls(table, panels, ids, _plot_choice.names_of(ids, column), estimate, evidence, alpha, is_found)


def _ids(table: pd.DataFrame) -> pd.Series | pd.Index:
    """A table that went through a file, or a topTable with repeated names, has them in a column."""
    if table.index.dtype.kind in "iu" and table.index.name is None:
        for name in "id", "ID", "Unnamed: 0":
            if name in table:
                return table[name]
    return table.index.get_level_values(0)


def _with_estimates(panels: list[Panel], estimate: Floats, evidence: Floats, picture: str) -> list[Panel]:
    is_f_test = [np.isnan(estimate[each.rows]).all() and not np.isnan(evidence[each.rows]).all() for each in panels]
    reason = f"{picture} needs estimates, and an F test has none."
    if all(is_f_test):
        raise ValueError(reason)
    if any(is_f_test):
        left_out = [panel.title for panel, lacks in zip(panels, is_f_test) if lacks]
        warn(f"{reason} Left out: {_drawing.listed(left_out)}.")
    return [panel for panel, lacks in zip(panels, is_f_test) if not lacks]


def _scatter(
    rows: _Rows, coordinates: tuple[Floats, Floats], axis_names: tuple[str, str], ax: Any, label: Any, title: Any
) -> tuple[Any, list[Any]]:
    label = _plot_choice.wanted(label)
    titles = _plot_panels.titles(rows.panels, title)
    points = np.column_stack(coordinates)
    is_shown = np.isfinite(points).all(axis=1) & ~np.isnan(rows.evidence)
    _plot_choice.warn_of_absent(label, rows.ids[is_shown], rows.names[is_shown], "no row with a p-value has that name")
    is_own_figure = ax is None
    ax, each = _plot_panels.axes(ax, len(rows.panels))
    for panel, heading, axes in zip(rows.panels, titles, each):
        handles = _draw_rows(rows, points, panel.rows[is_shown[panel.rows]], label, axes)
        axes.set(xlabel=axis_names[0], ylabel=axis_names[1])
        _plot_panels.add_heading(axes, heading, handles, np.isnan(rows.evidence[panel.rows]).sum())
    for axes in each[1:] if is_own_figure else []:
        axes.sharex(each[0])
        axes.sharey(each[0])
    for axes in each:
        axes.margins(_MARGIN)
    return ax, each


def _draw_rows(rows: _Rows, points: Floats, shown: Any, label: int | list[str], ax: Any) -> list[Any]:
    from . import _plot_labels

    is_found = rows.is_found[shown]
    kinds = [
        (shown[~is_found], _drawing.GREY, "Other rows"),
        (shown[is_found], _drawing.COLOURS[1], f"Adjusted p ≤ {rows.alpha:g}"),
    ]
    handles = []
    for members, colour, name in kinds:
        drawn = points[members][_drawing.distinct(*points[members].T)]
        key = f"{name} ({len(members):,})"
        handles += ax.plot(*drawn.T, "o", markersize=2.5, color=colour, label=key, rasterized=True)
    ranked = shown[np.argsort(-rows.evidence[shown], kind="stable")]
    named = _plot_choice.chosen(label, ranked, rows.ids, rows.names)
    ax.plot(*points[named].T, "o", markersize=4, markerfacecolor="none", color="black", markeredgewidth=0.6)
    others = np.concatenate([line.get_xydata() for line in handles])
    _plot_labels.add(ax, _drawing.short_names(rows.names[named]), points[named], others)
    return handles[::-1]
