"""The cam mover: legs that slide in radial guides of the carrier, on rollers that run round a fixed cam.

Leg k stands at p = φ − k·2π/legs from mid-stance, with its roller's centre at H(p)·(−sin p, −cos p).
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ...arrays import ComplexArray, FloatArray
from ...inputs.units import spell
from ...kinematics.lagrange import PointMotion, fixed_point, turning
from ...kinematics.splines import merge_breaks
from ..base import FRAME, Link, Loads, Mechanism, Part, Point, Poses, Spring, circle
from ..body import MassProperties
from ..joints import Joint, Pin, Roller, Slider
from ..shoe import Shoe, shank
from .gait import CamGait, check_design
from .keys import CamMoverKeys
from .path import Lift, RollerPath
from .rollers import RollerLoads, jamming_ratio
from .stance import stance_path

_NEAR_JAMMING = 0.5
_NO_FORCE = 1e-6  # N
_TOUCHING = 1e-5  # of the hub's height
_PICTURE_POINTS = 361
_ROLLER_GAUGES = {"force": "N", "side_force": "N", "pressure_angle": "rad", "spin": "rad/s"}
_GUIDE_GAUGES = dict.fromkeys(("inner_force", "outer_force", "friction", "force_with_friction"), "N")
_CHORD_ERROR = 2e-7  # m, between an outline's straight pieces and the true curve
_STEPS_IN_DEGREE = (2, 4, 5, 10, 20, 50, 100)  # these give round angles


class CamMover(Mechanism):
    input_link, input_point = "carrier", "hub"
    traced = ("sole0",)
    figure_units: ClassVar = {
        "leg_stroke": "mm",
        "least_cam_radius": "mm",
        "least_sole_radius": "mm",
        "table_deviation": "mm",
        "peak_pressure_angle": "deg",
        "peak_swing_pressure_angle": "deg",
        "peak_cam_force": "N",
        "peak_groove_force": "N",
        "needed_preload": "N",
        "peak_contact_stress": "MPa",
        "peak_roller_spin": "rpm",
        "peak_side_force": "N",
        "peak_guide_force": "N",
        "peak_guide_friction": "N",
        "peak_cam_force_with_friction": "N",
        "jamming_ratio": "",
    }

    def __init__(self, spec: CamMoverKeys) -> None:
        self.spec, self.path = spec, RollerPath(stance_path(spec.cam, spec.legs))
        half, inner = self.path.half_stance, self.path.stance.knots
        self._start_radius = float(self.path.stance.radius(0.0))
        self._stands_at = 2 * half * np.arange(spec.legs)
        in_stance = np.concatenate([-inner[::-1], [0.0], inner])
        self.gait = self._gait = CamGait(
            2 * half, self._start_radius + spec.leg.length, tuple(in_stance.tolist()), path=self.path
        )
        check_design(spec, self._gait)
        knots = (self._stands_at[:, None] + np.append(in_stance, half)) % self.period
        self.knots = merge_breaks(0, self.period, knots)[:-1].tolist()
        self.nearest = -self.path.largest(lambda lift: -lift.radius).value
        self.farthest = self.path.largest(lambda lift: lift.radius).value
        self._assemble()
        own = _ROLLER_GAUGES | ({"stress": "Pa"} if spec.cam.width else {})
        self._gauges = [("rollers/roller", own), ("guides/guide", _GUIDE_GAUGES if spec.guide else {})]
        self.gauge_units = {
            f"{group}{k}/{name}": unit
            for group, units in self._gauges
            for k in range(spec.legs)
            for name, unit in units.items()
        }

    def _assemble(self) -> None:
        spec, radius, drawn = self.spec, self.spec.roller.radius, self.lift(np.zeros(1))
        inner, outer = self._guide_ends()
        # The spring pushes on the roller from a seat in the guide, which the roller must never pass.
        self._seat = max(inner, self.farthest + radius)
        joints: list[Joint] = [Pin("hub", "hub", ("carrier", FRAME))]
        friction, bears = spec.guide.friction if spec.guide else 0.0, (inner - self._seat, outer - self._seat)
        legs, feet, springs, guides, points = {}, {}, [], [], {"hub": Point("carrier", 0j)}
        shoe = Shoe(spec.leg.width, self._gait.support, self.path.half_stance)
        for k, (outward, distance) in enumerate(zip(drawn.outward[:, 0], drawn.radius[:, 0], strict=True)):
            leg, outward = f"leg{k}", complex(outward)
            top = float(distance) * outward
            foot = feet[f"shoe{k}"] = shoe.on(leg, top, outward)
            bare = spec.leg.link("leg", top, outward, shank(foot, top))
            # The roller moves with its leg, as a point mass.
            legs[leg] = replace(
                bare.with_mass(MassProperties(spec.roller.mass, 0.0, top)), plates=[circle(top, radius)]
            )
            roller, guide = f"roller{k}", f"guide{k}"
            joints.append(Roller(roller, roller, (leg, FRAME), radius=radius))
            joints.append(Slider(guide, guide, (leg, "carrier"), friction=friction, direction=outward, ends=bears))
            points[roller] = Point(leg, top)
            points[guide] = Point("carrier", self._seat * outward)
            points[f"sole{k}"] = Point(leg, top + spec.leg.length * outward)
            spring, length = spec.spring, self._seat - self._start_radius
            springs.append(
                Spring((roller, guide), spring.stiffness, length, -spring.preload, spring.damping, f"spring{k}")
            )
            guides.append(_sleeve(inner, outer, self._gait.hub_height / 25) * outward)
        rim = circle(0j, (inner + outer) / 2, 129)
        carrier = Link(spec.carrier.mass, spec.carrier.inertia, plates=guides, lines=[rim], part="carrier")
        self.links, self.points, self.feet, self.springs = {"carrier": carrier, **legs}, points, feet, springs
        self.joints = spec.with_bearings(joints, self.links, numbered=True)
        turn = self.path.at(np.linspace(0, 2 * np.pi, _PICTURE_POINTS))
        self.frame = Link(
            plates=[turn.offset(-radius)], lines=[turn.offset(radius)], material=spec.cam.material, part="cam"
        )

    def _guide_ends(self) -> tuple[float, float]:
        """Without a `guide` they serve only the pictures: the middle of the room between the groove and the shoe."""
        if self.spec.guide:
            return self.spec.guide.inner, self.spec.guide.outer
        groove = self.farthest + self.spec.roller.radius
        room = max(self.nearest + self._shank_length - groove, self.spec.roller.radius)
        return groove + 0.3 * room, groove + 0.7 * room

    @cached_property
    def _shank_length(self) -> float:
        """From the roller's centre to the shoe's chord."""
        half = self.path.half_stance
        (support,), (support_1,) = self._gait.support(np.array([half]))
        return float(support * np.cos(half) - support_1 * np.sin(half))

    def lift(self, phi: FloatArray) -> Lift:
        """With a row for each leg."""
        return self.path.at(np.add.outer(-self._stands_at, phi))

    def link_poses(self, phi: FloatArray) -> Poses:
        """z = H·e,  z′ = (H′ − iH)·e,  z″ = (H″ − H − 2iH′)·e,  with e along the leg"""
        lift = self.lift(phi)
        poses = {"carrier": turning(0j, fixed_point(0j, phi), phi, -1)}
        for k, (e, h, h_1, h_2) in enumerate(zip(lift.outward, *lift[1:], strict=True)):
            roller = PointMotion(h * e, (h_1 - 1j * h) * e, (h_2 - h - 2j * h_1) * e)
            poses[f"leg{k}"] = poses["carrier"].parallel(self.points[f"roller{k}"].drawn, roller)
        return poses

    def _rollers(self, loads: Loads) -> RollerLoads:
        return RollerLoads(self.spec, self.lift(loads.phi), self._seat, loads)

    def gauges(self, loads: Loads) -> dict[str, FloatArray]:
        rollers = self._rollers(loads)
        return {
            f"{group}{k}/{name}": series
            for group, units in self._gauges
            for name in units
            for k, series in enumerate(getattr(rollers, name))
        }

    def figures(self, loads: Loads) -> dict[str, FloatArray]:
        rollers = self._rollers(loads)
        found = {
            "peak_cam_force": rollers.force,
            "peak_groove_force": np.minimum(rollers.force, 0),
            "needed_preload": np.maximum(self.spec.spring.preload - rollers.force, 0),
            "peak_roller_spin": rollers.spin,
            "peak_side_force": rollers.side_force,
        }
        if self.spec.cam.width:
            found["peak_contact_stress"] = rollers.stress
        if self.spec.guide:
            found["peak_guide_force"] = np.array([rollers.inner_force, rollers.outer_force])
            found["peak_guide_friction"] = rollers.friction
            found["peak_cam_force_with_friction"] = rollers.force_with_friction
        return found

    def geometry(self) -> dict[str, float]:
        path, guide = self.path, self.spec.guide
        found = {
            "leg_stroke": self.farthest - self.nearest,
            "least_cam_radius": 1 / path.largest(lambda lift: lift.curvature).value - self.spec.roller.radius,
            "least_sole_radius": -path.largest(lambda lift: -self._gait.sole_radius(lift), "stance").value,
            "peak_pressure_angle": path.largest(lambda lift: np.abs(lift.pressure_angle), "stance").value,
            "peak_swing_pressure_angle": path.largest(lambda lift: np.abs(lift.pressure_angle), "swing").value,
        }
        if path.stance.table_deviation is not None:
            found["table_deviation"] = path.stance.table_deviation
        if guide:
            found["jamming_ratio"] = path.largest(lambda lift: jamming_ratio(guide, lift)).value
        return found

    def parts(self) -> list[Part]:
        return [cam_part(self.path, self.spec.roller.radius, self.spec.cam.width)]

    def alarms(self, loads: Loads) -> dict[str, np.ndarray]:
        rollers = self._rollers(loads)
        found = {"groove": rollers.force < -_NO_FORCE}
        if self.spec.guide:
            force = rollers.force_with_friction
            found["sticking"] = (force < -_NO_FORCE) & (force > rollers.drag)
        return {name: np.asarray(by_leg.any(axis=0)) for name, by_leg in found.items()}

    def alarm(self, name: str, figures: Mapping[str, float | None]) -> str:
        if name == "sticking":
            return (
                "a leg is near jamming: its guide's friction holds it against its load and spring, "
                "so the groove must pull it in. Lengthen the guide, lower its friction or raise spring.preload."
            )
        force, preload = figures["peak_groove_force"], figures["needed_preload"] or 0.0
        carried = f", with up to {spell(force, 'N', 3)}" if force else ""
        return (
            f"a spring lets go and the groove carries its roller{carried}. "
            f"A spring.preload of {spell(_rounded_up(preload), 'N')} would keep it on the cam."
        )

    def warnings(self, figures: Mapping[str, float | None]) -> list[str]:
        found, guide, ratio = [], self.spec.guide, figures.get("jamming_ratio") or 0.0
        if ratio >= _NEAR_JAMMING:
            found.append(
                f"The legs {'would jam' if ratio >= 1 else 'are near jamming'} in their guides: friction takes "
                f"{spell(ratio, '%', 3)} of the cam's push. Lengthen the guide, move it inwards or lower its friction."
            )
        if guide and guide.inner < (groove := self.farthest + self.spec.roller.radius):
            found.append(f"The rollers run into their guides. Make guide.from more than {spell(groove, 'mm', 4)}.")
        if guide and guide.outer > (chord := self.nearest + self._shank_length):
            found.append(f"The shoes run into their guides. Make guide.to less than {spell(chord, 'mm', 4)}.")
        rollers = [joint for joint in self.joints if isinstance(joint, Roller)]
        if any((roller.diameter or 0.0) >= 2 * roller.radius for roller in rollers):
            found.append("The rollers are no wider than their pins. Give them a thinner pin in joints.roller.diameter.")
        if self._gait.footprint_gap < -_TOUCHING * self._gait.hub_height:
            found.append(
                f"Neighbouring shoes overlap by {spell(-self._gait.footprint_gap, 'mm', 3)} at a handover, "
                "because the path falls at the end of stance. They must run in different planes."
            )
        return found


def _rounded_up(value: float) -> float:
    """To three digits, so that the advice still holds as it is printed."""
    digit = 10.0 ** (np.floor(np.log10(max(value, _NO_FORCE))) - 2)
    return float(np.ceil(value / digit) * digit)


def _sleeve(inner: float, outer: float, half_width: float) -> ComplexArray:
    side = 1j * half_width
    return np.array([inner - side, outer - side, outer + side, inner + side, inner - side])


def cam_part(path: RollerPath, roller_radius: float, width: float | None) -> Part:
    steps = next((each for each in _STEPS_IN_DEGREE if _is_close(path, roller_radius, each)), _STEPS_IN_DEGREE[-1])
    degrees = np.arange(360 * steps + 1) / steps
    turn = path.at(np.radians(degrees))
    profile, groove = turn.offset(-roller_radius), turn.offset(roller_radius)
    table = {
        "phi_deg": degrees,
        "rho_mm": 1e3 * turn.radius,
        "pressure_angle_deg": np.degrees(turn.pressure_angle),
        "curvature_per_mm": 1e-3 * turn.curvature,
        "profile_x_mm": 1e3 * profile.real,
        "profile_y_mm": 1e3 * profile.imag,
        "groove_x_mm": 1e3 * groove.real,
        "groove_y_mm": 1e3 * groove.imag,
    }
    return Part("cam", {"CAM": [profile], "GROOVE": [groove], "PITCH": [turn.offset(0.0)]}, table, width)


def _is_close(path: RollerPath, roller_radius: float, steps_in_degree: int) -> bool:
    """A chord is furthest from its curve at the middle, along the normal there."""
    half_turn = path.at(np.linspace(0, np.pi, 360 * steps_in_degree + 1))
    walls = half_turn.offset(np.array([[-roller_radius], [roller_radius]]))
    sagittas = (walls[:, 1::2] - (walls[:, :-1:2] + walls[:, 2::2]) / 2) / half_turn.normal[1::2]
    return bool(np.abs(sagittas.real).max() < _CHORD_ERROR)
