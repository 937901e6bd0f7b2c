"""Each part's strength on one line."""

from collections.abc import Mapping
from typing import Any

from ..analysis.strength.wording import factor_text
from ..analysis.summary.figures import reading
from .terminal import printable

_HEADINGS = ("Part", "Stress, MPa", "Safety factor", "Mass, kg", "Worst")


def print_strength(summary: Mapping[str, Any]) -> None:
    for name, own in summary["mechanisms"].items():
        if "strength" in own:
            rows = [_HEADINGS, *(_row(*each) for each in own["strength"].items())]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            print(printable(f"\n{name}: strength"))
            for part, *numbers, worst in rows:
                cells = (number.rjust(width) for number, width in zip(numbers, widths[1:], strict=False))
                print(printable("  ".join(["", part.ljust(widths[0]), *cells, worst]).rstrip()))


def _row(part: str, figures: Mapping[str, Any]) -> tuple[str, ...]:
    factor, worst = figures.get("safety_factor"), ""
    if figures["stress"] is not None:
        time, angle = reading(figures["time"], "s")[0], reading(figures["angle"], "deg")[0]
        where = f"{figures['at']}, " * (figures["at"] != part)
        worst = f"{where}{figures['mode']}, at {time} s and {angle}°" + ", in a blow" * figures["blow"]
    stress, mass = reading(figures["stress"], "MPa")[0], reading(figures.get("mass"), "kg")[0]
    return part, stress, factor_text(factor) if factor else "–", mass, worst
