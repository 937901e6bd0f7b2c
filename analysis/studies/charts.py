"""A sweep as curves and heat maps, one panel for each figure."""

import math
import textwrap
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...sim.arrays import FloatArray
from ...sim.output import replacing
from ..pictures import palette
from ..pictures.display import axis_range
from ..pictures.labels import one_line
from .panels import MOST_CURVES, Panel, Scale, Sheet

Legend = dict[str, Artist]

_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # spares a search for each title's place
    "axes.edgecolor": palette.MUTED,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "grid.color": palette.GRID,
    "text.color": palette.INK,
}
_PANEL_INCHES = (3.9, 2.8)
_GAP, _LINE, _NUMBERS, _BAR = 0.12, 0.18, 0.62, 0.13  # inches: between things; of a title; for an axis's numbers
_MOST_MARKERS = 40
_MOST_NAMES = 12
_FEW_VALUES = 3  # each has its own tick
_UNFINISHED, _OUTSIDE = "invalid, or ended early", "misses a limit"


def draw_sheet(sheet: Sheet, title: str, folder: Path) -> list[Path]:
    """Curves for one key and heat maps for two. Where one of two has few values, a curve for each as well."""
    drawings = {"heat_maps.png": (sheet, _heat_map)} if len(sheet.scales) == 2 else {}
    if len(sheet.scales) == 1:
        drawings["curves.png"] = sheet, _curves
    else:
        along, across = ((scale.numeric, len(scale.names)) for scale in sheet.scales)
        turned = _turned(sheet) if across > along else sheet
        if sheet.against and len(turned.scales[1].names) > MOST_CURVES:
            turned = _turned(turned)
        if len(turned.scales[1].names) <= MOST_CURVES:
            drawings["curves.png"] = turned, _curves
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for name, (content, draw) in drawings.items():
            with replacing(folder / name) as temporary:
                _page(content, title, draw).savefig(temporary, dpi="figure", facecolor=palette.PAPER)
    return [folder / name for name in drawings]


def _turned(sheet: Sheet) -> Sheet:
    panels = [panel._replace(values=panel.values.T) for panel in sheet.panels]
    against = sheet.against and sheet.against._replace(values=sheet.against.values.T)
    return Sheet(sheet.scales[::-1], panels, sheet.unfinished.T, sheet.outside.T, sheet.note, against)


def _page(sheet: Sheet, title: str, draw: Callable[[Axes, Sheet, Panel], Legend]) -> Figure:
    count = len(sheet.panels)
    columns = count if count < 4 else min(math.ceil(math.sqrt(count)), 4)
    rows, growth = math.ceil(count / columns), max(2 / columns, 1)
    width, height = _PANEL_INCHES[0] * columns * growth, _PANEL_INCHES[1] * rows * growth**0.5
    figure = Figure((width, height + 0.9), dpi=110)
    FigureCanvasAgg(figure)
    legend: Legend = {}
    for panel in sheet.panels:
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_title(textwrap.fill(panel.title, 42))
        if sheet.against and draw is _curves:
            axes.set_xlabel(sheet.against.title)
        else:
            _mark(axes.xaxis, sheet.scales[0])
        legend |= draw(axes, sheet, panel)
    lines = (textwrap.fill(text, int(10 * width), max_lines=2) for text in (one_line(title), sheet.note) if text)
    above = _inches(figure.suptitle("\n".join(lines), y=1 - _GAP / (height + 0.9), fontsize=11)).height
    below = 0.0
    if legend:
        series = sheet.scales[1].label if draw is _curves and len(sheet.scales) == 2 else None
        across = max(int(width / max(1.9, 0.8 + 0.07 * max(map(len, legend)))), 1)
        options: Any = {"title": series, "loc": "lower center", "ncols": across, "frameon": False}
        below = _inches(figure.legend(legend.values(), legend, **options)).y1
    _arrange(figure, rows, columns, (below, height + 0.9 - above - 2 * _GAP), has_bars=draw is _heat_map)
    return figure


def _inches(artist: Any) -> Any:
    return artist.get_tightbbox().transformed(artist.figure.dpi_scale_trans.inverted())


