"""Samples are matched by name, one to one, and never by position in silence."""
import numpy as np
import pandas as pd
import pytest

import partialbayes as pb

IDS = ["WT-1", "WT-2", "WT-10", "KO-1", "KO-2", "KO-10"]
MIXED = [4, 0, 5, 3, 2, 1]
GROUP = np.array(list("aaabbb"))

# The data's names, and the sheet's.
SPELLINGS = {
    "read.csv": ([name.replace("-", ".") for name in IDS], IDS),
    "case": ([name.lower() for name in IDS], IDS),
    "spaces": ([f" {name}" for name in IDS], IDS),
    "MaxQuant": ([f"LFQ intensity {name}" for name in IDS], IDS),
    "featureCounts": ([f"/data/run1/{name}.sorted.bam" for name in IDS], IDS),
    "the sheet has the paths": (IDS, [f"D:\\raw\\{name}.mzML" for name in IDS]),
    "both have additions": ([f"Intensity {name}" for name in IDS], [f"{name}.raw" for name in IDS]),
    "leading zeros": ([f"00{number}" for number in range(1, 7)], range(1, 7)),
    "read.csv's X": ([f"X{number}" for number in range(101, 107)], range(101, 107)),
}


def estimates(y, *arguments, **options):
    return pb.fit(y, *arguments, model="t", **options).test().estimate.to_numpy()


def truth(y):
    return y.iloc[:, 3:].mean(axis=1).to_numpy() - y.iloc[:, :3].mean(axis=1).to_numpy()


