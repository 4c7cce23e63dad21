"""The classical tests, known noise, and the sham model, against scipy."""
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import partialbayes as pb


def test_t_and_f_match_scipy(y, design):
    assert np.allclose(
        pb.fit(y, design, model="t").test().p_value, stats.ttest_ind(y.iloc[:, :3].T, y.iloc[:, 3:].T).pvalue
    )
    table = pb.fit(y, "~ g", samples={"g": list("aabbcc")}, model="t").test(["g[T.b]", "g[T.c]"])
    assert np.allclose(table.p_value, stats.f_oneway(*np.split(y.to_numpy().T, 3)).pvalue)
    assert table.estimate.isna().all() and (table.mc_error == 0).all()


def test_the_median_model_tests_the_median(y):
    assert np.allclose(pb.fit(y[-100:], model="polya_median").test().estimate, y[-100:].median(axis=1))


@pytest.mark.parametrize(
    "noise, law",
    [
        (pb.noise("t", 5), stats.t(5, scale=np.sqrt(0.6))),
        (pb.noise("subbotin", 3), stats.gennorm(3, scale=1 / stats.gennorm(3).std())),
        (stats.cauchy(), stats.cauchy()),
        (stats.gumbel_r(), stats.gumbel_r()),
        (pd.DataFrame({"x": [-4, 4], "density": [1, 1]}), stats.uniform(-4, 8)),
    ],
)
def test_conditional_test_matches_quadrature(noise, law):
    row = np.array([0.4, 2.5, 1.1, 3.0])
    grid = np.linspace(-60, 60, 480_001)
    density = law.pdf((grid[:, None] + row - row.mean()) / 2).prod(axis=1)
    expected = integrate.trapezoid(density * (np.abs(grid) >= row.mean())) / integrate.trapezoid(density)
    assert pb.conditional_test([row], noise, scale=2).p_value[0] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_a_tabulated_density_may_have_any_unit(unit):
    row = np.array([[0.4, 2.5, 1.1, 3.0]])
    found = pb.conditional_test(row * unit, stats.norm(scale=unit)).p_value[0]
    assert found == pytest.approx(2 * stats.norm.sf(2 * row.mean()), rel=1e-4)


def test_bias_test_has_both_naive_tests():
    estimate = pd.Series([0.3, 0.1, 0.0, 0.2], list("abcd"))
    sham = pd.Series([0.02, -0.03, 0.01, 0.04], list("abcd"))
    table = pb.bias_test(estimate, [0.03] * 4, sham[::-1], [0.04] * 4, draws=2)
    assert np.allclose(table.p_sham_corrected, 2 * stats.norm.sf((estimate - sham).abs() / 0.05), rtol=1e-9, atol=0)
    assert np.allclose(table.p_uncorrected, 2 * stats.norm.sf(estimate / 0.03), rtol=1e-9, atol=0)
    assert list(table.index) == list("abcd") and list(table)[-2:] == ["draw_1", "draw_2"]


def test_simulate_draws_the_stated_law():
    y, means, variances = pb.simulate(5000, 9, 1.5, "unequal")
    assert np.allclose(means[:500], 2.5 * np.sqrt(variances[:500]) / 3) and not means[500:].any()
    noise = y.sub(means, axis=0).div(np.sqrt(variances), axis=0).to_numpy().ravel()
    assert stats.kstest(noise, stats.gennorm(1.5, scale=1 / stats.gennorm(1.5).std()).cdf).pvalue > 0.001
