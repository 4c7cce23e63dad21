"""The rows of a sample sheet that belong to the data's samples."""
from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _frames, _labels
from ._calls import Caller
from ._structs import Strings
from ._tables import Table

# A longer sheet is of cells. If its index already fits the data, reading every column for other names only costs time.
_MOST_ROWS_TO_CROSS_CHECK = 1000


@dataclass(frozen=True)
class Sheet:
    """`frame` holds the `rows` of `given`. `samples` are their names, or None leaves them to position."""

    given: pd.DataFrame
    rows: list[int]
    frame: pd.DataFrame
    samples: list[str] | None
    in_data: list[str] | None

    @classmethod
    def of(cls, samples: Any, table: Table) -> Sheet:
        count = table.values.shape[1]
        given = _as_frame(table.sheet if samples is None else samples, count)
        in_data = _labels.names(table.samples)
        row_names = _labels.names(given.index)
        fits = len(given) == count and in_data in (None, row_names)
        if (fits and count > _MOST_ROWS_TO_CROSS_CHECK) or (row_names is None and given.shape[1] == 0):
            return cls(given, list(range(len(given))), given, row_names, in_data)

        rows, matched = _select(given, row_names is not None, in_data, count)
        if in_data is None and row_names is not None:
            matched = [row_names[row] for row in rows]
        return cls(given, rows, _take(given, rows), matched or None, in_data)

    @property
    def names(self) -> list[str] | None:
        """What to call each row in a message."""
        by_position = self.in_data is not None and len(self.in_data) == len(self.frame)
        return self.samples or (self.in_data if by_position else None)

    def place(self, row: int) -> str:
        """A row's sample, counted as in the data."""
        if self.names is None:
            return f"sample {row + 1}"
        name = self.names[row]
        return f"sample {(self.in_data or self.names).index(name) + 1} ('{name}')"


def _as_frame(sheet: Any, count: int) -> pd.DataFrame:
    if sheet is None:
        return pd.DataFrame(index=pd.RangeIndex(count))
    sheet = _frames.as_pandas(sheet)
    if isinstance(sheet, Mapping):
        sheet = {name: _frames.as_pandas(column) for name, column in sheet.items()}
    return pd.DataFrame(sheet)


def _select(
    sheet: pd.DataFrame, has_row_names: bool, in_data: list[str] | None, count: int
) -> tuple[list[int], list[str]]:
    columns = [(str(header), column) for header, column in sheet.items()]
    if has_row_names:
        columns.insert(0, (str(sheet.index.name or ""), sheet.index.to_flat_index()))
    headers = Strings.of(header for header, _ in columns)
    cells = Strings.of(cell for _, column in columns for cell in _labels.cells(column))
    found = Caller().fields_from("pb_select_sheet_rows", Strings.of(in_data), count, headers, cells, has_row_names)
    return [int(row) for row in np.ravel(found["rows"])], list(found["sample_names"])


def _take(sheet: pd.DataFrame, rows: list[int]) -> pd.DataFrame:
    """pandas reads whole numbers as floats if a row is empty, which would rename the levels of C(batch)."""
    if len(rows) == len(sheet):
        return sheet
    taken = sheet.iloc[rows]
    had_gaps = [label for label, column in sheet.items() if column.dtype.kind == "f" and column.hasnans]
    whole = [label for label in had_gaps if sheet.columns.is_unique and (taken[label] % 1 == 0).all()]
    return taken.astype(dict.fromkeys(whole, np.int64))
