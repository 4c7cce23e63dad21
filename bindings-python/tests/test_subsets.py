"""Containers as people hold them: sliced, filtered, transposed and reordered. Each gives a plain table's result."""
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import partialbayes as pb

ROWS, SAMPLES = 300, 12
SHEET = pd.DataFrame(
    {"cell_type": pd.Categorical(["T", "B"] * 6), "group": pd.Categorical(list("aaaaaabbbbcc"))},
    [f"s{number}" for number in range(SAMPLES)],
)
ALL = slice(None)
# Rows and samples.
SUBSETS = {
    "sliced": (slice(20, 280), slice(2, 10)),
    "strided": (slice(None, None, 2), slice(1, None, 2)),
    "samples filtered": (ALL, np.arange(SAMPLES) % 2 == 0),
    "rows filtered": (np.arange(ROWS) % 3 > 0, ALL),
    "reordered": (np.arange(ROWS)[::-1], np.array([7, 0, 9, 3, 8, 1, 6])),
}
STORAGES = [np.array, sparse.csr_matrix, sparse.csc_matrix]


@pytest.fixture(scope="module")
def counts():
    random = np.random.default_rng(1)
    reads = random.poisson(random.lognormal(5, 1, (ROWS, 1)) * random.gamma(20, 0.05, (ROWS, SAMPLES)))
    return pd.DataFrame(reads.astype(np.float32), [f"g{row}" for row in range(ROWS)], SHEET.index)


def logs(counts):
    return np.log2(counts + 1)


def by_fit(values, **options):
    return pb.fit(values, "~ group", model="limma", **options).test()


def by_voom(values, **options):
    return pb.fit(pb.voom(values, "~ group", **options), model="limma").test()


ROUTES = pytest.mark.parametrize("route, scale", [(by_fit, logs), (by_voom, pd.DataFrame)], ids=["fit", "voom"])


def assert_plain(table, route, values, subset):
    rows, samples = SUBSETS[subset]
    part = values.iloc[rows, samples]
    expected = route(np.array(part, float), samples={"group": list(SHEET.group.iloc[samples])})
    assert list(table.index) == list(part.index)
    assert np.allclose(table[["estimate", "log10_p"]], expected[["estimate", "log10_p"]], equal_nan=True)


def annotated(values, storage):
    anndata = pytest.importorskip("anndata")
    return anndata.AnnData(storage(values.T.to_numpy()), SHEET.copy(), values.mean(axis=1).to_frame("level"))


@ROUTES
@pytest.mark.parametrize("subset", SUBSETS)
@pytest.mark.parametrize("storage", STORAGES)
def test_anndata_views(counts, route, scale, subset, storage):
    rows, samples = SUBSETS[subset]
    data = annotated(scale(counts), storage)
    data.layers["copy"] = data.X.copy()
    view = data[samples][:, rows]
    assert_plain(route(view), route, scale(counts), subset)
    assert_plain(route(data.T[rows][:, samples].copy().T, layer="copy"), route, scale(counts), subset)
    assert_plain(route(view.to_df().T, samples=view.obs), route, scale(counts), subset)
    assert view.is_view


@ROUTES
@pytest.mark.parametrize("subset", ["sliced", "samples filtered", "rows filtered"])
@pytest.mark.parametrize("storage", STORAGES)
def test_views_of_a_file(counts, route, scale, subset, storage, tmp_path):
    annotated(scale(counts), storage).write_h5ad(tmp_path / "data.h5ad")
    data = pytest.importorskip("anndata").read_h5ad(tmp_path / "data.h5ad", backed="r")
    assert_plain(route(data[SUBSETS[subset][::-1]]), route, scale(counts), subset)


@ROUTES
@pytest.mark.parametrize("subset", SUBSETS)
def test_views_of_a_lazy_file(counts, route, scale, subset, tmp_path):
    annotated(scale(counts), sparse.csr_matrix).write_h5ad(tmp_path / "data.h5ad")
    pytest.importorskip("xarray")
    experimental = pytest.importorskip("anndata.experimental")
    if not hasattr(experimental, "read_lazy"):
        pytest.skip("this anndata has no read_lazy")
    with pytest.importorskip("h5py").File(tmp_path / "data.h5ad") as file:
        assert_plain(route(experimental.read_lazy(file)[SUBSETS[subset][::-1]]), route, scale(counts), subset)


def test_a_views_weights_and_trend(counts):
    data = annotated(logs(counts), np.array)
    data.layers["w"] = np.sqrt(data.X)
    view = data[data.obs.cell_type == "T", ::2]
    values = logs(counts).iloc[::2, ::2]
    expected = by_fit(values, samples=SHEET[::2], weights=np.sqrt(values), trend=data.var.level[::2])
    assert np.allclose(by_fit(view, weights="w", trend="level").log10_p, expected.log10_p)


def of_polars(values, rows, samples):
    frame = pytest.importorskip("polars").DataFrame(values.rename_axis("key").reset_index().to_dict("list"))
    return frame[np.arange(ROWS)[rows].tolist()].select("key", *values.columns[samples])


def of_arrow(values, rows, samples):
    table = pytest.importorskip("pyarrow").table(values.rename_axis("key").reset_index().to_dict("list"))
    return table.take(np.arange(ROWS)[rows]).select(["key", *values.columns[samples]])


def of_dask(values, rows, samples):
    frame = pytest.importorskip("dask.dataframe").from_pandas(values.iloc[rows], 2, sort=False)
    return frame[list(values.columns[samples])]


TABLES = {
    "pandas": lambda values, rows, samples: values.T.iloc[samples, rows].T,
    "xarray": lambda values, rows, samples: pytest.importorskip("xarray").DataArray(values.T)[samples, rows].T,
    "polars": of_polars,
    "Arrow": of_arrow,
    "Dask": of_dask,
}


@ROUTES
@pytest.mark.parametrize("subset", ["strided", "reordered"])
@pytest.mark.parametrize("library", TABLES)
@pytest.mark.filterwarnings("ignore:These columns are annotation")
def test_a_part_of_a_table_takes_the_whole_sheet(counts, route, scale, subset, library):
    part = TABLES[library](scale(counts), *SUBSETS[subset])
    with pytest.warns(pb.PartialBayesWarning, match="not in the data, and are left out"):
        assert_plain(route(part, samples=SHEET), route, scale(counts), subset)


@ROUTES
@pytest.mark.parametrize("subset", SUBSETS)
@pytest.mark.parametrize("storage", STORAGES)
def test_parts_of_matrices(counts, route, scale, subset, storage):
    rows, samples = SUBSETS[subset]
    part = storage(scale(counts).T.to_numpy())[samples][:, rows].T
    table = route(part, samples=SHEET.iloc[samples])
    assert_plain(table.set_axis(counts.index[rows]), route, scale(counts), subset)


@ROUTES
def test_a_table_that_is_still_transposed_is_told(counts, route, scale):
    with pytest.raises(ValueError, match="transposed"):
        route(scale(counts).T, samples=SHEET)
    with pytest.raises(ValueError, match="transposed"):
        route(annotated(scale(counts), np.array).T)
