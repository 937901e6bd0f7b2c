"""What every mechanism is to the rest of the program.

A mechanism maps its input angle φ to link poses in Lagrange form. Dynamics, loads, storage and drawing
are written once against this file, and never ask which kind it is.

Everything is in the hub frame: the chassis' axes, with the origin at the mechanism's `at`. A "drawn"
point is where a material point lies at φ = 0. Derivatives are by φ.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from ..arrays import ComplexArray, FloatArray, Plane
from ..kinematics.lagrange import LinkMotion, PointMotion, fixed_point, turning

FRAME = "frame"  # the link that is the chassis or the stand
Poses = dict[str, LinkMotion]


@dataclass(frozen=True, eq=False)
class Link:
    """A rigid body. Its shapes are in drawn coordinates."""

    mass: float = 0.0
    inertia: float = 0.0  # about the mass centre
    centre: complex = 0j
    bars: Sequence[tuple[complex, complex]] = ()  # drawn thick, and checked for clearance from the ground
    plates: Sequence[ComplexArray] = ()  # closed outlines, drawn filled
    lines: Sequence[ComplexArray] = ()  # drawn thin: grooves, rails, guides
    is_leg: bool = False


class Point(NamedTuple):
    """A named material point of a link."""

    link: str
    drawn: complex


@dataclass(frozen=True, eq=False)
class Foot:
    """A convex shape on a link that may touch the ground.

    Either a circle of `radius` about `centre`, or a `sole` closed by its chord. A sole's points run
    counter-clockwise, closely and evenly spaced in `normals`, the angles of their outward normals.
    """

    link: str
    width: float
    centre: complex = 0j
    radius: float = 0.0
    sole: ComplexArray | None = None
    normals: FloatArray | None = None

    def outline(self, count: int = 65) -> ComplexArray:
        """About `count` drawn points of the closed outline."""
        if self.sole is None:
            return circle(self.centre, self.radius, count)
        return self.sole[np.linspace(0, len(self.sole) - 1, count).round().astype(int)]


def circle(centre: complex, radius: float, count: int = 65) -> ComplexArray:
    return centre + radius * np.exp(2j * np.pi * np.linspace(0, 1, count))


class Action(NamedTuple):
    """A force through the named point, and a counter-clockwise couple, acting on one link."""

    link: str
    point: str
    force: Plane = 0.0
    couple: FloatArray | float = 0.0


# What one unit of an unknown joint load does to the links. A plain 0 marks what is always absent.
Reaction = tuple[Action, ...]


def between(first: str, second: str, point: str, force: Plane = 0.0, couple: float = 0.0) -> Reaction:
    """A load on `first`, and its opposite on `second`."""
    return Action(first, point, force, couple), Action(second, point, -force, -couple)


def pin(first: str, second: str, point: str) -> list[Reaction]:
    return [between(first, second, point, 1.0), between(first, second, point, 1j)]


@dataclass(frozen=True)
class Spring:
    """Its tension is stiffness·(distance − length) + tension. A negative tension pushes."""

    ends: tuple[str, str]  # named points; the spring acts on their links
    stiffness: float
    length: float
    tension: float = 0.0


class Stance(NamedTuple):
    """Rolling without slip on a plane, at angles within half a stride of mid-stance."""

    travel: FloatArray  # X, zero at mid-stance
    rate: FloatArray  # X′
    rate_change: FloatArray  # X″
    contact: FloatArray  # how far the contact point is ahead of the hub


@dataclass(frozen=True)
class Gait(ABC):
    """How a mechanism rolls with a level hub. Foot k, in the order of `feet`, stands at φ = k·stride_angle."""

    stride_angle: float
    hub_height: float
    knots: tuple[float, ...] = ()  # angles in the stance where a higher derivative jumps

    @abstractmethod
    def stance(self, phi: FloatArray) -> Stance: ...

    def travel(self, phi: FloatArray) -> FloatArray:
        """X at any angle."""
        strides = np.floor(phi / self.stride_angle + 0.5)
        return strides * self.stride + self.stance(phi - strides * self.stride_angle).travel

    @property
    def ends(self) -> Stance:
        return self.stance(np.array([-0.5, 0.5]) * self.stride_angle)

    @property
    def stride(self) -> float:
        return float(np.diff(self.ends.travel)[0])

    @property
    def footprint_gap(self) -> float:
        """The ground that the contact point jumps over at a handover."""
        return float(self.ends.contact[0] - self.ends.contact[1])


class Part(NamedTuple):
    """A flat part that is cut to a shape of the mechanism's own, in metres."""

    name: str
    outlines: Mapping[str, Sequence[ComplexArray]]  # closed, by drawing layer
    table: Mapping[str, FloatArray]  # columns whose names end in their units, such as rho_mm


