"""Names beside points. They are placed each time the axes are drawn, since only then is their size known.

This module needs matplotlib, so it is imported only once there are axes.
"""
from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection

from . import _plot_placing
from ._calls import warn
from ._structs import Floats

# In points. A smaller size is tried when some label finds no room.
_FONT_SIZES = (8, 6)
_POINTS_PER_INCH = 72


def add(ax: Any, names: Sequence[str], anchors: Floats, points: Floats) -> None:
    """Names the `anchors`, of which the first choose first, and keeps off the other `points` where it can."""
    if len(names) > 0:
        ax.add_artist(_Placer(ax, names, anchors, points))


class _Placer(Artist):  # type: ignore[misc]
    """It is drawn just before the texts, and moves them."""

    zorder = 2.5

    def __init__(self, ax: Any, names: Sequence[str], anchors: Floats, points: Floats) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._anchors = anchors
        self._points = points
        self._has_warned = False
        style = {"ha": "center", "va": "center", "fontsize": _FONT_SIZES[0], "in_layout": False, "parse_math": False}
        self._texts = [
            ax.annotate(name, anchor, (0, 0), textcoords="offset points", annotation_clip=False, **style)
            for name, anchor in zip(names, anchors)
        ]

    def draw(self, renderer: Any) -> None:
        scale = self.figure.dpi / _POINTS_PER_INCH
        box = self.axes.bbox
        panel = box.size / scale
        anchors, points = ((self.axes.transData.transform(xy) - box.p0) / scale for xy in (self._anchors, self._points))
        shown = np.flatnonzero(_is_within(anchors, panel))
        anchors = anchors[shown]
        texts = [self._texts[label] for label in shown]
        for font_size in _FONT_SIZES:
            sizes = np.array([_measured(text, font_size, renderer) for text in texts]).reshape(-1, 2) / scale
            centres = _plot_placing.place(panel, anchors, sizes, points[_is_within(points, panel)])
            placed = ~np.isnan(centres[:, 0])
            if placed.all():
                break

        for text in self._texts:
            text.set_visible(False)
        for label in np.flatnonzero(placed):
            texts[label].set(position=centres[label] - anchors[label], visible=True)
        lines = np.stack([anchors, _plot_placing.nearest(anchors, centres, sizes)], axis=1)[placed]
        collection = LineCollection(lines * scale + box.p0, colors="0.3", linewidths=0.5)
        collection.set_figure(self.figure)
        collection.draw(renderer)
        if not placed.all() and not self._has_warned:
            self._has_warned = True
            warn(f"There is no room for {(~placed).sum()} of {len(placed)} labels. Ask for fewer, or draw it larger.")


def _is_within(places: Floats, panel: Floats) -> Any:
    return ((places >= 0) & (places <= panel)).all(axis=1)


def _measured(text: Any, font_size: float, renderer: Any) -> Any:
    text.set(fontsize=font_size, visible=True)
    return text.get_window_extent(renderer).size
