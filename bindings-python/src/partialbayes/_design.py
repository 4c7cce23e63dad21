"""Builds the design from a formula or a matrix."""
from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _tables
from ._structs import Floats


@dataclass(frozen=True)
class Design:
    values: Floats | None = None
    coefficients: list[str] | None = None
    samples: list[str] | None = None

    @classmethod
    def of(cls, design: Any, metadata: Any, table: _tables.Table, scope: Mapping[str, Any]) -> Design:
        if isinstance(design, str):
            design = _from_formula(design, _metadata(metadata, table), scope)
        elif metadata is not None:
            raise ValueError("samples holds the variables of a formula, but design is not a formula such as '~ group'.")
        if design is None:
            return cls()
        design = design.to_frame() if isinstance(design, pd.Series) else design
        try:
            values = _tables.numbers(design, "design", flags=True)
        except ValueError as error:
            raise ValueError(f"In the design: {error} For groups, pass a formula with the table as samples.") from None
        if isinstance(design, pd.DataFrame):
            return cls(values, _tables.names(design.columns), _tables.names(design.index))
        return cls(values, design.design_info.column_names if hasattr(design, "design_info") else None)


def _metadata(metadata: Any, table: _tables.Table) -> pd.DataFrame:
    frame = pd.DataFrame(index=pd.RangeIndex(table.values.shape[1])) if metadata is None else pd.DataFrame(metadata)
    tidy = pd.DataFrame({label: _variable(column) for label, column in frame.items()}, index=frame.index)

    # Metadata read from a file often has the samples' names in a column, and must not then be matched by position.
    samples = set(_tables.names(table.samples) or [])
    if samples.isdisjoint(_tables.names(tidy.index) or []):
        for _, column in tidy.items():
            labels = column.astype(str)
            shared = len(samples.intersection(labels))
            if shared == len(samples) > 0 or (column.dtype.kind == "O" and 2 * shared > max(len(samples), len(labels))):
                return tidy.set_axis(pd.Index(labels), axis=0)
    return tidy


def _variable(column: pd.Series) -> Any:
    """patsy knows neither pandas' nullable types nor that a level is unused."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.array.remove_unused_categories()
    if column.dtype.kind in "iufb" and isinstance(column.dtype, np.dtype):
        return column.to_numpy()
    if pd.api.types.infer_dtype(column.dropna()) in ("integer", "floating", "mixed-integer-float"):
        return _tables.numbers(column, str(column.name))
    return pd.Categorical(column.astype(object).where(column.notna(), None))


def _from_formula(formula: str, metadata: pd.DataFrame, scope: Mapping[str, Any]) -> pd.DataFrame:
    import patsy

    numbered = metadata.reset_index(drop=True)
    try:
        environment = patsy.EvalEnvironment([scope, {"np": np}])
        design = patsy.dmatrix(formula, numbered, environment, return_type="dataframe")
    except patsy.PatsyError as error:
        raise ValueError(f"Cannot use the formula: {error}\nThe samples' variables are {list(metadata)}.") from None

    # patsy drops the samples that have a missing value.
    for row in numbered.index.difference(design.index)[:1]:
        missing = [str(label) for label, value in numbered.iloc[row].items() if pd.isna(value)]
        used = [label for label in missing if re.search(rf"(?<!\w){re.escape(label)}(?!\w)", formula)]
        place = f"sample {row + 1}" + (f" ('{metadata.index[row]}')" if _tables.names(metadata.index) else "")
        raise ValueError(
            f"The design has a missing value in '{(used or [formula])[0]}' for {place}. Fill it in, or drop the sample."
        )
    return design.set_axis(metadata.index, axis=0) if len(design) == len(metadata) else design
