"""The sheet of several contrasts."""
import io
import pickle

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import partialbayes as pb

ASKED = {"treated": "treated - ctrl", "batch": "batch", "y": ["batch", "y", "x"]}


def test_the_sheet_stacks_the_tests_and_adjusts_them_apart_or_together(y, samples):
    fit = pb.fit(y, "~ batch + group", samples=samples, model="limma")
    sheet = fit.results(ASKED)
    assert sheet.contrast.tolist() == np.repeat(list(ASKED), len(y)).tolist()
    for name, contrast in ASKED.items():
        table = fit.test(contrast, conf_level=None if name == "batch" else 0.95)
        assert sheet.loc[sheet.contrast == name, list(table)].equals(table)
    assert sheet.loc[sheet.contrast == "batch", ["ci_low", "z", "n_plus", "only_in"]].isna().all(axis=None)

    ranked = np.sort(sheet.p_value)
    together = np.minimum.accumulate((ranked * len(ranked) / np.arange(1, len(ranked) + 1))[::-1])[::-1]
    assert np.allclose(np.sort(fit.results(ASKED, adjust="global").adj_p_value), together)
    single = sheet[sheet.contrast == "treated"]
    assert np.allclose(single.z, np.sign(single.estimate) * stats.norm.isf(single.p_value / 2))
    assert np.allclose(single["mean"], y.mean(axis=1))
    assert fit.results().drop(columns="contrast").equals(single.drop(columns="contrast"))

    read = pd.read_csv(io.StringIO(sheet.to_csv()), index_col="id")
    assert list(read) == list(sheet) and np.allclose(read.z, sheet.z, equal_nan=True)
    for bad, message in [(["y - x", "z - x"], "one F test"), ({"batch[T.y]": 1, "batch[T.z]": -1}, "weights")]:
        with pytest.raises(ValueError, match=message):
            fit.results(bad)


def test_a_row_seen_on_one_side_has_its_level_and_no_p_value(y, samples):
    y.iloc[0, :4] = y.iloc[1, 3:] = y.iloc[2] = y.iloc[3, 0] = np.nan
    sheet = pb.fit(y, "~ group", samples=samples[::-1], model="limma").results().head(4)
    assert sheet.n_plus.tolist() == [2, 0, 0, 3] and sheet.n_minus.tolist() == [0, 3, 0, 2]
    assert sheet.only_in.fillna("").tolist() == ["treated", "ctrl", "", ""]
    assert sheet.p_value.isna().tolist() == [True, True, True, False]


def test_the_annotation_is_carried_matched_and_saved(y, samples, tmp_path):
    var = pd.DataFrame({"symbol": y.index.str.upper(), "mean": 0.5, "length": range(len(y))}, index=y.index)
    var["alias"] = [["a", "b"]] * len(y)
    fit = pb.fit(anndata.AnnData(y.T.to_numpy(), obs=samples, var=var), "~ group", model="limma")
    sheet = fit.results()
    assert sheet.iloc[1, 1:5].to_dict() == {"symbol": "G1", "mean_annotation": 0.5, "length": 1, "alias": "a;b"}
    fit.save(tmp_path / "fit.pb")
    for other in (pb.load(tmp_path / "fit.pb"), pickle.loads(pickle.dumps(fit))):
        pd.testing.assert_frame_equal(other.results(), sheet)
    assert "symbol" not in fit.results(annotation=False)

    assert fit.results(annotation=var[::-1]).equals(sheet)
    with pytest.warns(pb.PartialBayesWarning, match="lacks 1 of the rows"):
        partial = fit.results(annotation=var[:0:-1].reset_index())
    assert partial.length.fillna(-1).tolist() == [-1, *range(1, len(y))]
    with pytest.raises(ValueError, match="does not name the fit's rows"):
        fit.results(annotation=var.rename(index="x{}".format))


def test_filtered_rows_are_told_from_untestable_ones_in_both_languages(samples, tmp_path, run_r):
    random = np.random.default_rng(0)
    counts = pd.DataFrame(random.poisson(random.lognormal(3, 2, (500, 1)), (500, 6)), columns=samples.index)
    counts.insert(0, "Length", 1000 + counts.index)
    counts.insert(0, "Geneid", [f"g{row}" for row in counts.index])
    with pytest.warns(pb.PartialBayesWarning, match="annotation"):
        voomed = pickle.loads(pickle.dumps(pb.voom(counts, "~ group", samples=samples)))
    fit = pb.fit(voomed, model="limma")
    sheet = fit.results("treated - ctrl")
    assert 0 < voomed.kept.sum() < 500 and ((sheet.status == "filtered") == ~voomed.kept).all()
    assert sheet.index.name == "Geneid" and list(sheet)[:3] == ["contrast", "Length", "estimate"]

    fit.save(tmp_path / "fit.pb")
    run_r(tmp_path, "library(partialbayes); write.csv(pb_results(pb_load('fit.pb'), 'treated - ctrl'), 'r.csv')")
    in_r = pd.read_csv(tmp_path / "r.csv")
    for name in ("contrast", "Length", "status", "n_plus"):
        assert in_r[name].tolist() == sheet[name].tolist()
    assert np.allclose(in_r.z, sheet.z, equal_nan=True)


def test_coefficients_are_those_of_least_squares(y, design):
    y.iloc[0, 3:] = np.nan
    found = pb.fit(y, design, model="t").coefficients
    assert list(found) == ["base", "treated"] and found.index.equals(y.index)
    assert np.allclose(found.base, y.iloc[:, :3].mean(axis=1))
    assert np.allclose(found.treated, y.iloc[:, 3:].mean(axis=1) - found.base, equal_nan=True)
