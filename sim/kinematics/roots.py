"""Where a function of an angle crosses given levels, found for all crossings at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray

_NARROW = 1e-5  # rad. A chord across a bracket this wide misses the root by about its square
_POINTS_AT_ONCE = 1024  # about as many as cost no more than one


def crossings(function: Callable[[FloatArray], FloatArray], nodes: FloatArray, levels: ArrayLike = 0.0) -> FloatArray:
    """The rising angles at which it passes any of the rising `levels`. It is monotonic between `nodes`, or nearly."""
    levels, values = np.atleast_1d(levels), function(nodes)
    below = np.searchsorted(levels, values)
    counts = np.abs(np.diff(below))
    cell = np.repeat(np.arange(len(counts)), counts)
    if not len(cell):
        return np.empty(0)
    each = np.arange(len(cell))
    level = levels[np.minimum(below[cell], below[cell + 1]) + each - np.searchsorted(cell, cell)]
    low, high, first, last = nodes[cell], nodes[cell + 1], values[cell] - level, values[cell + 1] - level
    shares = np.linspace(0, 1, np.clip(_POINTS_AT_ONCE // len(cell), 4, 65))
    while (high - low).max() > _NARROW:
        tried = low[:, None] + (high - low)[:, None] * shares
        inner = function(tried[:, 1:-1].ravel()).reshape(len(cell), -1) - level[:, None]
        found = np.column_stack([first, inner, last])
        after = ((found > 0) != (first > 0)[:, None]).argmax(axis=1)
        low, high, first, last = tried[each, after - 1], tried[each, after], found[each, after - 1], found[each, after]
    return np.sort(low + (high - low) * first / (first - last))