def _arrange(figure: Figure, rows: int, columns: int, span: tuple[float, float], has_bars: bool) -> None:
    """The panels have the same axes, so one is measured. matplotlib's layout takes longer than a sweep's runs."""
    panels, (width, height) = figure.axes[:: 1 + has_bars], figure.get_size_inches()
    cell = np.array([width / columns, (span[1] - span[0]) / rows])
    panels[0].set_position((0, 0, 0.7 * cell[0] / width, 0.7 * cell[1] / height))
    names = _inches(panels[0].xaxis)
    left = max(-_inches(panels[0].yaxis).x0 if has_bars else _NUMBERS, -names.x0) + _GAP
    right, bottom = (_GAP / 2 + _BAR + _NUMBERS if has_bars else 2 * _GAP), _GAP - names.y0
    top = _GAP + _LINE * max(axes.get_title("left").count("\n") + 1 for axes in panels)
    size = np.maximum(cell - (left + right, bottom + top), 0.3 * cell)
    for place, axes in enumerate(panels):
        x, y = place % columns * cell[0] + left, span[1] - (place // columns + 1) * cell[1] + bottom
        axes.set_position((x / width, y / height, size[0] / width, size[1] / height))
        if has_bars:
            bar = (x + size[0] + _GAP / 2) / width, y / height, _BAR / width, size[1] / height
            figure.axes[2 * place + 1].set_position(bar)


def _mark(axis: Axis, scale: Scale) -> None:
    axis.set_label_text(scale.label)
    if scale.numeric and len(scale.names) <= _FEW_VALUES:
        axis.set_ticks(scale.positions, [f"{position:g}" for position in scale.positions])
        return
    if scale.numeric:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=not np.any(scale.positions % 1)))
        return
    step = math.ceil(len(scale.names) / _MOST_NAMES)
    names = scale.names[::step]
    crowded = axis.axis_name == "x" and len(names) * max(map(len, names)) > 36  # pyright: ignore
    axis.set_ticks(scale.positions[::step], names, **({"rotation": 30, "ha": "right"} if crowded else {}))


def _colour_range(panel: Panel) -> tuple[float, float]:
    """That of the values, unless they differ only by noise."""
    low, high = axis_range(panel.values)
    known = panel.values[np.isfinite(panel.values)]
    if panel.top:
        return 0, panel.top
    return (known.min(), known.max()) if len(known) and np.ptp(known) > (high - low) / 2 else (low, high)


def _curves(axes: Axes, sheet: Sheet, panel: Panel) -> Legend:
    along, legend = sheet.scales[0], Legend()
    names = sheet.scales[1].names if len(sheet.scales) == 2 else [""]
    x = along.positions
    for place, name in enumerate(names):
        x = sheet.against.values.reshape(len(x), -1)[:, place] if sheet.against else x
        colour = palette.series_colour(place)
        y = panel.values.reshape(len(x), -1)[:, place]
        outside, unfinished = (each.reshape(len(x), -1)[:, place] for each in (sheet.outside, sheet.unfinished))
        dots = {"marker": "o", "markersize": 4 if len(x) <= _MOST_MARKERS else 1.5}
        (line,) = axes.plot(x, y, color=colour, linestyle="-" if along.numeric else "none", **dots)
        if name:
            legend[name] = line
        if outside.any() and len(x) <= _MOST_MARKERS:
            axes.plot(x[outside], y[outside], color=colour, markerfacecolor=palette.PAPER, linestyle="none", **dots)
        crosses = np.full(unfinished.sum(), 0.03 + 0.04 * place)
        axes.plot(x[unfinished], crosses, "x", color=colour, markersize=4, transform=axes.get_xaxis_transform())
    if sheet.outside.any() and len(x) <= _MOST_MARKERS:
        legend[_OUTSIDE] = _sample(marker="o", markerfacecolor=palette.PAPER)
    if sheet.unfinished.any() and not sheet.against:
        legend[_UNFINISHED] = _sample(marker="x")
    for bound in panel.bounds:
        legend["limit"] = axes.axhline(bound, color=palette.ALERT, linestyle="--", linewidth=1)
    axes.set_ylim(axis_range(panel.values, np.array([0, panel.top] if panel.top else panel.bounds)))
    if not (along.numeric or sheet.against):
        axes.set_xlim(-0.5, len(x) - 0.5)
    if panel.top == 1:
        axes.set_yticks([0, 1], ["no", "yes"])
    axes.grid()
    axes.spines[["top", "right"]].set_visible(False)
    return legend


def _sample(**style: Any) -> Line2D:
    return Line2D([], [], color=palette.MUTED, linestyle="none", markersize=5, **style)


def _heat_map(axes: Axes, sheet: Sheet, panel: Panel) -> Legend:
    (along, across), legend = sheet.scales, Legend()
    _mark(axes.yaxis, across)
    axes.set_facecolor(palette.HARD_GROUND)
    low, high = _colour_range(panel)
    values = np.ma.masked_invalid(panel.values.T)
    mesh = axes.pcolormesh(_edges(along.positions), _edges(across.positions), values, vmin=low, vmax=high)
    bar = axes.figure.colorbar(mesh, cax=axes.figure.add_axes((0, 0, 1, 1)))
    if panel.top == 1:
        bar.set_ticks([0, 1], labels=["no", "yes"])
    for bound in panel.bounds:
        if low < bound < high:
            legend["limit"] = bar.ax.axhline(bound, color=palette.ALERT, linewidth=2)
    if sheet.outside.any():
        x, y = np.meshgrid(along.positions, across.positions, indexing="ij")
        size = min(60 / max(x.shape), 5)
        style: Any = {"markerfacecolor": palette.PAPER, "markeredgecolor": palette.INK, "markeredgewidth": size / 8}
        axes.plot(x[sheet.outside], y[sheet.outside], "o", markersize=size, **style)
        legend[_OUTSIDE] = _sample(marker="o", markerfacecolor=palette.PAPER)
    if values.count() < values.size:
        legend["invalid, ended early, or no value"] = Patch(color=palette.HARD_GROUND)
    return legend


def _edges(centres: FloatArray) -> FloatArray:
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])
