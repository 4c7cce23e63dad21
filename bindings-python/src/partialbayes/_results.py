"""Stacks the tests of several contrasts into one sheet."""
from __future__ import annotations

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _labels
from ._contrast import has_own_at


def named(contrasts: Any, coefficients: list[str]) -> list[tuple[str, Any]] | None:
    """Each contrast with its name, or None for what is one contrast."""
    if has_own_at(contrasts) or not isinstance(contrasts, Mapping | pd.DataFrame):
        return None
    pairs = list(contrasts.items())
    if not pairs:
        raise ValueError("The dict of contrasts is empty.")
    if all(name in coefficients and isinstance(value, numbers.Real) for name, value in pairs):
        raise ValueError(f"{contrasts!r} looks like one contrast's weights. Give it a name: {{'name': {contrasts!r}}}.")
    names = [str(name) for name, _ in pairs]
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"Several contrasts are named {name!r}.")
    return [(name, contrast) for name, (_, contrast) in zip(names, pairs)]


def with_blank_intervals(columns: dict[str, Any]) -> dict[str, Any]:
    names = list(columns)
    after = names.index("status") + 1
    blank = np.full(len(columns["status"]), np.nan)
    return {name: columns.get(name, blank) for name in [*names[:after], "ci_low", "ci_high", *names[after:]]}


def side_columns(fields: dict[str, Any]) -> dict[str, Any]:
    only_in = np.array([level or None for level in fields["only_in"]], dtype=object)
    return {"n_plus": fields["n_plus"][:, 0], "n_minus": fields["n_minus"][:, 0], "only_in": only_in}


def stacked(tables: dict[str, dict[str, Any]], index: pd.Index, annotation: pd.DataFrame | None) -> pd.DataFrame:
    parts = list(tables.values())
    sheet = pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
    sheet = sheet.astype({"n_plus": "Int64", "n_minus": "Int64"})
    sheet.insert(0, "contrast", np.repeat(np.array(list(tables), dtype=object), len(index)))
    index = index.rename("id") if index.names == [None] else index
    rows = np.tile(np.arange(len(index)), len(tables))
    notes = [] if annotation is None else [column for _, column in annotation.items() if not _repeats(column, index)]
    for position, column in enumerate(notes, 1):
        sheet.insert(position, _free_name(str(column.name), [*sheet, *index.names]), column.array[rows])
    sheet.index = index[rows]
    sheet.attrs["contrast"] = ", ".join(tables)
    return sheet


def _repeats(column: pd.Series, index: pd.Index) -> bool:
    """The index may have been made from this column."""
    return column.name in index.names and _labels.cells(column) == _labels.cells(index.get_level_values(column.name))


def _free_name(name: str, taken: list[Any]) -> str:
    while name in taken:
        name += "_annotation"
    return name
