"""Warnings and errors that name their cause."""
import numpy as np
import pandas as pd
import pytest

import partialbayes as pb

WARNINGS = {
    "unlogged": lambda y, d: pb.fit(2**y, d),
    "raw counts": lambda y, d: pb.fit((2 ** (y / 2)).round(), d),
    "nearly equal": lambda y, d: pb.fit(y.div(y.std(axis=1), axis=0)),
    "variances are nearly equal": lambda y, d: pb.fit(np.arange(50)[:, None] + [-1, 0, 1], model="polya").test(),
    "tied": lambda y, d: pb.fit(y.clip(lower=6), d, model="polya", iterations=128),
    "rounding coarsely": lambda y, d: pb.fit(y.round(1), d, model="polya", iterations=32),
    "Only 5 rows": lambda y, d: pb.fit(y[:5], d),
    "Aliased.*'copy'": lambda y, d: pb.fit(y, d.assign(copy=2 * d.base)).test("treated"),
    "not converged.*more": lambda y, d: pb.fit(y, d, iterations=10),
    "None of the sample names": lambda y, d: pb.fit(y, d.set_axis(list("UVWXYZ"))),
    "numbered out of order": lambda y, d: pb.fit(y.set_axis([1, 0, 2, 3, 4, 5], axis=1), d.to_numpy()),
}
ERRORS = {
    "'gene' is text.*identifiers": lambda y, d: pb.fit(y.rename_axis("gene").reset_index(), d),
    "'B' is text.*decimal commas": lambda y, d: pb.fit(y.assign(B="1,25"), d),
    "thousands separators": lambda y, d: pb.fit(y.assign(B="28,313,000"), d),
    "no samples.*separator": lambda y, d: pb.fit(y[[]], d),
    "transposed": lambda y, d: pb.fit(y.T, d),
    "6 samples, but the design has 5": lambda y, d: pb.fit(y, d.to_numpy()[:5]),
    "only in part.*'F'.*'G'": lambda y, d: pb.fit(y, d.rename(index={"F": "G"})),
    "Duplicate.*'A'": lambda y, d: pb.fit(y.rename(columns={"B": "A"}), d.to_numpy()),
    r"missing.*'treated' for sample 4 \('D'\)": lambda y, d: pb.fit(y, d.replace({"treated": {1: np.nan}})),
    "missing value in 'g' for sample 2": lambda y, d: pb.fit(y, "~ g", samples={"g": ["a", None, *"abbb"]}),
    "formula(.|\n)*'g'": lambda y, d: pb.fit(y, "~ grup", samples={"g": list("aaabbb")}),
    "Unknown coefficient 'treat'.*'base', 'treated'": lambda y, d: pb.fit(y, d).test("treat"),
    "position 2": lambda y, d: pb.fit(y, d).test(2),
    "all zeros": lambda y, d: pb.fit(y, d).test("base - base"),
    "not linear": lambda y, d: pb.fit(y, d).test("base * treated"),
    "not estimable": lambda y, d: pb.fit(y, d.assign(copy=d.treated)).test(),
    "not an F test": lambda y, d: pb.fit(y, d).test(["base", "treated"], lfc=1),
    "conf_level": lambda y, d: pb.fit(y, d).test(conf_level=0),
    "residual degrees of freedom": lambda y, d: pb.fit(y[["A", "D"]], d.loc[["A", "D"]]),
    "no rows": lambda y, d: pb.fit(y[:0], d),
    "no finite value": lambda y, d: pb.fit(y * np.nan, d),
    "se is negative in row 2": lambda y, d: pb.fit_summary([1, 2], [1, -1], 4),
    "df is negative": lambda y, d: pb.fit_summary([1, 2], [1, 1], -4),
    "weight of sample 3.*negative": lambda y, d: pb.fit(y, d, weights=[1, 1, -1, 1, 1, 1]),
    "length 3, but there are 1200": lambda y, d: pb.fit(y, d, trend=[1, 2, 3]),
    "mean is the test statistic": lambda y, d: pb.fit(y, trend=True),
    "no mean for trend": lambda y, d: pb.fit_summary(y.A, y.B.abs(), 4, trend=True),
    "needs the data": lambda y, d: pb.fit_summary(y.A, y.B.abs(), 4, model="polya"),
    "Unknown model 'Polya'": lambda y, d: pb.fit(y, model="Polya"),
    "chains must be at least 1": lambda y, d: pb.fit(y, chains=0),
    "limit is 100,000,000": lambda y, d: pb.fit(np.broadcast_to(np.float32(1), (10**8 + 1, 4))),
    "limit is 2,000": lambda y, d: pb.fit(y, np.ones((6, 2001))),
    "needs a shape": lambda y, d: pb.noise("t"),
}


@pytest.mark.filterwarnings("ignore::partialbayes.PartialBayesWarning")
@pytest.mark.parametrize("cause", WARNINGS)
def test_warnings(y, design, cause):
    with pytest.warns(pb.PartialBayesWarning, match=cause):
        WARNINGS[cause](y, design)


@pytest.mark.filterwarnings("ignore::partialbayes.PartialBayesWarning")
@pytest.mark.parametrize("cause", ERRORS)
def test_errors(y, design, cause):
    with pytest.raises(ValueError, match=cause):
        ERRORS[cause](y, design)


@pytest.mark.parametrize(
    "options", [{"seed": "1"}, {"model": 3}, {"prior": 1}, {"executor": 4}, {"layer": "X"}, {"y": None}]
)
def test_wrong_types(y, options):
    with pytest.raises(TypeError, match=next(iter(options))):
        pb.fit(**{"y": y} | options)


def test_complex_numbers_are_refused(y):
    with pytest.raises(TypeError, match="real"):
        pb.fit(y.to_numpy() * 1j)
    with pytest.raises(ValueError, match="'A'"):
        pb.fit(y.assign(A=pd.Timestamp(0)))


def test_damaged_files(y, tmp_path):
    path = tmp_path / "fit.pb"
    pb.fit(y).save(path)
    whole = path.read_bytes()
    damaged = {
        "cut short": whole[:-9],
        "corrupt": whole[:900] + b"?" + whole[901:],
        "later": whole[:8] + b"\x7f" + whole[9:],
    }
    for cause, content in damaged.items():
        path.write_bytes(content)
        with pytest.raises(ValueError, match=cause):
            pb.load(path)
    with pytest.raises(FileNotFoundError):
        pb.load(tmp_path / "absent")
