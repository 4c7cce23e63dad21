"""Contrasts in the sample sheet's words, against least squares on the cells' own indicators."""
import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import patsy
import pytest
from scipy import stats

import partialbayes as pb

pytestmark = pytest.mark.filterwarnings("error::partialbayes.PartialBayesWarning")
CELLS = itertools.product(["chow", "fat", "keto"], "FM", [0.0, 2, 6, 12, 24, 48])
STUDY = pd.DataFrame(CELLS, columns=["diet", "sex", "hours"]).drop([0, 7, 20]).reset_index(drop=True)
STUDY["age"] = np.random.default_rng(1).integers(20, 60, len(STUDY))
VALUES = np.random.default_rng(2).normal(8, 1, (600, len(STUDY)))


def fit_t(formula, sheet=STUDY):
    return pb.fit(VALUES, formula, samples=sheet, model="t")


def least_squares(formula):
    design = patsy.dmatrix(formula, STUDY)
    coefficients, _, rank, _ = np.linalg.lstsq(design, VALUES.T, rcond=1e-10)
    return design, coefficients, ((VALUES.T - design @ coefficients) ** 2).sum(axis=0), len(STUDY) - rank


def anova(small, large):
    *_, more, more_df = least_squares(small)
    *_, less, df = least_squares(large)
    return stats.f.sf((more - less) / (more_df - df) / (less / df), more_df - df, df)


def predicted(formula, **setting):
    design, coefficients, *_ = least_squares(formula)
    (row,) = patsy.build_design_matrices([design.design_info], STUDY.iloc[:1].assign(**setting))
    return (row @ coefficients)[0]


@pytest.mark.parametrize("coding", ["Treatment", "Treatment(1)", "Sum", "Helmert", "Poly", "Diff"])
@pytest.mark.parametrize("start", ["", "0 +"])
def test_levels_and_terms_mean_the_same_under_every_coding(coding, start):
    fit = fit_t(f"~ {start} age + C(diet, {coding}) * C(sex, {coding})")
    plain = "age + diet * sex"
    chow, fat, keto = (predicted(plain, diet=diet, sex="M") for diet in ["chow", "fat", "keto"])
    assert np.allclose(fit.test(["diet", "chow", "keto"], at={"sex": "M"}).estimate, chow - keto)
    assert np.allclose(fit.test("(keto + fat)/2 - chow", at={"sex": "M"}).estimate, (keto + fat) / 2 - chow)
    assert np.allclose(fit.test("sex", at={"diet": "fat"}).estimate, fat - predicted(plain, diet="fat", sex="F"))
    assert np.allclose(fit.test("diet:sex").p_value, anova("age + diet + sex", plain))
    assert np.allclose(fit.test("diet", at={"sex": "M"}).p_value, anova("age + sex + diet:I(1 * (sex == 'F'))", plain))


@pytest.mark.parametrize(
    "formula, term, smaller",
    [
        ("0 + diet", "diet", "1"),
        ("diet:sex", "diet:sex", "1"),
        ("sex / diet", "diet:sex", "sex"),
        ("sex + bs(hours, 4)", "bs(hours,4)", "sex"),
        ("0 + cr(hours, df=4)", "hours", "1"),
        ("sex * bs(hours, 3)", "sex:bs(hours, 3)", "sex + bs(hours, 3)"),
        ("C(hours) + Q('diet')", "diet", "C(hours)"),
    ],
)
def test_a_whole_term_is_the_f_test_of_two_models(formula, term, smaller):
    assert np.allclose(fit_t(formula).test(term).p_value, anova(smaller, formula))


@pytest.mark.parametrize(
    "formula, at",
    [
        ("diet * age", {"age": 33.5}),
        ("diet * center(age)", {"age": 33.5}),
        ("diet * Q('age')", {"age": 70}),
        ("diet * bs(hours, 3)", {"hours": 12}),
        ("diet * C(hours)", {"hours": 24}),
    ],
)
def test_at_takes_the_value_of_a_number(formula, at):
    expected = predicted(formula, diet="keto", **at) - predicted(formula, diet="fat", **at)
    assert np.allclose(fit_t(formula).test("keto - fat", at=at).estimate, expected)


