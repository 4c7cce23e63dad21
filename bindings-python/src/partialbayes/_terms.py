"""Describes patsy's variables and terms to the library, so that a contrast can name them.

The descriptions are plain dicts, since a `Voom` keeps them in its pickle.
"""
from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from . import _labels
from ._structs import Data, Floats, Matrix, Strings, Term, Variable, encode


def variable(info: Any, sheet: pd.DataFrame, sources: Mapping[str, Any]) -> dict[str, Any]:
    """`info` is patsy's FactorInfo, and `sources` the columns that it is made from."""
    import patsy
    from patsy.categorical import categorical_to_int

    values = info.factor.eval(info.state, sheet)
    is_factor = info.type == "categorical"
    if is_factor:
        values = categorical_to_int(values, info.categories, patsy.NAAction())
    columns = [np.asarray(column) for column in sources.values()]
    has_one_number = len(columns) == 1 and columns[0].dtype.kind in "iuf"
    return {
        "name": info.factor.name(),
        "levels": [_labels.spelled(level) for level in info.categories] if is_factor else None,
        "values": np.array(values, np.float64),
        "sources": list(sources),
        "source_values": columns[0].astype(np.float64) if has_one_number else None,
    }


def terms(design_info: Any) -> list[dict[str, Any]]:
    return [
        {
            "variables": [factor.name() for factor in term.factors],
            "coding": np.hstack([_coding(term, part, design_info.factor_infos) for part in parts]),
        }
        for term, parts in design_info.term_codings.items()
        if parts
    ]


def fill(data: Data, variables: Sequence[dict[str, Any]], described: Sequence[dict[str, Any]]) -> None:
    data.variables = (Variable * len(variables))(*map(_native_variable, variables))
    data.variable_count = len(variables)
    native = (Term(Strings.of(term["variables"]), Matrix.of(term["coding"])) for term in described)
    data.terms = (Term * len(described))(*native)
    data.term_count = len(described)


def _coding(term: Any, part: Any, infos: Mapping[Any, Any]) -> Floats:
    """patsy builds a term from parts, each of which may leave out some of its factors."""

    def of_factor(factor: Any) -> Any:
        if infos[factor].type == "numerical":
            return np.eye(infos[factor].num_columns)
        if factor in part.contrast_matrices:
            return part.contrast_matrices[factor].matrix
        return np.ones((len(infos[factor].categories), 1))

    return np.asarray(reduce(np.kron, map(of_factor, reversed(term.factors)), np.ones((1, 1))), np.float64)


def _native_variable(described: dict[str, Any]) -> Variable:
    return Variable(
        encode(described["name"]),
        Strings.of(described["levels"]),
        Matrix.of(described["values"]),
        Strings.of(described["sources"]),
        Matrix.of(described["source_values"]),
    )
