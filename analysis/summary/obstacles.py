"""What came of each obstacle."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...sim.arrays import FloatArray
from ...sim.results.recording import Recording
from ...sim.results.window import Window
from .span import Span

_ADVANCE = 0.1  # hub heights by which a machine must better its farthest, to be making headway
_PATIENCE = 3.5  # hub heights that it would have gone since then, at its earlier pace


def obstacle_outcomes(recording: Recording, span: Span, headway: str) -> dict[str, dict[str, Any]]:
    """Cleared: at the end of the run, every hub and foot is on the far side from where it began."""
    machine, places, found = recording.machine, recording.profile.obstacles, {}
    if not places:
        return {}
    track = recording.read(["chassis/position"], slice(None))[0][:, 0]
    for name in (name for name in machine.spec.terrain.obstacles if name in places):
        heading = -1 if track[0] + min(mount.hub.real for mount in machine.mounts.values()) > places[name][1] else 1
        near, far = sorted(heading * x for x in places[name])
        rows = np.array([np.argmax(heading * track), recording.samples - 1])
        parts, outlines = (heading * each for each in _extents(recording.window(rows)))
        if parts[:, 1].min() > far:
            outcome = "cleared"
        elif outlines.max() < near - _slack(recording):
            outcome = "not reached"
        elif recording.ending.status == "overturned":
            outcome = "overturned"
        else:
            outcome = "stuck" if _has_stopped(recording, span, heading * track, headway) else "under way"
        found[name] = {"cleared": outcome == "cleared", "outcome": outcome}
    return found


def _slack(recording: Recording) -> float:
    """A mover that is stopped by a wall steps to and fro before it."""
    return 0.25 * max(map(recording.machine.height_of, recording.machine.mounts.values()))


def _extents(window: Window) -> tuple[FloatArray, FloatArray]:
    """By part and row, the x of the hubs, the feet's middles and their contacts; and that of all outlines."""
    parts, outlines, chassis = [], [], window.machine.spec.chassis
    for view in window.mounts.values():
        mechanism, poses = view.mechanism, view.poses
        own = [mechanism.place(mechanism.input_point, poses)]
        for foot in mechanism.feet.values():
            ring = poses[foot.link].position(foot.outline(9)[:, None])
            own.append(ring.mean(axis=0) if foot.sole is not None else poses[foot.link].position(foot.centre))
            outlines.append(view.frame.position(ring).real)
        parts.append(view.frame.position(np.array(own)).real)
        parts += [np.where(each.force != 0, each.position.real, parts[-1][:1]) for each in view.touches]
    if chassis and chassis.size:
        outlines.append(window.chassis.position(chassis.offset[0] + np.array([[-0.5], [0.5]]) * chassis.size[0]).real)
    return np.concatenate(parts), np.concatenate([*parts, *outlines])


def _has_stopped(recording: Recording, span: Span, track: FloatArray, headway: str) -> bool:
    machine = recording.machine
    if recording.ending.status != "complete":
        return recording.ending.status in ("jammed", "locked")
    motors = [mount.motor for mount in machine.mounts.values() if mount.spec.motor]
    if motors and all(motor.schedule and not motor.schedule[-1][1] for motor in motors):
        return False  # It was told to stop there.
    if headway and headway != "slides":
        return True
    height = max(map(machine.height_of, machine.mounts.values()))
    farthest = int(np.argmax(track >= track.max() - _ADVANCE * height))
    advanced, waited = track[farthest] - track[0], span.end - span.time[farthest]
    return waited * advanced > _PATIENCE * height * span.time[farthest]


def is_stuck(obstacles: dict[str, dict[str, Any]]) -> bool:
    return any(each["outcome"] == "stuck" for each in obstacles.values())


def about_obstacles(obstacles: dict[str, dict[str, Any]], is_complete: bool) -> Iterator[str]:
    is_stopped = is_stuck(obstacles) or not is_complete
    for name, each in obstacles.items():
        why = {"stuck": "it is stuck there", "overturned": "it overturned there", "not reached": "it never reached it"}
        if not each["cleared"]:
            advice = "" if is_stopped else " To see if it will, lengthen the run."
            yield f"The machine didn't clear {name}: {why.get(each['outcome'], 'it is still under way')}.{advice}"