def test_levels_may_be_numbers_or_truth():
    fit = fit_t("~ C(hours) + old", STUDY.assign(old=STUDY.age > 40))
    assert fit.test(["hours", 24, 0]).equals(fit.test("C(hours)[T.24.0]"))
    assert fit.test(("old", True, False)).equals(fit.test("old[T.True]"))


def test_what_is_unclear_is_refused_with_the_call():
    fit = fit_t("~ diet * sex")
    with pytest.raises(ValueError, match=r"""with 'sex'.*fit.test\("keto - chow", at={"sex": "F"}\)"""):
        fit.test("keto - chow")
    with pytest.raises(ValueError, match=r'reference.*fit.test\(\["diet", "keto", "chow"\]'):
        fit.test("diet[T.keto] - diet[T.chow]")
    with pytest.raises(TypeError, match="one level or value"):
        fit.test("diet", at={"sex": ["F", "M"]})
    with pytest.raises(ValueError, match="fit.results"):
        fit.test({"a": ["diet", "keto", "chow"]})
    with pytest.warns(pb.PartialBayesWarning, match="fit.results"):
        assert fit.test({"a": "diet[T.fat]", "b": "diet[T.keto]"}).equals(fit.test(["diet[T.fat]", "diet[T.keto]"]))


@pytest.mark.parametrize(
    "formula, message",
    [("0 + diet", "mean against 0"), ("C(diet, Poly)", "no difference"), ("bs(hours, 4)", "one of the 4 columns")],
)
def test_the_default_warns_once_where_it_is_no_comparison(formula, message):
    fit = fit_t(formula)
    with ThreadPoolExecutor(2) as executor:
        for call in (fit.test, fit.results, lambda: fit.test(executor=executor)):
            with pytest.warns(pb.PartialBayesWarning, match=message) as caught:
                call()
            assert len(caught) == 1


def test_saved_fits_blocks_and_executors_keep_the_terms(root, tmp_path, monkeypatch):
    asked = {"contrast": "keto - chow", "at": {"sex": "M"}}
    gapped = np.where(VALUES > 9, np.nan, VALUES).astype(np.float32)
    fit = pb.fit(gapped, "~ diet * sex", samples=STUDY, model="limma")
    expected = fit.results(asked)
    fit.save(tmp_path / "fit.pb")
    monkeypatch.setattr("partialbayes._stored.BLOCK_VALUES", 5000)
    in_blocks = pb.fit(gapped, "~ diet * sex", samples=STUDY, model="limma")
    for other in (pb.load(tmp_path / "fit.pb"), pickle.loads(pickle.dumps(fit)), in_blocks):
        pd.testing.assert_frame_equal(other.results(asked), expected)
    with ThreadPoolExecutor(2) as executor:
        assert fit.results(asked, executor=executor).equals(expected)
    assert fit.boundary(0.01, asked).equals(fit.boundary(0.01, "diet[T.keto] + diet[T.keto]:sex[T.M]"))
    for name in ("format-1-normal", "format-2-normal"):
        with pytest.raises(ValueError, match="saved by an earlier version"):
            pb.load(root / f"tests/released/{name}.pb").test(["group", "b", "a"])


def test_shared_noise_is_taken_out_of_a_comparison_of_levels(y, samples):
    noisy = y + np.outer(np.sin(range(len(y))), [3, 0, -1, 0, 1, 0])
    fit = pb.fit(noisy, "~ group", samples=samples, shared_noise=True)
    assert fit.results("treated - ctrl")[list(fit.test())].equals(fit.test().rename_axis("id"))
    assert fit.shared_noise("group").variance_removed == fit.shared_noise().variance_removed
