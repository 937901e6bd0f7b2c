"""The shoe of a mover, from its support function."""

from collections.abc import Callable

import numpy as np

from ..arrays import FloatArray
from .base import Foot

_SOLE_POINTS = 513


def shoe(
    link: str,
    width: float,
    support: Callable[[FloatArray], tuple[FloatArray, FloatArray]],
    half_angle: float,
    origin: complex,
    down_leg: complex,
) -> Foot:
    """`support` gives h and h′, measured from `origin`, for a normal at angle s ahead of the unit `down_leg`.

    sole point (forward, down the leg) = (h sin s + h′ cos s,  h cos s − h′ sin s)
    """
    s = np.linspace(-half_angle, half_angle, _SOLE_POINTS)
    h, h_1 = support(s)
    sole = origin + (h + 1j * h_1) * np.exp(1j * s) * down_leg
    return Foot(link, width, sole=sole, normals=np.angle(down_leg) + s)


def shank(foot: Foot, top: complex) -> tuple[complex, complex]:
    """The bar from `top` to the middle of the shoe's chord."""
    assert foot.sole is not None
    return top, complex(foot.sole[0] + foot.sole[-1]) / 2