class Loads(Protocol):
    """The loads in one mechanism at some samples of a run, in the hub frame."""

    @property
    def phi(self) -> FloatArray: ...
    @property
    def speed(self) -> FloatArray: ...
    @property
    def poses(self) -> Poses: ...

    def joint(self, point: str, link: str) -> tuple[ComplexArray, FloatArray]:
        """The force and couple that the reactions at `point` put on `link`."""
        ...


class Mechanism(ABC):
    links: Mapping[str, Link]  # the moving links
    points: Mapping[str, Point]
    input_link: str
    input_point: str  # where the input link turns on the frame
    frame: Link = Link()  # shapes that are fixed to the chassis
    feet: Mapping[str, Foot] = {}
    springs: Sequence[Spring] = ()
    traced: Sequence[str] = ()  # the points whose paths pictures show
    gait: Gait | None = None

    sense: float = -1.0  # the input link's counter-clockwise angle is sense·φ
    period: float = 2 * np.pi  # after which positions repeat
    reach: tuple[float, float] | None = None  # the φ at which an input that can't turn fully locks
    knots: Sequence[float] = ()  # φ within [0, period), or the reach, where a third derivative jumps
    change_points: Sequence[float] = ()  # φ, likewise, where joint forces are unbounded

    # The kind's own summary figures with the units to print them in, and its own channels with SI units.
    figure_units: ClassVar[Mapping[str, str]] = {}
    gauge_units: Mapping[str, str] = {}

    @abstractmethod
    def link_poses(self, phi: FloatArray) -> Poses:
        """The motion of each of `links`, for any φ. Angles don't wrap."""

    @abstractmethod
    def reactions(self, phi: FloatArray, poses: Poses) -> list[Reaction]:
        """The unknown joint loads: three for each link, less one for the drive."""

    def applied(self, phi: FloatArray, poses: Poses) -> list[Action]:
        """Working loads between the frame and the links, other than springs, weight and the ground."""
        return []

    def gauges(self, loads: Loads) -> dict[str, FloatArray]:
        """The channels named in `gauge_units`."""
        return {}

    def figures(self, loads: Loads) -> dict[str, FloatArray]:
        """A series for some of `figure_units`, samples along the last axis. The summary takes its peak size."""
        return {}

    def geometry(self) -> dict[str, float]:
        """The others of `figure_units`, which depend on the dimensions alone."""
        return {}

    def alarms(self, loads: Loads) -> dict[str, np.ndarray]:
        """By name, a flag for each sample at which something is amiss. The summary warns of when."""
        return {}

    def alarm(self, name: str, figures: Mapping[str, float | None]) -> str:
        """The rest of a warning that begins "For 0.2 s in all, between 1 s and 3 s,"."""
        raise NotImplementedError

    def parts(self) -> list[Part]:
        """What there is to cut besides gears, shoes and plain links."""
        return []

    def warnings(self, figures: Mapping[str, float | None]) -> list[str]:
        """Sentences for the summary, given this mechanism's figures."""
        return []

    def poses(self, phi: FloatArray) -> Poses:
        """The motion of every link, and of the frame."""
        return {FRAME: turning(0j, fixed_point(0j, phi), phi, 0), **self.link_poses(phi)}

    def point(self, name: str, poses: Poses) -> PointMotion:
        link, drawn = self.points[name]
        return poses[link].point(drawn)

    def place(self, name: str, poses: Poses) -> ComplexArray:
        link, drawn = self.points[name]
        return poses[link].position(drawn)

    @property
    def mass(self) -> float:
        return sum(link.mass for link in self.links.values())

    @property
    def span(self) -> tuple[float, float]:
        """A range of φ that holds every pose."""
        return self.reach or (0.0, self.period)
