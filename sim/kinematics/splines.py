"""Error-controlled piecewise polynomials: how exact functions of an angle reach the compiled kernel."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from .pieces import Pieces

ORDER = 10  # coefficients in a cell
_TOLERANCE = 1e-12
_NOISE = 1e-7  # below this, an error that halving doesn't cure is the function's own rounding
_DEEPEST = 24
_MOST_CELLS = 4000
_WIDEST_CELL = 0.2


@cache
def _basis(order: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Nodes in (0, 1), the matrix from values there to a Chebyshev series, and that from the series to powers.

    The nodes lie inside their cell, so a function is never asked for its value on a corner.
    """
    nodes, to_powers = (chebyshev.chebpts1(order) + 1) / 2, np.eye(order)
    to_powers[:2, 1] = -1, 2
    for degree in range(2, order):
        last = to_powers[:, degree - 1]
        to_powers[:, degree] = 4 * np.append(0, last[:-1]) - 2 * last - to_powers[:, degree - 2]
    return nodes, np.linalg.inv(chebyshev.chebvander(2 * nodes - 1, order - 1)), to_powers


def tabulate(
    function: Callable[[FloatArray], FloatArray], breaks: ArrayLike, order: int = ORDER, tolerance: float = _TOLERANCE
) -> Pieces:
    """Fit `function`, which maps n angles to (n, columns), between the first break and the last.

    It may have corners at the breaks only. Cells are halved until the last Chebyshev coefficient of
    every column is negligible against that column's size.
    """
    nodes, to_series, to_powers = _basis(order)
    edges = _first_edges(np.asarray(breaks, float))
    left, width = edges[:-1], np.diff(edges)
    most = _MOST_CELLS + len(left)
    parent_error = np.full(len(left), np.inf)
    cells: list[tuple[FloatArray, FloatArray, FloatArray]] = []
    typical = None
    for depth in range(_DEEPEST + 1):
        values = function((left[:, None] + width[:, None] * nodes).ravel()).reshape(len(left), order, -1)
        sizes = np.abs(values).max(axis=1)
        if typical is None:
            typical = sizes.sum(axis=0) / len(sizes)
            used = np.sort(typical[typical > 0])
            # A column that should be zero holds only the rounding of the others.
            typical = np.maximum(typical, 1e-2 * used[len(used) // 2] if len(used) else 1.0)
        series = to_series @ values
        error = (np.abs(series[:, -1]) / np.maximum(typical, sizes)).max(axis=1)
        done = (error < tolerance) | ((error < _NOISE) & (error > parent_error / 3))
        if depth == _DEEPEST or sum(len(cell[0]) for cell in cells) + 2 * len(left) > most:
            done[:] = True
        cells.append((left[done], width[done], series[done]))
        if done.all():
            break
        half = width[~done] / 2
        left, width = np.concatenate([left[~done], left[~done] + half]), np.tile(half, 2)
        parent_error = np.tile(error[~done], 2)
    left, width, series = (np.concatenate(part) for part in zip(*cells, strict=True))
    rising = np.argsort(left)
    powers = to_powers @ series[rising] / width[rising, None, None] ** np.arange(order)[:, None]
    return Pieces(np.ascontiguousarray(powers.transpose(1, 0, 2)[::-1]), np.append(left[rising], edges[-1]))


def _first_edges(breaks: FloatArray) -> FloatArray:
    widest = max(_WIDEST_CELL, (breaks[-1] - breaks[0]) / 128)
    spans = [np.linspace(a, b, int((b - a) / widest) + 2)[:-1] for a, b in pairwise(breaks)]
    return np.concatenate([*spans, breaks[-1:]])


def merge_breaks(start: float, end: float, *inner: ArrayLike) -> FloatArray:
    """`start`, the inner breaks that lie between, and `end`, rising and without near repeats."""
    found = np.sort(np.concatenate([np.empty(0), *(np.ravel(part) for part in inner)]))
    found = found[(found > start + 1e-9) & (found < end - 1e-9)]
    return np.concatenate([[start], found[np.diff(found, prepend=-np.inf) > 1e-9], [end]])
