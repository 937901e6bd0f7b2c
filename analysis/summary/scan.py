"""One pass over a run's samples, in blocks, that gathers what the summary needs."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...sim.arrays import FloatArray, dot
from ...sim.drive.gear import pitch_radii
from ...sim.dynamics.sizes import vanishing_energy
from ...sim.dynamics.tables import LOCK_MARGIN
from ...sim.machine import Machine, Mount
from ...sim.results.result import Result, recording_of
from ...sim.results.window import MountWindow, Window
from .figures import MECHANISM_FIGURES, mount_units
from .ground import Clearance
from .span import Span
from .tally import Tally
from .topic import Topic, topics

_IMPULSIVE_UNITS = ("N", "N m", "m/s^2", "MPa", "W")
_CHANGE_POINT_REACH = 0.02  # rad


@dataclass
class Stretch:
    """The times at which something was so."""

    first: float = math.inf
    last: float = -math.inf
    duration: float = 0.0
    worst: float = 0.0

    def add(self, time: FloatArray, holds: np.ndarray, sample: float, measure: FloatArray) -> None:
        if holds.any():
            self.first, self.last = min(self.first, time[holds][0]), time[holds][-1]
            self.duration += sample * int(holds.sum())
            self.worst = max(self.worst, float(measure[holds].max()))


@dataclass
class Scan:
    machine: Tally
    mounts: dict[str, Tally]
    has_impacts: bool
    last: dict[str, Any]  # recorded channels at the end
    clearance: dict[str, float] = field(default_factory=dict)
    energy_error: float = 0.0
    slipping: Stretch = field(default_factory=Stretch)
    lifting: Stretch = field(default_factory=Stretch)
    grounded: Stretch = field(default_factory=Stretch)
    alarms: dict[tuple[str, str], Stretch] = field(default_factory=dict)  # by mechanism and name
    topics: list[Topic] = field(default_factory=list)

    def meets_change_point(self, mount: Mount) -> bool:
        low, high = self.mounts[mount.name].ranges["phi"]
        low, high, period = low - _CHANGE_POINT_REACH, high + _CHANGE_POINT_REACH, mount.mechanism.period
        if mount.mechanism.reach:
            return any(low <= angle <= high for angle in mount.mechanism.change_points)
        return any((angle - low) % period <= high - low for angle in mount.mechanism.change_points)

    def is_forced_into_limit(self, mount: Mount) -> bool:
        """A prescribed speed can be kept up to a rocker's limit only by loads that grow without bound."""
        reach, phi = mount.mechanism.reach, self.last[f"mechanisms/{mount.name}/carrier/angle"]
        at_limit = reach is not None and min(abs(phi - end) for end in reach) < 2 * LOCK_MARGIN
        return at_limit and (mount.is_prescribed or mount.chain is not None)

    def unbounded(self, mount: Mount, keys: Iterable[str]) -> list[str]:
        """The figures that have no finite value, whatever the samples show."""
        units = mount_units(mount)
        loads = [key for key in keys if key.startswith(("peak_", "rms_")) and units[key] in _IMPULSIVE_UNITS]
        if self.is_forced_into_limit(mount):
            return [*loads, "work"]
        # A motor that isn't held to a speed feels nothing of an impact.
        spared = () if mount.is_prescribed else ("peak_power", "peak_motor_torque", "rms_motor_torque")
        spared += ("peak_output_torque",) * bool(mount.spec.coupling)
        found = [key for key in loads if self.has_impacts and key not in spared]
        return found + ["peak_joint_force"] * self.meets_change_point(mount)


def scan(result: Result, span: Span, watch: Callable[[Window, slice], None] | None = None) -> Scan:
    """`watch` is shown every block too, so that it needn't solve the joints again."""
    machine = recording_of(result).machine
    paths = [
        path
        for path, channel in recording_of(result).channels.items()
        if not channel.compute and "/contacts/" not in path
    ]
    last = dict(zip(paths, (each[0] for each in recording_of(result).read(paths, slice(-1, None))), strict=True))
    has_impacts = any(mount.gear.stepped for mount in machine.mounts.values())
    found = Scan(Tally(), {name: Tally() for name in machine.mounts}, has_impacts, last)
    found.topics = [topic(result, span) for topic in topics() if topic.units(machine)]
    ledger, clearance = _Ledger(recording_of(result).ledger), Clearance(result)
    for rows in recording_of(result).blocks():
        window = recording_of(result).window(rows)
        if watch:
            watch(window, rows)
        ledger.add(window)
        _watch_ground(window, found)
        if rows.stop <= span.settled:
            continue
        if rows.start < span.settled:
            rows = slice(span.settled, rows.stop)
            window = recording_of(result).window(rows)
        weights = span.weights(rows)
        _tally_chassis(window, found.machine, span, rows.start, weights)
        for topic in found.topics:
            topic.add(window, np.arange(rows.start, rows.stop))
        for name, view in window.mounts.items():
            _tally_mount(view, found.mounts[name], machine, rows.start, weights)
            clearance.add(view)
            for alarm, raised in view.mechanism.alarms(view).items():
                stretch = found.alarms.setdefault((name, alarm), Stretch())
                stretch.add(window.time, raised, machine.spec.run.sample, raised)
    found.clearance, found.energy_error = clearance.least, ledger.error(last, machine)
    return found


