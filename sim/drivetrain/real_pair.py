"""A real gear pair: the one that `parts` cuts, with its masses, its stiffness and the places where its flanks touch."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ..arrays import FloatArray
from ..inputs.units import spell
from ..jit.structs import LANES, Struct
from ..kinematics.lookup import Tabulated, fill_page
from ..materials.material import STEEL
from ..mechanisms.base import Mechanism
from ..mechanisms.body import MassProperties
from ..mechanisms.reduction import reduce_inertia
from ..recent import recent
from ..wording import listing
from .gear import Gear, pitch_radii
from .gear_spec import GearSpec
from .laws import build_gear

if TYPE_CHECKING:
    from .gear_design import GearDesign

DAMPING_RATIO = 0.1
_STEEL_TEETH = 20e9  # N/m for each metre of face width: the typical mesh stiffness of ISO 6336-1
_ROUNDS = 4  # of cutting a law for the wheel of the law before. Each gains about two digits
_POSES_IN_TOOTH = 32
_OUTLINE_NOISE = 4  # chord tolerances. A smaller transmission error is only that of the polylines


class GearShaft(NamedTuple):
    diameter: float
    modulus: float  # Young's, which is 2.6 times the shear modulus


class BuiltGears(NamedTuple):
    """Those of a built mechanism, whose links have the gears' masses already."""

    pinion: MassProperties  # with all that turns with it
    shafts: tuple[GearShaft, ...]  # of the wheel and the pinion


@dataclass(frozen=True, eq=False)
class RealPair:
    design: "GearDesign"
    bare: Mechanism  # without the gears' masses
    pinion: MassProperties  # from its own axis. Zero if the gears are massless
    shafts: tuple[GearShaft, ...]  # of the wheel and the pinion, if their sizes are known

    @property
    def spec(self) -> GearSpec:
        return self.design.spec

    @property
    def pinion_inertia(self) -> float:
        return self.pinion.inertia + self.pinion.mass * abs(self.pinion.centre) ** 2

    @cached_property
    def _teeth_stiffness(self) -> float:
        return _STEEL_TEETH * self.design.face_width / 1e3 * (self.spec.material or STEEL).modulus / STEEL.modulus

    def _twisted_length(self, shaft: GearShaft) -> float:
        """Through the gear, a bearing and the next hub."""
        return self.spec.shaft_length or self.design.face_width / 1e3 + 2 * shaft.diameter

    def stiffness(self, phi: FloatArray) -> FloatArray:
        """Along the pitch line:  1/k = 1/k_teeth + Σ r²·l/(G·π·d⁴/32)"""
        compliance = np.full(phi.shape, 1 / (self.spec.stiffness or self._teeth_stiffness))
        radii = pitch_radii(self.design.law.ratio_at(phi), self.design.distance / 1e3)
        for shaft, radius in () if self.spec.stiffness else zip(self.shafts, radii, strict=False):
            rigidity = shaft.modulus / 2.6 * np.pi * shaft.diameter**4 / 32
            compliance += radius**2 * self._twisted_length(shaft) / rigidity
        return 1 / compliance

    def assumptions(self) -> Iterator[str]:
        """Clauses on what is taken as typical or left out. Each ends with the key that would state it."""
        spec, design = self.spec, self.design
        if spec.backlash is None:
            yield f"the gears are taken to have a backlash of {design.backlash:.2g} mm (gear.backlash)"
        if not spec.stiffness:
            teeth, shafts = spell(self._teeth_stiffness, "kN/mm", 3), "" if self.shafts else ", on rigid shafts"
            yield f"the gears' teeth are taken to have a stiffness of {teeth}{shafts} (gear.stiffness)"
            if self.shafts and not spec.shaft_length:
                lengths = listing(spell(self._twisted_length(each), "mm", 3) for each in self.shafts)
                yield f"the gears' shafts are taken to twist over {lengths} (gear.shaft_length)"
        if spec.damping is None:
            yield f"the gears' mesh is taken to have a damping ratio of {DAMPING_RATIO} (gear.damping)"
        if not self.pinion.mass:
            yield "the gears' mass is left out (gear.material)"
        elif not (spec.material and spec.face_width):
            plates = f"plates of {(spec.material or STEEL).name or 'their material'}, {design.face_width:g} mm thick"
            yield f"the gears are taken to be solid {plates} (gear.{'face_width' if spec.material else 'material'})"
        if self.pinion.mass and design.teeth == design.teeth_in_repeat:
            yield "the pinion's unbalance is left out"


class Geared(NamedTuple):
    mechanism: Mechanism  # with the masses of its gears
    gear: Gear
    pair: RealPair | None = None


class Surroundings(NamedTuple):
    """What else a pair's two sides turn."""

    propelled_mass: float
    rolls_without_slip: bool
    shaft_has_inertia: bool  # or is held to a speed
    built: BuiltGears | None


def fit_gears(spec: GearSpec | None, mechanism: Mechanism, drawn: Mechanism, around: Surroundings) -> Geared:
    """The law is cut for the mechanism as it was `drawn`. Errors have keys relative to `gear`."""
    if not (spec and spec.is_real):
        return Geared(mechanism, build_gear(spec, drawn, around.propelled_mass))
    propelled = around.propelled_mass * (spec.law == "balanced")
    if around.built:
        return _fit_built_pair(spec, mechanism, build_gear(spec, drawn, propelled), around.built)
    # Within its backlash each side moves alone, which it can't do without any inertia.
    carries_chassis = around.rolls_without_slip and around.propelled_mass > 0
    is_massless = around.shaft_has_inertia and (carries_chassis or _always_has_inertia(drawn))
    has_mass = bool(spec.material or spec.face_width or not is_massless)
    return _fit_real_pair(spec, mechanism, drawn, propelled, has_mass)


