"""The paper's simulated data."""
from typing import NamedTuple

import pandas as pd

from . import _scalars
from ._calls import Caller


class Simulation(NamedTuple):
    """A simulated table, with each row's true mean and variance. See `simulate`."""

    y: pd.DataFrame
    means: pd.Series
    variances: pd.Series


def simulate(
    rows: int = 10_000,
    samples: int = 12,
    shape: float = 2,
    variances: str = "equal",
    *,
    effect_share: float = 0.1,
    effect_size: float = 2.5,
    seed: int = 0,
) -> Simulation:
    """Draws one of the paper's data sets. R gives the same numbers.

    Parameters
    ----------
    shape
        The exponent of the Subbotin noise: 1 is Laplace, 2 normal, and more has lighter tails.
    variances
        "equal" (all 1) or "unequal" (uniform from 0.5 to 2).
    effect_share, effect_size
        This share of the rows, the first ones, has a mean of this many standard errors.

    Examples
    --------
    >>> int((pb.simulate(100, 6, shape=1).means > 0).sum())
    10
    """
    fields = Caller().fields_from(
        "pb_simulate",
        _scalars.whole(rows, "rows"),
        _scalars.whole(samples, "samples"),
        _scalars.number(shape, "shape"),
        _scalars.word(variances, "variances"),
        _scalars.number(effect_share, "effect_share"),
        _scalars.number(effect_size, "effect_size"),
        _scalars.whole(seed, "seed"),
    )
    return Simulation(pd.DataFrame(fields["y"]), pd.Series(fields["means"][:, 0]), pd.Series(fields["variances"][:, 0]))