class _Ledger:
    """max |work in − Δ(kinetic + potential + elastic) − losses − drawbar work|, against the largest term"""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._first: dict[str, float] = {}
        self._imbalance = self._scale = 0.0

    def add(self, window: Window) -> None:
        terms = {name: window.read(f"energy/{name}") for name in self._names}
        self._first = self._first or {name: values[0] for name, values in terms.items()}
        changes = [values - self._first[name] for name, values in terms.items()]
        self._imbalance = max(self._imbalance, np.abs(window.read("energy/work") - sum(changes)).max())
        self._scale = max(self._scale, terms["kinetic"].max(), *(np.abs(change).max() for change in changes[1:]))

    def error(self, last: dict[str, Any], machine: Machine) -> float:
        scale = max(self._scale, 2 * last["energy/positive_work"] - last["energy/work"])
        return float(self._imbalance / scale) if max(scale, self._imbalance) > vanishing_energy(machine) else 0.0


def _watch_ground(window: Window, found: Scan) -> None:
    machine, sample = window.machine, window.machine.spec.run.sample
    if machine.has_box:
        pressed = np.hypot(*window.read("chassis/contact/force").T)
        found.grounded.add(window.time, pressed > 0, sample, pressed)
    if machine.model == "ideal" and not machine.on_stand:
        force = next(iter(window.mounts.values())).ground_force
        noise = 1e-9 * max(np.abs(force).max(), 1.0)
        traction, normal = np.abs(force.real), force.imag
        found.lifting.add(window.time, normal < -noise, sample, -normal)
        beyond = (traction > machine.spec.terrain.friction * normal + noise) & (normal >= -noise)
        found.slipping.add(window.time, beyond, sample, traction / np.maximum(normal, noise))


def _tally_chassis(window: Window, tally: Tally, span: Span, first_row: int, weights: FloatArray) -> None:
    chassis, measured = window.chassis, slice(max(span.first - first_row, 0), None)
    speed = chassis.pole.velocity.real
    tally.add_range("speed", speed[measured])
    tally.add_range("height", chassis.pole.position.imag[measured])
    tally.add_squares("speed_deviation", speed - span.mean_speed, weights)
    tally.add_peak("pitch", chassis.angle, first_row)
    tally.add_peak("acceleration", chassis.pole.acceleration, first_row)


def _tally_mount(view: MountWindow, tally: Tally, machine: Machine, first_row: int, weights: FloatArray) -> None:
    for key, series in peak_series(view, machine).items():
        tally.add_peak(key, series, first_row)
        if (rms := key.replace("peak_", "rms_")) != key and rms in MECHANISM_FIGURES:
            tally.add_squares(rms, series, weights)
    tally.add_range("phi", view.phi)


def peak_series(view: MountWindow, machine: Machine) -> dict[str, np.ndarray]:
    """By the summary's key, the series whose largest size it is. Samples run along the last axis."""
    mount, mechanism, torque = view.mount, view.mechanism, view.read("shaft/torque")
    series: dict[str, np.ndarray] = {"shaft_torque": torque, "power": np.zeros(len(torque))}
    if mount.spec.motor:
        series["power"] = view.read("motor/torque") * view.read("motor/speed")
        series["output_torque"] = view.read("motor/output_torque")
    if mount.spec.motor and not (mount.is_prescribed and mount.motor.reduction == 1):
        series["motor_torque"] = view.read("motor/torque")
    if mount.motor.has_circuit:
        series["current"] = view.read("motor/current")
    if mechanism.feet and not machine.on_stand:
        series |= {"traction": view.ground_force.real, "ground_force": view.ground_force.imag}
    if legs := [view.centres[name].acceleration for name, link in mechanism.links.items() if link.is_leg]:
        series["leg_acceleration"] = np.array(legs)
    series |= {"shaking_force": view.shaking_force, "pitching_moment": view.pitching_moment}
    series["joint_force"] = np.sqrt(np.max([dot(force, force) for force, _ in view.joints.values()], axis=0))
    if mount.spec.gear and (distance := mount.spec.gear.centre_distance):
        series["tooth_force"] = torque / pitch_radii(mount.gear.ratio_at(view.phi), distance)[1]
    return {f"peak_{name}": values for name, values in series.items()} | mechanism.figures(view)
