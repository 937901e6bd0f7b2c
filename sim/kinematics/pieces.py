"""Piecewise polynomials, laid out as SciPy's `PPoly`. Importing that takes longer than most runs."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray, IntArray

_FEW = 10  # places, at which plain floats are faster than arrays


class Pieces(NamedTuple):
    c: FloatArray  # by power of the distance from the cell's first edge (highest first), cell, and perhaps column
    x: FloatArray  # the cells' edges. The end cells carry on beyond them

    def __call__(self, places: ArrayLike) -> FloatArray:
        """Of a single column."""
        cells = cells_of(self.x, places)
        coefficients, offsets = self.c.take(cells, axis=1), np.asarray(places, float) - self.x[cells]
        if offsets.size > _FEW:
            return horner(coefficients, offsets)
        each = map(horner, coefficients.reshape(len(self.c), -1).T.tolist(), offsets.ravel().tolist())
        return np.array(list(each)).reshape(offsets.shape)[()]

    def antiderivative(self) -> Self:
        """Of a single column. It is zero at the first edge."""
        raised = np.zeros((len(self.c) + 1, len(self.x) - 1))
        raised[:-1] = self.c / np.arange(len(self.c), 0, -1)[:, None]
        raised[-1, 1:] = np.cumsum(horner(raised, self.x[1:] - self.x[:-1]))[:-1]
        return self._replace(c=raised)


def cells_of(edges: FloatArray, places: ArrayLike) -> IntArray:
    return np.asarray(edges[1:-1].searchsorted(np.asarray(places), "right"))


def horner(coefficients: Any, offsets: Any) -> Any:
    """Of arrays, or of plain floats."""
    values = coefficients[0] * offsets
    for coefficient in coefficients[1:-1]:
        values += coefficient
        values *= offsets
    return values + coefficients[-1]
