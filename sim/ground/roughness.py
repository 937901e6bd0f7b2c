"""Random roughness after ISO 8608:  G(n) = 16·10⁻⁶·4ᵏ·(n/0.1)⁻² m³,  for classes A to H (k = 0 to 7).

The ground is made of tiles that overlap by half. Each is a sum of waves with the spectrum's amplitudes and
its own random phases, faded in and out by a sine. Since sin² + cos² = 1, the spectrum is the same everywhere.
The ground never repeats, and any stretch can be laid without those before it.
"""

from functools import cache
from typing import Annotated

import numpy as np
from pydantic import Field

from ..arrays import ComplexArray, FloatArray
from ..inputs.fields import Spec, whole, word
from .mesh import Region
from .sheets import Grid, lines_over

_CLASSES = "ABCDEFGH"
_BAND = (0.011, 2.83)  # cycles/m
_SPACING = 0.025  # m: 14 points in the shortest wave
_HALF_TILE = 2**14  # points: 4.5 of the longest waves
_STEP = 1 / (2 * _HALF_TILE * _SPACING)  # cycles/m from one wave to the next
_TRACK_SPACING = 0.05  # m
_BATCH = 16  # tracks that are made at once


class RoughnessSpec(Spec):
    grade: Annotated[str, word(*_CLASSES), Field(alias="class")]
    """A is 3.8 mm RMS, and each class doubles that."""
    seed: Annotated[int, whole(0, 2**63 - 1)] = 0
    """One seed gives the same ground in every run."""

    def outline(self, start: float, end: float) -> ComplexArray:
        """The track at z = 0, at least from `start` to `end`."""
        x = lines_over(start, end, _SPACING)
        return x + 1j * self._tracks(x, np.zeros(1))[:, 0]

    def lines(self, region: Region) -> tuple[FloatArray, FloatArray]:
        """The x and z between which it is straight."""
        return lines_over(*region.along, _SPACING), lines_over(*region.across, _TRACK_SPACING)

    def heights(self, x: FloatArray, z: FloatArray) -> FloatArray:
        own_x = lines_over(x.min(), x.max() + _SPACING, _SPACING)
        before = np.unique(np.floor(z / _TRACK_SPACING))
        own_z = np.union1d(before, before + 1) * _TRACK_SPACING
        return Grid(own_x, own_z, self._tracks(own_x, own_z)).heights(x, z)

    def _tracks(self, x: FloatArray, z: FloatArray) -> FloatArray:
        """By x and z. Each x is a multiple of the spacing."""
        tiles, places = np.divmod(np.rint(x / _SPACING).astype(int), _HALF_TILE)
        heights = np.zeros((len(x), len(z)))
        for index in range(tiles[0], tiles[-1] + 2):
            # A tile is centred on the point index·_HALF_TILE.
            rows = (tiles == index) | (tiles == index - 1)
            for first in range(0, len(z), _BATCH):
                tile = _tile(self.seed, index, z[first : first + _BATCH])
                heights[rows, first : first + _BATCH] += tile[:, places[rows] + _HALF_TILE * (tiles[rows] == index)].T
        return 2 ** _CLASSES.index(self.grade) * heights


def _tile(seed: int, index: int, z: FloatArray) -> FloatArray:
    """Class A, by z and then x.

    Each wave runs at an angle β to x. With sin β uniform, the ground is equally rough in all directions: two tracks
    share the waves that are long beside the distance between them, and not the short ones.
    """
    amplitudes = _amplitudes()
    phases, sines = np.random.Generator(np.random.PCG64([index % 2**32, seed])).random((2, len(amplitudes)))
    sideways = np.arange(len(amplitudes)) * _STEP * np.tan(np.arcsin(2 * sines - 1))
    phases = phases + np.outer(z, np.clip(sideways, -_BAND[1], _BAND[1]))
    waves = np.fft.irfft(_HALF_TILE * amplitudes * np.exp(2j * np.pi * phases), 2 * _HALF_TILE)
    return waves * np.sin(np.arange(2 * _HALF_TILE) * (np.pi / 2 / _HALF_TILE))


@cache
def _amplitudes() -> FloatArray:
    """A²/2 = ∫G dn over each wave's share of the band."""
    n = np.arange(round(_BAND[1] / _STEP) + 1) * _STEP
    low, high = np.clip(n - _STEP / 2, *_BAND), np.clip(n + _STEP / 2, *_BAND)
    # Joining the points by straight lines weakens a wave by sinc², so that is made up beforehand.
    return np.sqrt(2 * 16e-6 * 0.1**2 * (1 / low - 1 / high)) / np.sinc(n * _SPACING) ** 2
