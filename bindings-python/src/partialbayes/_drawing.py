"""What the plots share."""
from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from . import _numbers
from ._structs import Floats

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"]
DASHES = ["-", "--", "-.", ":"]


def axes(ax: Any, panels: int = 1) -> Any:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("partialbayes.plot needs matplotlib: pip install matplotlib") from None
    return pyplot.subplots(1, panels, figsize=(6 * panels, 4.5), layout="constrained")[1]


def style(number: int) -> dict[str, str]:
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": DASHES[number % len(DASHES)]}


def labelled(items: Any, default: str) -> Mapping[str, Any]:
    return items if isinstance(items, Mapping) else {default: items}


def evidence(table: Any) -> Floats:
    """−log10 p, from a table of results or from bare p-values."""
    if isinstance(table, pd.DataFrame):
        return -_numbers.array(table["log10_p"], "log10_p")
    return np.asarray(-np.log10(np.maximum(_numbers.vector(table, "the p-values"), 1e-300)))


def distinct(x: Floats, y: Floats) -> Any:
    """The positions of one point in each cell of a fine grid: a million points look the same as these."""
    shown = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if len(shown) <= 5000:
        return shown
    across, up = (np.round(500 * (axis - axis.min()) / (np.ptp(axis) or 1)) for axis in (x[shown], y[shown]))
    return shown[np.unique(across * 501 + up, return_index=True)[1]]
