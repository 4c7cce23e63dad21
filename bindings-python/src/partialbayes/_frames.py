"""Turns other libraries' labelled tables into pandas' own, without importing those libraries."""
from __future__ import annotations

from typing import Any

import pandas as pd

_NUMBER = r"\s*[-+]?[\d.,]+([eE][-+]?\d+)?\s*"
# A few names may read as numbers, such as gene symbols that a spreadsheet took for dates.
_MOST_NUMERIC_NAMES = 0.1


def library_of(values: Any) -> str:
    return type(values).__module__.partition(".")[0]


def as_pandas(values: Any) -> Any:
    """A DataFrame or a Series for anything that has labels. Anything else comes back as it is."""
    library = library_of(values)
    if library == "polars":
        return _from_polars(values)
    if library == "pyarrow" and hasattr(values, "to_pandas"):
        return values.to_pandas()
    if library == "xarray" and hasattr(values, "data_vars"):
        return values.to_dataframe()
    if library == "xarray" and hasattr(values, "to_pandas") and values.ndim in (1, 2):
        return values.to_pandas()
    if library in ("dask", "dask_expr") and hasattr(values, "index"):
        return values.compute()
    if library == "anndata" and isinstance(values, pd.DataFrame):
        # A view's obs or var.
        return pd.DataFrame(values)
    if library == "anndata" and hasattr(values, "iloc"):
        return values.to_memory()
    return values


def as_keyed_pandas(values: Any) -> Any:
    """The same, where polars and Arrow, which have no index, may hold the rows' names in their first column."""
    frame = as_pandas(values)
    if library_of(values) not in ("polars", "pyarrow") or not isinstance(frame, pd.DataFrame):
        return frame
    if isinstance(frame.index, pd.RangeIndex) and frame.shape[1] > 1 and holds_names(frame.iloc[:, 0]):
        return frame.iloc[:, 1:].set_axis(pd.Index(frame.iloc[:, 0]), axis=0)
    return frame


def holds_names(column: pd.Series) -> bool:
    cells = column.dropna().astype(object)
    if pd.api.types.infer_dtype(cells) != "string" or 2 * cells.nunique() <= len(cells):
        return False
    return bool(cells.str.isdigit().all() or cells.str.fullmatch(_NUMBER).mean() <= _MOST_NUMERIC_NAMES)


def _from_polars(values: Any) -> Any:
    """polars' own to_pandas needs pyarrow."""
    if hasattr(values, "collect"):
        values = values.collect()
    if hasattr(values, "get_columns"):
        return pd.DataFrame({column.name: _from_polars(column) for column in values.get_columns()})
    if type(values.dtype).__name__ == "Enum":
        return pd.Series(pd.Categorical(values.to_list(), values.dtype.categories.to_list()), name=values.name)
    return pd.Series(values.to_numpy(), name=values.name)
