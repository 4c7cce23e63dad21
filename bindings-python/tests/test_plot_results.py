import itertools
import pickle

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
def table(y, design):
    return pb.fit(y, design, model="limma").test().assign(mean=y.mean(axis=1))


@pytest.fixture
def sheet(table):
    second = table.assign(contrast="a", estimate=-table.estimate)
    second.loc[second.index[:200], ["estimate", "log10_p", "p_value", "adj_p_value"]] = np.nan
    return pd.concat([table.assign(contrast="z"), second])


def labels(ax):
    return [text.get_text() for text in ax.texts]


def keys(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_top_rows_are_labelled_under_the_contrast(table):
    ax = pb.plot.volcano(table, label=3)
    top = table.nsmallest(3, "log10_p")
    assert labels(ax) == list(top.index) and ax.get_title() == "treated"
    assert [text.xy[0] for text in ax.texts] == list(top.estimate)
    assert labels(pb.plot.volcano(table, label=0)) == []
    assert labels(pickle.loads(pickle.dumps(ax))) == list(top.index)


def test_rows_are_named_by_id_or_by_annotation(table):
    table["symbol"] = pd.Series({"g5": "TP53", "g6": "$x^$"})
    with pytest.warns(pb.PartialBayesWarning, match="no label.*: 'MYC'.$"):
        ax = pb.plot.volcano(table, label=["TP53", "g6", "g7", "MYC"], label_by="symbol", title="$a^$")
    ax.figure.canvas.draw()
    assert sorted(labels(ax)) == ["$x^$", "TP53", "g7"]


@pytest.mark.parametrize("size", [(6, 4.5), (3.5, 4)])
@pytest.mark.parametrize("picture", [pb.plot.volcano, pb.plot.ma])
def test_labels_are_apart_and_inside_at_any_size(table, picture, size):
    ax = picture(table.rename(index="protein {}".format), label=25)
    ax.figure.set_size_inches(size)
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_visible()]
    assert len(boxes) == 25 and all(ax.bbox.count_contains(box.corners()) == 4 for box in boxes)
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    key = ax.get_legend().get_window_extent()
    assert key.y0 >= ax.bbox.y1 - 0.5 and not key.overlaps(ax.title.get_window_extent())
    assert ax.figure.bbox.count_contains(key.corners()) == 4


def test_labels_without_room_are_counted(table):
    ax = pb.plot.volcano(table, label=60, ax=pyplot.subplots(figsize=(1.5, 1.5))[1])
    with pytest.warns(pb.PartialBayesWarning, match="no room") as caught:
        ax.figure.canvas.draw()
    assert f"{sum(not text.get_visible() for text in ax.texts)} of 60" in str(caught[0].message)


def test_a_top_table_gives_the_same_points(table):
    names = {"estimate": "logFC", "mean": "AveExpr", "p_value": "P.Value", "adj_p_value": "adj.P.Val"}
    top = table[list(names)].rename(columns=names).sort_values("P.Value").rename_axis("ID").reset_index()
    found = table[table.adj_p_value <= 0.05].sort_values("p_value")
    assert np.allclose(pb.plot.volcano(top).lines[1].get_xydata(), np.c_[found.estimate, -found.log10_p])
    assert np.array_equal(pb.plot.ma(top).lines[1].get_xydata(), found[["mean", "estimate"]])
    assert labels(pb.plot.ma(top, label=1)) == [found.index[0]]
    assert pb.plot.histogram(top, 10).patches[0].get_height() == (table.p_value < 0.1).sum()
    with pytest.warns(pb.PartialBayesWarning, match="number = Inf"):
        pb.plot.histogram(top.head(10))
    with pytest.raises(ValueError, match="F test"):
        pb.plot.volcano(top.rename(columns={"logFC": "F"}))


def test_a_sheet_has_a_panel_for_each_contrast(sheet):
    first, second = pb.plot.volcano(sheet)
    assert (first.get_title(), second.get_title()) == ("z", "a")
    assert labels(second) == list(sheet[sheet.contrast == "a"].nsmallest(10, "log10_p").index)
    assert keys(second)[-1] == "No p-value (200)" and len(keys(first)) == 2
    assert first.get_xlim() == second.get_xlim() and first.get_xlim()[0] < sheet.estimate.min()
    assert second.get_xlim()[1] > sheet.estimate.max()
    assert [sum(bar.get_height() for bar in ax.patches) for ax in pb.plot.histogram(sheet)] == [1200, 1000]
    given = pyplot.subplots(2)[1]
    assert pb.plot.ma(sheet, ax=given) is given and given[1].get_title() == "a"
    with pytest.raises(ValueError, match="2 contrasts"):
        pb.plot.ma(sheet, ax=given[0])


def test_an_f_test_in_a_sheet_is_left_out(sheet):
    sheet["estimate"] = sheet.estimate.mask(sheet.contrast == "z")
    with pytest.warns(pb.PartialBayesWarning, match="Left out: 'z'"):
        assert pb.plot.volcano(sheet).get_title() == "a"


@pytest.mark.parametrize(
    "draw, message",
    [
        (lambda table: pb.plot.volcano(table, label=True), "how many to label"),
        (lambda table: pb.plot.volcano(table, label=-1), "how many to label"),
        (lambda table: pb.plot.volcano(table, label_by="gene"), "no column 'gene' for label_by"),
        (lambda table: pb.plot.volcano(table.drop(columns="estimate")), "no column 'estimate'"),
        (lambda table: pb.plot.volcano(table.assign(estimate=np.nan)), "F test"),
        (lambda table: pb.plot.ma(table.assign(mean=np.nan)), "needs the rows' means"),
        (lambda table: pb.plot.histogram(table.estimate), "between 0 and 1"),
    ],
)
def test_bad_input_is_named(table, draw, message):
    with pytest.raises(ValueError, match=message):
        draw(table)