@pytest.mark.parametrize("place", ["column", "index"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_names_that_are_spelled_alike(y, spelling, place):
    y.columns, names = SPELLINGS[spelling]
    sheet = pd.DataFrame({"group": GROUP, "sample": names}).iloc[MIXED].reset_index(drop=True)
    with pytest.warns(pb.PartialBayesWarning, match="spelled alike") as caught:
        found = estimates(y, "~ group", samples=sheet.set_index("sample") if place == "index" else sheet)
    assert np.allclose(found, truth(y))
    assert f"'{y.columns[0]}' is '{names[0]}'" in str(caught[0].message)


def test_r_agrees_to_the_word(y, run_r, tmp_path):
    cases = [*SPELLINGS.values(), (IDS, [f"GSM{number}" for number in range(6)])]
    for number, (columns, names) in enumerate(cases):
        y.set_axis(columns, axis=1)[:50].to_csv(tmp_path / f"y{number}.csv", index=False)
        pd.DataFrame({"group": GROUP, "sample": names}).iloc[MIXED].to_csv(tmp_path / f"s{number}.csv", index=False)
    run_r(
        tmp_path,
        f"""for (i in 0:{len(cases) - 1}) {{
          y <- read.csv(paste0("y", i, ".csv"), check.names = FALSE, header = FALSE, colClasses = "character")
          y <- structure(sapply(y[-1, ], as.numeric), dimnames = list(NULL, unname(unlist(y[1, ]))))
          said <- tryCatch(partialbayes::pb_fit(y, ~group, read.csv(paste0("s", i, ".csv"))), warning = identity)
          writeLines(conditionMessage(said), paste0("said", i))
        }}""",
    )
    for number, (columns, _) in enumerate(cases):
        with pytest.warns(pb.PartialBayesWarning) as caught:
            estimates(y.set_axis(columns, axis=1), "~ group", samples=pd.read_csv(tmp_path / f"s{number}.csv"))
        assert str(caught[0].message) == (tmp_path / f"said{number}").read_text(encoding="utf-8").strip()


def test_a_pivot_has_names_in_its_last_level(y):
    y.columns = pd.MultiIndex.from_product([["NPX"], IDS])
    sheet = pd.DataFrame({"group": GROUP, "well": IDS}).iloc[MIXED]
    with pytest.warns(pb.PartialBayesWarning, match="column 'well'"):
        assert np.allclose(estimates(y, "~ group", samples=sheet), truth(y))


def test_designs_weights_and_trends_are_matched_alike(y, design):
    weights, trend = pd.Series([1.0, 2, 3, 4, 5, 6], y.columns), y.mean(axis=1)
    expected = pb.fit(y, design, weights=weights, trend=trend, model="limma").test()
    options = {"weights": weights.rename("{}.bam".format)[::-1].to_dict(), "trend": trend.rename(str.upper)[::-1]}
    with pytest.warns(pb.PartialBayesWarning, match="spelled alike") as caught:
        table = pb.fit(y, design.rename(index=str.lower).iloc[MIXED], model="limma", **options).test()
    assert table.equals(expected) and len(caught) == 3


def test_a_formula_may_take_a_named_variable_from_outside(y, samples):
    treatment = samples.group.iloc[MIXED]
    table = pb.fit(y, "~ treatment", model="t").test()
    assert np.allclose(table.estimate, truth(y)) and not treatment.index.equals(y.columns)

    unnamed = list(samples.group.iloc[MIXED])
    with pytest.warns(pb.PartialBayesWarning, match="'unnamed' is not in it"):
        table = pb.fit(y, "~ unnamed", samples=samples.iloc[MIXED], model="t").test()
    assert np.allclose(table.estimate, truth(y)) and len(unnamed) == 6


@pytest.mark.parametrize("form", ["AnnData", "text"])
def test_default_numbering_is_no_name(y, form):
    values = y.to_numpy(np.float32)
    if form == "AnnData":
        data = pytest.importorskip("anndata").AnnData(values.T.copy(), var=y[[]])
    else:
        data = pd.DataFrame(values, columns=list("012345"))
    sheet = {"group": GROUP, "run_order": MIXED, "sample": IDS}
    assert np.allclose(estimates(data, "~ group", samples=sheet), truth(pd.DataFrame(values, dtype=float)))


def test_position_is_never_silent(y):
    y.columns = IDS
    with pytest.warns(pb.PartialBayesWarning, match="None of the sample names.*column 'geo'.*by position"):
        found = estimates(y, "~ group", samples={"geo": [f"GSM7{number}" for number in range(6)], "group": GROUP})
    assert np.allclose(found, truth(y))
    with pytest.raises(ValueError, match="'WT-1' then has group 'KO'"):
        estimates(y, "~ group", samples={"group": ["KO"] * 3 + ["WT"] * 3})
    with pytest.warns(pb.PartialBayesWarning, match="numbered out of order"):
        estimates(y.set_axis(range(6), axis=1), weights=pd.Series(np.arange(1.0, 7))[::-1])


def test_names_that_rule_out_position_are_an_error(y):
    y.columns = [f"{name}.bam" for name in IDS]
    sheet = pd.DataFrame({"group": GROUP, "sample": [*IDS[:5], "KO-100"]}).iloc[MIXED]
    with pytest.raises(ValueError, match="Only in the data: 'KO-10.bam'. Only in the sample sheet: 'KO-100'"):
        estimates(y, "~ group", samples=sheet)


def test_numbers_that_describe_the_rows_are_not_taken_for_a_sample(y, design):
    peptides = np.arange(len(y)) % 17 + 1
    for table in y.assign(count=peptides), y.assign(Peptides=np.log2(peptides)):
        with pytest.warns(pb.PartialBayesWarning, match=f"annotation.*'{table.columns[-1]}'"):
            estimates(table)
        with pytest.raises(ValueError, match=f"7 samples, but the design has 6.*'{table.columns[-1]}'"):
            estimates(table, design.to_numpy())
    named = y.rename(columns={"A": "Start"})
    assert np.allclose(estimates(named, design.rename(index={"A": "Start"})), truth(y))


@pytest.mark.parametrize("slip", ["Traité", "traité ", "traité.", "traite\u0301", "ｔraité", "trai\u200bté"])
def test_a_slip_of_typing_makes_no_group_in_silence(y, slip):
    with pytest.warns(pb.PartialBayesWarning, match="'group' has levels that look the same"):
        estimates(y, "~ group", samples={"group": ["sain"] * 3 + ["traité"] * 2 + [slip]})
    estimates(y, "~ group", samples={"group": ["CD4+", "CD4-", "CD4"] * 2})


def test_a_total_is_not_taken_for_a_feature(y, design):
    y.loc["Total"] = y.mean()
    with pytest.warns(pb.PartialBayesWarning, match="summaries.*'Total'"):
        estimates(y, design)


def test_a_column_of_names_outranks_a_side_column(y):
    y.columns = ["A1", "A2", "A3", "B1", "B2", "B3"]
    sheet = {"well": y.columns[MIXED], "sample": [f"{name[0]}_{name[1]}" for name in y.columns], "group": GROUP}
    with pytest.warns(pb.PartialBayesWarning) as caught:
        assert np.allclose(estimates(y, "~ group", samples=sheet), truth(y))
    assert "matched to column 'sample' of the sample sheet, though column 'well'" in str(caught[0].message)


def test_an_index_that_was_pasted_on_does_not_hide_the_sheets_own_names(y):
    sheet = pd.DataFrame({"sample": y.columns[MIXED], "group": GROUP[MIXED]}, y.columns)
    with pytest.warns(pb.PartialBayesWarning, match="row names.*though column 'sample'"):
        estimates(y, "~ group", samples=sheet)
