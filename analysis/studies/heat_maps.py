"""A sweep of two keys as heat maps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...sim.arrays import FloatArray
from ..pictures import palette
from ..pictures.display import axis_range
from .chart_parts import OUTSIDE, Legend, Rectangle, mark, sample, title_of
from .panels import Panel, Sheet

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
        for number, (panel, *places) in enumerate(zip(self._panels, self.places, self.bar_places, strict=True)):
            self.frame.set_title(title_of(panel))
            # The keys are named only at the page's edges.
            self.frame.xaxis.label.set_visible(number + self._columns >= len(self._panels))
            self.frame.yaxis.label.set_visible(number % self._columns == 0)
            self._mesh.set_array(np.ma.masked_invalid(panel.values.T))
            self._mesh.set_norm(Normalize(*_colour_range(panel)))  # A new norm also resets the bar's ticks.
            if panel.top == 1:
                self._bar.set_ticks([0, 1], labels=["no", "yes"])
            limits = [self._bar.ax.axhline(bound, **_LIMIT) for bound in _bounds_within(panel)]
            for axes, place in zip((self.frame, self._bar.ax), places, strict=True):
                axes.set_position(place)
                axes.draw(renderer)
            for line in limits:
                line.remove()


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
