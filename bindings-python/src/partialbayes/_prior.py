"""Noise models that rows can be tested against."""
from __future__ import annotations

from typing import Any

from . import _numbers, _scalars
from ._calls import Caller
from ._structs import Bytes, Floats, Matrix


class Prior:
    """A noise model for `fit(..., prior=)`: a fit's `prior`, or a stated one. It can be pickled.

    Attributes
    ----------
    model
        The model that it belongs to.
    df, scale
        Those of an inverse χ² prior, such as limma's; otherwise None.
    variances, weights
        Those of a discrete prior, such as the NPMLE; otherwise None.

    Examples
    --------
    >>> learned = pb.fit(pb.simulate(2000, 6).y).prior
    >>> pb.fit([[3.1, 2.2, 2.9]], prior=learned).test().shape
    (1, 12)
    """

    _bytes: bytes
    model: str
    df: float | None
    scale: float | None
    variances: Floats | None
    weights: Floats | None

    def __init__(self) -> None:
        raise TypeError("A Prior comes from fit.prior, inverse_chi2_prior or discrete_prior.")

    @classmethod
    def _of(cls, data: bytes) -> Prior:
        prior = cls.__new__(cls)
        prior.__setstate__({"bytes": data})
        return prior

    def __getstate__(self) -> dict[str, Any]:
        return {"bytes": self._bytes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        about = Caller().fields_from("pb_describe_prior", Bytes.of(state["bytes"]))
        self._bytes, self.model = state["bytes"], about["model"][0]
        self.df, self.scale = (about[name].item() if name in about else None for name in ("df", "scale"))
        self.variances, self.weights = (
            about[name][:, 0] if name in about else None for name in ("variances", "weights")
        )

    def __repr__(self) -> str:
        law = "" if self.df is None else f": inverse chi-square with df {self.df:.4g} and scale {self.scale:.4g}"
        return f"partialbayes prior, model '{self.model}'{law}"


def inverse_chi2_prior(df: float, scale: float) -> Prior:
    """States that variances are df × scale / χ²(df). An infinite df makes them all equal to the scale.

    >>> pb.inverse_chi2_prior(4, 0.05)
    partialbayes prior, model 'normal': inverse chi-square with df 4 and scale 0.05
    """
    df = _scalars.number(df, "df")
    scale = _scalars.number(scale, "scale")
    return Prior._of(Caller().bytes_from("pb_inverse_chi2_prior", df, scale))


def discrete_prior(variances: Any, weights: Any) -> Prior:
    """States that variances take the given values, with chances in proportion to the weights.

    >>> pb.discrete_prior([1, 4], [3, 1]).weights.tolist()
    [0.75, 0.25]
    """
    points = Matrix.of(_numbers.vector(variances, "variances"))
    chances = Matrix.of(_numbers.vector(weights, "weights"))
    return Prior._of(Caller().bytes_from("pb_discrete_prior", points, chances))
