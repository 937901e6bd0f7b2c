"""Error-controlled piecewise polynomials: how exact functions of an angle reach the compiled kernel."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from ..arrays import FloatArray

ORDER = 10  # coefficients in a cell
_TOLERANCE = 1e-12
_ROUNDING = 1e-14  # of a cell's values. Smaller terms are dropped, so that a straight line stays one.
_NOISE = 1e-7  # below this, an error that halving doesn't cure is the function's own rounding
_DEEPEST = 24
_MOST_CELLS = 4000
_WIDEST_CELL = 0.2


@cache
def _basis(order: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Nodes in (0, 1), the matrix from values there to a Chebyshev series, and from that to falling powers.

    The nodes lie inside their cell, so a function is never asked for its value on a corner.
    """
    nodes, to_powers = (chebyshev.chebpts1(order) + 1) / 2, np.eye(order)
    to_powers[:2, 1] = -1, 2
    for degree in range(2, order):
        last = to_powers[:, degree - 1]
        to_powers[:, degree] = 4 * np.append(0, last[:-1]) - 2 * last - to_powers[:, degree - 2]
    return nodes, np.linalg.inv(chebyshev.chebvander(2 * nodes - 1, order - 1)), to_powers[::-1].copy()


def tabulate(
    function: Callable[[FloatArray], FloatArray], breaks: ArrayLike,
    order: int = ORDER, tolerance: float = _TOLERANCE, widest: float = _WIDEST_CELL,
) -> PPoly:  # fmt: skip
    """Fit `function`, which maps n angles to (n, columns), between the first break and the last.

    It may have corners at the breaks only. Cells are halved until the last Chebyshev coefficient of
    every column is negligible against that column's size.
    """
    nodes, to_series, to_powers = _basis(order)
    edges = _first_edges(np.asarray(breaks, float).tolist(), widest)
    left, width = edges[:-1], edges[1:] - edges[:-1]
    spare_cells, parent_error, typical = _MOST_CELLS + len(left), np.inf, None
    cells: list[tuple[FloatArray, FloatArray, FloatArray]] = []
    for depth in range(_DEEPEST + 1):
        # By node, cell and column, so that each step below is one pass over contiguous rows.
        values = function((left + width * nodes[:, None]).ravel()).reshape(order, len(left), -1)
        sizes = np.abs(values).max(axis=0)
        typical = _typical(sizes) if typical is None else typical
        series = (to_series @ values.reshape(order, -1)).reshape(values.shape)
        error = (np.abs(series[-1]) / np.maximum(typical, sizes)).max(axis=1)
        series[np.abs(series) < _ROUNDING * sizes] = 0.0
        done = (error < tolerance) | ((error < _NOISE) & (error > parent_error / 3))
        if done.all() or depth == _DEEPEST or 2 * len(left) > spare_cells:
            cells.append((left, width, series))
            break
        cells.append((left[done], width[done], series[:, done]))
        spare_cells -= len(cells[-1][0])
        left, half = left[~done], width[~done] / 2
        left, width, parent_error = np.concatenate([left, left + half]), np.tile(half, 2), np.tile(error[~done], 2)
    lefts, widths, fitted = zip(*cells, strict=True)
    rising = np.argsort(left := np.concatenate(lefts))
    left, width, series = left[rising], np.concatenate(widths)[rising], np.concatenate(fitted, axis=1)[:, rising]
    powers = (to_powers @ series.reshape(order, -1)).reshape(series.shape)
    powers /= (width ** np.arange(order - 1.0, -1, -1)[:, None])[..., None]
    return PPoly.construct_fast(powers, np.concatenate([left, edges[-1:]]))


def _typical(sizes: FloatArray) -> FloatArray:
    """Of each column. One that should be zero holds only the rounding of the others."""
    means = sizes.sum(axis=0) / len(sizes)
    used = np.sort(means[means > 0])
    return np.maximum(means, 1e-2 * used[len(used) // 2] if len(used) else 1.0)


def _first_edges(breaks: list[float], widest: float) -> FloatArray:
    widest, edges = max(widest, (breaks[-1] - breaks[0]) / 128), []
    for start, end in pairwise(breaks):
        count = int((end - start) / widest) + 1
        edges += [start + (end - start) / count * place for place in range(count)]
    return np.array([*edges, breaks[-1]])


def merge_breaks(start: float, end: float, *inner: ArrayLike) -> FloatArray:
    """`start`, the inner breaks that lie between, and `end`, rising and without near repeats."""
    found = sorted(each for part in inner for each in np.ravel(part).tolist() if start + 1e-9 < each < end - 1e-9)
    distinct = (each for before, each in pairwise([-np.inf, *found]) if each - before > 1e-9)
    return np.array([start, *distinct, end], float)
