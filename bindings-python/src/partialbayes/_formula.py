"""Evaluates a formula with patsy, and refuses the R idioms that Python would read as something else."""
from __future__ import annotations

import ast
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from . import _labels, _numbers


class Formula:
    def __init__(self, text: str) -> None:
        import patsy

        self._text = text
        if re.search(r"\|\s*\|", text):
            raise self._random_effect()
        try:
            self._terms = patsy.ModelDesc.from_formula(text).rhs_termlist
        except patsy.PatsyError as error:
            raise ValueError(f"Cannot use the formula: {error}") from None
        self._trees = {}
        for factor in (factor for term in self._terms for factor in term.factors):
            with suppress(SyntaxError):  # patsy reports it, with its place.
                self._trees[factor] = ast.parse(factor.code, mode="eval").body
        if any(map(_is_caret_power, self._nodes())):
            raise ValueError(f"In the formula {text!r}, ^ is Python's exclusive or. For a power, write I(x**2).")

    @property
    def variables(self) -> list[str]:
        return sorted({node.id for node in self._nodes() if isinstance(node, ast.Name)})

    def evaluate(self, sheet: pd.DataFrame, scope: Mapping[str, Any]) -> pd.DataFrame:
        """The design, with patsy's `design_info`. Its index is a numbering, unless the variables bring their own."""
        import patsy

        if len(sheet) == 0 and any(name in sheet for name in self.variables):
            raise ValueError("The sample sheet has no rows.")
        numbered = pd.DataFrame({label: _variable(column) for label, column in sheet.items()}, index=range(len(sheet)))
        environment = patsy.EvalEnvironment([scope, {"np": np}])
        bars = [factor for factor, tree in self._trees.items() if _is_operation(tree, ast.BitOr)]
        try:
            design = patsy.dmatrix(self._text, numbered, environment, return_type="dataframe")
        except (patsy.PatsyError, SyntaxError) as error:
            if bars:
                raise self._random_effect() from None
            raise ValueError(f"Cannot use the formula: {error}\nThe samples' variables are {list(sheet)}.") from None

        # An "or" of True and False values is what it seems.
        if any(design.design_info.factor_infos[factor].type == "numerical" for factor in bars):
            raise self._random_effect()
        if len(design) < len(sheet) and design.index.isin(numbered.index).all():
            raise self._missing_value(sheet, numbered.index.difference(design.index)[0])
        for factor, info in design.design_info.factor_infos.items():
            _labels.check_levels(factor.name(), info.categories or ())
        return design

    def default_coefficient(self, design: pd.DataFrame) -> str | None:
        """The last coefficient of the term written last. patsy moves terms that have a numeric variable to the end."""
        spans = {term: span for term, span in design.design_info.term_slices.items() if span.stop > span.start}
        terms = [term for term in self._terms if term in spans]
        if not terms:
            return None
        if spans[terms[-1]].stop < design.shape[1]:
            # As in R, an interaction comes after the terms that have fewer variables.
            terms.sort(key=lambda term: len(term.factors))
        return str(design.columns[spans[terms[-1]].stop - 1])

    def _nodes(self) -> Iterator[ast.AST]:
        return (node for tree in self._trees.values() for node in ast.walk(tree))

    def _random_effect(self) -> ValueError:
        found = re.search(r"\|\s*([^\W\d]\w*)", self._text)
        block = found[1] if found else "subject"
        return ValueError(
            f"The formula {self._text!r} has a random effect, and partialbayes fits none. To compare within each "
            f"{block}, write it as a fixed effect: '~ C({block}) + group'. To compare between them, average the "
            f"samples of each {block} first."
        )

    def _missing_value(self, sheet: pd.DataFrame, row: int) -> ValueError:
        """patsy drops the samples that have one."""
        missing = [str(label) for label, value in sheet.iloc[row].items() if pd.isna(value)]
        used = [label for label in missing if re.search(rf"(?<!\w){re.escape(label)}(?!\w)", self._text)]
        place = f"sample {row + 1}" + (f" ('{sheet.index[row]}')" if _labels.names(sheet.index) else "")
        variable = used[0] if used else self._text
        return ValueError(
            f"The design has a missing value in '{variable}' for {place}. Fill it in, or drop the sample."
        )


def _is_operation(node: ast.AST, operator: type[ast.operator]) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, operator)


def _is_caret_power(node: ast.AST) -> bool:
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitXor)):
        return False
    # x^1 flips a variable of zeros and ones.
    return any(isinstance(side, ast.Constant) and side.value != 1 for side in (node.left, node.right))


def _variable(column: pd.Series) -> Any:
    """patsy knows neither pandas' nullable types nor that a level is unused."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.array.remove_unused_categories()
    if column.dtype.kind in "iufb" and isinstance(column.dtype, np.dtype):
        return column.to_numpy()
    if pd.api.types.infer_dtype(column.dropna()) in ("integer", "floating", "mixed-integer-float"):
        return _numbers.array(column, str(column.name))
    return pd.Categorical(column.astype(object).where(column.notna(), None))
