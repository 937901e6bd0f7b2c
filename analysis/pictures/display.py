"""How a channel is shown: its name in words, the unit that an engineer reads it in, and its axis range."""

import math
from typing import NamedTuple

import numpy as np

from ...sim.arrays import FloatArray
from ..summary.figures import pretty_unit

# For each SI unit: the size of the values from which another unit reads better, its name, and its size in SI.
_UNITS = {
    "s": ((0, "ms", 1e-3), (0.5, "s", 1.0), (1200, "min", 60.0)),
    "m": ((0, "mm", 1e-3), (2, "m", 1.0), (1e4, "km", 1e3)),
    "N": ((0, "N", 1.0), (1e4, "kN", 1e3)),
    "N m": ((0, "N m", 1.0), (1e4, "kN m", 1e3)),
    "J": ((0, "J", 1.0), (1e4, "kJ", 1e3)),
    "W": ((0, "W", 1.0), (1e4, "kW", 1e3)),
    "Pa": ((0, "MPa", 1e6),),
    "rad": ((0, "deg", math.pi / 180),),
    "rad/s": ((0, "rpm", math.pi / 30),),
}
# Variation below this share of a signal's size, or below this size in its unit, is rounding and solver noise.
_NOISE, _NOTHING = 1e-6, 1e-7


class DisplayUnit(NamedTuple):
    name: str  # as it is printed; empty for a pure number
    size: float  # in SI

    def label(self, words: str) -> str:
        return f"{words} [{self.name}]" if self.name else words


def display_unit(si_unit: str, largest: float = 1.0) -> DisplayUnit:
    """The unit for values of up to `largest` in size. Divide them by its `size`."""
    choices = _UNITS.get(si_unit, ((0, si_unit, 1.0),))
    _, name, size = next((each for each in reversed(choices) if largest >= each[0]), choices[0])
    return DisplayUnit(pretty_unit(name), size)


def largest_size(*series: FloatArray) -> float:
    return max((float(np.abs(each[np.isfinite(each)]).max(initial=0.0)) for each in series), default=0.0)


def channel_label(name: str, with_mechanism: bool = True) -> str:
    """ "mechanisms/drive/links/leg0/velocity/x" → "drive: leg0 velocity x" """
    parts, owner, keeps_case = name.split("/"), "", False
    if parts[0] == "mechanisms":
        _, owner, group, *rest = parts
        if group == "joints":
            parts = [*rest[2:], "on", rest[1], "at", rest[0]]
        elif group == "contacts":
            parts, keeps_case = [rest[0], "contact", *rest[1:]], True
        elif group == "loads":
            parts = rest
        else:
            # A part's own name says what it is, and keeps its case.
            keeps_case = len(rest) > 1
            parts = rest if keeps_case else [group, *rest]
    words = " ".join(parts).replace("_", " ")
    if owner and with_mechanism:
        return f"{owner}: {words}"
    return words if keeps_case else words[:1].upper() + words[1:]


def axis_range(*series: FloatArray) -> tuple[float, float]:
    """Limits with a margin, for values in their display unit. A signal that is constant but for noise looks so."""
    finite = [kept for each in series if len(kept := each[np.isfinite(each)])]
    if not finite:
        return -1.0, 1.0
    low, high = min(float(each.min()) for each in finite), max(float(each.max()) for each in finite)
    size = max(-low, high)
    if size < _NOTHING:
        return -1.0, 1.0
    margin = 0.1 * size if high - low < _NOISE * size else 0.06 * (high - low)
    return low - margin, high + margin


def round_up(value: float) -> float:
    """The least of …, 0.5, 1, 2, 5, 10, … that is no smaller."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value * (1 - 1e-9))


def round_down(value: float) -> float:
    """The largest of …, 0.5, 1, 2, 5, 10, … that is no larger."""
    return float(f"{1 / round_up(1 / value):.1g}")


def quantity_text(value: float, si_unit: str) -> str:
    """0.05, "m" → "50 mm" """
    unit = display_unit(si_unit, abs(value))
    return f"{value / unit.size:.4g} {unit.name}".strip()
