"""Tries an installed package, and passes fits between systems. Usage: exchange.py [save FOLDER] [open FOLDER]."""
import platform
import sys
import warnings
from pathlib import Path

import numpy as np

import partialbayes as pb

MODELS = "normal", "polya"
ROWS, ROWS_WITH_EFFECT = 500, 50

# One short chain, for the emulators.
ITERATIONS = 64
warnings.filterwarnings("ignore", "The chains have not converged")

# Tail areas are summed in single precision, in an order that depends on the vector path.
LOG10_P_TOLERANCE = 1e-5


def save(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    y = pb.simulate(ROWS, 6, effect_size=8).y.rename(index="β{}".format)
    for model in MODELS:
        fit = pb.fit(y, model=model, chains=1, iterations=ITERATIONS)
        table = fit.test()
        assert (table.p_value.iloc[:ROWS_WITH_EFFECT] < 0.01).all()
        assert (table.p_value.iloc[ROWS_WITH_EFFECT:] < 0.01).mean() < 0.03
        fit.save(folder / f"{model}.pb")
        np.savetxt(folder / f"{model}.txt", table.log10_p)


def open_saved(folder: Path) -> None:
    for model in MODELS:
        table = pb.load(folder / f"{model}.pb").test()
        gap = np.abs(table.log10_p.to_numpy() - np.loadtxt(folder / f"{model}.txt")).max()
        print(f"{model}: log10 p is within {gap:.1e} of what the system that saved it found")
        assert gap < LOG10_P_TOLERANCE and table.index[0] == "β0"


print(platform.system(), platform.machine(), platform.python_version(), pb.vector_path())
for action, place in zip(sys.argv[1::2], sys.argv[2::2], strict=True):
    {"save": save, "open": open_saved}[action](Path(place))
