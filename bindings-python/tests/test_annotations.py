"""The labels of a table's rows show its summaries, and whether it is in long format."""
import numpy as np
import pandas as pd
import pytest

import partialbayes as pb

IDS = ["N_unmapped", "N_noFeature", *(f"E{row}" for row in range(2, 1200))]
SYMBOLS = [None, None, *(f"G{row}" for row in range(2, 1200))]


def in_var(values):
    features = pd.DataFrame({"gene_ids": IDS}, values.index)
    return pytest.importorskip("anndata").AnnData(values.T.to_numpy(np.float32), values.T[[]], features)


PLACES = {
    "second level": lambda values: values.set_axis(pd.MultiIndex.from_arrays([SYMBOLS, IDS])),
    "first level": lambda values: values.set_axis(pd.MultiIndex.from_arrays([IDS, SYMBOLS])),
    "var": in_var,
    "coordinate": lambda values: pytest.importorskip("xarray").DataArray(values).assign_coords(id=("dim_0", IDS)),
}
LONG = {
    "columns": lambda table: table,
    "gaps": lambda table: table.sample(frac=0.7, random_state=1),
    "index": lambda table: table.set_index("gene"),
    "two levels": lambda table: table.set_index(["gene", "sample"]),
    "with its groups": lambda table: table.assign(group=np.where(table["sample"] < "D", "a", "b")),
}


def melted(values):
    return values.rename_axis("gene").reset_index().melt("gene", var_name="sample")


@pytest.mark.parametrize("place", PLACES)
def test_fit_warns_of_summaries_under_any_label(y, design, place):
    with pytest.warns(pb.PartialBayesWarning, match="summaries.*'N_unmapped', 'N_noFeature'"):
        pb.fit(PLACES[place](y), design, model="t")


def test_a_category_is_no_summary(y, design):
    y.index = pd.MultiIndex.from_arrays([y.index, ["ambiguous", "+", "-"] * 400])
    assert len(pb.fit(y, design, model="t").test()) == 1200


@pytest.mark.parametrize("form", LONG)
def test_long_format_is_told_how_to_pivot(y, samples, form):
    with pytest.raises(ValueError, match=r"long format.*pivot\(index='gene', columns='sample'"):
        pb.fit(LONG[form](melted(y)), "~ group", samples=samples)


def test_repeated_annotation_is_not_long_format(y, design):
    with pytest.raises(ValueError, match="'chromosome' is text"):
        pb.fit(y.assign(chromosome=["X", "Y", "M"] * 400, strand=["+", "-"] * 600), design)


COLUMNS = {
    "column": lambda values: values.assign(gene_id=IDS).set_axis(SYMBOLS),
    "second column": lambda values: values.assign(gene_name=SYMBOLS, gene_id=IDS).reset_index(drop=True),
}


@pytest.mark.parametrize("place", PLACES | COLUMNS)
@pytest.mark.filterwarnings("ignore:These columns are annotation")
def test_voom_leaves_out_summaries_under_any_label(y, design, place):
    counts = (2 ** y.clip(0, 16)).round()
    counts.iloc[:2] = 10**6
    with pytest.warns(pb.PartialBayesWarning, match="summaries.*'N_unmapped', 'N_noFeature'"):
        found = pb.voom((PLACES | COLUMNS)[place](counts), design)
    assert not found.kept.iloc[:2].any()
    assert np.allclose(found.y.iloc[2:], pb.voom(counts[2:], design).y, equal_nan=True)


@pytest.mark.parametrize("form", LONG)
@pytest.mark.filterwarnings("ignore:These columns are annotation")
def test_long_counts_are_told_how_to_pivot(y, samples, form):
    with pytest.raises(ValueError, match=r"long format.*pivot\(index='gene', columns='sample'"):
        pb.voom(LONG[form](melted((2**y).round().astype(int))), "~ group", samples=samples)
