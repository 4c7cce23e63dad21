"""The labels that describe a table's rows: its index levels, its columns of text, and an AnnData's `var`."""
from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from . import _frames, _labels
from ._calls import Caller, warn
from ._structs import Strings

# Summaries stand among this many first or last rows.
_END_ROWS = 6


def split(counts: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The samples' columns, and those of annotation."""
    headers = [str(header) for header in counts.columns]
    found = Caller().fields_from("pb_find_annotations", Strings.of(headers))["is_annotation"]
    is_annotation = np.ravel(found) == 1
    key = _key_column(counts, is_annotation)
    if key is not None:
        is_annotation[key] = True
        counts = counts.set_axis(pd.Index(counts.iloc[:, key]), axis=0)
    if not is_annotation.any():
        return counts, counts.iloc[:, :0]
    named = ", ".join(repr(headers[j]) for j in np.flatnonzero(is_annotation))
    use = "" if key is None else f" {headers[key]!r} names the rows."
    warn(f"These columns are annotation, not samples, and are left out: {named}.{use}")
    return counts.iloc[:, ~is_annotation], counts.iloc[:, is_annotation]


def row_names(index: pd.Index | None, features: pd.DataFrame | None) -> list[str] | None:
    """The first index level, but for a row that another label shows to be a summary, that label."""
    if index is None:
        return None
    names = _labels.names(index.get_level_values(0))
    for labels in _other_names(index, features):
        cells = _labels.cells(labels)
        found = Caller().fields_from("pb_find_summaries", Strings.of(cells))["is_summary"]
        for row in np.flatnonzero(found):
            names = names or [str(number) for number in range(len(index))]
            names[row] = cells[row]
    return names


def warn_of_summaries(index: pd.Index | None, features: pd.DataFrame | None) -> None:
    if index is None:
        return
    rows = range(len(index))
    ends = sorted({*rows[:_END_ROWS], *rows[-_END_ROWS:]})
    names = row_names(index[ends], None if features is None else features.iloc[ends])
    Caller().run("pb_check_row_names", Strings.of(dict.fromkeys(names or ())))


def refuse_long_format(table: pd.DataFrame) -> None:
    """Such a table has columns of text, or else its labels in two index levels and too few columns for a fit."""
    columns = [column for _, column in table.items()]
    levels = _levels(table.index)
    has_text = any(column.dtype.kind not in "iufb" and _is_text(column) for column in columns)
    if not has_text and not (len(columns) == 1 and len(levels) > 1):
        return
    labels = [each for each in levels + columns if each.dtype.kind != "f" and 2 * each.nunique() <= len(table)]
    headers = Strings.of(str(each.name or "index") for each in labels)
    Caller().run("pb_check_layout", headers, Strings.of(cell for each in labels for cell in _labels.cells(each)))


def _is_text(column: pd.Series) -> bool:
    cells = column.dropna().astype(object)
    return bool(pd.api.types.infer_dtype(cells) == "string" and pd.to_numeric(cells, errors="coerce").isna().all())


def _levels(index: pd.Index) -> list[pd.Series]:
    return [pd.Series(index.get_level_values(level)) for level in range(index.nlevels)]


def _other_names(index: pd.Index, features: pd.DataFrame | None) -> Iterator[pd.Series]:
    """In a column of categories, such as a strand, 'ambiguous' is no summary."""
    columns = [] if features is None else [column for _, column in features.items()]
    texts = (labels for labels in _levels(index)[1:] + columns if labels.dtype.kind not in "iufb")
    return filter(_frames.holds_names, texts)


def _key_column(frame: pd.DataFrame, is_annotation: Any) -> int | None:
    """The column that names the rows, if the index only numbers them."""
    if frame.index.dtype.kind not in "iu" or frame.index.name is not None or frame.shape[1] < 2:
        return None
    for j in (0, *np.flatnonzero(is_annotation)):
        if _frames.holds_names(frame.iloc[:, j]):
            return int(j)
    return 0 if is_annotation[0] and frame.iloc[:, 0].is_unique else None
