"""The summary of a run: the dictionary that `--json` prints."""

import math
from typing import Any

import numpy as np

from ...sim.dynamics.sizes import vanishing_energy
from ...sim.machine import Mount
from ...sim.results.result import Result, recording_of
from ...sim.scenario.load import doubts_of
from ..meetings import meetings_in
from .figures import flatten, geometry, nest
from .ground import obstacles_cleared, soil_figures
from .limits import judge
from .notices import notices
from .scan import Scan, scan
from .span import Span, measured_span

Summary = dict[str, Any]


def summarize(result: Result) -> Summary:
    """The run's figures in SI, its warnings and its verdict on `[limits]`. What doesn't apply is absent or None."""
    span = measured_span(result)
    return summary_of(result, span, scan(result, span))


def summary_of(result: Result, span: Span, found: Scan) -> Summary:
    machine = recording_of(result).machine
    summary: Summary = {
        "title": result.scenario.title,
        "status": result.status,
        "model": machine.model,
        "warnings": [],
        "duration": span.end,
    }
    if not machine.on_stand:
        summary |= _travel(result, span, found)
    summary["energy_error"] = found.energy_error
    if obstacles := obstacles_cleared(result):
        summary["obstacles"] = obstacles
    if soil := soil_figures(result, span):
        summary["soil"] = soil
    summary["mechanisms"] = {name: _mechanism(result, mount, span, found) for name, mount in machine.mounts.items()}
    for topic in found.topics:
        nest(summary, topic.without_run(machine) | topic.figures())
    summary = _plain(summary)
    summary["warnings"] = notices(result, summary, span, found)
    summary["warnings"] += doubts_of(result.scenario) + meetings_in(result)
    summary["warnings"] += [each for topic in found.topics for each in topic.warnings(flatten(summary))]
    if machine.spec.limits:
        summary["limits"] = judge(result.scenario, machine, summary)
        summary["limits_met"] = result.status == "complete" and all(
            limit["met"] for limit in summary["limits"].values()
        )
    return summary


def _ratio(top: float | None, bottom: float, least: float) -> float | None:
    return top / abs(bottom) if top is not None and abs(bottom) > least else None


def _travel(result: Result, span: Span, found: Scan) -> Summary:
    machine, whole = recording_of(result).machine, found.machine
    distance = found.last["chassis/position"][0]
    # A machine that moves less than this is standing, and ratios to its travel mean nothing.
    standing = 1e-9 if machine.model == "ideal" else 1e-3
    moving = abs(span.travel) > standing
    spent = found.last["energy/positive_work"]
    spent = spent if spent > vanishing_energy(machine) else 0.0
    weight = machine.mass * machine.spec.run.gravity
    return {
        "distance": distance,
        "mean_speed": span.mean_speed,
        "speed_ripple": _ratio(whole.spread("speed"), span.mean_speed * moving, 0),
        "speed_ripple_rms": _ratio(whole.rms("speed_deviation"), span.mean_speed * moving, 0),
        "height_ripple": whole.spread("height"),
        "peak_pitch": whole.peak("pitch"),
        "peak_acceleration": None if found.has_impacts else whole.peak("acceleration"),
        "cost_of_transport": _ratio(spent, weight * distance, weight * standing),
    }


def _mechanism(result: Result, mount: Mount, span: Span, found: Scan) -> Summary:
    tally, own = found.mounts[mount.name], f"mechanisms/{mount.name}/"
    figures: Summary = {**geometry(mount)}
    if (rolled := span.rolled.get(mount.name)) is not None:
        figures["slip"] = 1 - rolled[0] / rolled[1] if abs(rolled[1]) > 1e-6 else None
    if mount.name in found.clearance:
        figures["least_clearance"] = found.clearance[mount.name]
    figures["work"] = found.last.get(own + "motor/work", 0.0)
    figures |= {key: tally.peak(key) for key in tally.peaks}
    figures |= {key: tally.rms(key) for key in tally.squares}
    if mount.motor.is_electric:
        figures["electrical_energy"] = found.last[own + "motor/electrical_energy"]
    return figures | dict.fromkeys(found.unbounded(mount, figures))


def _plain(value: Any) -> Any:
    """Python's own types, with None for what is not finite."""
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, float | np.floating):
        return float(value) + 0.0 if math.isfinite(value) else None
    return value
