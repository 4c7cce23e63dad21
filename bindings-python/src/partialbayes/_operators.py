"""In a formula **, *, / and - combine terms. Finds where they were meant as arithmetic."""
from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Any

from ._calls import warn


def check(formula: str, numeric: Collection[Any]) -> None:
    """`numeric` holds patsy's factors that are numbers."""
    from patsy.parse_formula import parse_formula

    for node in _binary_nodes(parse_formula(formula)):
        left, right = map(_terms, node.args)
        first, second = _number(left, numeric), _number(right, numeric)
        is_power = node.type == "**" and node.args[1].token.extra != "1"
        if first is not None and (is_power or (node.type in ("*", ":") and first == second)):
            power = node.args[1].token.extra if is_power else 2
            raise ValueError(
                f"In a formula, {node.type} crosses terms, and {first} crossed with itself is just {first}. "
                f"For a power, write I({first}**{power})."
            )
        if node.type == "/" and first is not None and second is not None:
            warn(f"In a formula, {first}/{second} means {first} + {first}:{second}. For a ratio, use I(...).")
        if node.type == "-" and right and not set(left) & set(right):
            warn(
                f"In a formula, - removes a term, and '{right[0].name()}' is not there to remove. To adjust for it, "
                "write +. For a difference of numbers, use I(...). To compare groups, give a contrast."
            )


def _binary_nodes(node: Any) -> Iterator[Any]:
    if len(node.args) == 2 and node.type in ("**", "*", ":", "/", "-"):
        yield node
    for argument in node.args:
        yield from _binary_nodes(argument)


def _terms(node: Any) -> tuple[Any, ...]:
    from patsy.desc import Evaluator

    return () if node.type == "NUMBER" else tuple(Evaluator().eval(node).terms)


def _number(terms: tuple[Any, ...], numeric: Collection[Any]) -> str | None:
    """The name of the one numeric variable that the terms consist of."""
    factors = [factor for term in terms for factor in term.factors]
    return str(factors[0].name()) if len(factors) == 1 and factors[0] in numeric else None