@recent
def _fit_built_pair(spec: GearSpec, mechanism: Mechanism, gear: Gear, built: BuiltGears) -> Geared:
    from .gear_design import design_gears

    return Geared(mechanism, gear, RealPair(design_gears(spec, gear)[0], mechanism, *built))


@recent
def _always_has_inertia(mechanism: Mechanism) -> bool:
    inertia = reduce_inertia(mechanism, mechanism.poses(np.linspace(*mechanism.span, 1441)[1:-1])).inertia
    return bool(inertia.min() > 1e-4 * np.median(inertia))


@recent
def _fit_real_pair(spec: GearSpec, mechanism: Mechanism, drawn: Mechanism, propelled: float, has_mass: bool) -> Geared:
    from .gear_design import design_gears

    allows_for_wheel = has_mass and spec.law == "balanced"
    gear = build_gear(spec.model_copy(update={"law": "circular"}) if allows_for_wheel else spec, drawn, propelled)
    design = design_gears(spec, gear)[0]
    masses = design.masses() if has_mass else (MassProperties(), MassProperties())
    for remaining in reversed(range(_ROUNDS * allows_for_wheel)):
        design = design_gears(spec, build_gear(spec, _carrying(drawn, *masses), propelled))[0]
        masses = design.masses() if remaining else masses
    geared = _carrying(mechanism, *masses) if has_mass else mechanism
    shafts = (GearShaft(design.bore / 1e3, STEEL.modulus),) * 2 if spec.bore else ()
    return Geared(geared, design.law, RealPair(design, mechanism, masses[1], shafts))


def _carrying(mechanism: Mechanism, wheel: MassProperties, pinion: MassProperties) -> Mechanism:
    """The wheel is cut to turn clockwise, and is turned over for an input that doesn't."""
    geared, name = copy(mechanism), mechanism.input_link
    offset = wheel.centre.conjugate() if mechanism.sense > 0 else wheel.centre
    wheel = wheel._replace(centre=mechanism.points[mechanism.input_point].drawn + offset)
    geared.links = {**mechanism.links, name: mechanism.links[name].with_wheel(wheel)}
    geared.frame = replace(mechanism.frame, mass=mechanism.frame.mass + pinion.mass)
    return geared


class Flanks(Struct):
    """Of one pair, as the wheel feels it. The lag is the angle by which the wheel is behind its law."""

    radius: float  # the wheel's
    stiffness: float  # k·R²
    stiffness_1: float
    driving: float  # the lag at which the pinion's driving flanks touch
    driving_1: float
    braking: float  # and at which its other flanks do
    braking_1: float


@recent
def flank_table(pair: RealPair) -> Tabulated:
    """A spline in the shaft's angle θ, over one repeat of the teeth. Errors have keys relative to `gear`."""
    from scipy.ndimage import gaussian_filter1d

    design = pair.design
    phi = design.repeat_angles(_POSES_IN_TOOTH)
    radius, stiffness = design.radii(phi[:-1] + 1e-9)[0] / 1e3, pair.stiffness(phi[:-1] + 1e-9)
    if design.law.stepped:  # The energy in the teeth must not jump at a step.
        radius, stiffness = gaussian_filter1d([radius, stiffness], _POSES_IN_TOOTH / 2, mode="wrap")
    values = np.column_stack([radius, stiffness * radius**2, *_touching_lags(design, len(phi) - 1)])
    spline = CubicSpline(design.law.shaft_angle(phi), np.vstack([values, values[0]]), bc_type="periodic")
    slopes = np.concatenate([0 * spline.c[:1], spline.derivative().c])
    columns = {"radius": spline.c[..., 0].ravel()}
    for place, name in enumerate(("stiffness", "driving", "braking"), 1):
        columns |= {name: spline.c[..., place].ravel(), f"{name}_1": slopes[..., place].ravel()}
    fill_page(page := np.zeros((len(columns["radius"]), LANES)), 0, Flanks, **columns)
    return Tabulated(spline.x, page.reshape(4, -1, LANES))


def _touching_lags(design: "GearDesign", count: int) -> FloatArray:
    """At its design distance a pair is true to its law. Elsewhere, its outlines are rolled against each other."""
    if design.mounted_distance == design.distance:
        return np.repeat([[design.lash], [-design.lash]], count, axis=1)
    from scipy.ndimage import gaussian_filter1d

    from .cutting.pair import cut_pair

    lash = cut_pair(design).mounted().lash
    # A fit that is tight by a few micrometres has no backlash.
    lags = (lash - np.minimum(lash.sum(axis=0), 0) / 2) * np.array([[1], [-1]])
    poses = np.arange(lags.shape[1])
    smooth = gaussian_filter1d(lags, len(poses) / count, mode="wrap")
    if np.ptp(smooth, axis=1).max() * design.largest_radius < _OUTLINE_NOISE * design.tolerance:
        return np.outer(smooth.mean(axis=1), np.ones(count))
    return np.array([np.interp(np.arange(count) * len(poses) / count, poses, each) for each in smooth])
