"""The stretch of a run over which means and ripples are taken: whole strides, counted back from the end."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq

from ...sim.arrays import FloatArray, as_complex
from ...sim.machine import Mount
from ...sim.results.result import Result

_SPARE = 1e-6  # of a stride, by which the last one may fall short


@dataclass(frozen=True)
class Span:
    time: FloatArray  # of every sample of the run
    settled: int  # the first sample after `settle`
    start: float
    end: float
    strides: int  # whole ones of the first mechanism, or 0 if none fits
    stride_times: FloatArray  # when each of them began, and when the last ended
    start_x: float
    travel: float
    mean_speed: float
    rolled: dict[str, tuple[float, float]]  # each mover's travel, and what it would be without slip

    @property
    def first(self) -> int:
        """The first sample within the span."""
        return min(int(np.searchsorted(self.time, self.start - 1e-12)), len(self.time) - 1)

    def weights(self, rows: slice) -> FloatArray:
        """Each sample's share of the span: the time that is nearer to it than to its neighbours."""
        places = np.arange(rows.start, rows.stop)
        if self.end <= self.start:
            return (places == len(self.time) - 1).astype(float)
        before, own, after = (self.time[np.clip(places + step, 0, len(self.time) - 1)] for step in (-1, 0, 1))
        edges = np.clip([(before + own) / 2, (own + after) / 2], self.start, self.end)
        return (edges[1] - edges[0]) / (self.end - self.start)


def measured_span(result: Result) -> Span:
    machine, everything = result._machine, slice(None)
    lead = next(iter(machine.mounts.values()))
    shaft = f"mechanisms/{lead.name}/shaft/"
    time, angle = result._read(["time", shaft + "angle"], everything)
    end, last = float(time[-1]), len(time) - 1
    # A run that ended before it had settled is measured over what there is.
    settle = machine.spec.run.settle if machine.spec.run.settle < end else 0.0
    settled = int(np.searchsorted(time, settle - 1e-12))

    def between(path: str, rate_path: str, moment: float) -> FloatArray:
        return _interpolant(result, time, path, rate_path, moment)(moment)

    stride = lead.stride_angle * lead.gear.ratio
    turned = angle[-1] - between(shaft + "angle", shaft + "speed", settle)
    strides = int(abs(turned) / stride + _SPARE)
    start, stride_times = settle, np.zeros(0)
    if strides:
        # How many strides each sample is from the end. The envelope finds the last time that each was passed.
        to_go = (angle[-1] - angle) * np.sign(turned) / stride
        envelope = np.maximum.accumulate(to_go[::-1])
        stride_times = np.maximum(np.interp(np.arange(strides, -1, -1), envelope, time[::-1]), settle)
        stride_times[-1] = end
        row = last - int(np.searchsorted(envelope, strides))
        if row >= 0:
            curve = _interpolant(result, time, shaft + "angle", shaft + "speed", time[row])
            goal = angle[-1] - np.sign(turned) * strides * stride
            ends = curve(time[row : row + 2]) - goal
            crossing = (
                brentq(lambda t: curve(t) - goal, *time[row : row + 2])
                if ends[0] * ends[1] < 0
                else time[row + np.abs(ends).argmin()]
            )
            start = max(settle, float(crossing))  # pyright: ignore[reportArgumentType]
        stride_times[0] = start

    def hub_x(hub: complex, moment: float) -> float:
        centre = as_complex(between("chassis/position", "chassis/velocity", moment))
        return float((centre + hub * np.exp(1j * between("chassis/angle", "chassis/angular_velocity", moment))).real)

    rolled = {}
    for name, mount in machine.mounts.items():
        if mount.mechanism.gait and not machine.on_stand:
            own = f"mechanisms/{name}/shaft/"
            angles = np.array([between(own + "angle", own + "speed", moment) for moment in (start, end)])
            rolled[name] = hub_x(mount.hub, end) - hub_x(mount.hub, start), _rolled(mount, angles)
    start_x = hub_x(0j, start)
    travel = hub_x(0j, end) - start_x
    speed = travel / (end - start) if end > start else 0.0
    return Span(time, settled, start, end, strides, stride_times, start_x, travel, speed, rolled)


def _rolled(mount: Mount, shaft_angles: FloatArray) -> float:
    assert mount.mechanism.gait is not None
    return float(np.diff(mount.mechanism.gait.travel(mount.gear.carrier_angle(shaft_angles)))[0])


def _interpolant(result: Result, time: FloatArray, path: str, rate_path: str, moment: float) -> CubicHermiteSpline:
    """The cubic through the two samples round `moment`."""
    row = int(np.clip(np.searchsorted(time, moment, side="right") - 1, 0, max(len(time) - 2, 0)))
    values, rates = result._read([path, rate_path], slice(row, row + 2))
    if len(values) < 2:
        return CubicHermiteSpline(time[0] + np.arange(2), np.repeat(values, 2, 0), np.repeat(rates, 2, 0))
    return CubicHermiteSpline(time[row : row + 2], values, rates)
