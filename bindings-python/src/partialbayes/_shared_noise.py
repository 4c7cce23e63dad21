"""What taking out the shared noise did."""
from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


def _no_rows() -> pd.Series:
    return pd.Series(dtype=float)


@dataclass(frozen=True, eq=False, repr=False)
class SharedNoise:
    """Whether shared noise was taken out of one contrast, and why. `Fit.shared_noise` gives it; it prints its `text`.

    Attributes
    ----------
    sample_share
        Each sample's share of the shared noise.
    plain_statistic, pattern_statistic, noise_statistic
        Each row's unadjusted estimate, the part of it that the shared patterns predict, and the part that was taken
        out, over its plain moderated standard error.
    variance_removed
        The share by which the variance of the median row's estimate fell.
    noise_share
        1 if the noise was taken out, and 0 if the test is the plain one.
    plain_discoveries, kept_discoveries
        The rows that the plain test finds at 5% FDR, and how many of those this fit's test finds.
    """

    sample_share: pd.Series
    plain_statistic: pd.Series
    noise_statistic: pd.Series
    variance_removed: float
    noise_share: float
    plain_discoveries: int
    kept_discoveries: int
    text: str
    pattern_statistic: pd.Series = field(default_factory=_no_rows)

    @classmethod
    def _of(cls, fields: dict[str, Any], index: pd.Index) -> SharedNoise:
        def series(name: str, labels: Any) -> pd.Series:
            return pd.Series(fields[name][:, 0], labels, name=name)

        return cls(
            series("sample_share", fields["sample_names"] or None),
            series("plain_statistic", index.copy()),
            series("noise_statistic", index.copy()),
            fields["variance_removed"].item(),
            fields["noise_share"].item(),
            int(fields["plain_discoveries"].item()),
            int(fields["kept_discoveries"].item()),
            fields["text"][0],
            series("pattern_statistic", index.copy()),
        )

    def __repr__(self) -> str:
        return self.text
