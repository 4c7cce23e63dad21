"""Builds the design from a formula or a matrix."""
from __future__ import annotations

import sys
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _frames, _labels, _numbers
from ._calls import warn
from ._formula import Formula
from ._structs import Data, Floats, Matrix, Strings, encode
from ._tables import Table


@dataclass(frozen=True)
class Design:
    values: Floats | None = None
    coefficients: list[str] | None = None
    samples: list[str] | None = None
    default_coefficient: str | None = None

    @classmethod
    def of(cls, design: Any, sheet: Any, table: Table, scope: Mapping[str, Any]) -> Design:
        if isinstance(design, str):
            return cls._of_formula(Formula(design), _sheet(sheet, table), table, scope)
        if sheet is not None:
            raise ValueError("samples holds the variables of a formula, but design is not a formula such as '~ group'.")
        return cls() if design is None else cls._of_matrix(_frames.as_keyed_pandas(design))

    @classmethod
    def _of_matrix(cls, design: Any) -> Design:
        design = design.to_frame() if isinstance(design, pd.Series) else design
        try:
            values = _numbers.array(design, "design", flags=True)
        except ValueError as error:
            raise ValueError(f"In the design: {error} For groups, pass a formula with the table as samples.") from None
        if isinstance(design, pd.DataFrame):
            return cls(values, _labels.names(design.columns), _labels.names(design.index))
        return cls(values, design.design_info.column_names if hasattr(design, "design_info") else None)

    @classmethod
    def _of_formula(cls, formula: Formula, sheet: pd.DataFrame, table: Table, scope: Mapping[str, Any]) -> Design:
        samples = _labels.of_sheet(sheet, table.samples)
        outside = {name: scope[name] for name in formula.variables if name in scope and name not in sheet}
        aligned = _aligned(outside, sheet, samples, _labels.names(table.samples))
        design = formula.evaluate(sheet, {**scope, **aligned})
        if len(design) != len(sheet) or not (design.index.dtype.kind in "iu" or design.index.equals(sheet.index)):
            samples = _labels.names(design.index)
        return cls(design.to_numpy(np.float64), list(design.columns), samples, formula.default_coefficient(design))

    def data(self, table: Table) -> Data:
        """A pb_data without its values and weights."""
        return Data(
            design=Matrix.of(self.values),
            sample_names=Strings.of(_labels.names(table.samples)),
            design_sample_names=Strings.of(self.samples),
            coefficient_names=Strings.of(self.coefficients),
            total_rows=table.values.shape[0],
            default_coefficient=None if self.default_coefficient is None else encode(self.default_coefficient),
        )


def callers_scope() -> Mapping[str, Any]:
    """The names that the caller of the calling function sees, which a formula may use."""
    frame = sys._getframe(2)
    return ChainMap(frame.f_locals, frame.f_globals)


def _sheet(given: Any, table: Table) -> pd.DataFrame:
    sheet = table.sheet if given is None else given
    if sheet is None:
        return pd.DataFrame(index=pd.RangeIndex(table.values.shape[1]))
    sheet = _frames.as_pandas(sheet)
    if isinstance(sheet, Mapping):
        sheet = {name: _frames.as_pandas(column) for name, column in sheet.items()}
    return pd.DataFrame(sheet)


def _aligned(
    outside: Mapping[str, Any], sheet: pd.DataFrame, in_sheet: list[str] | None, in_data: list[str] | None
) -> dict[str, Any]:
    """The formula's variables that are not in the sheet, put in its order if they have names."""
    aligned = {}
    for name, values in outside.items():
        values = _frames.as_pandas(values)
        if not isinstance(values, list | tuple | np.ndarray | pd.Series | pd.Categorical):
            continue
        if getattr(values, "ndim", 1) == 0 or len(values) != len(sheet) or in_data is None:
            continue
        has_names = isinstance(values, pd.Series) and _labels.names(values.index) is not None
        if has_names and values.index.equals(sheet.index):
            aligned[name] = values.reset_index(drop=True)
        elif has_names:
            order = _labels.order(pd.Index(in_sheet or in_data), values.index, "sample", f"'{name}'")
            aligned[name] = values.iloc[order].reset_index(drop=True)
        elif in_sheet not in (None, in_data):
            warn(
                f"The sample sheet is in another order than the data, and '{name}' is not in it. "
                "It is taken to be in the sheet's order: make it a column of the sheet."
            )
    return aligned
