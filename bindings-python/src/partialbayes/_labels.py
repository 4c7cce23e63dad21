"""Hands names to the library, which does all matching."""
from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ._calls import Caller
from ._structs import Strings, encode

# Summaries stand among this many first or last rows.
_END_ROWS = 6


def texts(labels: Iterable[Any]) -> list[str | None]:
    series = pd.Series(list(labels), dtype=object)
    return [None if missing else str(label) for label, missing in zip(series, series.isna())]


def names(index: pd.Index | None) -> list[str] | None:
    """The labels as text, unless they only count the entries."""
    if index is None or (index.dtype.kind in "iu" and index.equals(pd.RangeIndex(len(index)))):
        return None
    return [_spelled(label) for label in index]


def order(wanted: pd.Index | None, offered: pd.Index | None, kind: str, owner: str) -> Any:
    """What to take from the offered entries to put them in the wanted order."""
    if wanted is None or offered is None or wanted.equals(offered):
        return slice(None)
    lists = names(wanted), names(offered)
    if kind == "row" and None in lists:
        # Sorting one Series of a numbered table must not unpair it.
        is_reordering = len(wanted) == len(offered) and offered.is_unique and wanted.isin(offered).all()
        return offered.get_indexer(wanted) if is_reordering else slice(None)
    matched = Caller().fields_from("pb_match_names", *map(Strings.of, lists), encode(kind), encode(owner))
    return slice(None) if None in lists else matched["order"][:, 0].astype(np.intp)


def of_sheet(sheet: pd.DataFrame, samples: pd.Index | None) -> list[str] | None:
    """For each row of a sample sheet, its name in the data. None leaves them to be matched by position."""
    wanted = names(samples)
    row_names = names(sheet.index)
    if wanted is None or wanted == row_names:
        return row_names
    headers = [str(header) for header in sheet.columns]
    cells = [cell for _, column in sheet.items() for cell in _cells(column)]
    if row_names is not None:
        headers.insert(0, str(sheet.index.name or ""))
        cells = row_names + cells
    lists = map(Strings.of, (wanted, headers, cells))
    matched: list[str] = Caller().fields_from("pb_match_sheet", *lists, row_names is not None)["sample_names"]
    return matched or None


def check_rows(index: pd.Index | None) -> None:
    if index is not None:
        ends = index[:_END_ROWS].append(index[-_END_ROWS:]).unique()
        Caller().run("pb_check_row_names", Strings.of(names(ends)))


def check_levels(variable: str, levels: Iterable[Any]) -> None:
    Caller().run("pb_check_levels", encode(variable), Strings.of(map(str, levels)))


def _cells(column: pd.Series) -> list[str]:
    return ["" if missing else _spelled(cell) for cell, missing in zip(column, column.isna())]


def _spelled(label: Any) -> str:
    """A whole number is spelled alike whether it is stored as an integer or not, as in R."""
    return str(int(label) if isinstance(label, float | np.floating) and float(label).is_integer() else label)
