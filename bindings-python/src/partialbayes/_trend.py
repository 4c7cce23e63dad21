"""What the variance may depend on: the row's mean, and any covariates."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _numbers, _scalars
from ._structs import Floats


@dataclass(frozen=True)
class Trend:
    on_mean: bool
    covariates: Floats | None

    @classmethod
    def of(cls, trend: Any, rows: int, index: pd.Index | None, features: pd.DataFrame | None = None) -> Trend:
        items = [item for item in _items(trend, rows) if item is not None]
        on_mean = any(item for item in items if _scalars.is_flag(item))
        given = [_column(item, features) for item in items if not _scalars.is_flag(item)]
        columns = [_numbers.vector(item, "trend", index) for item in given]
        lengths = [len(column) for column in columns]
        if len(set(lengths)) > 1:
            raise ValueError(f"The covariates of trend have {lengths} values. Each needs one for each row.")
        return cls(on_mean, np.column_stack(columns) if columns else None)


def _items(trend: Any, rows: int) -> list[Any]:
    """One for each covariate. A list with an entry for each row is a vector, or a matrix by rows."""
    if isinstance(trend, list | tuple) and not all(map(_is_number, trend)):
        by_row = len(trend) == rows and all(np.size(item) != rows for item in trend)
        if not by_row:
            return list(trend)
    table = _numbers.labelled(trend)
    if isinstance(table, pd.DataFrame):
        return [column for _, column in table.items()] if min(table.shape) > 1 else [table]
    is_matrix = not isinstance(table, str) and np.ndim(table) == 2 and min(np.shape(table)) > 1
    return list(_numbers.array(table, "trend").T) if is_matrix else [table]


def _is_number(item: Any) -> bool:
    return pd.api.types.is_number(item) and not _scalars.is_flag(item)


def _column(item: Any, features: pd.DataFrame | None) -> Any:
    if not isinstance(item, str):
        return item
    if features is None or item not in features:
        known = "There is none" if features is None else f"Its columns are {list(features)}"
        raise ValueError(f"The data's annotation, such as an AnnData's var, has no column {item!r} for trend. {known}.")
    return features[item]
