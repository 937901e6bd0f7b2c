"""A sweep of two keys as heat maps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...sim.arrays import FloatArray
from ..pictures import palette
from ..pictures.display import axis_range
from .chart_parts import OUTSIDE, Legend, Rectangle, mark, sample, title_of
from .panels import Panel, Sheet

_Stamp = tuple[int, int, np.ndarray]  # pixels, and where they begin from their panel's corner
_LIMIT: Any = {"color": palette.ALERT, "linewidth": 2}


class HeatMaps(Artist):
    """One pair of axes draws every panel in turn. To make a pair for each would take twice as long."""

    def __init__(self, figure: Figure, sheet: Sheet, columns: int) -> None:
        super().__init__()
        self._panels, (along, across), self.legend = sheet.panels, sheet.scales, Legend()
        self._columns = columns
        self.places: Sequence[Rectangle] = ()
        self.bar_places: Sequence[Rectangle] = ()
        self.frame, beside = Axes(figure, (0, 0, 1, 1), facecolor=palette.HARD_GROUND), Axes(figure, (0, 0, 1, 1))
        mark(self.frame.xaxis, along)
        mark(self.frame.yaxis, across)
        edges = _edges(along.positions), _edges(across.positions)
        self._mesh = self.frame.pcolormesh(*edges, np.zeros(sheet.outside.T.shape))
        self._bar = figure.colorbar(self._mesh, cax=beside)
        beside.xaxis.set_visible(False)
        beside.yaxis.set_label_coords(0, 0)  # It has no label, so that needs no search for a place.
        if any(map(_bounds_within, sheet.panels)):
            self.legend["limit"] = Line2D([], [], **_LIMIT)
        if sheet.outside.any():
            x, y = np.meshgrid(along.positions, across.positions, indexing="ij")
            size = min(60 / max(x.shape), 5)
            style: Any = {"markerfacecolor": palette.PAPER, "markeredgecolor": palette.INK, "markeredgewidth": size / 8}
            self.frame.plot(x[sheet.outside], y[sheet.outside], "o", markersize=size, **style)
            self.legend[OUTSIDE] = sample(marker="o", markerfacecolor=palette.PAPER)
        if not all(np.isfinite(panel.values).all() for panel in sheet.panels):
            self.legend["invalid, ended early, or no value"] = Patch(color=palette.HARD_GROUND)
        figure.add_artist(self)

    def draw(self, renderer: Any) -> None:
        stamps: dict[tuple[Axis, bool], _Stamp] = {}
        places = zip(self._panels, self.places, self.bar_places, strict=True)
        for number, (panel, place, bar_place) in enumerate(places):
            self.frame.set(position=place, title=title_of(panel))
            self._mesh.set_array(np.ma.masked_invalid(panel.values.T))
            self._mesh.set_norm(Normalize(*_colour_range(panel)))  # A new norm also resets the bar's ticks.
            self._draw_frame(renderer, number, stamps)
            if panel.top == 1:
                self._bar.set_ticks([0, 1], labels=["no", "yes"])
            limits = [self._bar.ax.axhline(bound, **_LIMIT) for bound in _bounds_within(panel)]
            self._bar.ax.set_position(bar_place)
            self._bar.ax.draw(renderer)
            for line in limits:
                line.remove()

    def _draw_frame(self, renderer: Any, number: int, stamps: dict[tuple[Axis, bool], _Stamp]) -> None:
        """The keys are named only at the page's edges. Lettering is slow, so a scale that repeats is copied."""
        frame, pixels = self.frame, np.asarray(renderer.buffer_rgba())[::-1]
        scales = (frame.xaxis, number + self._columns >= len(self._panels)), (frame.yaxis, number % self._columns == 0)
        for axis, is_named in scales:
            axis.label.set_visible(is_named)
            axis.set_visible((axis, is_named) not in stamps)
        frame.draw(renderer)
        x, y = np.round(frame.bbox.p0).astype(int)
        for axis, is_named in scales:
            if box := axis.get_tightbbox(renderer):
                left, bottom, right, top = np.maximum(box.padded(2).extents, 0).astype(int)
                taken = pixels[bottom:y, left:right] if axis is frame.xaxis else pixels[bottom:top, left:x]
                stamps[axis, is_named] = left - x, bottom - y, taken.copy()
            elif not axis.get_visible():
                across, up, stamp = stamps[axis, is_named]
                under = pixels[y + up :, x + across :][: len(stamp), : stamp.shape[1]]
                np.minimum(under, stamp[: len(under), : under.shape[1]], out=under)


def _bounds_within(panel: Panel) -> list[float]:
    low, high = _colour_range(panel)
    return [bound for bound in panel.bounds if low < bound < high]


def _colour_range(panel: Panel) -> tuple[float, float]:
    """That of the values, unless they differ only by noise."""
    low, high = axis_range(panel.values)
    known = panel.values[np.isfinite(panel.values)]
    if panel.top:
        return 0, panel.top
    return (known.min(), known.max()) if len(known) and np.ptp(known) > (high - low) / 2 else (low, high)


def _edges(centres: FloatArray) -> FloatArray:
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])
