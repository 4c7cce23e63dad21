"""A sample sheet as a spreadsheet leaves it gives the tidy sheet's result, or the cause."""
import io

import numpy as np
import pandas as pd
import pytest

import partialbayes as pb

TIDY = "sample,group,batch\nD,b,1\nA,a,1\nE,b,2\nB,a,2\nF,b,3\nC,a,3\n"


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def fitted(y, sheet, formula="~ C(batch) + group"):
    return pb.fit(y, formula, samples=sheet, model="t")


def difference(y):
    return y[list("DEF")].mean(axis=1) - y[list("ABC")].mean(axis=1)


@pytest.mark.parametrize("options", [{}, {"index_col": 0}, {"keep_default_na": False, "dtype": str}])
@pytest.mark.parametrize(
    "rows, said",
    [
        (",,\n,,\n", "2 empty rows"),
        ("G,c,4\n", "left out: 'G'"),
        ("G,,\nexported in May,,\n", "'G', 'exported in May'"),
    ],
)
def test_spare_rows_are_left_out(y, rows, said, options):
    with pytest.warns(pb.PartialBayesWarning, match=said):
        fit = fitted(y, read(TIDY.replace("E,", rows + "E,"), **options))
    assert fit.coefficient_names == ["Intercept", "C(batch)[T.2]", "C(batch)[T.3]", "group[T.b]"]
    assert np.allclose(fit.test().estimate, difference(y))


def test_empty_rows_are_left_out_of_a_sheet_without_names(y):
    with pytest.warns(pb.PartialBayesWarning, match="1 empty row"):
        fit = fitted(y.to_numpy(), read("group,batch\na,1\na,2\na,3\nb,1\nb,2\nb,3\n,\n"))
    assert np.allclose(fit.test().estimate, difference(y))


@pytest.mark.parametrize("form", [list, np.array, pd.Series, lambda values: pd.Series(values, list("DAEBFCG"))[::-1]])
def test_a_variable_from_outside_loses_the_same_rows(y, form):
    sheet = read(TIDY + "G,c,4\n")
    outside = form(list(sheet.group))
    with pytest.warns(pb.PartialBayesWarning):
        table = pb.fit(y, "~ outside", samples=sheet, model="t").test()
    assert np.allclose(table.estimate, difference(y)) and len(outside) == 7


@pytest.mark.parametrize(
    "sheet, cause",
    [
        (read(TIDY.replace(",", ";")), "one column.*separator"),
        (read("My study,,\n" + TIDY), "header among its rows"),
        (read(TIDY, index_col=0).T, "transposed"),
        (read(TIDY + "A,b,1\n"), "Duplicate.*'A'"),
        (read(TIDY.replace("A,a", "G,a") + "H,a,1\n"), "Only in the data: 'A'"),
        (read(TIDY.replace("D,b", "D,")), r"'group' for sample 4 \('D'\)"),
        (read(TIDY.replace("D,b", "D,")).astype({"group": "category"}), r"\('D'\).*categories"),
        (read(TIDY).set_axis(["sample", "group", "group"], axis=1), "several columns named 'group'"),
    ],
)
def test_errors_name_their_cause(y, sheet, cause):
    with pytest.raises(ValueError, match=cause):
        fitted(y, sheet, "~ group")


@pytest.mark.parametrize("word", ["", "N/A", "nan"])
def test_a_word_for_missing_names_its_sample(y, word):
    with pytest.warns(pb.PartialBayesWarning, match="for 'D', which makes a group"):
        fitted(y, read(TIDY.replace("D,b", f"D,{word}"), keep_default_na=False), "~ group")


@pytest.mark.parametrize("name", ["disease state", "orig.ident", "IL-6", "class", "dose (mg)", "2nd", "group "])
@pytest.mark.parametrize("written", ["{}", "`{}`"])
def test_a_name_that_python_cannot_read(y, name, written):
    sheet = read(TIDY).rename(columns={"group": name})
    with pytest.raises(ValueError, match="rename the column") as caught:
        fitted(y, sheet, f"~ batch + {written.format(name)}")
    assert f"Q({name!r})" in str(caught.value)
    assert np.allclose(fitted(y, sheet, f"~ Q({name!r})").test().estimate, difference(y))


def test_a_column_of_lists_is_passed_over(y):
    sheet = read(TIDY).assign(files=[["R1", "R2"]] * 6)
    assert np.allclose(fitted(y, sheet).test().estimate, difference(y))


def test_durations_do_not_become_groups_in_silence(y):
    with pytest.warns(pb.PartialBayesWarning, match="'time' holds durations"):
        fitted(y, {"time": pd.to_timedelta([1, 2, 7] * 2, "D")}, "~ time")
