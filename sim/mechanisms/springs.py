"""Springs and their dampers. Each has a stretch s, and holds the energy (stiffness·s/2 + tension)·s."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from .joints import Action, Poses, Reaction, between


class Point(NamedTuple):
    """A named material point of a link."""

    link: str
    drawn: complex


@dataclass(frozen=True)
class Spring:
    """Its tension is stiffness·(distance − length) + tension. A negative tension pushes."""

    ends: tuple[str, str]  # named points; the spring acts on their links
    stiffness: float
    length: float
    tension: float = 0.0
    damping: float = 0.0
    name: str = "spring"

    def stretch(self, points: Mapping[str, Point], poses: Poses) -> tuple[FloatArray, Reaction]:
        """With what one unit of a load that stretches it does to the links."""
        first, second = (points[end] for end in self.ends)
        span = poses[second.link].position(second.drawn) - poses[first.link].position(first.drawn)
        distance = np.abs(span)
        along = span / np.maximum(distance, 1e-300)
        apart = Action(first.link, self.ends[0], -along), Action(second.link, self.ends[1], along)
        return distance - self.length, apart


@dataclass(frozen=True)
class TorsionSpring:
    """It is stretched by the first link's counter-clockwise turn against the second, from the drawn pose."""

    links: tuple[str, str]
    point: str  # where it is drawn
    stiffness: float
    tension: float = 0.0  # the clockwise couple on the first link, as drawn
    damping: float = 0.0
    name: str = "spring"

    def stretch(self, points: Mapping[str, Point], poses: Poses) -> tuple[FloatArray, Reaction]:
        first, second = self.links
        return poses[first].angle - poses[second].angle, between(first, second, self.point, couple=1.0)
