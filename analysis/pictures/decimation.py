"""Fewer samples that draw the same line."""

import numpy as np

from ...sim.arrays import FloatArray, IntArray


def peak_rows(values: FloatArray, buckets: int, along: FloatArray | None = None) -> IntArray:
    """The rows, in order, of both ends and of the least and largest value in each of `buckets` equal stretches.

    `values` is (n,) or (n, k): the peaks of every column are kept. A stretch with NaN in it keeps one, as a gap.
    Stretches are equal in `along`, which rises, or else in rows.
    """
    count = len(values)
    if count <= 2 * buckets + 2:
        return np.arange(count)
    if along is None:
        starts = np.arange(0, count, -(-count // buckets))
    else:
        starts = np.unique(np.searchsorted(along, np.linspace(along[0], along[-1], buckets, endpoint=False)))
    lengths, kept = np.diff(starts, append=count), np.zeros(count, bool)
    kept[[0, -1]] = True
    for column in values.reshape(count, -1).T:
        extremes = (column == np.repeat(pick.reduceat(column, starts), lengths) for pick in (np.fmin, np.fmax))
        for rows in map(np.flatnonzero, (*extremes, np.isnan(column))):
            if len(rows):
                kept[rows.take(np.searchsorted(rows, starts), mode="clip")] = True
    return np.flatnonzero(kept)
