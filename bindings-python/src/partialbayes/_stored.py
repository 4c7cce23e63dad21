"""Matrices that are sparse, on disk or not yet computed, and are read a block of rows at a time."""
from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

# Larger blocks take more memory, and smaller ones more calls.
BLOCK_VALUES = 1 << 22
# How often a file that is compressed by sample is read through. Each pass holds its share of the features.
_PASSES = 8


def sliceable(values: Any) -> Any:
    """The matrix in a form whose shape is known, and whose rows are quick to take."""
    if hasattr(values, "compute_chunk_sizes") and np.isnan(values.shape).any():
        return values.copy().compute_chunk_sizes()
    return values.tocsr() if hasattr(values, "tocsr") else values


def transposed(values: Any) -> Any:
    if isinstance(values, np.ndarray) or hasattr(values, "tocsr") or hasattr(values, "iloc"):
        return sliceable(values.T)
    return _Transposed(sliceable(values))


def dense(values: Any) -> Any:
    values = values.compute() if hasattr(values, "compute") else values
    return values.toarray() if hasattr(values, "toarray") else values


def blocks(values: Any) -> Iterator[slice]:
    # A Dask array computes a whole chunk for any part of it.
    chunk = max(1, getattr(values, "chunksize", (1,))[0])
    size = max(2, chunk, BLOCK_VALUES // values.shape[1] // chunk * chunk)
    return (slice(start, start + size) for start in range(0, values.shape[0], size))


class _Transposed:
    """Features × samples, over an HDF5, Zarr or Dask matrix of samples × features."""

    def __init__(self, stored: Any) -> None:
        self._stored = stored
        self.shape = stored.shape[::-1]
        self.chunksize = getattr(stored, "chunksize", (1, 1))[::-1]
        self._stripe: list[Any] = []
        self._stripe_rows = range(0)

    def toarray(self) -> Any:
        return self[0 : self.shape[0]]

    def __getitem__(self, rows: slice) -> Any:
        start, stop, _ = rows.indices(self.shape[0])
        # anndata has had two names for it.
        if "csr" not in (getattr(self._stored, name, None) for name in ("format", "format_str")):
            return np.asarray(dense(self._stored[:, start:stop])).T
        if start not in self._stripe_rows or stop > self._stripe_rows.stop:
            self._read_stripe(start, max(stop, start + self.shape[0] // _PASSES + 1))
        wanted = slice(start - self._stripe_rows.start, stop - self._stripe_rows.start)
        return np.concatenate([piece[:, wanted].toarray() for piece in self._stripe]).T

    def _read_stripe(self, start: int, stop: int) -> None:
        """Asked for some columns of such a file, anndata would read all of it at once."""
        features, samples = self.shape
        step = max(1, BLOCK_VALUES // max(1, features))
        self._stripe.clear()
        for first in range(0, samples, step):
            piece = self._stored[first : min(first + step, samples)]
            self._stripe.append(piece[:, start:stop].tocsc())
        self._stripe_rows = range(start, stop)
