"""Turns what users bring into arrays of doubles."""
from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _frames, _labels, _stored
from ._calls import Caller
from ._structs import Floats, Strings, encode

_NUMBERS = {"floating", "integer", "mixed-integer-float", "decimal", "empty"}


def array(values: Any, name: str, flags: bool = False) -> Floats:
    """In the same memory where that is possible. `flags` lets True and False count as 1 and 0."""
    kinds = "iufb" if flags else "iuf"
    values = _frames.as_keyed_pandas(values)
    if isinstance(values, pd.Series):
        return _column(values, name, kinds)
    if isinstance(values, pd.DataFrame):
        if all(isinstance(dtype, np.dtype) and dtype.kind in kinds for dtype in values.dtypes):
            return np.asarray(values.to_numpy(np.float64))
        return np.stack([_column(column, str(label), kinds) for label, column in values.items()]).T
    values = _stored.dense(values)
    if isinstance(values, np.ma.MaskedArray):
        return np.where(values.mask, np.nan, array(values.data, name, flags))

    plain = np.asarray(values)
    if plain.ndim > 2:
        raise ValueError(f"{name} has {plain.ndim} dimensions; it can have at most 2.")
    if plain.dtype.kind in kinds:
        return plain.astype(np.float64, copy=False)
    if plain.ndim == 0 or plain.dtype.kind not in "OUST":
        found = type(values).__name__ if plain.ndim == 0 else plain.dtype
        raise TypeError(f"{name} must hold real numbers, not {found}.")
    return array(pd.Series(plain) if plain.ndim == 1 else pd.DataFrame(plain), name, flags)


def vector(values: Any, name: str, index: pd.Index | None = None, kind: str = "row") -> Floats:
    """One column of numbers. If it has names, it is put in the order of the index."""
    values = labelled(values)
    if isinstance(values, pd.DataFrame) and 1 in values.shape:
        values = values.iloc[:, 0] if values.shape[1] == 1 else values.iloc[0]
    numbers = array(values, name)
    if numbers.ndim == 2 and 1 not in numbers.shape:
        raise ValueError(f"{name} must be a vector, not a table of {numbers.shape[0]} × {numbers.shape[1]}.")
    ordered: Floats = numbers.reshape(-1)[_labels.order(index, index_of(values), kind, name)]
    return ordered


def labelled(values: Any) -> Any:
    """A Series or a DataFrame for anything that names its entries, a dict among them."""
    if isinstance(values, Mapping) and not hasattr(values, "shape"):
        return pd.Series(dict(values))
    return _frames.as_keyed_pandas(values)


def index_of(values: Any) -> pd.Index | None:
    values = labelled(values)
    return values.index if isinstance(values, pd.Series | pd.DataFrame) else None


def _column(column: pd.Series, name: str, kinds: str) -> Floats:
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if column.dtype.kind in kinds:
        return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
    cells = column.astype(object).to_numpy()
    found = ~pd.isna(cells)
    if pd.api.types.infer_dtype(cells[found]) in _NUMBERS | ({"boolean"} if "b" in kinds else set()):
        values = np.full(len(column), np.nan)
        values[found] = cells[found].astype(np.float64)
        return values
    read: Floats = Caller().fields_from("pb_read_text", encode(name), Strings.of(_labels.texts(column)))["values"]
    return read[:, 0]
