"""The summary as an engineer reads it, and the exit status that goes with it."""

import json
from typing import TYPE_CHECKING, Any

from .terminal import print_table, printable, warn

if TYPE_CHECKING:
    from ..sim.results.result import Result


def print_summary(result: "Result", as_json: bool) -> int:
    """Gives the exit status."""
    from ..analysis.strength.wording import is_part_figure
    from ..analysis.summary import summarize
    from ..analysis.summary.figures import figure_units, flatten, label, reading
    from ..sim.results.result import recording_of
    from .strength_table import print_strength

    summary = summarize(result)
    if as_json:
        print(json.dumps(summary, indent=2, allow_nan=False))
    else:
        units, figures = figure_units(recording_of(result).machine), flatten(summary)
        print(printable(f"{summary['title']}\n{summary['status'].capitalize()}, {summary['model']} model"))
        sections: dict[str, list[tuple[str, str, str]]] = {}
        for key in (key for key in units if key in figures and not is_part_figure(key)):
            section, *rest = key.split(".")
            heading = {"mechanisms": ".".join(rest[:1]), "obstacles": "Obstacles", "soil": "Soil"}.get(section, "")
            name = f"{rest[0]} cleared" if section == "obstacles" else label(key)
            sections.setdefault(heading, []).append((name, *reading(figures[key], units[key])))
        for heading, rows in sections.items():
            print(printable(f"\n{heading}".rstrip(" ")) if heading else "")
            print_table(rows)
        print_strength(summary)
        if "limits" in summary:
            print(f"\nLimits: {'all met' if summary['limits_met'] else 'NOT MET'}")
            print_table([verdict_row(key, limit, units[key]) for key, limit in summary["limits"].items()])
    warn(summary["warnings"])
    return 1 if summary["status"] != "complete" else 0 if summary.get("limits_met", True) else 3


def verdict_row(key: str, limit: dict[str, Any], unit: str) -> tuple[str, str, str]:
    from ..analysis.summary.figures import reading

    def text(value: float | None) -> str:
        return " ".join(reading(value, unit)).strip()

    bounds = ", ".join(f"{side} {text(limit[side])}" for side in ("min", "max") if side in limit)
    margin = "no value" if limit["margin"] is None else f"margin {text(limit['margin'])}"
    number, shown_unit = reading(limit["value"], unit)
    return f"{'pass' if limit['met'] else 'FAIL'}  {key}", number, f"{shown_unit}  ({bounds}; {margin})"
