"""Turns what users bring into arrays of numbers, with their labels."""
from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ._calls import Caller
from ._structs import Floats, Strings, encode

_NUMBERS = {"floating", "integer", "mixed-integer-float", "decimal", "empty"}


def texts(labels: Iterable[Any]) -> list[str | None]:
    series = pd.Series(list(labels), dtype=object)
    return [None if missing else str(label) for label, missing in zip(series, series.isna())]


def names(index: pd.Index | None) -> list[str] | None:
    """The labels as text, unless they only count the entries."""
    if index is None or (index.dtype.kind in "iu" and index.equals(pd.RangeIndex(len(index)))):
        return None
    return [str(label) for label in index]


def order(wanted: pd.Index | None, offered: pd.Index | None, kind: str, owner: str) -> Any:
    """What to take from the offered entries to put them in the wanted order."""
    if wanted is None or offered is None or wanted.equals(offered):
        return slice(None)
    lists = names(wanted), names(offered)
    if (
        kind == "row"
        and None in lists
        and len(wanted) == len(offered)
        and offered.is_unique
        and wanted.isin(offered).all()
    ):
        return offered.get_indexer(wanted)  # Sorting one Series of a numbered table must not unpair it.
    if None in lists:
        return slice(None)
    matched = Caller().fields_from("pb_match_names", *map(Strings.of, lists), encode(kind), encode(owner))
    return matched["order"][:, 0].astype(np.intp)


def numbers(values: Any, name: str, flags: bool = False) -> Floats:
    """An array of doubles, in the same memory where that is possible. `flags` lets True and False count as 1 and 0."""
    kinds = "iufb" if flags else "iuf"
    if isinstance(values, pd.Series):
        return _column(values, name, kinds)
    if isinstance(values, pd.DataFrame):
        if all(isinstance(dtype, np.dtype) and dtype.kind in kinds for dtype in values.dtypes):
            return np.asarray(values.to_numpy(np.float64))
        return np.stack([_column(column, str(label), kinds) for label, column in values.items()]).T
    if isinstance(values, np.ma.MaskedArray):
        return np.where(values.mask, np.nan, numbers(values.data, name, flags))

    array = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
    if array.ndim > 2:
        raise ValueError(f"{name} has {array.ndim} dimensions; it can have at most 2.")
    if array.dtype.kind in kinds:
        return array.astype(np.float64, copy=False)
    if array.ndim == 0 or array.dtype.kind not in "OUS":
        raise TypeError(
            f"{name} must hold real numbers, not {type(values).__name__ if array.ndim == 0 else array.dtype}."
        )
    return numbers(pd.Series(array) if array.ndim == 1 else pd.DataFrame(array), name, flags)


def vector(values: Any, name: str, index: pd.Index | None = None) -> Floats:
    """One column of numbers. A Series is put in the order of the index."""
    values = values.iloc[:, 0] if isinstance(values, pd.DataFrame) and values.shape[1] == 1 else values
    array = numbers(values, name)
    if array.ndim == 2 and 1 not in array.shape:
        raise ValueError(f"{name} must be a vector, not a table of {array.shape[0]} × {array.shape[1]}.")
    rows: Floats = array.reshape(-1)[order(index, index_of(values), "row", name)]
    return rows


def index_of(values: Any) -> pd.Index | None:
    return values.index if isinstance(values, (pd.Series, pd.DataFrame)) else None


@dataclass(frozen=True)
class Table:
    """Features × samples. `values` is anything that can be sliced by rows, and is read only when asked."""

    values: Any
    index: pd.Index | None = None
    samples: pd.Index | None = None

    @classmethod
    def of(cls, y: Any, layer: str | None = None) -> Table:
        if is_anndata(y):
            return cls(_sliceable(layer_of(y, layer).T), y.var_names, y.obs_names)
        if layer is not None:
            raise TypeError("layer applies only to an AnnData.")
        if isinstance(y, pd.DataFrame):
            return cls(numbers(y, "y"), y.index, y.columns)
        values = y if len(getattr(y, "shape", ())) == 2 else numbers(y, "y")
        if len(values.shape) != 2:
            raise ValueError("y must be a table, with features in rows and samples in columns. For one row, pass [y].")
        return cls(_sliceable(values))


def is_anndata(y: Any) -> bool:
    return all(hasattr(y, field) for field in ("obs_names", "var_names", "layers"))


def layer_of(data: Any, layer: str | None) -> Any:
    if layer is not None and layer not in data.layers:
        raise ValueError(f"The AnnData has no layer {layer!r}. Its layers are {list(data.layers)}.")
    data = data.to_memory() if data.isbacked else data
    values = data.X if layer is None else data.layers[layer]
    if values is None:
        raise ValueError(f"The AnnData has no X. Choose a layer from {list(data.layers)}.")
    return values


def _sliceable(values: Any) -> Any:
    return values.tocsr() if hasattr(values, "tocsr") else values


def _column(column: pd.Series, name: str, kinds: str) -> Floats:
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if column.dtype.kind in kinds:
        return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
    cells = column.astype(object).to_numpy()
    cells, found = cells[~pd.isna(cells)], ~pd.isna(cells)
    values = np.full(len(column), np.nan)
    if pd.api.types.infer_dtype(cells) in _NUMBERS | ({"boolean"} if "b" in kinds else set()):
        values[found] = cells.astype(np.float64)
        return values
    read: Floats = Caller().fields_from("pb_read_text", encode(name), Strings.of(texts(column)))["values"]
    return read[:, 0]
