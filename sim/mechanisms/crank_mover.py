"""The crank mover: two rigid stars of legs, each on parallel cranks whose planets roll in a fixed ring gear.

With N legs, k = N/2, a the carrier's radius, b the crank's length, and p = φ − 2πj/N for leg j:

    crank axis   (−a sin p, −a cos p)
    pin          (−a sin p − b sin kp,  −a cos p + b cos kp)
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import model_validator

from ..arrays import FloatArray, cross
from ..errors import InputError
from ..inputs.fields import FootWidth, Length, MassSpec, Offset, quantity, whole, word
from ..inputs.units import spell
from ..kinematics.lagrange import PointMotion, fixed_point, turning, with_rotation
from .base import FRAME, Gait, Link, Loads, Mechanism, Point, Poses, Separation, Stance, circle
from .joints import GearTrain, Joint, Pin
from .planetary import PRESSURE_ANGLE, RingMesh, StarPin, Weld
from .shoe import Shoe, shank
from .spec import MechanismSpec, MemberSpec

GEARING_EFFICIENCY = 0.97  # a typical one


class CarrierSpec(MassSpec):
    radius: Length
    """The distance from the hub to a crank's axis."""


class ArmSpec(MemberSpec):
    length: Length
    """The part's length. A crank is measured from its axis to its pin, and a leg from its pin or roller to its sole."""
    centre: Offset | None = None
    """The distance to the part's mass centre, from a crank's axis or from a leg's pin or roller. Defaults to half its
    length."""

    def link(self, part: str, start: complex, along: complex, bar: tuple[complex, complex]) -> Link:
        """It runs from `start` in the unit direction `along`. A leg's `bar` stops short, at its shoe."""
        end, centre = start + self.length * along, None if self.centre is None else start + self.centre * along
        masses = self.mass_properties([(start, end)], centre, start + self.length / 2 * along)
        return Link(*masses, [bar], is_leg=part == "leg", section=self.section, material=self.material, part=part)


class LegSpec(ArmSpec):
    width: FootWidth = 0.1
    """The shoe's width across the track."""


