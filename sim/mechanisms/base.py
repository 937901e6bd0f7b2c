"""What every mechanism is to the rest of the program.

A mechanism maps its input angle φ to link poses in Lagrange form. Dynamics, loads, storage and drawing
are written once against this file, and never ask which kind it is.

Everything is in the hub frame: the chassis' axes, with the origin at the mechanism's `at`. A "drawn"
point is where a material point lies at φ = 0. Derivatives are by φ.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from ..arrays import ComplexArray, FloatArray
from ..kinematics.lagrange import PointMotion, at_rest
from .body import Contour, Link, circle
from .joints import (
    FRAME,
    Action,
    Component,
    FrictionElement,
    Joint,
    Point,
    Poses,
    Reaction,
    Spring,
    TorsionSpring,
    between,
)


@dataclass(frozen=True, eq=False)
class Foot:
    """A shape on a link that may touch the ground.

    It is a circle of `radius` about `centre`, a convex `sole` closed by its chord, or any `contour`. A sole's points
    run counter-clockwise, closely and evenly spaced in `normals`, the angles of their outward normals.
    """

    link: str
    width: float
    centre: complex = 0j
    radius: float = 0.0
    sole: ComplexArray | None = None
    normals: FloatArray | None = None
    contour: Contour | None = None

    def outline(self, count: int = 65) -> ComplexArray:
        """About `count` drawn points of the closed outline. A contour keeps all of its own, unless few are wanted."""
        if self.contour:
            ring = np.append(self.contour.outline, self.contour.outline[0])
            along = np.append(0, np.cumsum(np.abs(np.diff(ring))))
            return ring if count >= 65 else np.interp(np.linspace(0, along[-1], count), along, ring)
        if self.sole is None:
            return circle(self.centre, self.radius, count)
        return self.sole[(np.arange(count) * ((len(self.sole) - 1) / (count - 1))).round().astype(int)]


class Stance(NamedTuple):
    """Rolling without slip on a plane, at angles within half a stride of mid-stance."""

    travel: FloatArray  # X, zero at mid-stance
    rate: FloatArray  # X′
    rate_change: FloatArray  # X″
    contact: FloatArray  # how far the contact point is ahead of the hub


@dataclass(frozen=True)
class Gait(ABC):
    """How a mechanism rolls without slip. Foot k, in the order of `feet`, stands at φ = k·stride_angle."""

    is_level: ClassVar[bool] = True  # whether its hub keeps `hub_height`. Otherwise that is the highest it rises
    stride_angle: float
    hub_height: float
    knots: tuple[float, ...] = ()  # angles in the stance where a higher derivative jumps

    @abstractmethod
    def stance(self, phi: FloatArray) -> Stance: ...

    def travel(self, phi: FloatArray) -> FloatArray:
        """X at any angle."""
        strides = np.floor(phi / self.stride_angle + 0.5)
        return strides * self.stride + self.stance(phi - strides * self.stride_angle).travel

    @cached_property
    def ends(self) -> Stance:
        return self.stance(np.array([-0.5, 0.5]) * self.stride_angle)

    @cached_property
    def stride(self) -> float:
        return float(self.ends.travel[1] - self.ends.travel[0])

    @property
    def footprint_gap(self) -> float:
        """The ground that the contact point jumps over at a handover."""
        return float(self.ends.contact[0] - self.ends.contact[1])


class Part(NamedTuple):
    """A flat part that is cut to a shape of the mechanism's own, in metres."""

    name: str
    outlines: Mapping[str, Sequence[ComplexArray]]  # closed, by drawing layer
    table: Mapping[str, FloatArray]  # columns whose names end in their units, such as rho_mm
    thickness: float | None = None


class Separation(NamedTuple):
    """The part of a tooth force that pushes two gears apart, whichever flank drives. It does no work.

    It is given for each unit of the size of the tangential force, which is the reaction `source`.
    """

    mesh: Joint
    source: int
    force: complex  # on each of the bearings' first links, in the axes of the mesh
    bearings: Mapping[int, Joint]  # the pins that pass it on to the frame, each by its first reaction

    @property
    def actions(self) -> Reaction:
        loads = (self.mesh, -self.force), *((pin, self.force) for pin in self.bearings.values())
        return sum((between(*joint.links, joint.point, force) for joint, force in loads), ())

    def passed(self, poses: Poses) -> Component:
        """What it adds to the bearings' reactions."""
        force = self.force * self.mesh.rotation(poses)
        return {first + axis: part for first in self.bearings for axis, part in enumerate((force.real, force.imag))}


