"""The shoe of a mover, from its support function."""

import cmath
from collections.abc import Callable

import numpy as np

from ..arrays import FloatArray
from .base import Foot

Support = Callable[[FloatArray], tuple[FloatArray, FloatArray]]
_ALONG = np.linspace(-1, 1, 513)


class Shoe:
    """`support` gives h and h′, for a normal at angle s ahead of the leg.

    sole point (forward, down the leg) = (h sin s + h′ cos s,  h cos s − h′ sin s)
    """

    def __init__(self, width: float, support: Support, half_angle: float) -> None:
        self._width, self._normals = width, half_angle * _ALONG
        h, h_1 = support(self._normals)
        self._sole = (h + 1j * h_1) * np.exp(1j * self._normals)

    def on(self, link: str, origin: complex, down_leg: complex) -> Foot:
        """h is measured from `origin`, and `down_leg` has unit size."""
        sole, normals = origin + self._sole * down_leg, cmath.phase(down_leg) + self._normals
        return Foot(link, self._width, sole=sole, normals=normals)


def shank(foot: Foot, top: complex) -> tuple[complex, complex]:
    """The bar from `top` to the middle of the shoe's chord."""
    assert foot.sole is not None
    return top, complex(foot.sole[0] + foot.sole[-1]) / 2
