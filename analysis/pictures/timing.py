"""Which moments of a run become frames."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...sim.arrays import FloatArray
from ...sim.errors import InputError
from ...sim.results.result import Result, recording_of
from .arguments import Moment, time_range
from .display import quantity_text, round_up

_SHORTEST, _LONGEST = 2.0, 30.0  # s of film, unless the user sets the pace
_LEGIBLE_SPEED = math.radians(500)  # of a carrier, in a second of film. Beyond it, legs seem to jump or turn back.
_MOST_FRAMES = 20_000


class Timing(NamedTuple):
    times: FloatArray
    slow: float  # seconds of film for one of the run
    note: str = ""  # what the film leaves out


def choose_timing(results: Sequence[Result], start: Moment, end: Moment, slow: float | None, fps: float) -> Timing:
    first, last = time_range(results, start, end)
    note = ""
    if slow is None:
        # The fastest pace at which the gait can still be followed.
        legible = max(turning_speed(result, first, last) for result in results) / _LEGIBLE_SPEED
        slow = _pace(last - first, legible, may_cut=end is None)
        if (last - first) * slow > 1.001 * _LONGEST:
            whole, last = last, first + _LONGEST / slow
            note = f"cut short: the run lasts {quantity_text(whole, 's')}"
    elif not 1e-9 <= slow <= 1e9:
        raise InputError(f"{slow:g} is not a pace. Use 4 for four times slower, or 0.5 for twice as fast.", "--slow")
    frames = (last - first) * slow * fps
    if frames > _MOST_FRAMES:
        raise InputError(
            f"{slow:g} gives {frames:.3g} frames, and the limit is {_MOST_FRAMES}. "
            "Lower it, or choose a part of the run with --from and --to.",
            "--slow",
        )
    return Timing(np.linspace(first, last, max(round(frames), 1) + 1 if last > first else 1), slow, note)


def _pace(duration: float, legible: float, may_cut: bool) -> float:
    """Real time where that serves. A long run is sped up while its gait stays legible, and then cut short."""
    if duration == 0:
        return 1.0
    slow = round_up(max(1.0, legible, _SHORTEST / duration))
    if duration * slow <= _LONGEST:
        return slow
    fitting = 1 / round_up(duration / _LONGEST)
    if not may_cut or legible <= fitting:
        return fitting
    return round_up(max(1.0, legible))


def turning_speed(result: Result, first: float, last: float) -> float:
    """A speed, in rad/s, that the fastest carrier seldom passes between two times."""
    rows = rows_at(result, np.linspace(first, last, 400)).round().astype(int)
    speeds = recording_of(result).read(
        [f"mechanisms/{name}/carrier/speed" for name in recording_of(result).machine.mounts], rows
    )
    return float(np.quantile(np.abs(speeds), 0.75, axis=1).max())


def rows_at(result: Result, times: FloatArray) -> FloatArray:
    """Sample numbers, with fractions. After its end, a run stays at its last sample."""
    time = recording_of(result).read(["time"], slice(None))[0]
    return np.interp(times, time, np.arange(len(time), dtype=float))


def pace_text(slow: float) -> str:
    if math.isclose(slow, 1):
        return ""
    return (
        f"{slow:.6g}× slower" if slow > 1 else f"{1 / slow:.3g}× faster" if slow > 0.01 else f"{1 / slow:.0f}× faster"
    )
