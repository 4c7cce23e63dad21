"""Experiments that each have a sham control."""
from typing import Any

import pandas as pd

from . import _numbers, _scalars
from ._calls import Caller, vectors
from ._draws import draw_columns
from ._structs import Matrix


def bias_test(estimate: Any, se: Any, sham: Any, sham_se: Any, draws: int = 0, *, seed: int = 0) -> pd.DataFrame:
    """Tests effects whose estimates share a bias with a sham control, learning the biases' distribution from all shams.

    Parameters
    ----------
    estimate, se
        Each experiment's estimate of effect plus bias, and its known standard error.
    sham, sham_se
        Its sham's estimate of the bias alone. A row without one takes its bias from the others.
    draws, seed
        The number of posterior draws of the biases to add, and their seed. The p-values use quadrature.

    Returns
    -------
    `p_value`; the z-tests `p_sham_corrected` and `p_uncorrected`; the posterior mean `bias` and its `bias_sd`;
    `log10_p`, `adj_p_value`, `estimate` and `se`; and a column for each draw.

    Examples
    --------
    >>> table = pb.bias_test([0.3, 0.1, 0.0, 0.2], [0.05] * 4, [0.02, -0.03, 0.01, 0.04], [0.05] * 4)
    >>> int(table.p_value.idxmin())
    0
    """
    index = _numbers.index_of(estimate)
    given = {"estimate": estimate, "se": se, "sham": sham, "sham_se": sham_se}
    inputs = {name: _numbers.vector(values, name, index) for name, values in given.items()}
    fields = Caller().fields_from(
        "pb_bias_test", *map(Matrix.of, inputs.values()), _scalars.whole(draws, "draws"), _scalars.whole(seed, "seed")
    )
    columns = vectors(fields, "p_value p_sham_corrected p_uncorrected bias bias_sd log10_p adj_p_value")
    columns |= {"estimate": inputs["estimate"], "se": inputs["se"]} | draw_columns(fields["draws"])
    return pd.DataFrame(columns, index=index)
