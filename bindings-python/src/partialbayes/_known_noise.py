"""Fisher's conditional test, for noise whose distribution is known."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from . import _frames, _numbers, _scalars, _structs, _tables
from ._calls import Caller, vectors
from ._structs import Matrix


@dataclass(frozen=True)
class Noise:
    """A family of noise with variance 1. See `noise`."""

    family: str
    shape: float | None = None


def noise(family: str, shape: float | None = None) -> Noise:
    """Noise of variance 1: "normal", "laplace", "t" (the shape is its df) or "subbotin" (the shape is its exponent).

    >>> pb.noise("t", 5)
    Noise(family='t', shape=5)
    """
    made = Noise(family, shape)
    conditional_test([[0.0]], made, progress=False)  # The library knows the families and their shapes.
    return made


def conditional_test(
    y: Any, noise: Any, scale: Any = 1, *, threads: int | None = None, progress: bool | None = None
) -> pd.DataFrame:
    """Tests that each row's location is 0, given its residuals. The test is exact, and learns nothing across rows.

    Parameters
    ----------
    y
        Features × samples, with NaN for missing values.
    noise
        `noise(family, shape)`; a table with columns `x` and `density`, or that pair, which is 0 outside its range;
        or a frozen scipy distribution.
    scale
        What the noise is multiplied by: one number, or one for each row.

    Returns
    -------
    `estimate` (the mean), `p_value`, `log10_p`, `adj_p_value` and `n_obs`.

    Examples
    --------
    >>> round(float(pb.conditional_test([[0.98, 0.98, 0.98, 0.98]], pb.noise("normal")).p_value[0]), 3)
    0.05
    """
    table = _tables.Table.of(y)
    fields = Caller(_scalars.count(threads, "threads"), progress).fields_from(
        "pb_conditional_test",
        Matrix.of(_numbers.array(table.values, "y")),
        _native(noise),
        Matrix.of(_numbers.vector(scale, "scale", table.index)),
    )
    columns = vectors(fields, "estimate p_value log10_p adj_p_value n_obs")
    return pd.DataFrame(columns, index=table.index).astype({"n_obs": np.int64})


def _native(given: Any) -> _structs.Noise:
    given = Noise(given) if isinstance(given, str) else given
    if isinstance(given, Noise):
        shape = 0 if given.shape is None else _scalars.number(given.shape, "shape")
        return _structs.Noise(family=_scalars.word(given.family, "family"), shape=shape)
    with np.errstate(all="ignore"):
        if hasattr(given, "logpdf") and hasattr(given, "ppf"):
            x, log_density = _tabulate(given)
        else:
            x, density = _columns(_frames.as_pandas(given))
            x = _numbers.vector(x, "x")
            log_density = np.log(_numbers.vector(density, "density"))
    return _structs.Noise(x=Matrix.of(x), log_density=Matrix.of(log_density))


def _columns(table: Any) -> Any:
    if hasattr(table, "keys") and {"x", "density"} <= set(table.keys()):
        return table["x"], table["density"]
    if isinstance(table, tuple | list) and len(table) == 2:
        return table
    if isinstance(table, np.ndarray) and table.ndim == 2 and table.shape[1] == 2:
        return table.T
    raise TypeError("noise must be pb.noise(...), a table of x and density, or a frozen scipy distribution.")


def _tabulate(law: Any) -> tuple[Any, Any]:
    """Points that are even near the median and geometric far out, to the ends of the support."""
    width = law.ppf(0.75) - law.ppf(0.25)
    (low, high) = law.support()
    x = np.unique(np.clip(law.ppf(0.5) + width * np.sinh(np.arange(-20_000, 20_001) / 1000), low, high))
    log_density = law.logpdf(x)
    usable = log_density < np.inf
    return x[usable], log_density[usable]
