"""The summary of a run: the dictionary that `--json` prints."""

import math
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np

from ...sim.machine import Mount
from ...sim.results.recording import Recording
from ...sim.results.result import Result, recording_of
from ...sim.scenario.load import doubts_of
from ...sim.vehicle.sizes import vanishing_energy
from ..meetings import meetings_in
from .assumed import assumed
from .figures import LOAD_UNITS, flatten, geometry, mount_units, nest
from .ledger import energy_error
from .limits import judge
from .notices import notices
from .obstacles import obstacle_outcomes
from .scan import NEARNESS, Scan, scan
from .span import Span, measured_span
from .tally import in_blows
from .voids import voids

Summary = dict[str, Any]
_NOTHING = 1e-7  # in SI


def summarize_run(result: Result, wanted: Collection[str] | None = None) -> Summary:
    """Of this run alone. `walkwheel.analysis.summarize` adds the verdict of the scenario's trials.

    Given some `wanted` keys, it leaves out the topics that have none of them.
    """
    span = measured_span(result)
    return summary_of(result, span, scan(result, span, wanted=wanted))


def summary_of(result: Result, span: Span, found: Scan) -> Summary:
    recording = recording_of(result)
    machine = recording.machine
    summary: Summary = {
        "title": result.scenario.title,
        "status": result.status,
        "model": machine.model,
        "warnings": [],
        "trials": 1,
        "duration": span.end,
    }
    if not machine.on_stand:
        summary |= _travel(recording, span, found)
    summary["energy_error"] = energy_error(recording)
    if obstacles := obstacle_outcomes(recording, span, found.headway):
        summary["obstacles"] = obstacles
    summary["mechanisms"] = {name: _mechanism(recording, mount, span, found) for name, mount in machine.mounts.items()}
    for topic in found.topics:
        topic.unbounded = {name for name, mount in machine.mounts.items() if found.has_unbounded_joints(mount)}
        nest(summary, topic.without_run(machine) | topic.figures())
    summary = _plain(summary)
    figures = flatten(summary)
    if blows := [key for key in _blows(recording, found) if figures.get(key) is not None]:
        summary["blows"] = blows
    summary["warnings"] = [*notices(result, summary, span, found), *doubts_of(result.scenario), *meetings_in(result)]
    summary["warnings"] += [each for topic in found.topics for each in topic.warnings(figures)]
    if machine.spec.limits:
        summary["limits"] = judge(result.scenario, machine, summary, partial(voids, machine, figures, found))
        summary["limits_met"] = all(limit["share_met"] for limit in summary["limits"].values())
    summary["assumed"] = assumed(machine)
    return summary


def _ratio(top: float | None, bottom: float, least: float) -> float | None:
    return top / abs(bottom) if top is not None and abs(bottom) > least else None


def _travel(recording: Recording, span: Span, found: Scan) -> Summary:
    machine, whole = recording.machine, found.machine
    # A machine that moves less than this is standing, and ratios to its travel mean nothing.
    standing = 1e-3 if machine.has_contact else 1e-9
    moving = abs(span.travel) > standing
    spent = span.gain(recording, "energy/positive_work")
    spent = spent if spent > vanishing_energy(machine) else 0.0
    weight = machine.mass * machine.spec.run.gravity
    return {
        "distance": recording.coordinate("travel", slice(-1, None))[0],
        "mean_speed": span.mean_speed,
        "speed_ripple": _ratio(whole.spread("speed"), span.mean_speed * moving, 0),
        "speed_ripple_rms": _ratio(whole.rms("speed_deviation"), span.mean_speed * moving, 0),
        "height_ripple": whole.spread("height"),
        "peak_pitch": whole.peak("peak_pitch"),
        "peak_acceleration": None if found.has_impacts else whole.peak("peak_acceleration"),
        "cost_of_transport": _ratio(spent, weight * span.travel, weight * standing),
    }


def _mechanism(recording: Recording, mount: Mount, span: Span, found: Scan) -> Summary:
    tally, own = found.mounts[mount.name], f"mechanisms/{mount.name}/"
    units = mount_units(recording.machine, mount)
    figures: Summary = {**geometry(mount.mechanism)}
    if (rolled := span.rolled.get(mount.name)) is not None:
        figures["slip"] = 1 - rolled[0] / rolled[1] if abs(rolled[1]) > 1e-6 else None
    if NEARNESS in tally.peaks:
        figures["least_clearance"] = -tally.peak(NEARNESS)
    figures["work"] = found.last(own + "motor/work")
    losses = (path for path in recording.recorded if path.startswith(own + "friction/") and path.endswith("/loss"))
    figures["joint_loss"] = sum(map(found.last, losses), 0.0)
    figures |= {key: tally.peak(key) for key in tally.peaks if key != NEARNESS}
    figures |= {key: tally.rms(key) for key in tally.squares}
    if "electrical_energy" in units:
        figures["electrical_energy"] = found.last(own + "motor/electrical_energy")
    return figures | dict.fromkeys(found.unbounded(mount, {key: units[key] for key in figures}))


def _blows(recording: Recording, found: Scan) -> list[str]:
    peaks = {key: peak for key, peak in found.machine.peaks.items() if key == "peak_acceleration"}
    for name, mount in recording.machine.mounts.items():
        units = mount_units(recording.machine, mount)
        for key, peak in found.mounts[name].peaks.items():
            if units.get(key) in LOAD_UNITS and peak.size > _NOTHING:
                peaks[f"mechanisms.{name}.{key}"] = peak
    return in_blows(recording, peaks) + [key for topic in found.topics for key in topic.blows]


def _plain(value: Any) -> Any:
    """Python's own types, with None for what is not finite."""
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, float | np.floating):
        return float(value) + 0.0 if math.isfinite(value) else None
    return value
