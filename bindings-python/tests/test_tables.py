"""Tables that give the clean table's result."""
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import partialbayes as pb


def log_p(*arguments, **options):
    return pb.fit(*arguments, **options).test().log10_p.to_numpy()


def chunked(values, chunks):
    return pytest.importorskip("dask.array").from_array(values, chunks)


def read_only(values):
    return np.lib.stride_tricks.as_strided(values, writeable=False)


FORMS = {
    "integer": lambda y: y.astype(np.int32),
    "float32": lambda y: y.astype(np.float32),
    "nullable": lambda y: y.astype("Int64"),
    "object": lambda y: y.astype(object),
    "object array": lambda y: y.to_numpy(object),
    "text": lambda y: y.astype(str),
    "lists": lambda y: y.to_numpy().tolist(),
    "sparse": lambda y: sparse.coo_matrix(y),
    "sparse frame": lambda y: y.astype(pd.SparseDtype(float, 0)),
    "fortran": np.asfortranarray,
    "big-endian": lambda y: y.to_numpy(">f8"),
    "strided": lambda y: np.repeat(y.to_numpy()[::-1], 2, axis=1)[::-1, ::2],
    "read-only": lambda y: read_only(y.to_numpy()),
    "dask": lambda y: chunked(y.to_numpy(), (500, 6)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_numbers(y, design, form):
    y = (y * 100 - 800).round()
    before = y.copy()
    assert np.array_equal(log_p(FORMS[form](y), design), log_p(y, design))
    assert y.equals(before)


def test_every_form_of_missing(y, design):
    y.iloc[::7, 2] = np.nan
    masked = np.ma.masked_array(y.fillna(99), y.isna())
    for form in (
        y.astype("Float64"),
        y.astype(object).where(y.notna(), pd.NA),
        y.astype(object).where(y.notna(), None),
        masked,
    ):
        assert np.array_equal(log_p(form, design), log_p(y, design))


def test_float32_near_ten_thousand(y, design):
    narrow = (y / 10 + 1e4).astype(np.float32)
    assert np.allclose(log_p(narrow, design), log_p(narrow.astype(float) - 1e4, design), atol=0.01)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_units(y, design, factor):
    assert np.allclose(log_p(y * factor, design), log_p(y, design), atol=1e-6)


@pytest.mark.parametrize("model, tolerance", [("normal", 0.01), ("polya", 0.1)])
def test_reordered_rows_and_samples(y, design, model, tolerance):
    gaps = log_p(y.iloc[::-1, [4, 0, 3, 5, 1, 2]], design, model=model)[::-1] - log_p(y, design, model=model)
    assert np.quantile(np.abs(gaps), 0.95) < tolerance


def test_row_names_are_kept(y, design, tmp_path):
    y.index = ["dup", "dup", None, "β-actin", *y.index[4:]]
    fit = pb.fit(y, design)
    fit.save(tmp_path / "fït.pb")
    assert fit.test().index.equals(y.index) and pb.load(tmp_path / "fït.pb").test().equals(fit.test())


def test_everything_is_matched_by_name(y, design, samples):
    random = np.random.default_rng(2)
    weights, trend = y * 0 + random.uniform(1, 2, y.shape), y.mean(axis=1)
    expected = log_p(y.to_numpy(), design.to_numpy(), weights=weights.to_numpy(), trend=trend.to_numpy())
    options = {"weights": weights.iloc[::-1, ::-1], "trend": trend[::-1]}
    mixed = samples.iloc[[3, 0, 4, 1, 5, 2]]
    assert np.array_equal(log_p(y, design.loc[mixed.index], **options), expected)
    assert np.array_equal(log_p(y, "~ group", samples=mixed, **options), expected)
    assert np.array_equal(log_p(y, "~ group", samples=mixed.reset_index(), **options), expected)
    assert np.array_equal(
        log_p(y, design, weights=weights.iloc[0, ::-1]), log_p(y, design, weights=list(weights.iloc[0]))
    )

    estimate, se = y.mean(axis=1), y.sem(axis=1)
    assert pb.fit_summary(estimate, se[::-1], 5).test().equals(pb.fit_summary(estimate, se, 5).test())


def test_numbered_series_are_matched_as_pandas_would(y):
    estimate, se = y.mean(axis=1).reset_index(drop=True), y.sem(axis=1).reset_index(drop=True)
    assert pb.fit_summary(estimate.sort_values(), se, 5).test().se.sort_index().equals(se)
    assert pb.fit_summary(estimate, se.sort_values(), 5).test().se.equals(se)
    assert pb.fit_summary(estimate.to_numpy(), se[::-1], 5).test().se.tolist() == se.tolist()[::-1]


def test_awkward_and_unused_levels(y):
    levels = ["unused", "wild type", "KO-1", "0h", "IFN-γ"]
    samples = {"g": pd.Categorical(["wild type"] * 2 + ["KO-1"] * 2 + ["0h", "IFN-γ"], levels)}
    fit = pb.fit(y, "~ 0 + g", samples=samples)
    assert fit.coefficient_names == [f"g[{level}]" for level in levels[1:]]
    expected = (y.C + y.D) / 2 - (y.A + y.B) / 2 + (y.E - y.F) / 2
    for contrast in "g[KO-1]-g[wild type] + (g[0h] - g[IFN-γ])/2", [-1, 1, 0.5, -0.5]:
        assert np.allclose(fit.test(contrast).estimate, expected)
    assert np.allclose(fit.test({"g[IFN-γ]": 1, "g[0h]": -1}).estimate, y.F - y.E)
    assert fit.test(2).equals(fit.test("g[0h]"))
    with pytest.warns(pb.PartialBayesWarning, match="mean against 0"):
        assert fit.test(-1).equals(fit.test())
    assert fit.test(["g[0h]", "g[KO-1]"]).equals(fit.test(np.eye(4)[:, [2, 1]]))


def test_formulas_see_nullable_columns_and_the_callers_names(y):
    def halved(values):
        return values / 2

    samples = pd.DataFrame({"g": list("aabbab"), "dose": [1, 2, 3, 5, 8, 13]})
    table = pb.fit(y, "~ g + halved(np.log(dose))", samples=samples.convert_dtypes()).test()
    assert np.allclose(table.estimate, 2 * pb.fit(y, "~ g + np.log(dose)", samples=samples).test().estimate)


def test_anndata(y, design, samples):
    anndata = pytest.importorskip("anndata")
    layers = {"logged": sparse.csr_matrix(y.T), "w": 1 + y.T.rank().to_numpy()}
    data = anndata.AnnData(np.zeros(y.T.shape, np.float32), samples, y.mean(axis=1).to_frame("level"), layers=layers)
    table = pb.fit(data, "~ group", layer="logged", weights="w", trend="level").test()
    assert table.equals(pb.fit(y, design, weights=layers["w"].T, trend=y.mean(axis=1)).test())
    with pytest.raises(ValueError, match="no layer 'raw'.*logged"):
        pb.fit(data, "~ group", layer="raw")


def test_a_large_matrix_is_read_in_blocks(tmp_path):
    values = np.memmap(tmp_path / "values", np.float32, "w+", shape=(9000, 500))
    values[:] = np.random.default_rng(1).normal(size=values.shape) * np.linspace(1, 2, 9000)[:, None]
    expected = log_p(np.array(values, float), model="parametric")
    assert np.array_equal(log_p(values, model="parametric"), expected)
    assert np.array_equal(log_p(chunked(values, (1000, 500)), model="parametric"), expected)
    values = np.array(values, object)
    values[8999, 3] = 1e80
    with pytest.raises(ValueError, match="row 9000, sample 4"):
        pb.fit(values)
