import numpy as np
import pandas as pd
import pytest

import partialbayes as pb

pyplot = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def cohort():
    """Two groups of 30, in which s7 is far from all, and s50 has the other group's values."""
    random = np.random.default_rng(1)
    values = random.normal(size=(300, 60))
    values[:100, 30:] += 2
    values[:100, 50] -= 2
    values[100:200, 7] += 3
    names = [f"s{sample}" for sample in range(60)]
    return pd.DataFrame(values, columns=names), pd.DataFrame({"group": np.repeat(["a", "b"], 30)}, index=names)


def places(ax):
    return pd.DataFrame({text.get_text(): text.xy for text in ax.texts}).T.sort_index()


def keys(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_scores_are_those_of_the_most_variable_complete_rows(y):
    y.iloc[::3, 1] = np.nan
    used = y.loc[y.dropna().var(axis=1).nlargest(200).index]
    _, sizes, axes = np.linalg.svd(used.sub(used.mean(axis=1), axis=0), full_matrices=False)
    scores = axes[:2].T * sizes[:2]
    ax = pb.plot.pca(y, top=200)
    assert np.allclose(places(ax), scores * np.sign(scores[np.abs(scores).argmax(axis=0), [0, 1]]))
    assert f"{100 * sizes[0] ** 2 / (sizes**2).sum():.1f}%" in ax.get_xlabel() and "200" in ax.get_title()


def test_the_sheet_is_matched_by_name(y, samples):
    shuffled = samples.rename_axis("sample").reset_index().iloc[[3, 0, 4, 1, 5, 2]].reset_index(drop=True)
    shuffled.loc[0, "group"] = None
    ax = pb.plot.pca(y, "group", samples=shuffled)
    assert keys(ax) == ["ctrl", "treated", "missing"]
    for line, members in zip(ax.lines, ["ABC", "EF", "D"]):
        assert np.array_equal(line.get_xydata(), places(ax).loc[list(members)])


def test_outlying_and_mislabelled_samples_are_named_first(cohort):
    y, samples = cohort
    assert {"s7", "s50"} <= set(places(pb.plot.pca(y, "group", samples=samples, label=3)).index)
    assert list(places(pb.plot.pca(y, label=1)).index) == ["s7"]
    assert len(pb.plot.pca(y).texts) == 8


def test_containers_bring_their_sheet(y, samples):
    anndata = pytest.importorskip("anndata")
    data = anndata.AnnData(obs=samples, var=y[[]], layers={"log": y.T.to_numpy()})
    assert places(pb.plot.pca(data, "group", layer="log")).equals(places(pb.plot.pca(y)))
    voomed = pb.voom((2 ** y.clip(0, 14)).round(), "~ group", samples=samples)
    ax = pb.plot.pca(voomed, "batch")
    assert keys(ax) == list("xyz") and places(ax).equals(places(pb.plot.pca(voomed.y[voomed.kept])))


def test_a_matrix_read_in_blocks_gives_the_same_scores():
    values = np.random.default_rng(1).normal(size=(360_000, 12)).astype(np.float32)
    values[::7, 3] = np.nan
    assert places(pb.plot.pca(values)).equals(places(pb.plot.pca(values.astype(float))))


@pytest.mark.parametrize("given", [False, True])
def test_many_long_levels_keep_their_key_whole(cohort, given):
    y, samples = cohort
    samples["site"] = [f"University hospital number {sample // 2}, department of haematology" for sample in range(60)]
    ax = pb.plot.pca(y, "site", samples=samples, ax=pyplot.subplots()[1] if given else None)
    ax.figure.canvas.draw()
    key = ax.get_legend().get_window_extent()
    assert len(set(keys(ax))) == len({(line.get_marker(), line.get_color()) for line in ax.lines[:30]}) == 30
    assert ax.figure.bbox.count_contains(key.corners()) == 4 and not key.overlaps(ax.bbox)


def test_numbers_get_a_scale_and_too_many_levels_no_key(cohort):
    y, samples = cohort
    samples = samples.assign(age=np.arange(60.0), patient=samples.index + "p")
    assert np.array_equal(pb.plot.pca(y, "age", samples=samples[::-1]).collections[0].get_array(), samples.age)
    with pytest.warns(pb.PartialBayesWarning, match="60 levels"):
        assert pb.plot.pca(y, "patient", samples=samples).get_legend() is None
    with pytest.warns(pb.PartialBayesWarning, match="too long for a key"):
        pb.plot.pca(y, "site", samples=samples.assign(site="x" * 40 + samples.group + "y" * 40))


def test_bad_input_is_named(y, samples):
    with pytest.raises(ValueError, match="Pass it as samples"):
        pb.plot.pca(y, "group")
    with pytest.raises(ValueError, match="no column 'diet' for colour_by. It has 'group', 'batch'"):
        pb.plot.pca(y, "diet", samples=samples)
    with pytest.raises(ValueError, match="6 samples, but the sample sheet has 5"):
        pb.plot.pca(y.to_numpy(), "group", samples=samples[:5])
    with pytest.warns(pb.PartialBayesWarning, match="unlogged"):
        pb.plot.pca(2 ** y.clip(0, 14))
