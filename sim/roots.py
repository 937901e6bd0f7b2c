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
    """The Illinois rule, with a bisection at every third try."""
    for attempt in range(_MOST_TRIES):
        if not (at_old and at_new) or abs(new - old) < precision:
            break
        place = (old + new) / 2 if attempt % 3 == 2 else new + (old - new) * at_new / (at_new - at_old)
        value = function(place)
        old, at_old = (new, at_new) if value * at_new < 0 else (old, at_old / 2)
        new, at_new = place, value
    return new if at_old else old
