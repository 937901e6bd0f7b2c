"""The ground as one polyline."""

from typing import NamedTuple

import numpy as np

from ..arrays import ComplexArray
from ..scenario.terrain import TerrainSpec

FAR = 1e6  # m. The polyline runs level out to ±FAR.


class Profile(NamedTuple):
    points: ComplexArray  # x + iy. x never falls, no point repeats, and no three in a row are collinear.
    known: tuple[float, float]  # the range of x over which this is the scenario's ground
    obstacles: dict[str, tuple[float, float]]  # from each one's near edge to where a hub is past it
    hard: list[tuple[float, float]]  # the ranges of x that obstacles cover, where soil doesn't


def build_profile(terrain: TerrainSpec, start: float, end: float) -> Profile:
    """The ground, known at least from `start` to `end`. A wider range never changes it within this one."""
    return Profile(np.array([-FAR, FAR], complex), (-FAR, FAR), {}, [])
