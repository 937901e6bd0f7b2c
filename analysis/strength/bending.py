"""The largest stress along a beam, by cutting it and summing what acts before the cut.

Arrays have a row for each cut, and a column for each sample.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...sim.arrays import FloatArray, Plane, cross, dot
from ...sim.materials.section import Section
from .beam import Beam, Cut

_INTERVALS = 16  # of each bar, besides those that loads make
_HAIR = 1e-9  # of the length: a cut lies so far to each side of a load
_TWIST_COMPLIANCE = 1.3  # EI/GJ of a round bar


class Wrench(NamedTuple):
    """The last two stand out of the plane."""

    force: Any = 0j
    couple: Any = 0.0
    side: Any = 0.0  # the force along z
    tilt: Any = 0j  # the couple about x and y

    def plus(self, other: "Wrench", share: Any = 1.0) -> "Wrench":
        return Wrench(*(own + share * its if np.any(its) else own for own, its in zip(self, other, strict=True)))

    def seen_from(self, arm: Plane) -> "Wrench":
        """About a point, from which it acts at `arm`."""
        tilt = self.tilt - 1j * arm * self.side if np.any(self.side) else self.tilt
        return self._replace(couple=self.couple + cross(arm, self.force), tilt=tilt)


class Load(NamedTuple):
    place: Plane  # one point of the link, or another at each sample
    wrench: Wrench


def worst_along(beam: Beam, loads: Sequence[Load], spin: FloatArray) -> tuple[FloatArray, FloatArray]:
    """At each sample: the largest stress, and the Young's modulus at which the beam would just buckle.

    `loads` are all that act on it besides its own weight and inertia. Those balance them, and are spread
    as a rigid body's are:  w·(F + K·r),  where the real part of K is m·ω².
    """
    places, length = [beam.nearest(load.place) for load in loads], beam.ends[-1]
    wrenches, own = [load.wrench.seen_from(load.place - beam.middle) for load in loads], Wrench()
    for wrench in wrenches:
        own = own.plus(wrench, -1.0)
    turning = beam.mass * spin**2 + 1j * own.couple / beam.mass_before(length)[2]

    def before(u: FloatArray) -> Wrench:
        share, arm, square = beam.mass_before(u)
        found = Wrench(own.force * share + turning * arm, cross(arm, own.force) + turning.imag * square)
        if np.any(own.side) or np.any(own.tilt):
            found = found._replace(side=own.side * share, tilt=own.tilt * share - 1j * arm * own.side)
        for wrench, place in zip(wrenches, places, strict=True):
            found = found.plus(wrench, place < u)
        return found

    hair, bars = _HAIR * length, zip(beam.ends[:-1], beam.ends[1:], strict=True)
    even = np.concatenate([np.linspace(start + hair, end - hair, _INTERVALS + 1) for start, end in bars])[:, None]
    inside = [place for place in places if np.abs(place[:, None] - beam.ends).min(axis=1).max() > hair]
    closing = _closing(beam, beam.cut(even), before(even)) if beam.is_ring else Wrench()
    stress, squeeze = np.zeros((2, len(spin)))
    for u in (even, *(np.clip(place + np.array([[-hair], [hair]]), hair, length - hair) for place in inside)):
        cut = beam.cut(u)
        passed = before(u).plus(closing).seen_from(-cut.arm)
        stress = np.maximum(stress, _stress(beam.section, cut, passed).max(axis=0))
        squeeze = np.maximum(squeeze, (dot(cut.along, passed.force) * beam.slenderness(u)).max(axis=0))
    if beam.is_plate:
        # A corner is no wider than the section, wherever it lies along the plate.
        for load in loads:
            stress = np.maximum(stress, np.abs(load.wrench.force) / beam.section.area)
    return stress, squeeze


def _stress(section: Section, cut: Cut, passed: Wrench) -> FloatArray:
    """σ = M/W + N/A.  Out of the plane, side bending adds to that, and torsion makes it √(σ² + 3τ²)."""
    bending = np.abs(passed.couple) / (section.section_modulus * cut.depth**2)
    direct = np.abs(dot(cut.along, passed.force)) / (section.area * cut.depth)
    if not np.any(passed.tilt):
        return bending + direct
    sideways, twist = np.abs(cross(cut.along, passed.tilt)), dot(cut.along, passed.tilt)
    if section.shape != "bar":
        normal, shear = np.hypot(bending, sideways / section.section_modulus), twist / (2 * section.section_modulus)
    else:
        depth, thickness = section.depth * cut.depth, section.thickness
        thin, thick = np.minimum(depth, thickness), np.maximum(depth, thickness)
        normal, shear = (
            bending + 6 * sideways / (depth * thickness**2),
            twist * (3 + 1.8 * thin / thick) / (thick * thin**2),
        )
    return np.sqrt((normal + direct) ** 2 + 3 * shear**2)


def _closing(beam: Beam, cuts: Cut, before: Wrench) -> Wrench:
    """What a ring passes across u = 0: the wrench that makes its strain energy least."""
    simpson = np.array([1, *[4, 2] * (_INTERVALS // 2 - 1), 4, 1])
    weights, section = np.sqrt(np.outer(np.diff(beam.ends), simpson)).reshape(-1, 1), beam.section

    def strains(wrench: Wrench) -> FloatArray:
        force, couple, _, tilt = wrench.seen_from(-cuts.arm)
        stretch = dot(cuts.along, force) * np.sqrt(section.second_moment / section.area)
        parts = couple, stretch, cross(cuts.along, tilt), dot(cuts.along, tilt) * np.sqrt(_TWIST_COMPLIANCE)
        return np.vstack([weights * part for part in np.broadcast_arrays(*parts)])

    def wrench_of(sizes: FloatArray) -> Wrench:
        return Wrench(sizes[0] + 1j * sizes[1], sizes[2], sizes[3], sizes[4] + 1j * sizes[5])

    return wrench_of(-np.linalg.pinv(strains(wrench_of(np.eye(6)))) @ strains(before))