class CrankMoverSpec(MechanismSpec):
    legs: Annotated[int, whole(4, 8)] = 4
    """The number of legs on the carrier, which may be 4, 6 or 8."""
    carrier: CarrierSpec
    """The carrier, which turns about the hub and holds the cranks."""
    crank: ArmSpec
    """The size and mass of each crank, which includes its shaft and its planet gear."""
    leg: LegSpec
    """The size and mass of each leg, which includes its shoe."""
    gearing: Annotated[str, word("planets", "couples")] = "planets"
    """The gearing that turns the cranks. With `planets`, they roll in a ring gear. With `couples`, an ideal gearing
    turns them without any tooth forces."""
    gearing_efficiency: Annotated[float, quantity("", above=0, most=1)] = 1.0
    """The efficiency of the planet gears that turn the cranks. Defaults to 0.97 if the mechanism has a `material`, or
    if the machine has a battery or an engine."""

    @model_validator(mode="after")
    def _can_walk(self) -> Self:
        """The sole's least radius is Y₀ − (k² − 1)·b."""
        if self.legs % 2:
            raise InputError(f"{self.legs} legs don't make two equal stars. Use 4, 6 or 8.", "legs")
        if self.material and self.gearing == "couples":
            raise InputError(
                "can't be built, since real gears pass forces. Remove it, or remove `material`.", "gearing"
            )
        shortest = (self.legs // 2) ** 2 * self.crank.length - self.carrier.radius
        if self.leg.length <= shortest + 1e-9 * self.leg.length:
            raise InputError(
                f"{spell(self.leg.length, 'mm')} makes the shoe concave. "
                f"With this carrier and crank the leg must be longer than {spell(shortest, 'mm')}.",
                "leg.length",
            )
        return self

    def with_typical_losses(self) -> Self:
        return super().with_typical_losses().taking(gearing_efficiency=GEARING_EFFICIENCY)

    def assumptions(self, mechanism: Mechanism) -> Iterator[str]:
        yield from super().assumptions(mechanism)
        if self.gearing_efficiency == 1:
            yield "the loss in the cranks' gearing is left out (gearing_efficiency)"
        elif not self.states("gearing_efficiency"):
            yield f"the cranks' gearing is taken to be {self.gearing_efficiency:.0%} efficient (gearing_efficiency)"

    def build(self) -> Mechanism:
        return CrankMover(self) if self.gearing == "planets" else CoupledMover(self)


@dataclass(frozen=True, kw_only=True)
class CrankGait(Gait):
    crank: float
    turns: int  # k

    def stance(self, phi: FloatArray) -> Stance:
        """X′ = Y₀ + (k + 1)·b·cos kφ, and the contact is (k + 1)·b·sin kφ behind the hub."""
        k = self.turns
        sway, surge = (k + 1) * self.crank * np.sin(k * phi), (k + 1) * self.crank * np.cos(k * phi)
        return Stance(self.hub_height * phi + sway / k, self.hub_height + surge, -k * sway, -sway)


class CrankMover(Mechanism):
    """Each leg is a link, and is welded to the first of its star. The even legs make the inner star."""

    input_link, input_point = "carrier", "hub"
    traced = ("sole0",)
    figure_units: ClassVar = {
        "peak_pin_force": "N",
        "peak_leg_moment": "N m",
        "peak_crank_torque": "N m",
        "peak_planet_force": "N",
    }

    def __init__(self, spec: CrankMoverSpec) -> None:
        a, b, c = spec.carrier.radius, spec.crank.length, spec.leg.length
        self._legs, self._turns, height, stride = range(spec.legs), spec.legs // 2, a - b + c, math.tau / spec.legs

        def support(s: FloatArray, k: int = self._turns) -> tuple[FloatArray, FloatArray]:
            return height - a * np.cos(s) + b * np.cos(k * s), a * np.sin(s) - k * b * np.sin(k * s)

        outwards = [
            -1j * 1j ** (4 * j // spec.legs) * cmath.rect(1, 4 * j % spec.legs * stride / 4) for j in self._legs
        ]
        spokes = [(0j, a * outward) for outward in outwards]
        links = {"carrier": Link(spec.carrier.mass, spec.carrier.inertia, 0j, spokes, [circle(0j, a)], part="carrier")}
        points, feet, shoe = {"hub": Point("carrier", 0j)}, {}, Shoe(spec.leg.width, support, stride / 2)
        for j, outward in enumerate(outwards):
            crank, leg = f"crank{j}", f"leg{j}"
            axis, along_crank = a * outward, 1j * (-1) ** j
            top = axis + b * along_crank
            feet[f"shoe{j}"] = foot = shoe.on(leg, top, outward)
            links[crank] = spec.crank.link("crank", axis, along_crank, (axis, top))
            links[leg] = spec.leg.link("leg", top, outward, shank(foot, top))
            points[f"axis{j}"] = Point(crank, axis)
            points[f"pin{j}"] = Point(leg, top)
            points[f"sole{j}"] = Point(leg, top + c * outward)
        self.links, self.points, self.feet = links, points, feet
        self._axes, pins = (np.array([points[f"{name}{j}"].drawn for j in self._legs]) for name in ("axis", "pin"))
        self._cranks = pins - self._axes
        joints = [Pin("hub", "hub", ("carrier", FRAME)), *self._gear(links, points, 1 - spec.gearing_efficiency)]
        self.joints = spec.with_bearings(joints, links, numbered=True)
        self.gait = CrankGait(stride, height, crank=b, turns=self._turns)

    def _gear(self, links: dict[str, Link], points: dict[str, Point], loss: float) -> Iterator[Joint]:
        """Gives the joints besides the hub's. It adds their points, and draws each leg on to its star's centre."""
        k, a = self._turns, abs(self._axes[0])
        self.frame = Link(lines=[circle(0j, a + a / k, 129)])
        for j, axis in enumerate(self._axes.tolist()):
            crank, leg, mesh = f"crank{j}", f"leg{j}", f"mesh{j}"
            points[mesh] = Point("carrier", axis + axis / k)
            links[crank] = replace(links[crank], lines=[circle(axis, a / k)])
            links[leg] = replace(links[leg], bars=[(complex(self._cranks[j]), links[leg].bars[0][1])])
            yield Pin(f"axis{j}", f"axis{j}", (crank, "carrier"))
            planet = {"carrier": "carrier", "axis": f"axis{j}", "arm": axis / k}
            yield RingMesh(f"crank_gearing{j}", mesh, (crank, FRAME), friction=loss, **planet)
        for star in (0, 1):
            own, centre = self._legs[star::2], f"star{star}"
            points[centre] = Point(f"leg{star}", complex(self._cranks[star]))
            group = tuple((f"pin{j}", (f"leg{j}", f"crank{j}"), complex(self._axes[j]) / (k * a**2)) for j in own)
            yield from (StarPin(point, point, pinned, group=group) for point, pinned, _ in group)
            yield from (Weld(f"weld{j}", centre, (f"leg{j}", f"leg{star}")) for j in own[1:])

    def reactions_of(self, joint: Joint) -> range:
        own = super().reactions_of(joint)
        return range(own.start, own.start + 3) if isinstance(joint, StarPin) else own

    @cached_property
    def separations(self) -> list[Separation]:
        """The ring pushes each planet inwards with tan α of its tooth force. Its bearing and the hub's push back."""
        own, found = {joint.name: (self.reactions_of(joint).start, joint) for joint in self.joints}, []
        for source, mesh in own.values():
            if isinstance(mesh, RingMesh):
                outward = math.tan(PRESSURE_ANGLE) * mesh.arm / abs(mesh.arm)
                found.append(Separation(mesh, source, outward, dict((own[mesh.axis], own["hub"]))))
        return found

    def link_poses(self, phi: FloatArray) -> Poses:
        carrier, k = turning(0j, fixed_point(0j, phi), phi, -1), self._turns
        back = with_rotation(turning(0j, carrier.pole, phi, k), carrier.rotation.conj() ** k)
        # Each leg is a row. The cranks turn about their axes at k times the carrier's rate, and against it.
        axes, cranks = np.multiply.outer(self._axes, carrier.rotation), np.multiply.outer(self._cranks, back.rotation)
        at_axes = axes, -1j * axes, -axes
        at_pins = axes + cranks, at_axes[1] + 1j * k * cranks, at_axes[2] - k * k * cranks
        poses = {"carrier": carrier}
        for j, axis, pin in zip(self._legs, map(PointMotion, *at_axes), map(PointMotion, *at_pins), strict=True):
            poses[f"crank{j}"] = back.parallel(self.points[f"axis{j}"].drawn, axis)
            poses[f"leg{j}"] = carrier.parallel(self.points[f"pin{j}"].drawn, pin)
        return poses

    def figures(self, loads: Loads) -> dict[str, FloatArray]:
        arms = np.multiply.outer(self._axes, loads.poses["carrier"].rotation)
        teeth = np.array([loads.joint(f"mesh{j}", f"crank{j}")[0] for j in self._legs])
        from_star = [loads.joint(f"star{j % 2}", f"leg{j}") for j in self._legs]
        torques = cross(arms, teeth) / self._turns
        return {
            "peak_pin_force": np.abs([loads.joint(f"pin{j}", f"leg{j}")[0] for j in self._legs]),
            "peak_leg_moment": np.array([m - cross(arm, f) for arm, (f, m) in zip(arms, from_star, strict=True)]),
            "peak_crank_torque": torques,
            "peak_planet_force": torques * self._turns / abs(self._axes[0]),
        }


class CoupledMover(CrankMover):
    """Its legs are separate. An ideal gearing holds  ψ_crank + k·ψ_carrier = (k + 1)·ψ_frame,  ψ_leg = ψ_carrier."""

    figure_units: ClassVar = {key: unit for key, unit in CrankMover.figure_units.items() if "planet" not in key}

    def _gear(self, links: dict[str, Link], points: dict[str, Point], loss: float) -> Iterator[Joint]:
        for j in self._legs:
            crank, leg, axis, top = f"crank{j}", f"leg{j}", f"axis{j}", f"pin{j}"
            planet = ((crank, axis, 1.0), ("carrier", axis, float(self._turns)), (FRAME, axis, -1.0 - self._turns))
            parallel = ((leg, top, 1.0), ("carrier", axis, -1.0))
            yield Pin(axis, axis, (crank, "carrier"))
            yield Pin(top, top, (leg, crank))
            yield GearTrain(f"crank_gearing{j}", axis, (crank, "carrier"), friction=loss, shares=planet)
            yield GearTrain(f"leg_gearing{j}", top, (leg, crank), friction=loss, shares=parallel)

    def figures(self, loads: Loads) -> dict[str, FloatArray]:
        on_legs = [loads.joint(f"pin{j}", f"leg{j}") for j in self._legs]
        return {
            "peak_pin_force": np.abs([force for force, _ in on_legs]),
            "peak_leg_moment": np.array([couple for _, couple in on_legs]),
            "peak_crank_torque": np.array([loads.joint(f"axis{j}", f"crank{j}")[1] for j in self._legs]),
        }
