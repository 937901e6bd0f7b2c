"""The words round a still picture: its title, alerts and legends. They get room of their own, and cover nothing."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from . import palette
from .style import fit_title, text_width, wrap

Key = Sequence[tuple[Artist, str]]
_MARGIN, _SIZE, _SIGN = 10.0, 9.0, 46.0  # points


def add_heading(figure: Figure, title: str, alerts: Sequence[str], key: Key) -> None:
    """The figure grows upwards to hold it."""
    room = 72 * figure.get_figwidth() - 2 * _MARGIN
    lines, size = fit_title(title, room)
    rows = [(line, size, palette.INK, "bold") for line in lines]
    rows += [(line, 9.5, palette.ALERT, "normal") for alert in alerts for line in wrap(alert, room, 9.5)]
    words_height = _MARGIN + sum(1.35 * row[1] for row in rows)
    layout, key_height = _legend_layout(key, room)
    body = 72 * figure.get_figheight()
    height = body + words_height + key_height
    figure.set_figheight(height / 72)
    left, down = _MARGIN / (room + 2 * _MARGIN), _MARGIN
    for line, size, colour, weight in rows:
        figure.text(left, 1 - (down + 0.9 * size) / height, line, size=size, color=colour, weight=weight)
        down += 1.35 * size
    if key:
        figure.legend(loc="upper left", bbox_to_anchor=(left, 1 - (words_height + 2) / height), **layout).set_in_layout(
            False
        )
    figure.set_layout_engine(ConstrainedLayoutEngine(rect=(0, 0, 1, body / height), w_pad=0.12, h_pad=0.07))


def add_legend(axes: Axes, key: Key, room: float) -> None:
    """Above the axes, in at most `room` points of width. The figure grows if it takes several lines."""
    layout, height = _legend_layout(key, room)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1.01), **layout)
    figure = axes.get_figure()
    assert isinstance(figure, Figure)
    figure.set_figheight(figure.get_figheight() + 0.6 * height / 72)


def _legend_layout(key: Key, room: float) -> tuple[dict[str, Any], float]:
    """Arguments for a legend that fits, and its height in points."""
    if not key:
        return {}, 0.0
    labels = [wrap(label, room - _SIGN, _SIZE) or [""] for _, label in key]
    widest = max(text_width(line, _SIZE) for lines in labels for line in lines)
    rows = -(-len(key) // max(int(room / (1.04 * widest + _SIGN)), 1))
    lines = sum(sorted(map(len, labels))[-rows:])
    layout = {
        "handles": [sign for sign, _ in key],
        # matplotlib drops a label that starts with an underscore. A hair space before it keeps it.
        "labels": ["\u200a" * each[0].startswith("_") + "\n".join(each) for each in labels],
        "ncols": -(-len(key) // rows),
        "fontsize": _SIZE,
        "borderpad": 0,
        "borderaxespad": 0,
        "columnspacing": 1.6,
        "labelspacing": 0.35,
    }
    return layout, _SIZE * (1.2 * lines + 0.35 * rows) + 3
