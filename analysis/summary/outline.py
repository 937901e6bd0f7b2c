"""Finding the peaks of series that are costly to work out, such as joint forces, from few of a run's rows.

They are smooth functions of the pose and of the recorded loads. So they are first worked out at the rows that trace
those, and then at the rows around their own highest points.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...sim.arrays import FloatArray, IntArray
from ...sim.compiled import entry

_PRECISION = 5e-3  # of a recorded load's largest size
_GRAIN = 0.05  # rad between two rows of an outline
_RIVALS = 0.02  # of a series' range. A local peak this near the top may be the highest
_AROUND_VERTEX = np.arange(-2, 2)[:, None]


def outline(time: FloatArray, turned: FloatArray, loads: Sequence[tuple[FloatArray, float]]) -> IntArray:
    """The places between which every load is nearly straight. Each comes with a size below which it is noise.

    `turned` is how far the pose has changed since the first place, in radians.
    """
    series = np.array([values for values, _ in loads])
    slacks = _PRECISION * np.maximum(np.abs(series).max(axis=1), [floor for _, floor in loads])
    kept, (least, most) = np.zeros(len(time)), np.empty((2, len(loads)))
    time, turned = np.ascontiguousarray(time), np.ascontiguousarray(turned)
    _swing_door(time, turned, series, slacks, least, most, kept, len(time), len(loads))
    return np.flatnonzero(kept)


@entry
def _swing_door(
    time: FloatArray, turned: FloatArray, series: FloatArray, slacks: FloatArray,
    least: FloatArray, most: FloatArray, kept: FloatArray, count: int, loads: int,
) -> None:  # fmt: skip
    """`least` and `most` bound the slopes of the lines from the anchor that pass near every row since."""
    anchor, row = 0, 1
    while row < count:
        since = time[row] - time[anchor]
        strays = turned[row] - turned[anchor] > _GRAIN or since <= 0
        for load in range(loads):
            if row == anchor + 1:
                least[load], most[load] = -math.inf, math.inf
            rise = series[load * count + row] - series[load * count + anchor]
            strays |= (rise < least[load] * since) | (rise > most[load] * since)
            least[load] = max(least[load], (rise - slacks[load]) / since)
            most[load] = min(most[load], (rise + slacks[load]) / since)
        if strays:
            anchor = max(row - 1, anchor + 1)
            kept[anchor], row = 1.0, anchor
        row += 1
    kept[0] = kept[count - 1] = 1.0


def around_peaks(time: FloatArray, places: IntArray, series: FloatArray) -> IntArray:
    """Other places where one of `series`, whose columns are those of the outline `places`, may be higher."""
    wanted, last = np.zeros(len(time), bool), len(places) - 1
    series = series[np.isfinite(series).all(axis=1)]
    top, spread = series.max(axis=1), np.ptp(series, axis=1)
    varies = spread > 1e-9 * np.abs(top)
    for best in series[varies].argmax(axis=1).tolist():
        wanted[places[max(best - 1, 0)] : places[min(best + 1, last)]] = True

    own, steps = time[places], np.maximum(np.diff(time[places]), 1e-300)
    inner = series[:, 1:-1]
    is_rival = (inner > series[:, :-2]) & (inner >= series[:, 2:]) & (inner >= (top - _RIVALS * spread)[:, None])
    which, before = np.nonzero(is_rival & varies[:, None])
    rise, fall = (np.abs(series[which, before + 1] - series[which, before + side]) for side in (0, 2))
    # The slope is zero at the vertex of the parabola through the three.
    share = rise * steps[before + 1] / (rise * steps[before + 1] + fall * steps[before])
    vertices = own[before] + (steps[before] + share * (steps[before] + steps[before + 1])) / 2
    wanted[np.clip(np.searchsorted(time, vertices) + _AROUND_VERTEX, 0, len(time) - 1)] = True
    wanted[places] = False
    return np.flatnonzero(wanted)
