"""One pass over a run's samples and the instants between them, in blocks, that gathers what the summary needs."""

from collections.abc import Callable, Collection, Iterable

import numpy as np

from ...sim.arrays import FloatArray, IntArray
from ...sim.kinematics.tables import LOCK_MARGIN
from ...sim.machine import Mount
from ...sim.results.clearance import Clearance
from ...sim.results.result import Result, recording_of
from ...sim.results.window import MountWindow, Window
from .figures import LOAD_UNITS, MECHANISM_FIGURES
from .headway import headway
from .loads import causes, derived_series, recorded_series, turned
from .peak_search import around_peaks, decimate
from .span import Span
from .tally import Stretch, Tally, sizes_of
from .topic import topics_of

_CHANGE_POINT_REACH = 0.02  # rad
_FEW_ROWS = 600  # are looked at all at once
NEARNESS = "nearness"  # the negative of the clearance


class Scan:
    def __init__(self, result: Result, span: Span, wanted: Collection[str] | None = None) -> None:
        self._recording, self._span = recording_of(result), span
        self._machine = machine = self._recording.machine
        self.machine, self.mounts = Tally(), {name: Tally() for name in machine.mounts}
        self.has_impacts = machine.has_ratio_impacts
        self._end = self._recording.window(slice(-1, None))
        self.headway = headway(self._recording, span)
        self.slipping, self.lifting = Stretch(), Stretch()
        boxes = {"the chassis": "chassis", **{name: f"bodies/{name}" for name in machine.bodies}}
        self._boxes = {
            name: path for name, own in boxes.items() if (path := f"{own}/contact/force") in self._recording.recorded
        }
        self.grounded = {name: Stretch() for name in self._boxes}
        self.alarms: dict[tuple[str, str], Stretch] = {}  # by mechanism and name
        keys = topics_of(machine)
        if wanted and machine.spec.limits:
            wanted = [*wanted, *(key for topic, own in keys.items() if topic.bears_on_limits for key in own)]
        self.topics = [topic(result, span) for topic, own in keys.items() if wanted is None or own.keys() & wanted]
        self._clearance, self._seen_until, self._weighed_until = Clearance(self._recording), 0.0, span.start

    @property
    def loses_grip(self) -> bool:
        """Whether a shoe that is taken to roll without slip would slip or lift off, and not just as it starts."""
        span = self._span
        late = min(span.time[span.last_quarter], span.stride_times[-2] if span.strides > 1 else np.inf)
        return any(stretch.duration and stretch.last >= late for stretch in (self.slipping, self.lifting))

    def last(self, path: str) -> float:
        """A recorded channel at the end, or 0 if the run has none such."""
        return float(self._end.read(path)[0]) if path in self._recording.recorded else 0.0

    def meets_change_point(self, mount: Mount) -> bool:
        low, high = self.mounts[mount.name].ranges["phi"]
        low, high, period = low - _CHANGE_POINT_REACH, high + _CHANGE_POINT_REACH, mount.mechanism.period
        if mount.mechanism.reach:
            return any(low <= angle <= high for angle in mount.mechanism.change_points)
        return any((angle - low) % period <= high - low for angle in mount.mechanism.change_points)

    def is_forced_into_limit(self, mount: Mount) -> bool:
        """A prescribed speed can be kept up to a rocker's limit only by loads that grow without bound.

        So too into a wedge, which also stops a free shaft dead.
        """
        machine, ending = self._recording.machine, self._recording.ending
        if any(ending.reason.startswith(f"{each.name} jammed") for each in machine.train(machine.root_of(mount))):
            return True
        reach, phi = mount.mechanism.reach, self.last(f"mechanisms/{mount.name}/carrier/angle")
        at_limit = reach is not None and min(abs(phi - end) for end in reach) < 2 * LOCK_MARGIN
        return at_limit and (mount.is_prescribed or mount.chain is not None)

    def has_unbounded_joints(self, mount: Mount) -> bool:
        return self.has_impacts or self.is_forced_into_limit(mount) or self.meets_change_point(mount)

    def unbounded(self, mount: Mount, units: dict[str, str]) -> list[str]:
        """Of these figures, those that have no finite value, whatever the samples show."""
        loads = [key for key in units if key.startswith(("peak_", "rms_")) and units[key] in LOAD_UNITS]
        if self.is_forced_into_limit(mount):
            return [*loads, "work"]
        # A motor that isn't held to a speed feels nothing of an impact.
        spared = () if mount.is_prescribed else ("peak_power", "peak_motor_torque", "rms_motor_torque")
        spared += ("peak_output_torque",) * bool(mount.spec.coupling)
        found = [key for key in loads if self.has_impacts and key not in spared]
        return found + ["peak_joint_force"] * self.meets_change_point(mount)

    def add(self, window: Window, rows: IntArray) -> None:
        time, span = window.time, self._span
        edges = self._edges(time, self._seen_until)
        self._seen_until = edges[-1]
        self._watch_ground(window, edges)
        first = int(np.searchsorted(time, span.settle - 1e-12))
        if first == len(rows):
            return
        if first:
            rows, edges, window = rows[first:], edges[first:], self._recording.window(rows[first:])
        weights = self._weights(window.time, rows)
        self._tally_chassis(window, rows, weights)
        for topic in self.topics:
            topic.add(window, rows)
        for name, view in window.mounts.items():
            self._tally_recorded(view, rows, weights)
            self._tally_derived(window, view, rows)
            for alarm, raised in view.mechanism.alarms(view).items():
                self.alarms.setdefault((name, alarm), Stretch()).add(edges, raised, raised)

    def _edges(self, time: FloatArray, start: float) -> FloatArray:
        """Of the stretches of time that are nearer to each row than to its neighbours."""
        samples = self._span.time
        following = samples[min(np.searchsorted(samples, time[-1], "right"), len(samples) - 1)]
        return np.maximum(np.concatenate([[start], (time + np.append(time[1:], following)) / 2]), start)

    def _weights(self, time: FloatArray, rows: IntArray) -> FloatArray:
        """Each row's share of the span. Even samples give the best mean of a smooth load, but they miss blows."""
        span, weights, counts = self._span, np.zeros(len(rows)), rows < self._recording.samples
        if span.end <= span.start:
            return (rows == self._recording.samples - 1).astype(float)
        if self._machine.has_contact:
            counts |= time < self._recording.complete_until
        if counts.any():
            edges = np.minimum(self._edges(time[counts], self._weighed_until), span.end)
            weights[counts], self._weighed_until = np.diff(edges) / span.duration, edges[-1]
        return weights

    def _watch_ground(self, window: Window, edges: FloatArray) -> None:
        machine = self._machine
        for name, path in self._boxes.items():
            pressed = np.abs(window.read(path)).sum(axis=1)
            self.grounded[name].add(edges, pressed > 0, pressed)
        if not (machine.has_contact or machine.on_stand):
            force = next(iter(window.mounts.values())).ground_force
            traction, normal = np.abs(force.real), force.imag
            noise = 1e-9 * max(traction.max(), np.abs(normal).max(), 1.0)
            self.lifting.add(edges, normal < -noise, -normal)
            beyond = (traction > machine.spec.terrain.friction * normal + noise) & (normal >= -noise)
            self.slipping.add(edges, beyond, traction / np.maximum(normal, noise))

    def _tally_chassis(self, window: Window, rows: IntArray, weights: FloatArray) -> None:
        if self._machine.on_stand:
            return
        span, tally, picks = self._span, self.machine, self._recording.coordinates
        speed, height, pitch = (picks[key].of(window.read(picks[key].path)) for key in ("speed", "height", "pitch"))
        measured = slice(np.searchsorted(window.time, span.start - 1e-12), None)
        tally.add_range("speed", speed[measured])
        tally.add_range("height", height[measured])
        tally.add_squares("speed_deviation", speed - span.mean_speed, weights)
        tally.add_peak("peak_pitch", np.abs(pitch), rows)
        acceleration = window.read("chassis/acceleration")
        tally.add_peak("peak_acceleration", np.sqrt(sum(part * part for part in acceleration.T)), rows)
        if "chassis/skin_depth" in window.recorded:
            tally.add_peak("skin_depth", window.read("chassis/skin_depth"), rows)

    def _tally_recorded(self, view: MountWindow, rows: IntArray, weights: FloatArray) -> None:
        tally = self.mounts[view.mount.name]
        for key, series in recorded_series(view, self._machine).items():
            tally.add_peak(key, np.abs(series), rows)
            if (rms := key.replace("peak_", "rms_")) in MECHANISM_FIGURES:
                tally.add_squares(rms, series, weights)
        tally.add_range("phi", view.phi)

    def _tally_derived(self, window: Window, view: MountWindow, rows: IntArray) -> None:
        name = view.mount.name

        def add(own: MountWindow, own_rows: IntArray) -> Iterable[FloatArray]:
            found = {key: sizes_of(series) for key, series in derived_series(own).items()}
            if self._clearance.applies:
                found[NEARNESS] = -self._clearance.of(own)
            for key, sizes in found.items():
                self.mounts[name].add_peak(key, sizes, own_rows)
            return found.values()

        if len(rows) <= _FEW_ROWS:
            add(view, rows)
            return
        places = decimate(window.time, turned(window, view), causes(window, view))
        series = add(self._recording.window(rows[places]).mounts[name], rows[places])
        if len(nearby := rows[around_peaks(window.time, places, np.array(list(series)))]):
            add(self._recording.window(nearby).mounts[name], nearby)


def scan(
    result: Result,
    span: Span,
    watch: Callable[[Window, IntArray], None] | None = None,
    wanted: Collection[str] | None = None,
) -> Scan:
    """`watch` is shown every block of the whole run too."""
    found, recording = Scan(result, span, wanted), recording_of(result)
    for rows in recording.moments():
        window = recording.window(rows)
        if watch:
            watch(window, rows)
        found.add(window, rows)
    return found
