"""What a sweep's curves and heat maps share."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ..pictures import palette
from .panels import Panel, Scale

Legend = dict[str, Artist]
Rectangle = tuple[float, float, float, float]  # left, bottom, width and height, as shares of the page

OUTSIDE = "misses a limit"
_MOST_NAMES = 12
_FEW_VALUES = 3  # each has its own tick


def title_of(panel: Panel) -> str:
    return textwrap.fill(panel.title, 42)


def mark(axis: Axis, scale: Scale) -> None:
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


def sample(**style: Any) -> Line2D:
    return Line2D([], [], color=palette.MUTED, linestyle="none", markersize=5, **style)
