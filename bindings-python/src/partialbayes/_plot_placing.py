"""Finds room for labels. R's plot-placing.R follows the same steps.

The panel is a grid of cells, each with a price for covering it. Each label in turn takes its cheapest place.
Lengths are in points, from the panel's lower left corner.
"""
from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from ._structs import Floats

_SMALLEST_CELL = 2.0
_MOST_CELLS = 250
# Prices are in points of distance from the labelled point.
_POINT_PRICE = 2.0
_LINE_PRICE = 20.0
_CROSSING_PRICE = 150.0
_TAKEN = 1e7
# The room around a labelled point, and around a text.
_CLEARANCE = 5.0
_PADDING = 1.0
# Lines are traced only from this many of the cheapest places.
_SHORTLIST = 1500
_LINE_STEPS = np.linspace(0, 1, 60)


def place(panel: Floats, anchors: Floats, sizes: Floats, points: Floats) -> Floats:
    """The centre of each label, or NaN where there is no room. Each array but `panel` has columns x and y."""
    grid = _Grid(panel, anchors, points)
    return np.array([grid.take(anchor, size) for anchor, size in zip(anchors, sizes)]).reshape(-1, 2)


def nearest(anchors: Floats, centres: Floats, sizes: Floats) -> Floats:
    """Where the line from a point meets its label."""
    return np.asarray(np.clip(anchors, centres - sizes / 2, centres + sizes / 2))


class _Grid:
    def __init__(self, panel: Floats, anchors: Floats, points: Floats) -> None:
        self.cell = max(_SMALLEST_CELL, panel.max() / _MOST_CELLS)
        self.shape = np.maximum(1, panel // self.cell).astype(int)
        self.prices = np.zeros(self.shape)
        self.has_text = np.zeros(self.shape, bool)
        # A point also covers the cells beside its own.
        for shift in itertools.product((-self.cell, 0, self.cell), repeat=2):
            self.prices[self._cells(points + shift)] = _POINT_PRICE
        for anchor in anchors:
            low, high = self._cells(anchor - _CLEARANCE), self._cells(anchor + _CLEARANCE)
            self.prices[low[0] : high[0] + 1, low[1] : high[1] + 1] = _TAKEN

    def take(self, anchor: Floats, size: Floats) -> Floats:
        span = np.ceil((size + 2 * _PADDING) / self.cell).astype(int)
        covering = self._covering(span)
        corners = np.argwhere(covering < _TAKEN)
        if len(corners) == 0:
            return np.full(2, np.nan)
        centres = (corners + span / 2) * self.cell
        lines = nearest(anchor, centres, size) - anchor
        # Of places that are as near, one that is centred on the point reads best.
        prices = covering[covering < _TAKEN] + np.hypot(*lines.T) + np.hypot(*(centres - anchor).T) / 10
        shortlist = np.argsort(prices, kind="stable")[:_SHORTLIST]
        paths = anchor + _LINE_STEPS[:, None] * lines[shortlist, None]
        crosses = self.has_text[self._cells(paths)].any(axis=1)
        best = np.argmin(prices[shortlist] + _CROSSING_PRICE * crosses)

        box = tuple(slice(start, start + length) for start, length in zip(corners[shortlist[best]], span))
        self.prices[self._cells(paths[best])] += _LINE_PRICE
        self.prices[box] = _TAKEN
        self.has_text[box] = True
        return np.asarray(centres[shortlist[best]])

    def _cells(self, places: Floats) -> tuple[Any, Any]:
        cells = np.clip(places // self.cell, 0, self.shape - 1).astype(int)
        return cells[..., 0], cells[..., 1]

    def _covering(self, span: Any) -> Floats:
        """The price of a box at each corner that keeps it within the panel, from a summed-area table."""
        sums = np.pad(self.prices.cumsum(axis=0).cumsum(axis=1), (1, 0))
        strips = sums[span[0] :] - sums[: -span[0]]
        return np.asarray(strips[:, span[1] :] - strips[:, : -span[1]])
