"""Error-controlled piecewise polynomials: how exact functions of an angle reach the compiled kernel."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from ..arrays import FloatArray

ORDER = 10  # coefficients in a cell
_TOLERANCE = 1e-12
_NOISE = 1e-7  # below this, an error that halving doesn't cure is the function's own rounding
_DEEPEST = 24
_MOST_CELLS = 4000
_WIDEST_CELL = 0.2

# Chebyshev nodes lie inside their cell, so a function is never asked for its value on a corner.
_NODES = (chebyshev.chebpts1(ORDER) + 1) / 2
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, ORDER - 1))
_TO_POWERS = np.zeros((ORDER, ORDER))
for _degree in range(ORDER):
    _TO_POWERS[: _degree + 1, _degree] = Chebyshev.basis(_degree, (0, 1)).convert(kind=Polynomial).coef


def tabulate(function: Callable[[FloatArray], FloatArray], breaks: ArrayLike) -> PPoly:
    """Fit `function`, which maps n angles to (n, columns), between the first break and the last.

    It may have corners at the breaks only. Cells are halved until the last Chebyshev coefficient of
    every column is negligible against that column's size.
    """
    edges = _first_edges(np.asarray(breaks, float))
    left, width = edges[:-1], np.diff(edges)
    most = _MOST_CELLS + len(left)
    parent_error = np.full(len(left), np.inf)
    cells: list[tuple[FloatArray, FloatArray, FloatArray]] = []
    typical = None
    for depth in range(_DEEPEST + 1):
        values = function((left[:, None] + width[:, None] * _NODES).ravel()).reshape(len(left), ORDER, -1)
        sizes = np.abs(values).max(axis=1)
        if typical is None:
            typical = np.mean(sizes, axis=0)
            # A column that should be zero holds only the rounding of the others.
            typical = np.maximum(typical, 1e-2 * np.median(typical[typical > 0]) if typical.any() else 1.0)
        series = _TO_SERIES @ values
        error = (np.abs(series[:, -1]) / np.maximum(typical, sizes)).max(axis=1)
        done = (error < _TOLERANCE) | ((error < _NOISE) & (error > parent_error / 3))
        if depth == _DEEPEST or sum(len(cell[0]) for cell in cells) + 2 * len(left) > most:
            done[:] = True
        cells.append((left[done], width[done], series[done]))
        if done.all():
            break
        half = width[~done] / 2
        left, width = np.concatenate([left[~done], left[~done] + half]), np.tile(half, 2)
        parent_error = np.tile(error[~done], 2)
    left, width, series = (np.concatenate(part) for part in zip(*cells, strict=True))
    order = np.argsort(left)
    powers = _TO_POWERS @ series[order] / width[order, None, None] ** np.arange(ORDER)[:, None]
    return PPoly(powers.transpose(1, 0, 2)[::-1], np.append(left[order], edges[-1]))


def _first_edges(breaks: FloatArray) -> FloatArray:
    widest = max(_WIDEST_CELL, (breaks[-1] - breaks[0]) / 128)
    spans = [np.linspace(a, b, int((b - a) / widest) + 2)[:-1] for a, b in pairwise(breaks)]
    return np.concatenate([*spans, breaks[-1:]])


def merge_breaks(start: float, end: float, *inner: ArrayLike) -> FloatArray:
    """`start`, the inner breaks that lie between, and `end`, rising and without near repeats."""
    found = np.sort(np.concatenate([np.empty(0), *(np.ravel(part) for part in inner)]))
    found = found[(found > start + 1e-9) & (found < end - 1e-9)]
    return np.concatenate([[start], found[np.diff(found, prepend=-np.inf) > 1e-9], [end]])