class Loads(Protocol):
    """The loads in one mechanism at some samples of a run, in the hub frame."""

    @property
    def phi(self) -> FloatArray: ...
    @property
    def speed(self) -> FloatArray: ...
    @property
    def poses(self) -> Any: ...  # `Poses`. A cached property fits no narrower type here.
    @property
    def friction_loads(self) -> Any: ...  # a list of `Action`

    def joint(self, point: str, link: str) -> tuple[ComplexArray, FloatArray]:
        """The force and couple that the reactions at `point` put on `link`."""
        ...


class Stroking(Protocol):
    """A link that goes to and fro."""

    link: str

    def travel(self, poses: Poses) -> tuple[FloatArray, FloatArray]:
        """With its derivative by φ."""
        ...


class Mechanism(ABC):
    links: Mapping[str, Link]  # the moving links
    points: Mapping[str, Point]
    joints: Sequence[Joint]
    input_link: str
    input_point: str  # where the input link turns on the frame
    frame: Link = Link()  # what is fixed to the chassis
    feet: Mapping[str, Foot] = {}
    springs: Sequence[Spring] = ()
    torsion_springs: Sequence[TorsionSpring] = ()
    one_way_loads: bool = False  # whether `applied` depends on the heading
    traced: Sequence[str] = ()  # the points whose paths pictures show
    target_path: ComplexArray | None = None  # what one of those is meant to trace
    mirrored: bool = False
    gait: Gait | None = None
    output: Stroking | None = None

    sense: float = -1.0  # the input link's counter-clockwise angle is sense·φ
    period: float = 2 * np.pi  # after which positions repeat
    reach: tuple[float, float] | None = None  # the φ at which an input that can't turn fully locks
    knots: Sequence[float] = ()  # φ within [0, period), or the reach, where a third derivative or a load jumps or bends
    change_points: Sequence[float] = ()  # φ, likewise, where joint forces are unbounded

    # The kind's own summary figures with the units to print them in, and its own channels with SI units.
    figure_units: ClassVar[Mapping[str, str]] = {}
    gauge_units: Mapping[str, str] = {}

    @abstractmethod
    def link_poses(self, phi: FloatArray) -> Poses:
        """The motion of each of `links`, for any φ. Angles don't wrap."""

    @cached_property
    def reactions(self) -> list[tuple[Joint, Reaction]]:
        """The unknown joint loads, in the order of `joints`: three for each link, less one for the drive."""
        return [(joint, reaction) for joint in self.joints for reaction in joint.reactions()]

    @cached_property
    def _first_reactions(self) -> list[int]:
        return [0, *accumulate(len(joint.reactions()) for joint in self.joints)]

    def reactions_of(self, joint: Joint) -> range:
        """Where its own lie in `reactions`."""
        place = self.joints.index(joint)
        return range(self._first_reactions[place], self._first_reactions[place + 1])

    @cached_property
    def separations(self) -> list[Separation]:
        return []

    @property
    def has_friction(self) -> bool:
        dampers = (spring.damping for spring in (*self.springs, *self.torsion_springs))
        return any(joint.friction or joint.damping for joint in self.joints) or any(dampers)

    def friction_elements(self, phi: FloatArray, poses: Poses) -> list[FrictionElement]:
        """Wherever there is friction or damping, always in the same order."""
        found = []
        for joint, first in zip(self.joints, self._first_reactions, strict=False):
            if joint.friction or joint.damping:
                found += joint.friction_elements(poses, first)
        for spring in (each for each in (*self.springs, *self.torsion_springs) if each.damping):
            found.append(FrictionElement(spring.name, (), 0.0, spring.damping, spring.stretch(self.points, poses)[1]))
        return found

    def applied(self, phi: FloatArray, poses: Poses, heading: FloatArray | float = 1.0) -> list[Action]:
        """Working loads from the frame, other than springs, weight and the ground. `heading` is the sign of φ̇."""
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
        return {FRAME: at_rest(phi), **self.link_poses(phi)}

    def point(self, name: str, poses: Poses) -> PointMotion:
        link, drawn = self.points[name]
        return poses[link].point(drawn)

    def place(self, name: str, poses: Poses) -> ComplexArray:
        link, drawn = self.points[name]
        return poses[link].position(drawn)

    @property
    def mass(self) -> float:
        return self.frame.mass + sum(link.mass for link in self.links.values())

    @property
    def contour(self) -> Contour | None:
        """That of its first foot. Any other feet are turned copies of it."""
        return next((foot.contour for foot in self.feet.values()), None)

    @property
    def span(self) -> tuple[float, float]:
        """A range of φ that holds every pose."""
        return self.reach or (0.0, self.period)
