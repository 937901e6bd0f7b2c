"""Cutting a pair: the styles are tried in turn, and the soundest is kept or the law refused."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from shapely import Polygon

from ...sim.arrays import ComplexArray, FloatArray
from ...sim.errors import InputError
from .gear_design import GearDesign
from .mesh import Mesh
from .outlines import outline_of
from .pinion import Pinion, Style
from .teeth import CutGear, Tooth
from .wheel import cut_wheel

WORST_ERROR = np.radians(0.03)
_GOOD_ERROR = np.radians(0.01)
_WORST_OVERLAP = 0.004  # mm
_THINNEST_ROOT = 0.4  # modules
_LONGEST_EDGE = 1 / 8  # modules
# A gap on the corner leaves stronger teeth than a tooth there, which has a narrow neck.
_STYLES = tuple(
    Style(rounding, shift)
    for rounding, shift in (
        (2, 0.5),
        (1.6, 0.5),
        (1.3, 0.5),
        (1, 0.5),
        (1.25, 0),
        (0.75, 0),
        (0.6, 0.5),
        (2, 0),
        (0.5, 0),
    )
)
_SEARCHED_TEETH = 400  # over all styles, which bounds the time
_REMEDY = "Use more gear.teeth, or a law whose ratio changes more gently."


@dataclass(frozen=True)
class CutPair:
    design: GearDesign
    module: float
    wheel: CutGear
    pinion: CutGear

    @cached_property
    def mesh(self) -> Mesh:
        return self.mesh_at(self.design.distance)

    def mesh_at(self, distance: float) -> Mesh:
        return Mesh(self.design, self.wheel, self.pinion, distance)

    @cached_property
    def teeth(self) -> dict[str, list[Tooth]]:
        """Those of one repeat, for each gear."""
        gears = {"pinion": self.pinion, "wheel": self.wheel}
        return {name: gear.measure(self.design.teeth_in_repeat, self.module) for name, gear in gears.items()}

    @cached_property
    def fault(self) -> str:
        """Why it can't be used, if so."""
        design = self.design
        for name, gear, wanted in (("pinion", self.pinion, design.teeth), ("wheel", self.wheel, design.wheel_teeth)):
            if gear.count != wanted:
                return f"the {name}'s teeth come out broken {design.place(gear.least_regular())}"
        for name, teeth in self.teeth.items():
            thinnest = min(teeth, key=lambda tooth: tooth.root)
            if thinnest.root < _THINNEST_ROOT * self.module:
                place = design.place(thinnest.phi)
                return f"the {name}'s teeth come out broken {place}: one has a root of {thinnest.root:.2g} mm"
        if problem := running_fault(self.mesh, self.mesh.overlap):
            return problem
        # No teeth can step from one ratio to the next, so that law is only warned of.
        if self.mesh.transmission_error > WORST_ERROR and not design.law.stepped:
            worst = self.mesh.phi[np.abs(self.mesh.errors).max(axis=0).argmax()]
            error = np.degrees(self.mesh.transmission_error)
            return f"the teeth come out too broken to carry the law {design.place(worst)}: they miss it by {error:.2g}°"
        return ""

    @cached_property
    def weaknesses(self) -> list[str]:
        """A sentence for each."""
        found, design = [], self.design
        for name, teeth in self.teeth.items():
            if undercut := [tooth for tooth in teeth if tooth.undercut]:
                worst = min(undercut, key=lambda tooth: tooth.root)
                found.append(
                    f"The {name} has undercut {design.place(worst.phi)}, which leaves a root of {worst.root:.3g} mm. "
                    "More gear.teeth or a larger gear.pressure_angle would lessen it."
                )
            if pointed := [tooth for tooth in teeth if tooth.pointed]:
                found.append(
                    f"The {name} has a pointed tip {design.place(pointed[0].phi)}, under a quarter of a module wide. "
                    "More gear.teeth, or less gear.backlash or gear.pressure_angle, would widen it."
                )
        if (ratio := self.mesh.least_contact_ratio) < 1 and not design.law.stepped:
            found.append(f"The least contact ratio is {ratio:.2f}, so the pair may knock. Use more gear.teeth.")
        return found

    @property
    def rank(self) -> tuple[float, ...]:
        """The least is the best."""
        if self.fault:
            return (np.inf,)
        error = self.mesh.transmission_error
        return max(error, _GOOD_ERROR), len(self.weaknesses), self._strays, error

    @cached_property
    def _strays(self) -> bool:
        """Whether the rounding has taken a tooth or a gap clear of the exact pitch curve."""
        gears = zip((self.wheel, self.pinion), self.design.pitch_curves(), strict=True)
        return any(gear.crossings(curve) != 2 * gear.count for gear, curve in gears)


def running_fault(mesh: Mesh, overlap: FloatArray) -> str:
    if overlap.max() > _WORST_OVERLAP:
        place = mesh.design.place(mesh.phi[overlap.argmax()])
        return f"the teeth jam {place}, with {overlap.max():.2g} mm of interference"
    if mesh.lost.any():
        return f"the teeth come out of mesh {mesh.design.place(mesh.phi[mesh.lost.argmax()])}"
    return ""


def cut_pair(design: GearDesign) -> CutPair:
    """Errors have keys relative to `gear`."""
    tried: list[CutPair] = []
    for style in _STYLES[: 1 if design.law.is_circular else max(1, _SEARCHED_TEETH // design.teeth_in_repeat)]:
        tried.append(_cut(design, style))
        if tried[-1].rank[:3] == (_GOOD_ERROR, 0, False):
            break
    best = min(tried, key=lambda pair: pair.rank)
    if best.fault:
        raise InputError(f"can't be cut with {design.teeth} teeth: {best.fault}. {_REMEDY}")
    return best


def _cut(design: GearDesign, style: Style) -> CutPair:
    pinion = Pinion(design, style)

    def finished(shape: Polygon, angles: FloatArray, curve: ComplexArray) -> CutGear:
        return CutGear(outline_of(shape, design.tolerance, _LONGEST_EDGE * pinion.module), angles, curve)

    wheel = finished(cut_wheel(design, pinion), *pinion.mating_curve())
    return CutPair(design, pinion.module, wheel, finished(pinion.shape(), pinion.angles, pinion.pitch_curve))
