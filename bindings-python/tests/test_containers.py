"""Other libraries' tables keep their names, and those on disk stay there."""
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import partialbayes as pb

MIXED = [3, 0, 4, 1, 5, 2]


def polars(frame):
    columns = frame.rename_axis("key").reset_index().to_dict("list")
    return pytest.importorskip("polars").DataFrame(columns)


def arrow(frame):
    return pytest.importorskip("pyarrow").table(frame.rename_axis("key").reset_index().to_dict("list"))


def xarray(frame):
    library = pytest.importorskip("xarray")
    is_sheet = not all(dtype.kind in "if" for dtype in frame.dtypes)
    if not is_sheet:
        return library.DataArray(frame)
    return library.Dataset({name: ("key", list(column)) for name, column in frame.items()}, {"key": list(frame.index)})


FRAMES = {
    "polars": polars,
    "lazy polars": lambda frame: polars(frame).lazy(),
    "Arrow": arrow,
    "Arrow with an index": lambda frame: pytest.importorskip("pyarrow").Table.from_pandas(frame),
    "xarray": xarray,
    "chunked xarray": lambda frame: xarray(frame).chunk(),
    "Dask": lambda frame: pytest.importorskip("dask.dataframe").from_pandas(frame, 2, sort=False),
}


def result(*arguments, **options):
    return pb.fit(*arguments, model="limma", **options).test()


def assert_same(table, expected):
    assert list(table.index) == list(expected.index)
    assert np.allclose(table.log10_p, expected.log10_p, rtol=1e-9)


@pytest.mark.parametrize("library", FRAMES)
def test_every_argument_keeps_its_names(y, samples, design, library):
    convert = FRAMES[library]
    y.iloc[::9, 1] = np.nan
    weights = y * 0 + np.random.default_rng(2).uniform(1, 2, y.shape)
    trend, by_sample = y.mean(axis=1).to_frame("level"), weights.iloc[1].to_frame("weight")
    expected = result(y, design, weights=weights, trend=trend)
    options = {"weights": convert(weights.iloc[::-1, ::-1]), "trend": convert(trend[::-1])}
    assert_same(result(convert(y), convert(design.iloc[MIXED]), **options), expected)
    assert_same(result(convert(y), "~ group", samples=convert(samples.iloc[MIXED]), **options), expected)
    assert_same(result(y, design, weights=convert(by_sample[::-1])), result(y, design, weights=by_sample))


def test_polars_columns_and_levels(y, design):
    pl = pytest.importorskip("polars")
    group = pl.Series(["ctrl"] * 3 + ["treated"] * 3, dtype=pl.Enum(["treated", "unused", "ctrl"]))
    table = result(polars(y), "~ group", samples={"group": group}, trend=pl.Series(y.mean(axis=1).to_numpy()))
    assert table.attrs["contrast"] == "group[T.ctrl]"
    assert_same(table, result(y, design, trend=True))


def test_a_polars_sample_that_was_read_as_text_is_not_taken_for_names(y):
    text = y.reset_index(drop=True).astype({"A": str})
    text.loc[0, "A"] = "NA"
    assert result(polars(text).drop("key")).n_obs[:2].tolist() == [5, 6]
    text["A"] = text.A.str.replace(".", ",", regex=False)
    with pytest.raises(ValueError, match="'A'.*decimal commas"):
        result(polars(text).drop("key"))


def test_an_xarray_holds_its_samples_variables(y, samples, design):
    array = xarray(y).assign_coords(group=("dim_1", list(samples.group)))
    assert_same(result(array, "~ group", trend=array.mean("dim_1")[::-1]), result(y, design, trend=True))


def test_dask_arrays_of_unknown_length_or_sparse_chunks(y, design):
    array = pytest.importorskip("dask.array").from_array(y.to_numpy(), (500, 6))
    high = array[array.mean(axis=1) > 6]
    expected = result(high.compute(), design, weights=high.compute() ** 2, trend=True)
    assert_same(result(high, design, weights=high**2, trend=high.mean(axis=1)), expected)
    assert np.isnan(high.shape[0])
    assert_same(result(array.map_blocks(sparse.csr_matrix), design), result(y.to_numpy(), design))


def opened(path, how):
    anndata = pytest.importorskip("anndata")
    if how == "backed":
        return anndata.read_h5ad(path, backed="r")
    pytest.importorskip("xarray")
    if not hasattr(anndata.experimental, "read_lazy"):
        pytest.skip("this anndata has no read_lazy")
    return anndata.experimental.read_lazy(pytest.importorskip("h5py").File(path))


@pytest.mark.parametrize("how", ["backed", "lazy"])
@pytest.mark.parametrize("storage", [np.array, sparse.csr_matrix, sparse.csc_matrix])
def test_anndata_on_disk(y, samples, design, tmp_path, monkeypatch, how, storage):
    y = y.astype(np.float32)
    layers = {"w": storage(y.T.rank().to_numpy())}
    features = y.mean(axis=1).to_frame("level")
    data = pytest.importorskip("anndata").AnnData(storage(y.T.to_numpy()), samples, features, layers=layers)
    data.write_h5ad(tmp_path / "data.h5ad")
    expected = result(y, design, weights=y.T.rank().T, trend=features)
    for block_values in 1 << 22, 600:
        monkeypatch.setattr(pb._stored, "BLOCK_VALUES", block_values)
        assert_same(result(opened(tmp_path / "data.h5ad", how), "~ group", weights="w", trend="level"), expected)


@pytest.mark.parametrize("storage", [np.array, sparse.csr_matrix])
def test_a_backed_anndata_is_not_read_whole(tmp_path, monkeypatch, storage):
    values = np.random.default_rng(1).standard_normal((400, 5000), np.float32) * np.linspace(1, 2, 5000, dtype="f4")
    names = pd.DataFrame(index=[f"cell{number}" for number in range(400)])
    pytest.importorskip("anndata").AnnData(storage(values), names).write_h5ad(tmp_path / "data.h5ad")
    data = opened(tmp_path / "data.h5ad", "backed")
    monkeypatch.setattr(pb._stored, "BLOCK_VALUES", 1 << 15)
    tracemalloc.start()
    try:
        pb.fit(data, model="t")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < values.nbytes
