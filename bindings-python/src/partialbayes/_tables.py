"""A table of features × samples, with its labels and whatever else its container holds."""
from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from . import _annotations, _frames, _labels, _numbers, _stored


@dataclass(frozen=True)
class Table:
    """`values` is anything that can be sliced by rows, and is read only when asked."""

    values: Any
    index: pd.Index | None = None
    samples: pd.Index | None = None
    sheet: Any = None
    anndata: Any = None
    features: pd.DataFrame | None = None

    @classmethod
    def of(cls, y: Any, layer: str | None = None, name: str = "y") -> Table:
        if all(hasattr(y, field) for field in ("obs_names", "var_names", "layers")):
            values = _stored.transposed(_layer_of(y, layer))
            return cls(values, y.var_names, y.obs_names, y.obs, y, _frames.as_pandas(y.var))
        if layer is not None:
            raise TypeError("layer applies only to an AnnData.")
        if _frames.library_of(y) == "xarray" and getattr(y, "ndim", 0) == 2 and hasattr(y, "coords"):
            return cls._of_xarray(y)
        y = _frames.as_keyed_pandas(y)
        if isinstance(y, pd.DataFrame):
            _annotations.refuse_long_format(y)
            return cls(_numbers.array(y, name), y.index, y.columns)
        values = y if len(getattr(y, "shape", ())) == 2 else _numbers.array(y, name)
        if len(values.shape) != 2:
            raise ValueError(
                f"{name} must be a table, with features in rows and samples in columns. For one row, pass [{name}]."
            )
        return cls(_stored.sliceable(values))

    @classmethod
    def of_counts(cls, counts: Any, layer: str | None) -> Table:
        """A table of counts may have columns of annotation."""
        frame = counts if _frames.library_of(counts) == "xarray" else _frames.as_pandas(counts)
        if not isinstance(frame, pd.DataFrame):
            return cls.of(frame, layer, "counts")
        try:
            samples, features = _annotations.split(frame)
            return replace(cls.of(samples, layer, "counts"), features=features)
        except ValueError:
            _annotations.refuse_long_format(frame)
            raise

    @classmethod
    def _of_xarray(cls, y: Any) -> Table:
        rows, columns = y.dims
        features, sheet = _coordinates(y, rows), _coordinates(y, columns)
        return cls(_stored.sliceable(y.data), features.index, sheet.index, sheet, features=features)

    def row_names(self) -> list[str] | None:
        return _annotations.row_names(self.index, self.features)

    def aligned_weights(self, weights: Any) -> Any:
        """Weights in this table's order: an array, or a matrix of its shape that is read only when asked."""
        if weights is None:
            return None
        weights = _numbers.labelled(weights)
        if self.anndata is not None:
            weights = _layer_of(self.anndata, weights) if isinstance(weights, str) else weights
            weights = _stored.transposed(weights) if len(getattr(weights, "shape", ())) == 2 else weights
        if isinstance(weights, pd.Series | pd.DataFrame):
            return self._matched(weights)
        weights = _stored.sliceable(weights)
        if getattr(weights, "shape", ()) == self.values.shape:
            return weights
        return _numbers.array(weights, "weights", flags=True)

    def _matched(self, weights: pd.Series | pd.DataFrame) -> Any:
        values = _numbers.array(weights, "weights", flags=True)
        samples = weights.axes[-1]
        if weights.shape == self.values.shape:
            values = values[_labels.order(self.index, weights.index, "row", "the weights")]
        elif weights.ndim == 2 and weights.shape[1] == 1:
            values, samples = values[:, 0], weights.index
        return values[..., _labels.order(self.samples, samples, "sample", "the weights")]


def _coordinates(array: Any, dimension: Any) -> pd.DataFrame:
    variables = {name: values.to_numpy() for name, values in array.coords.items() if values.dims == (dimension,)}
    return pd.DataFrame(variables, index=array.get_index(dimension))


def _layer_of(data: Any, layer: str | None) -> Any:
    layers = [name for name in data.layers if name is not None]
    if layer is not None and layer not in layers:
        raise ValueError(f"The AnnData has no layer {layer!r}. Its layers are {layers}.")
    values = data.X if layer is None else data.layers[layer]
    if values is None:
        raise ValueError(f"The AnnData has no X. Choose a layer from {layers}.")
    return values
