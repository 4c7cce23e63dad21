"""Which points to label: a number of the first, or those named."""
from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from . import _drawing, _scalars
from ._calls import warn


def wanted(label: Any) -> int | list[str]:
    if isinstance(label, str):
        return [label]
    if isinstance(label, Iterable):
        names = pd.Series(list(label), dtype=object).dropna()
        if not any(map(_scalars.is_flag, names)):
            return list(dict.fromkeys(_drawing.texts(names)))
    elif not _scalars.is_flag(label) and label is not None and _scalars.whole(label, "label") >= 0:
        return int(label)
    raise ValueError("label must be how many to label, such as 10 or 0, or a list of their names.")


def names_of(ids: Any, column: pd.Series | None) -> Any:
    """A point that has no entry in the column keeps its id."""
    if column is None:
        return ids
    cells = _drawing.texts(column)
    return np.where(cells == "", ids, cells)


def chosen(label: int | list[str], ranked: Any, ids: Any, names: Any) -> Any:
    """Those of the `ranked` positions that get a label."""
    if isinstance(label, int):
        return ranked[:label]
    return ranked[pd.Index(ids[ranked]).isin(label) | pd.Index(names[ranked]).isin(label)]


def warn_of_absent(label: int | list[str], ids: Any, names: Any, reason: str) -> None:
    if not isinstance(label, int):
        present = {*ids, *names}
        absent = [name for name in label if name not in present]
        if absent:
            warn(f"These get no label, since {reason}: {_drawing.listed(absent)}.")
