"""Hands names to the library, which does all matching."""
from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ._calls import Caller
from ._structs import Strings, encode


def texts(labels: Iterable[Any]) -> list[str | None]:
    series = pd.Series(list(labels), dtype=object)
    return [None if missing else str(label) for label, missing in zip(series, series.isna())]


def names(index: pd.Index | None) -> list[str] | None:
    """The labels as text, unless they only count the entries."""
    if index is None or (index.dtype.kind in "iu" and index.equals(pd.RangeIndex(len(index)))):
        return None
    return [spelled(label) for label in index]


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


def check_levels(variable: str, levels: Iterable[Any]) -> None:
    Caller().run("pb_check_levels", encode(variable), Strings.of(map(str, levels)))


def check_variable(variable: str, column: pd.Series, samples: list[str] | None) -> None:
    is_factor = isinstance(column.dtype, pd.CategoricalDtype)
    Caller().run("pb_check_variable", encode(variable), Strings.of(cells(column)), Strings.of(samples), is_factor)


def cells(column: pd.Series | pd.Index) -> list[str]:
    return ["" if missing else spelled(cell) for cell, missing in zip(column, column.isna())]


def spelled(label: Any) -> str:
    """A whole number is spelled alike whether it is stored as an integer or not, as in R."""
    return str(int(label) if isinstance(label, float | np.floating) and float(label).is_integer() else label)
