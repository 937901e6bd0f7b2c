"""One description of a rigid body, from which dynamics, pictures, contact, strength and solids all work."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from ..arrays import ComplexArray, as_columns, as_complex, cross
from ..materials.material import Material
from ..materials.section import Section

_QUARTER_CHORDS = 32


class MassProperties(NamedTuple):
    mass: float = 0.0
    inertia: float = 0.0  # about the mass centre
    centre: complex = 0j


class Weight(NamedTuple):
    """A point mass on a link, such as a counterweight."""

    name: str
    place: complex  # drawn
    mass: float


class Stroke(NamedTuple):
    """All that lies within `radius` of a line or a circular arc. Its `end` is its tip."""

    start: complex
    end: complex
    radius: float
    turn: float = 0.0  # counter-clockwise, from its start to its end

    @property
    def centre(self) -> complex:
        """Of an arc."""
        return self.start + (self.end - self.start) / (1 - complex(np.exp(1j * self.turn)))

    def points(self, chords: int) -> ComplexArray:
        if not self.turn:
            return np.linspace(self.start, self.end, chords + 1, dtype=complex)
        return self.centre + (self.start - self.centre) * np.exp(1j * np.linspace(0, self.turn, chords + 1))


@dataclass(frozen=True, eq=False)
class Contour:
    """The drawn shape of a foot that need not be convex: a whole leg, or a wheel with grousers."""

    outline: ComplexArray  # counter-clockwise, and its first point is not repeated
    holes: Sequence[ComplexArray] = ()
    strokes: Sequence[Stroke] = ()  # With the foot's circle they make the outline, unless that is from a file.
    root: float = 0.0  # the radius of the disc about the hub from which it stands out
    thickness: float = 0.0  # across the plane
    section: Section | None = None
    material: Material | None = None
    part: str = ""  # what stands out
    mass: float = 0.0  # of that
    sizing_key: str = ""  # which would give it a stress

    @property
    def is_sized(self) -> bool:
        """Whether the scenario says enough for a mass and a stress."""
        return bool(self.section or self.material)


@dataclass(frozen=True, eq=False)
class Link:
    """A rigid body. Its shapes are in drawn coordinates. Its mass, inertia and centre include all that it carries."""

    mass: float = 0.0
    inertia: float = 0.0  # about the mass centre
    centre: complex = 0j
    bars: Sequence[tuple[complex, complex]] = ()  # the centre lines of its members, which meet the ground
    plates: Sequence[ComplexArray] = ()  # closed outlines, drawn filled
    lines: Sequence[ComplexArray] = ()  # drawn thin: grooves, rails, guides
    is_leg: bool = False
    section: Section | None = None  # of each of its bars
    material: Material | None = None
    part: str = ""  # what it is a copy of: the legs of a mover are all "leg"
    weights: Sequence[Weight] = ()
    wheel: MassProperties = MassProperties()  # noqa: RUF009  The gear that is keyed to an input link's shaft.

    @property
    def depth(self) -> float:
        """The section's size in the plane, and 0 without one."""
        return self.section.depth if self.section else 0.0

    @property
    def bare_mass(self) -> float:
        """Without its weights and its wheel."""
        bare = self.mass - self.wheel.mass - sum(weight.mass for weight in self.weights)
        return bare if bare > 1e-12 * self.mass else 0.0

    @property
    def outline(self) -> ComplexArray | None:
        """Its closed silhouette, without feet: round the bars, half the section's depth from them."""
        return rounded_hull([end for bar in self.bars for end in bar], self.depth / 2) if self.section else None

    def with_mass(self, *parts: MassProperties) -> "Link":
        return replace(self, **combined([MassProperties(self.mass, self.inertia, self.centre), *parts])._asdict())

    def carrying(self, weights: Sequence[Weight]) -> "Link":
        heavier = self.with_mass(*(MassProperties(each.mass, 0.0, each.place) for each in weights))
        return replace(heavier, weights=[*self.weights, *weights])

    def with_wheel(self, wheel: MassProperties) -> "Link":
        return replace(self.with_mass(wheel), wheel=wheel)


def combined(parts: Sequence[MassProperties]) -> MassProperties:
    """I = Σ (Iₖ + mₖ·|zₖ − z|²)"""
    mass = sum(part.mass for part in parts)
    centre = sum(part.mass * part.centre for part in parts) / mass if mass else parts[0].centre
    inertia = sum(part.inertia + part.mass * abs(part.centre - centre) ** 2 for part in parts)
    return MassProperties(mass, inertia, centre)


def mass_of(bars: Sequence[tuple[complex, complex]], section: Section, material: Material) -> MassProperties:
    """Each bar is uniform from end to end. Flat bars that make a ring stand for a plate, filled to its outline."""
    if section.shape == "bar" and len(bars) > 2:
        outline = rounded_hull([start for start, _ in bars], section.depth / 2)
        return plate_mass(outline, material.density * section.thickness)
    members = []
    for start, end in bars:
        length = abs(end - start)
        inertia = material.density * length * (section.area * length**2 / 12 + section.second_moment)
        members.append(MassProperties(material.density * section.area * length, inertia, (start + end) / 2))
    return combined(members)


def plate_mass(outline: ComplexArray, mass_per_area: float) -> MassProperties:
    """As a fan of triangles, each with  I = m·(a² + b² + c²)/36"""
    apex, first, second = outline[0], outline[1:-1], outline[2:]
    masses = mass_per_area * cross(first - apex, second - apex) / 2
    sides = np.abs(first - apex) ** 2 + np.abs(second - apex) ** 2 + np.abs(second - first) ** 2
    columns = masses, masses * sides / 36, (apex + first + second) / 3
    return combined(list(map(MassProperties, *(each.tolist() for each in columns))))


def circle(centre: complex, radius: float, count: int = 65) -> ComplexArray:
    return centre + radius * _unit_circle(count)


@cache
def _unit_circle(count: int) -> ComplexArray:
    return np.exp(2j * np.pi * np.linspace(0, 1, count))


def hull(points: Sequence[complex]) -> list[complex]:
    """The corners of the convex hull in order, or the two ends of points that are in line."""
    points = list(dict.fromkeys(points))
    first = max(points, key=lambda point: abs(point - points[0]))
    last = max(points, key=lambda point: abs(point - first))
    if all(abs(cross(last - first, point - first)) <= 1e-6 * abs(last - first) ** 2 for point in points):
        return list(dict.fromkeys([last, first]))
    if len(points) == 3:
        return points
    return [points[at] for at in ConvexHull([(point.real, point.imag) for point in points]).vertices]


def rounded_hull(points: Sequence[complex], radius: float) -> ComplexArray:
    """The closed, counter-clockwise curve that keeps `radius` from the points' hull."""
    import shapely  # It is slow to load, and few machines have a section.

    area = shapely.MultiPoint(as_columns(np.array(points))).convex_hull.buffer(radius, quad_segs=_QUARTER_CHORDS)
    return as_complex(shapely.get_coordinates(shapely.orient_polygons(area)))
