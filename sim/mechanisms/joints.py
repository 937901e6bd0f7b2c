"""The joints and springs between links. A joint declares the loads that it can pass, and its friction."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import ComplexArray, FloatArray, Plane
from ..kinematics.lagrange import LinkMotion
from ..materials.material import Material

FRAME = "frame"  # the link that is the chassis or the stand
Poses = dict[str, LinkMotion]


class Action(NamedTuple):
    """A force through the named point, and a counter-clockwise couple, acting on one link."""

    link: str
    point: str
    force: Plane = 0.0
    couple: FloatArray | float = 0.0


# What one unit of an unknown joint load does to the links. A plain 0 marks what is always absent.
Reaction = tuple[Action, ...]
# A sum of a mechanism's reactions: the weight of each, by its index.
Component = Mapping[int, FloatArray | float]


def between(first: str, second: str, point: str, force: Plane = 0.0, couple: float = 0.0) -> Reaction:
    """A load on `first`, and its opposite on `second`."""
    return Action(first, point, force, couple), Action(second, point, -force, -couple)


class FrictionElement(NamedTuple):
    """A place where relative motion is resisted.

    With r the generalised force of `resists`, the relative rate is r·φ̇, and the links bear `resists` times

        −friction·|loads|·sign(r·φ̇) − damping·r·φ̇
    """

    joint: str  # fit for a channel's path. Several elements may share it
    loads: tuple[Component, ...]  # at right angles to each other
    friction: float
    damping: float
    resists: Reaction
    wedges: bool = False  # whether its friction must be fed back into the loads that cause it


@dataclass(frozen=True)
class Joint(ABC):
    """Its loads act on the first of `links`, and their opposites on the second."""

    kind: ClassVar[str]
    name: str
    point: str
    links: tuple[str, str]
    diameter: float | None = None  # of its pin, if it has one and the scenario gives it
    friction: float = 0.0
    damping: float = 0.0
    material: Material | None = None  # of its pin
    rating: float = 0.0  # the dynamic load rating of its rolling bearing, if it has one
    leverage: float = 1.0  # the sum of the loads on its pair of bearings, for a unit force that overhangs them
    is_friction_stated: bool = False
    fitting_diameter: float = 0.0  # at which a typical friction acts, if it has no `diameter`

    @abstractmethod
    def reactions(self) -> list[Reaction]:
        """Their forces are drawn, and turn by `rotation`."""

    @property
    def axes(self) -> str | None:
        """The link that its reactions turn with, if there is one."""
        return FRAME

    def rotation(self, poses: Poses) -> ComplexArray:
        return poses[self.axes or FRAME].rotation

    def friction_elements(self, poses: Poses, first: int) -> list[FrictionElement]:
        """`first` is the index of its first reaction among the mechanism's."""
        return []

    @property
    def _turning(self) -> Reaction:
        return between(*self.links, self.point, couple=1.0)

    @property
    def friction_diameter(self) -> float:
        return self.diameter or self.fitting_diameter

    @property
    def _pin_friction(self) -> float:
        """μ·d/2"""
        return self.friction * self.leverage * self.friction_diameter / 2


class Pin(Joint):
    kind = "pin"

    def reactions(self) -> list[Reaction]:
        return [between(*self.links, self.point, 1.0), between(*self.links, self.point, 1j)]

    def friction_elements(self, poses: Poses, first: int) -> list[FrictionElement]:
        loads = ({first: 1.0}, {first + 1: 1.0}) if self.friction else ()
        return [FrictionElement(self.name, loads, self._pin_friction, self.damping, self._turning)]


@dataclass(frozen=True, kw_only=True)
class Slider(Joint):
    """The first link slides on the second, its guide. Its reactions are the side force at `point`, and a couple."""

    kind = "slider"
    direction: complex  # drawn, of unit size
    ends: tuple[float, float] | None = None  # where a long guide bears, along `direction` from `point`

    @property
    def axes(self) -> str:
        return self.links[1]

    def reactions(self) -> list[Reaction]:
        return [between(*self.links, self.point, 1j * self.direction), self._turning]

    def friction_elements(self, poses: Poses, first: int) -> list[FrictionElement]:
        """At a guide's ends a and b:  N_a + N_b = S,  a·N_a + b·N_b = C"""
        sides: list[Component] = [{first: 1.0}]
        if self.ends:
            a, b = self.ends
            sides = [{first: b / (b - a), first + 1: -1 / (b - a)}, {first: -a / (b - a), first + 1: 1 / (b - a)}]
        resists = between(*self.links, self.point, self.direction * self.rotation(poses))
        return [FrictionElement(self.name, (side,), self.friction, 0.0, resists, wedges=True) for side in sides]


@dataclass(frozen=True, kw_only=True)
class GearTrain(Joint):
    """A train that holds  Σ share·ψ = 0  and passes pure couples. Its `friction` is 1 − η.

    Its friction acts between its two `links`, under the couple on the first, whose share is 1.
    """

    kind = "gearing"
    shares: tuple[tuple[str, str, float], ...]  # a link, the point at which its couple is reported, and its share

    def reactions(self) -> list[Reaction]:
        return [tuple(Action(link, point, couple=share) for link, point, share in self.shares)]

    def friction_elements(self, poses: Poses, first: int) -> list[FrictionElement]:
        return [FrictionElement(self.name, ({first: 1.0},), self.friction, 0.0, self._turning)]


@dataclass(frozen=True, kw_only=True)
class Roller(Joint):
    """A roller, on a pin at the first link's pole, that runs clockwise round a cam of the frame."""

    kind = "roller"
    radius: float

    @property
    def axes(self) -> None:
        return None

    def rotation(self, poses: Poses) -> ComplexArray:
        """The tangent of its path."""
        velocity = poses[self.links[0]].pole.velocity
        return velocity / np.abs(velocity)

    def reactions(self) -> list[Reaction]:
        return [between(*self.links, self.point, 1j)]

    def friction_elements(self, poses: Poses, first: int) -> list[FrictionElement]:
        """The couple in its pin is balanced by the cam's traction, one radius away. It turns on the pin at v/r + ψ′."""
        resists = between(*self.links, self.point, self.rotation(poses) / self.radius, couple=1.0)
        loads = ({first: 1.0},) if self.friction else ()
        return [FrictionElement(self.name, loads, self._pin_friction, self.damping, resists)]


class Point(NamedTuple):
    """A named material point of a link."""

    link: str
    drawn: complex


@dataclass(frozen=True)
class Spring:
    """With the stretch s = distance − length, it holds the energy (stiffness·s/2 + tension)·s."""

    ends: tuple[str, str]  # named points; the spring acts on their links
    stiffness: float
    length: float
    tension: float = 0.0  # a negative one pushes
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
