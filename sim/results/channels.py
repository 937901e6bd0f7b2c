"""Every channel that a run has: its path, its unit, and where its values come from."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import FloatArray, as_columns
from ..dynamics.kernel.samples import DRIVE_COLUMNS, FOOT_COLUMNS, MACHINE_COLUMNS
from ..machine import Machine, Mount
from .window import MountWindow, Window

_MOTION = (("position", "m"), ("velocity", "m/s"), ("acceleration", "m/s^2"))
_TURNING = (
    ("angle", "angle", "rad"),
    ("angular_velocity", "spin", "rad/s"),
    ("angular_acceleration", "spin_rate", "rad/s^2"),
)
_ELECTRICAL = ("motor/current", "motor/voltage", "motor/electrical_energy")
TORQUE_PARTS = ("inertia", "gravity", "ground", "loads", "chains")


class Channel(NamedTuple):
    """Either recorded by the stepper, from `column` of its rows, or derived from those by `compute`."""

    unit: str
    width: int  # 1, or 2 for a vector
    column: int = -1
    compute: Callable[[Window], FloatArray] | None = None
    group: str | None = None  # the entry of `run.channels` that has a derived channel stored


def list_channels(machine: Machine) -> dict[str, Channel]:
    channels = dict(recorded_channels(machine))
    for mount in machine.mounts.values():
        for path, unit, width, group, value in _derived(mount):
            channels[f"mechanisms/{mount.name}/{path}"] = Channel(unit, width, -1, _of(mount.name, value), group)
    return channels


def stored_channels(machine: Machine) -> dict[str, Channel]:
    """The recorded channels are always stored, since all the others can be computed from them."""
    groups = machine.spec.run.channels
    return {path: each for path, each in list_channels(machine).items() if not each.compute or each.group in groups}


def recorded_channels(machine: Machine) -> Iterator[tuple[str, Channel]]:
    mounts = machine.in_drive_order
    blocks: list[tuple[str, Mount | None, Any]] = [("", None, MACHINE_COLUMNS)]
    blocks += [(f"mechanisms/{mount.name}/", mount, DRIVE_COLUMNS) for mount in mounts]
    for mount in mounts:
        blocks += [(f"mechanisms/{mount.name}/contacts/{foot}/", None, FOOT_COLUMNS) for foot in mount.mechanism.feet]
    if machine.has_box:
        blocks.append(("chassis/contact/", None, FOOT_COLUMNS))
    column = 0
    for prefix, mount, columns in blocks:
        for path, unit, width in columns:
            kind = mount.motor.kind if mount else "dc"
            if not (path.startswith("motor/") and (kind == "none" or (kind != "dc" and path in _ELECTRICAL))):
                yield prefix + path, Channel(unit, width, column)
            column += width


def _of(name: str, value: Callable[[MountWindow], Any]) -> Callable[[Window], FloatArray]:
    def compute(window: Window) -> FloatArray:
        values = value(window.mounts[name])
        return as_columns(values) if np.iscomplexobj(values) else values

    return compute


def _derived(mount: Mount) -> Iterator[tuple[str, str, int, str | None, Callable[[MountWindow], Any]]]:
    """Path, unit, width, group and value."""
    mechanism = mount.mechanism
    for link in mechanism.links:
        for name, unit in _MOTION:
            yield (
                f"links/{link}/{name}",
                unit,
                2,
                "links",
                lambda at, a=link, b=name: getattr(at.centres[a], b),
            )
        for name, field, unit in _TURNING:
            yield f"links/{link}/{name}", unit, 1, "links", lambda at, a=link, b=field: getattr(at.link(a), b)
        for name in ("velocity_centre", "acceleration_centre"):
            yield f"links/{link}/{name}", "m", 2, None, lambda at, a=link, b=name: getattr(at.link(a), b)
    for point in mechanism.points:
        for name, unit in _MOTION:
            yield (
                f"points/{point}/{name}",
                unit,
                2,
                "points",
                lambda at, a=point, b=name: getattr(at.point(a), b),
            )
        yield f"points/{point}/curvature", "1/m", 1, None, lambda at, a=point: at.point(a).curvature
    phi = np.array([mount.spec.phase])
    reactions = mechanism.reactions(phi, mechanism.poses(phi))
    for joint in dict.fromkeys((action.point, action.link) for each in reactions for action in each):
        path = "joints/{}/{}/".format(*joint)
        yield path + "force", "N", 2, "joints", lambda at, a=joint: at.joints[a][0] * at.frame.rotation
        yield path + "moment", "N m", 1, "joints", lambda at, a=joint: at.joints[a][1]
    for path, unit in mechanism.gauge_units.items():
        yield path, unit, 1, "joints", lambda at, a=path: at.gauges[a]
    yield "loads/ground_force", "N", 2, "joints", lambda at: at.ground_force
    yield "loads/shaking_force", "N", 2, "joints", lambda at: at.shaking_force
    yield "loads/pitching_moment", "N m", 1, "joints", lambda at: at.pitching_moment
    yield "carrier/torque", "N m", 1, None, lambda at: at.carrier_torque
    for part in TORQUE_PARTS:
        yield f"shaft/torque_from_{part}", "N m", 1, None, lambda at, a=part: at.torque_parts[a]


def from_rows(channel: Channel, rows: FloatArray) -> FloatArray:
    """A recorded channel's columns of the stepper's rows."""
    return rows[:, channel.column] if channel.width == 1 else rows[:, channel.column : channel.column + 2]
