"""Random roughness after ISO 8608:  G(n) = 16·10⁻⁶·4ᵏ·(n/0.1)⁻² m³,  for classes A to H (k = 0 to 7).

The ground is made of tiles that overlap by half. Each is a sum of waves with the spectrum's amplitudes and
its own random phases, faded in and out by a sine. Since sin² + cos² = 1, the spectrum is the same everywhere.
The ground never repeats, and any stretch can be laid without those before it.
"""

import math
from functools import cache
from typing import Annotated

import numpy as np
from pydantic import Field

from ..arrays import ComplexArray, FloatArray
from ..inputs.fields import Spec, whole, word

_CLASSES = "ABCDEFGH"
_BAND = (0.011, 2.83)  # cycles/m
_SPACING = 0.025  # m: 14 points in the shortest wave
_HALF_TILE = 2**14  # points: 4.5 of the longest waves


class RoughnessSpec(Spec):
    grade: Annotated[str, word(*_CLASSES), Field(alias="class")]
    """A is 3.8 mm RMS, and each class doubles that."""
    seed: Annotated[int, whole(0, 2**63 - 1)] = 0
    """One seed gives the same ground in every run."""

    def outline(self, start: float, end: float) -> ComplexArray:
        """At least from `start` to `end`."""
        places = np.arange(math.floor(start / _SPACING), math.ceil(end / _SPACING) + 1)
        first, last = int(places[0] // _HALF_TILE), int(places[-1] // _HALF_TILE)
        tiles = np.array([_tile(self.seed, index) for index in range(first, last + 2)])
        heights = (tiles[:-1, _HALF_TILE:] + tiles[1:, :_HALF_TILE]).ravel()[places - first * _HALF_TILE]
        return places * _SPACING + 1j * 2 ** _CLASSES.index(self.grade) * heights


def _tile(seed: int, index: int) -> FloatArray:
    """Class A, centred on point `index`·_HALF_TILE."""
    amplitudes = _amplitudes()
    phases = np.random.Generator(np.random.PCG64([index % 2**32, seed])).random(len(amplitudes))
    waves = np.fft.irfft(_HALF_TILE * amplitudes * np.exp(2j * np.pi * phases), 2 * _HALF_TILE)
    return waves * np.sin(np.arange(2 * _HALF_TILE) * (np.pi / 2 / _HALF_TILE))


@cache
def _amplitudes() -> FloatArray:
    """A²/2 = ∫G dn over each wave's share of the band."""
    step = 1 / (2 * _HALF_TILE * _SPACING)
    n = np.arange(round(_BAND[1] / step) + 1) * step
    low, high = np.clip(n - step / 2, *_BAND), np.clip(n + step / 2, *_BAND)
    # Joining the points by straight lines weakens a wave by sinc², so that is made up beforehand.
    return np.sqrt(2 * 16e-6 * 0.1**2 * (1 / low - 1 / high)) / np.sinc(n * _SPACING) ** 2
