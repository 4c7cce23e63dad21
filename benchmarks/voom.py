"""Times voom on one thread beside filterByExpr, calcNormFactors and voom in R, on the same simulated counts."""
import subprocess
import tempfile
import timeit
from pathlib import Path

import numpy as np
import pandas as pd
from speed import table

import partialbayes as pb

SHAPES = [(20_000, 6), (60_000, 12), (60_000, 100), (20_000, 1000)]
TURNS = 5


def simulated(rows: int, samples: int) -> pd.DataFrame:
    random = np.random.default_rng(1)
    means = random.lognormal(3, 2.5, (rows, 1)) * random.uniform(0.5, 2, samples)
    counts = random.poisson(means * random.gamma(10, 0.1, means.shape)).astype(np.int32)
    return pd.DataFrame(counts, [f"gene{row}" for row in range(rows)])


def in_r(counts: pd.DataFrame) -> tuple[int, float]:
    """The rows kept, and the seconds."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "counts")
        counts.to_numpy().tofile(path)
        script = Path(__file__).with_suffix(".R")
        printed = subprocess.check_output(["Rscript", script, path, str(counts.shape[1]), str(TURNS)], text=True)
    kept, seconds = printed.split()
    return int(kept), float(seconds)


def cells(rows: int, samples: int) -> list[str]:
    counts = simulated(rows, samples)
    sheet = {"group": np.arange(samples) % 2}

    def run() -> pb.Voom:
        return pb.voom(counts, "~ group", samples=sheet, threads=1, progress=False)

    kept, theirs = in_r(counts)
    if run().kept.sum() != kept:
        raise SystemExit("edgeR keeps other rows, so the times cannot be compared.")
    ours = float(np.median(timeit.repeat(run, number=1, repeat=TURNS)))
    return [f"{rows:,} × {samples:,}", f"{kept:,}", f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.1f}"]


if __name__ == "__main__":
    table(
        ["Counts", "Rows kept", "`pb.voom`, seconds", "edgeR and limma, seconds", "Times as fast"],
        [cells(*shape) for shape in SHAPES],
    )
