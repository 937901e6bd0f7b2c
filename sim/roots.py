"""Finding where a function changes its sign. SciPy can, but importing it takes longer than most runs."""

from collections.abc import Callable

_MOST_TRIES = 200


def first_root(function: Callable[[float], float], start: float, end: float, strides: int, precision: float) -> float:
    """Raises ValueError if `function` keeps its sign at each of so many strides from `start` to `end`."""
    before, value_before = start, function(start)
    for stride in range(1, strides + 1):
        value = function(place := start + (end - start) * stride / strides)
        if value * value_before <= 0:
            return _root_between(function, before, value_before, place, value, precision)
        before, value_before = place, value
    raise ValueError("no root")


def _root_between(
    function: Callable[[float], float], old: float, at_old: float, new: float, at_new: float, precision: float
) -> float:
    """Chandrupatla's method: a parabola through the last three points where that is safe, and otherwise bisection."""
    share = 0.5
    for _ in range(_MOST_TRIES):
        if not (at_old and at_new) or abs(new - old) < precision + 4e-16 * abs(new):
            break
        least = min((precision + 4e-16 * abs(new)) / abs(new - old) / 2, 0.5)
        value = float(function(place := new + min(max(share, least), 1 - least) * (old - new)))
        if value * at_new > 0:
            dropped, at_dropped = new, at_new
        else:
            dropped, at_dropped, old, at_old = old, at_old, new, at_new
        new, at_new, share = place, value, 0.5
        along, rise = (new - old) / (dropped - old), (at_new - at_old) / (at_dropped - at_old)
        if rise**2 < along and (1 - rise) ** 2 < 1 - along:
            share = at_new / (at_old - at_new) * at_dropped / (at_old - at_dropped)
            share += (dropped - new) / (old - new) * at_new / (at_dropped - at_new) * at_old / (at_dropped - at_old)
    return new if abs(at_new) <= abs(at_old) else old
