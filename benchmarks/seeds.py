"""Prints how the spread of log10_p over twelve seeds compares with the reported mc_error."""
import warnings

import numpy as np
from cases import fitter
from speed import MODELS, ROWS, SAMPLES, table

import partialbayes as pb


def cells(model: str, rows: int) -> list[str]:
    fit_with = fitter("plain", rows, SAMPLES)
    fits = [fit_with(model=model, seed=seed, threads=2, progress=False) for seed in range(12)]
    tables = [fit.test() for fit in fits]
    logs, errors = (np.array([found[column] for found in tables]) for column in ("log10_p", "mc_error"))
    small = logs.mean(axis=0) < -2
    spread, reported = logs[:, small].std(axis=0, ddof=1), errors[:, small].mean(axis=0)
    converged = sum(fit.diagnostics.converged for fit in fits)
    return [f"{np.median(reported):.4f}", f"{np.median(spread / reported):.2f}", str(converged)]


if __name__ == "__main__":
    warnings.simplefilter("ignore", pb.PartialBayesWarning)
    table(
        ["Model", "Rows", "`mc_error`", "Spread over `mc_error`", "Converged, of 12"],
        [[name, f"{rows:,}", *cells(model, rows)] for model, name in MODELS.items() for rows in (200, 2000, ROWS)],
    )
