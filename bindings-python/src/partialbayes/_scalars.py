"""Checks the type of an option. Its range is the library's to check."""
import numbers
from typing import Any

import numpy as np

from ._structs import encode


def is_flag(value: Any) -> bool:
    return isinstance(value, (bool, np.bool_))


def flag(value: Any, name: str) -> bool:
    if not is_flag(value):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def number(value: Any, name: str) -> float:
    if is_flag(value) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    return float(value)


def whole(value: Any, name: str) -> int:
    if not number(value, name).is_integer() or not -(2**63) <= int(value) < 2**63:
        raise ValueError(f"{name} must be a whole number of at most 63 bits, not {value!r}.")
    return int(value)


def count(value: Any, name: str) -> int:
    """None becomes 0, which is the library's default."""
    if value is not None and whole(value, name) < 1:
        raise ValueError(f"{name} must be at least 1, not {value!r}.")
    return int(value or 0)


def word(value: Any, name: str) -> bytes:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {value!r}.")
    return encode(value)
