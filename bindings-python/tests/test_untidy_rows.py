"""Rows that must not stop or bend the analysis."""
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import partialbayes as pb

NA = np.nan
ROWS = {
    "constant": ([7] * 6, "zero_variance", 4),
    "tenths": ([0.1] * 6, "zero_variance", 4),
    "tied": ([0, 0, 0, 5, 5, 5], "zero_variance", 4),
    "one missing": ([1.2, NA, 0.9, 2.0, 2.2, 2.1], "ok", 3),
    "two values": ([1.2, NA, NA, 2.0, NA, NA], "no_residual_df", 0),
    "one group": ([NA, NA, NA, 2.0, 2.2, 2.1], "not_estimable", 2),
    "empty": ([NA] * 6, "not_estimable", 0),
    "zero": ([0, 1, 2, 3, 4, 6], "ok", 4),
    "tiny": (np.array([1, 2, 4, 5, 7, 8]) * 1e-6, "ok", 4),
    "vast": (np.array([1, 2, 4, 5, 7, 8]) * 1e6, "ok", 4),
    "strong": ([0, 1, 2, 1e6, 1e6 + 1, 1e6 + 2], "ok", 4),
    "stronger": ([0, 1, 2, 1e7, 1e7 + 1, 1e7 + 2], "ok", 4),
}


@pytest.mark.parametrize("trend", [False, True])
@pytest.mark.parametrize("model", ["normal", "polya", "polya_median", "unequal_variances", "parametric", "npmle"])
def test_odd_rows_get_their_status_and_leave_the_rest_alone(y, design, model, trend):
    odd = pd.DataFrame([row for row, _, _ in ROWS.values()], index=list(ROWS), columns=y.columns)
    whole = pb.fit(pd.concat([odd, y]), design, model=model, trend=trend).test()
    table, tested = whole.iloc[: len(odd)], whole[whole.status != "not_estimable"]
    assert list(zip(table.status, table.df)) == [(status, df) for _, status, df in ROWS.values()]
    assert table.p_value[["constant", "tenths"]].tolist() == [1, 1]
    assert 1e-6 < table.p_value["tied"] < 0.05 and 0.2 < table.p_value["two values"] < 0.8
    assert table.p_value.isna().equals(table.status == "not_estimable")
    assert np.isfinite(tested.log10_p).all() and table.log10_p["stronger"] < table.log10_p["strong"] < -10
    assert tested.adj_p_value.max() == 1 and tested.adj_p_value.min() == pytest.approx(
        tested.p_value.min() * len(tested)
    )

    clean = pb.fit(y, design, model=model, trend=trend).test()
    # The ordinary rows among them add a little information, too.
    assert ((whole.log10_p[y.index] - clean.log10_p).abs() < 0.02 + 3 * clean.mc_error).mean() > 0.95


def test_ties_are_tested_against_the_prior_alone(design):
    table = pb.fit([[0, 0, 0, 5, 5, 5], [1, NA, NA, 3, NA, NA]], design, prior=pb.inverse_chi2_prior(4, 0.5)).test()
    assert table.p_value.tolist() == pytest.approx(2 * stats.t.sf([5 / np.sqrt(0.5 * 2 / 3), 2], 4))


def test_infinite_values_are_missing_with_one_warning(y, design):
    missing = y.copy()
    y.iloc[0, 0], y.iloc[1, 1], missing.iloc[0, 0], missing.iloc[1, 1] = -np.inf, np.inf, NA, NA
    with pytest.warns(pb.PartialBayesWarning, match=r"2 infinite values.*log\(0\)") as caught:
        table = pb.fit(y, design).test()
    assert [warning.filename for warning in caught] == [__file__]
    assert table.equals(pb.fit(missing, design).test())


def test_a_missing_batch_leaves_the_contrast_estimable(y, samples):
    y.iloc[0] = [NA, 1, 2, NA, 4, 7]
    row = pb.fit(y, "~ batch + group", samples=samples).test().iloc[0]
    assert (row.status, row.df, row.estimate, row.se) == ("ok", 1, pytest.approx(4), pytest.approx(1))


def test_weight_zero_is_missing(y, design):
    kept = np.random.default_rng(2).random(y.shape) > 0.1
    pd.testing.assert_frame_equal(pb.fit(y, design, weights=kept * 1.0).test(), pb.fit(y.where(kept), design).test())


def test_each_row_uses_its_own_df():
    df = np.tile([2, 40, 2.7, 0, np.inf], 10)
    table = pb.fit_summary(np.full(50, 3.0), np.full(50, 1.5), df, prior=pb.inverse_chi2_prior(4, 1)).test()
    variances = [(4 + value * 2.25) / (4 + value) for value in df[:4]] + [2.25]
    assert table.p_value[:5].tolist() == pytest.approx(
        2 * stats.t.sf(3 / np.sqrt(variances), np.minimum(df[:5] + 4, 1e9))
    )
    assert table.status[3] == "no_residual_df"

    se = np.random.default_rng(1).lognormal(size=50)
    assert pb.fit_summary(2 * se, se, df).test().p_value[4] == pytest.approx(2 * stats.norm.sf(2))


def test_one_row_is_the_t_test():
    with pytest.warns(pb.PartialBayesWarning, match="too few"):
        table = pb.fit([[1, 2, 6]], model="polya").test()
    assert table.p_value[0] == pytest.approx(stats.ttest_1samp([1, 2, 6], 0).pvalue)


def test_guides_that_vanish_are_found_and_not_called_unmeasured():
    random = np.random.default_rng(1)
    counts = random.poisson(random.lognormal(6, 0.6, (2000, 1)) * random.gamma(30, 1 / 30, (2000, 4)))
    counts[:30, 1:] = 0
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = pb.fit(pb.voom(counts, "~ day", samples={"day": list("abbb")}))
    told = " ".join([fit.summary(), *(str(warning.message) for warning in caught)])
    assert "residuals as others but other estimates" in told and "never measured" not in told
    assert (fit.test().adj_p_value[:30] < 0.05).all()


def test_a_library_entered_twice_is_named():
    random = np.random.default_rng(1)
    counts = random.poisson(random.lognormal(5, 1.5, (1000, 1)) * random.gamma(20, 1 / 20, (1000, 6)))
    table = pd.DataFrame(counts[:, [0, 1, 2, 3, 4, 4]], columns=list("uvwxyz"))
    with pytest.warns(pb.PartialBayesWarning, match=r"sample 6 \('z'\) repeats sample 5 \('y'\)"):
        pb.fit(pb.voom(table, "~ group", samples={"group": list("aaabbb")}))
