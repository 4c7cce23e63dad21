"""What a fit keeps for its sheet of results: the rows' annotation, and which rows a filter left out."""
from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from . import _frames, _labels
from ._calls import Caller
from ._structs import Bytes, Field, Fields, Matrix, Strings, encode

MISSING_TEXT = "\x01"
_LARGEST_WHOLE = 2**53


def plain(table: pd.DataFrame | None) -> pd.DataFrame | None:
    """A copy with numbered rows, whose cells any file can hold."""
    if table is None or table.shape[1] == 0:
        return None
    columns = [_plain_column(column.reset_index(drop=True)) for _, column in table.items()]
    return pd.concat(columns, axis=1).set_axis([str(label) for label in table.columns], axis=1).copy()


def matched(annotation: Any, index: pd.Index) -> pd.DataFrame | None:
    """A table that the user gives, in the order of the fit's rows."""
    table = _frames.as_pandas(annotation)
    table = table.to_frame() if isinstance(table, pd.Series) else table
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"annotation must be a table of the rows, or False, not {type(annotation).__name__}.")
    if table.index.equals(index):
        return plain(table)
    if _labels.names(index) is None:
        if len(table) != len(index):
            raise ValueError(f"The fit's {len(index)} rows have no names, and the annotation has {len(table)} rows.")
        return plain(table.iloc[_labels.order(index, table.index, "row", "the annotation")])

    # Rows with several levels of names are known by the first.
    names = _labels.cells(index.get_level_values(0))
    has_row_names = _labels.names(table.index) is not None
    keys = [table.index.get_level_values(0)] if has_row_names else []
    keys += [column for _, column in table.items() if column.dtype.kind != "f" or (column.dropna() % 1 == 0).all()]
    cells = Strings.of(cell for key in keys for cell in _labels.cells(key))
    rows = Caller().fields_from("pb_match_annotation", Strings.of(names), cells, len(table), has_row_names)["rows"]
    numbered = table.reset_index(drop=True)
    if (rows < 0).any():
        numbered = numbered.convert_dtypes(convert_string=False, convert_floating=False)
    return plain(numbered.reindex(rows[:, 0].astype(np.intp)))


def annotated(fit: bytes, annotation: pd.DataFrame | None, filtered: Any) -> bytes:
    """The bytes that go to a file. In memory the notes stay outside them, where no test has to read past them."""
    if annotation is None and filtered is None:
        return fit
    fields = [] if annotation is None else [_field(str(name), column) for name, column in annotation.items()]
    columns = Fields((Field * len(fields))(*fields), len(fields))
    return Caller().bytes_from("pb_annotate", Bytes.of(fit), columns, Matrix.of(filtered))


def saved(fit: bytes) -> tuple[pd.DataFrame | None, Any]:
    """The annotation and the filtered rows of a fit that was loaded."""
    fields = Caller().fields_from("pb_get_annotation", Bytes.of(fit))
    columns = [_restored(fields[f"column_{j}"]).rename(name) for j, name in enumerate(fields["names"])]
    filtered = np.ravel(fields["filtered"]) == 1
    return pd.concat(columns, axis=1) if columns else None, filtered if len(filtered) else None


def _plain_column(column: pd.Series) -> pd.Series:
    def joined(cell: Any) -> Any:
        return ";".join(map(str, cell)) if pd.api.types.is_list_like(cell) else cell

    is_mixed = column.dtype == object and pd.api.types.infer_dtype(column).startswith("mixed")
    return column.map(joined) if is_mixed else column


def _field(name: str, column: pd.Series) -> Field:
    if column.dtype.kind in "iuf":
        values = np.ascontiguousarray(column.to_numpy(np.float64, na_value=np.nan))
        return Field(encode(name), len(column), 1, numbers=Matrix.of(values).values)
    return Field(encode(name), len(column), 1, texts=Strings.of(_labels.texts(column)).items)


def _restored(cells: Any) -> pd.Series:
    if isinstance(cells, list):
        return pd.Series([None if cell == MISSING_TEXT else cell for cell in cells], dtype=object)
    column = pd.Series(cells[:, 0])
    seen = column.dropna()
    is_whole = ((seen.abs() <= _LARGEST_WHOLE) & (seen == seen.round())).all()
    return column.astype("Int64" if column.hasnans else np.int64) if is_whole else column
