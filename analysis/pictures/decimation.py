"""Fewer samples that draw the same line."""

import numpy as np

from ...sim.arrays import FloatArray, IntArray


def peak_rows(values: FloatArray, buckets: int) -> IntArray:
    """The rows, in order, of both ends and of the least and largest value in each of `buckets` equal stretches.

    `values` is (n,) or (n, k): the peaks of every column are kept. A stretch with NaN in it keeps one, as a gap.
    """
    count = len(values)
    if count <= 2 * buckets + 2:
        return np.arange(count)
    size = -(-count // buckets)
    starts = np.arange(0, count, size)
    kept = [np.array([0, count - 1])]
    for column in values.reshape(count, -1).T:
        stretches = np.pad(column, (0, -count % size), mode="edge").reshape(-1, size)
        gaps = np.isnan(stretches)
        kept.append(starts + np.where(gaps, np.inf, stretches).argmin(axis=1))
        kept.append(starts + np.where(gaps, -np.inf, stretches).argmax(axis=1))
        kept.append((starts + gaps.argmax(axis=1))[gaps.any(axis=1)])
    return np.unique(np.concatenate(kept))
