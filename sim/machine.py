"""The machine that a scenario describes: a chassis, and mechanisms with their gears, motors and chains."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from .built.duty import Duty
from .drivetrain.chain import ChainDrive
from .drivetrain.gear import Gear
from .drivetrain.motors.base import Motor
from .drivetrain.real_pair import RealPair
from .jit.vectors import Vec, plus
from .mechanisms.base import Mechanism
from .mechanisms.extent import swept_radius
from .mechanisms.spec import MechanismSpec
from .scenario.schema import ScenarioSpec
from .vehicle.body_spec import CHASSIS, HingedBody, arrange, in_space

if TYPE_CHECKING:
    from .built.design import Design


class Mount(NamedTuple):
    """A mechanism in its place on the chassis, with what drives it."""

    name: str
    spec: MechanismSpec  # Its `at` is from the chassis' mass centre, whichever body carries it.
    mechanism: Mechanism
    gear: Gear
    pair: RealPair | None  # unless its gears are perfect
    motor: Motor
    chain: ChainDrive | None
    shaft_speed: float  # the highest that is set, or else a brisk walk's
    find_duty: Callable[[], Duty]
    design: "Design | None"  # of its parts, if it is built

    @property
    def duty(self) -> Duty:
        """That its parts are sized for. Most runs size none, and never ask."""
        return self.find_duty()

    @property
    def hub(self) -> complex:
        """In the chassis' x and y, with every hinge at zero."""
        return complex(*self.spec.at[:2])

    @property
    def side(self) -> float:
        """The z of its plane."""
        return in_space(self.spec.at).z

    @property
    def body(self) -> str:
        """The name of the body that carries it."""
        return self.spec.on

    @property
    def motors(self) -> int:
        return self.spec.motors

    @property
    def is_prescribed(self) -> bool:
        """Whether its own motor holds its shaft to a speed, whatever torque that takes."""
        return self.motor.prescribes and not self.spec.coupling

    @property
    def gear_efficiency(self) -> float:
        return self.spec.gear.efficiency if self.spec.gear else 1.0

    @property
    def flywheel(self) -> float:
        """All the inertia on its shaft, besides a motor's."""
        return self.spec.flywheel + (self.pair.pinion_inertia if self.pair else 0.0)

    @property
    def has_dry_links(self) -> bool:
        """Whether its loads jump as its carrier reverses."""
        return any(joint.friction for joint in self.mechanism.joints) or self.mechanism.one_way_loads

    @property
    def has_dry_shaft(self) -> bool:
        return self.gear_efficiency < 1 or self.is_self_locking

    @property
    def is_self_locking(self) -> bool:
        """Whether a self-locking gearbox acts directly on its shaft."""
        return self.motor.is_self_locking and not self.spec.coupling

    @property
    def stride_angle(self) -> float:
        """The carrier's angle in a stride, or in one period of a mechanism that has no stride."""
        gait = self.mechanism.gait
        return gait.stride_angle if gait else self.mechanism.period


