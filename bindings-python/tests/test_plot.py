import numpy as np
import pytest

import partialbayes as pb

pyplot = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_pictures_show_the_fit_on_the_given_axes(y, design):
    fit = pb.fit(y, design)
    table, given = fit.test(), pyplot.subplots()[1]
    assert pb.plot.qq({"Normal": table}, ax=given) is given
    assert np.array_equal(given.lines[0].get_ydata(), np.sort(-table.log10_p)[::-1])
    assert sum(bar.get_height() for bar in pb.plot.histogram(table).patches) == len(y)
    assert len(pb.plot.volcano(table).lines[1].get_xdata()) == (table.adj_p_value <= 0.05).sum()
    assert np.array_equal(pb.plot.boundary(fit, 0.01).lines[0].get_xdata(), fit.boundary(0.01).threshold)
    assert len(pb.plot.trace(fit).lines) == fit.diagnostics.chains
    assert np.array_equal(pb.plot.noise(fit).lines[-2].get_ydata(), fit.noise_density().density)
    assert pb.plot.variances(fit).get_legend().get_texts()[-1].get_text() == "limma"
    pb.plot.bias(pb.bias_test([3, 1, 0], [1] * 3, [0, 1, -1], [1] * 3))
    for number in pyplot.get_fignums():
        pyplot.figure(number).canvas.draw()
        assert pyplot.figure(number).axes[0].get_xlabel() and pyplot.figure(number).axes[0].get_ylabel()


def test_a_million_points_are_thinned_but_keep_their_extreme():
    p_values = np.random.default_rng(1).random(10**6)
    drawn = pb.plot.qq(p_values).lines[0].get_ydata()
    assert len(drawn) < 2000 and drawn.max() == -np.log10(p_values.min())


def test_the_boundary_of_weighted_rows_has_the_rejected_ones_beyond_it(design):
    random = np.random.default_rng(1)
    weights = random.lognormal(4, 1, (1200, 1)) * np.ones(6)
    values = random.normal(size=weights.shape) / np.sqrt(weights) * random.lognormal(0, 0.3, (1200, 1))
    values[:200, 3:] += 1
    fit = pb.fit(values, np.asarray(design), weights=weights)
    ax = pb.plot.boundary(fit)
    corners = ax.collections[0].get_coordinates()
    centres = (corners[:-1, :-1] + corners[1:, 1:]).reshape(-1, 2) / 2
    beyond = np.abs(centres[:, 0]) > np.interp(centres[:, 1], ax.lines[0].get_ydata(), ax.lines[0].get_xdata())
    rows = ax.collections[0].get_array().ravel()[beyond].sum()
    assert rows == pytest.approx((fit.test().p_value <= 0.001).sum(), rel=0.1)
