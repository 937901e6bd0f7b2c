"""Figures about the machine and the ground: clearance, obstacles and soil."""

import math

import numpy as np

from ...sim.arrays import ComplexArray
from ...sim.planar.clearance import least_clearance
from ...sim.planar.segments import Polyline, as_segments
from ...sim.results.result import Result, recording_of
from ...sim.results.window import MountWindow
from .span import Span


class Clearance:
    """The least distance from the ground to each mechanism's hub and bars. Soil counts as the feet left it."""

    def __init__(self, result: Result) -> None:
        self.least: dict[str, float] = {}
        self._applies = not recording_of(result).machine.on_stand
        points, rut, soil = (
            recording_of(result).profile.points,
            recording_of(result).rut,
            recording_of(result).machine.spec.terrain.soil,
        )
        if rut and soil:
            points = rut.pressed_into(points, soil.column_spacing)
        self._ground = Polyline(segments=as_segments(points)) if len(points) > 2 else None

    def add(self, view: MountWindow) -> None:
        if not self._applies:
            return
        hub = view.point(view.mechanism.input_point).position
        least = self._lower(self.least.get(view.mount.name, math.inf), hub, hub)
        for name, link in view.mechanism.links.items():
            for start, end in link.bars:
                least = self._lower(least, view.link(name).position(start), view.link(name).position(end))
        self.least[view.mount.name] = least

    def _lower(self, least: float, starts: ComplexArray, ends: ComplexArray) -> float:
        if self._ground is None:
            return min(least, starts.imag.min(), ends.imag.min())
        return least_clearance(self._ground, starts, ends, least)


def obstacles_cleared(result: Result) -> dict[str, dict[str, bool]]:
    """Cleared: at the end of the run, every hub is on the far side from where it began."""
    if not recording_of(result).profile.obstacles:
        return {}
    ends = recording_of(result).window(np.array([0, recording_of(result).samples - 1]))
    x = np.array([view.point(view.mechanism.input_point).position.real for view in ends.mounts.values()])
    found = {}
    for name, (near, far) in recording_of(result).profile.obstacles.items():
        from_beyond = x[:, 0].min() > far
        found[name] = {"cleared": bool(x[:, 1].max() < near if from_beyond else x[:, 1].min() > far)}
    return {name: found[name] for name in recording_of(result).machine.spec.terrain.obstacles if name in found}


def soil_figures(result: Result, span: Span) -> dict[str, float | None] | None:
    machine, rut = recording_of(result).machine, recording_of(result).rut
    if rut is None or machine.spec.terrain.soil is None:
        return None
    spacing = machine.spec.terrain.soil.column_spacing
    recent = rut.sinkage[rut.pressed_at >= span.time[span.settled]]
    # A machine that no longer presses anything deeper is standing in its prints.
    figures: dict[str, float | None] = {"sinkage": (recent if recent.any() else rut.sinkage).max(initial=0.0)}
    if abs(span.travel) < 10 * spacing:
        return figures | {"disturbed_share": None, "compaction_work": None}
    # The track is what the hindmost hub has passed over, so every foot has had its turn there.
    hindmost = (min if span.travel > 0 else max)(mount.hub.real for mount in machine.mounts.values())
    low, high = sorted(span.start_x + hindmost + np.array([0, span.travel]))
    pressed = rut.x[rut.sinkage > 0]
    covered = np.clip(pressed + spacing / 2, low, high) - np.clip(pressed - spacing / 2, low, high)
    work = recording_of(result).read(["energy/compaction_loss"], slice(None))[0]
    return figures | {
        "disturbed_share": min(covered.sum() / (high - low), 1.0),
        "compaction_work": (work[-1] - np.interp(span.start, span.time, work)) / abs(span.travel),
    }