@dataclass(frozen=True, eq=False)
class Machine:
    spec: ScenarioSpec
    mounts: dict[str, Mount]
    mass: float
    propelled_mass: float  # by each driven mechanism. Zero on a stand.
    model: str
    in_drive_order: list[Mount]  # each chain's source comes before what it drives

    @property
    def on_stand(self) -> bool:
        return self.spec.chassis is None

    @cached_property
    def bodies(self) -> dict[str, HingedBody]:
        """Those on hinges, each after its parent."""
        return arrange(self.spec.bodies)

    def line_of(self, body: str) -> tuple[str, ...]:
        """The bodies whose hinges move this one, itself first."""
        return () if body == CHASSIS else self.bodies[body].line

    def hinge_of(self, body: str) -> Vec:
        """From the chassis' mass centre, with every hinge at zero."""
        return Vec(0.0, 0.0, 0.0) if body == CHASSIS else self.bodies[body].place

    def arm_of(self, body: HingedBody) -> float:
        """About how far from its hinge the things that hang from it lie."""
        parts = [(mount.body, mount.spec.at, self.height_of(mount)) for mount in self.mounts.values()]
        for each in self.bodies.values():
            gyration = math.sqrt(max(each.spec.inertias) / each.spec.mass) if each.spec.mass else 0.0
            parts.append((each.name, plus(each.place, in_space(each.spec.centre)), gyration))
        beyond = (part for part in parts if body.name in self.line_of(part[0]))
        return max(math.dist(in_space(at), body.place) + size for _, at, size in beyond) or self.height

    @cached_property
    def lead(self) -> Mount:
        """The mechanism whose strides a run is measured in, whatever the order of the scenario's tables.

        A driven one comes before one that freewheels, and one that runs unevenly before a plain wheel.
        """

        def rank(mount: Mount) -> tuple[object, ...]:
            is_idle = self.root_of(mount).spec.motor is None
            is_even = len(mount.mechanism.links) == 1 and (not mount.spec.gear or mount.spec.gear.law == "circular")
            is_aloft = not (mount.mechanism.feet or self.on_stand)
            return is_aloft, is_idle, is_even, mount.chain is not None, mount.spec.at, mount.name

        return min(self.mounts.values(), key=rank)

    @property
    def has_contact(self) -> bool:
        """Whether its feet can slip, sink and lift off."""
        return self.model != "ideal"

    @property
    def has_ratio_impacts(self) -> bool:
        """Whether a rigid gear's ratio steps. The teeth of a real pair give way instead."""
        return any(mount.gear.stepped and not mount.pair for mount in self.mounts.values())

    @property
    def freedoms(self) -> tuple[str, ...]:
        """The ways in which the chassis can move. The others are locked."""
        if self.spec.chassis is None:
            return ()
        if self.model == "spatial":
            return "travel", "height", "sway", "roll", "pitch", "yaw"
        return ("travel", "height", "pitch")[: 1 + self.has_contact + (self.spec.chassis.pitch_inertia is not None)]

    @cached_property
    def reach(self) -> float:
        """No part of the machine is farther from the chassis' mass centre."""
        return self._extent(lambda mount: 1.05 * self.swept_radii[mount.mechanism])

    @property
    def lever(self) -> float:
        """About how far from there it bears on the ground."""
        return self._extent(self.height_of)

    def _extent(self, radius_of: Callable[[Mount], float]) -> float:
        chassis = self.spec.chassis
        box = math.hypot(*chassis.offset) + math.hypot(*chassis.size) / 2 if chassis and chassis.size else 0
        hinges = {CHASSIS: 0.0} | {name: body.reach for name, body in self.bodies.items()}
        boxes = [(name, each) for name, each in self.spec.bodies.items() if each.size]
        return max(
            box,
            *(hinges[name] + math.hypot(*each.centre) + math.hypot(*each.size or ()) / 2 for name, each in boxes),
            *(
                hinges[each.body] + math.dist(in_space(each.spec.at), self.hinge_of(each.body)) + radius_of(each)
                for each in self.mounts.values()
            ),
        )

    @cached_property
    def swept_radii(self) -> dict[Mechanism, float]:
        """To a few percent."""
        return {each: swept_radius(each) for each in {mount.mechanism for mount in self.mounts.values()}}

    def height_of(self, mount: Mount) -> float:
        """Of its hub as it walks, or else how far its parts reach."""
        return mount.mechanism.gait.hub_height if mount.mechanism.gait else self.swept_radii[mount.mechanism]

    @property
    def height(self) -> float:
        """The greatest of those."""
        return max(map(self.height_of, self.mounts.values()))

    @property
    def gravity(self) -> Vec:
        """The slopes tilt it, so that x and z stay along the ground."""
        terrain, gravity = self.spec.terrain, self.spec.run.gravity
        down, side_slope = gravity * math.cos(terrain.slope), terrain.side_slope
        return Vec(-gravity * math.sin(terrain.slope), -down * math.cos(side_slope), down * math.sin(side_slope))

    def root_of(self, mount: Mount) -> Mount:
        """Where the chains that drive it begin."""
        return self.root_of(self.mounts[mount.chain.source]) if mount.chain else mount

    def train(self, root: Mount) -> list[Mount]:
        """`root`, and all that it drives through chains."""
        found = {root.name: root}
        for mount in self.in_drive_order:
            if mount.chain and mount.chain.source in found:
                found[mount.name] = mount
        return list(found.values())
