"""The crank mover: a carrier, four geared cranks, and legs that stay parallel to their carrier arms.

With a the carrier's radius, b the crank's length, c the leg's, and p = φ − k·π/2 for leg k:

    crank axis   (−a sin p, −a cos p)
    pin          (−a sin p − b sin 2p,  −a cos p + b cos 2p)
"""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from ..arrays import FloatArray
from ..errors import InputError
from ..inputs.fields import Length, MassSpec, Offset
from ..inputs.units import spell
from ..kinematics.lagrange import fixed_point, turning
from .base import FRAME, Action, Gait, Link, Loads, Mechanism, Point, Poses, Reaction, Stance, circle, pin
from .shoe import shank, shoe
from .spec import MechanismSpec

_LEGS = range(4)
_STRIDE_ANGLE = np.pi / 2


class CarrierSpec(MassSpec):
    radius: Length


class ArmSpec(MassSpec):
    length: Length
    centre: Offset | None = None

    @property
    def mass_centre(self) -> float:
        return self.length / 2 if self.centre is None else self.centre


class LegSpec(ArmSpec):
    width: Length = 0.1


class CrankMoverSpec(MechanismSpec):
    carrier: CarrierSpec
    crank: ArmSpec
    leg: LegSpec

    @model_validator(mode="after")
    def _convex_shoe(self) -> Self:
        """The sole's least radius is a − 4b + c."""
        shortest = 4 * self.crank.length - self.carrier.radius
        if self.leg.length <= shortest + 1e-9 * self.leg.length:
            raise InputError(
                f"{spell(self.leg.length, 'mm')} makes the shoe concave. "
                f"With this carrier and crank the leg must be longer than {spell(shortest, 'mm')}.",
                "leg.length",
            )
        return self

    def build(self) -> Mechanism:
        return CrankMover(self)


@dataclass(frozen=True, kw_only=True)
class CrankGait(Gait):
    crank: float

    def stance(self, phi: FloatArray) -> Stance:
        """X′ = Y₀ + 3b cos 2φ, and the contact is 3b sin 2φ behind the hub."""
        sway, surge = 3 * self.crank * np.sin(2 * phi), 3 * self.crank * np.cos(2 * phi)
        return Stance(self.hub_height * phi + sway / 2, self.hub_height + surge, -2 * sway, -sway)


class CrankMover(Mechanism):
    input_link, input_point = "carrier", "hub"
    traced = ("sole0",)
    figure_units: ClassVar = {"peak_pin_force": "N", "peak_leg_moment": "N m", "peak_crank_torque": "N m"}

    def __init__(self, spec: CrankMoverSpec) -> None:
        a, b, c = spec.carrier.radius, spec.crank.length, spec.leg.length
        height = a - b + c

        def support(s: FloatArray) -> tuple[FloatArray, FloatArray]:
            return height - a * np.cos(s) + b * np.cos(2 * s), a * np.sin(s) - 2 * b * np.sin(2 * s)

        outwards = [-1j * 1j**k for k in _LEGS]
        spokes = [(0j, a * outward) for outward in outwards]
        links = {"carrier": Link(spec.carrier.mass, spec.carrier.inertia, 0j, spokes, [circle(0j, a)])}
        points, feet = {"hub": Point("carrier", 0j)}, {}
        for k, outward in enumerate(outwards):
            crank, leg = f"crank{k}", f"leg{k}"
            axis, along_crank = a * outward, 1j * (-1) ** k
            top = axis + b * along_crank
            feet[f"shoe{k}"] = foot = shoe(leg, spec.leg.width, support, _STRIDE_ANGLE / 2, top, outward)
            crank_centre = axis + spec.crank.mass_centre * along_crank
            leg_centre = top + spec.leg.mass_centre * outward
            links[crank] = Link(spec.crank.mass, spec.crank.inertia, crank_centre, [(axis, top)])
            links[leg] = Link(spec.leg.mass, spec.leg.inertia, leg_centre, [shank(foot, top)], is_leg=True)
            points[f"axis{k}"] = Point(crank, axis)
            points[f"pin{k}"] = Point(leg, top)
            points[f"sole{k}"] = Point(leg, top + c * outward)
        self.links, self.points, self.feet = links, points, feet
        self.gait = CrankGait(_STRIDE_ANGLE, height, crank=b)

    def link_poses(self, phi: FloatArray) -> Poses:
        carrier = turning(0j, fixed_point(0j, phi), phi, -1)
        poses = {"carrier": carrier}
        for k in _LEGS:
            axis, top = self.points[f"axis{k}"].drawn, self.points[f"pin{k}"].drawn
            poses[f"crank{k}"] = crank = turning(axis, carrier.point(axis), phi, 2)
            poses[f"leg{k}"] = turning(top, crank.point(top), phi, -1)
        return poses

    def reactions(self, phi: FloatArray, poses: Poses) -> list[Reaction]:
        """The gearing is ideal and passes pure couples: ψ_crank + 2ψ_carrier − 3ψ_frame = 0, ψ_leg = ψ_carrier."""
        found = pin("carrier", FRAME, "hub")
        for k in _LEGS:
            crank, leg, axis, top = f"crank{k}", f"leg{k}", f"axis{k}", f"pin{k}"
            planet = ((crank, 1.0), ("carrier", 2.0), (FRAME, -3.0))
            found += [*pin(crank, "carrier", axis), *pin(leg, crank, top)]
            found.append(tuple(Action(link, axis, couple=share) for link, share in planet))
            found.append((Action(leg, top, couple=1.0), Action("carrier", axis, couple=-1.0)))
        return found

    def figures(self, loads: Loads) -> dict[str, FloatArray]:
        on_legs = [loads.joint(f"pin{k}", f"leg{k}") for k in _LEGS]
        return {
            "peak_pin_force": np.abs([force for force, _ in on_legs]),
            "peak_leg_moment": np.array([couple for _, couple in on_legs]),
            "peak_crank_torque": np.array([loads.joint(f"axis{k}", f"crank{k}")[1] for k in _LEGS]),
        }
