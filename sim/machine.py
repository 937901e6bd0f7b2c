"""The machine that a scenario describes: a chassis, and mechanisms with their gears, motors and chains."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .drive.chain import Chain, build_chain, drive_order
from .drive.gear import Gear
from .drive.laws import build_gear
from .drive.motors import Motor, build_motor
from .errors import InputError, within
from .mechanisms.base import Mechanism
from .mechanisms.extent import swept_radius
from .mechanisms.spec import MechanismSpec
from .mounting.spec import MountingSpec
from .scenario.load import Scenario
from .scenario.schema import ScenarioSpec


class Mount(NamedTuple):
    """A mechanism in its place on the chassis, with what drives it."""

    name: str
    spec: MechanismSpec
    mechanism: Mechanism
    gear: Gear
    motor: Motor
    chain: Chain | None

    @property
    def hub(self) -> complex:
        return complex(*self.spec.at)

    @property
    def stride_angle(self) -> float:
        """The carrier's angle in a stride, or in one period of a mechanism that has no stride."""
        gait = self.mechanism.gait
        return gait.stride_angle if gait else self.mechanism.period


@dataclass(frozen=True)
class Machine:
    spec: ScenarioSpec
    mounts: dict[str, Mount]
    mass: float
    propelled_mass: float  # by each driven mechanism. Zero on a stand.
    model: str

    @property
    def on_stand(self) -> bool:
        return self.spec.chassis is None

    @property
    def lead(self) -> Mount:
        """The scenario's first mechanism, whose strides a run is measured in."""
        return next(iter(self.mounts.values()))

    @property
    def has_box(self) -> bool:
        """Whether the chassis itself can touch the ground."""
        return self.model == "contact" and self.spec.chassis is not None and self.spec.chassis.size is not None

    @cached_property
    def reach(self) -> float:
        """No part of the machine is farther from the chassis' mass centre."""
        chassis = self.spec.chassis
        box = abs(complex(*chassis.offset)) + abs(complex(*chassis.size)) / 2 if chassis and chassis.size else 0
        radii = {each: swept_radius(each) for each in {mount.mechanism for mount in self.mounts.values()}}
        return max(box, *(abs(mount.hub) + 1.05 * radii[mount.mechanism] for mount in self.mounts.values()))

    @property
    def gravity(self) -> complex:
        """A slope tilts gravity, so that x stays along the ground."""
        slope = self.spec.terrain.slope
        return self.spec.run.gravity * complex(-np.sin(slope), -np.cos(slope))

    @cached_property
    def in_drive_order(self) -> list[Mount]:
        """Each chain's source comes before what it drives."""
        return [self.mounts[name] for name in drive_order(self.spec.mechanisms)]

    def train(self, root: Mount) -> list[Mount]:
        """`root`, and all that it drives through chains."""
        found = {root.name: root}
        for mount in self.in_drive_order:
            if mount.chain and mount.chain.source in found:
                found[mount.name] = mount
        return list(found.values())


def build_machine(scenario: Scenario) -> Machine:
    spec = scenario._spec
    with within(source=scenario._source.label):
        twins = _first_twins(spec)
        mechanisms: dict[str, Mechanism] = {}
        for name, table in spec.mechanisms.items():
            with within(f"mechanisms.{name}"):
                mechanisms[name] = mechanisms.get(twins[name]) or table.build()
                _check_phase(mechanisms[name], table.phase)
        mass = sum(table.count * mechanisms[name].mass for name, table in spec.mechanisms.items())
        mass += spec.chassis.mass if spec.chassis else 0.0
        driving = sum(table.count for table in spec.mechanisms.values() if table.motor or table.chain)
        propelled = mass / max(driving, 1) if spec.chassis else 0.0
        model = _choose_model(spec, list(mechanisms.values()))
        mounts: dict[str, Mount] = {}
        gears: dict[str, Gear] = {}
        for name in drive_order(spec.mechanisms):
            table, mechanism = spec.mechanisms[name], mechanisms[name]
            with within(f"mechanisms.{name}.gear"):
                gears[twins[name]] = gear = gears.get(twins[name]) or build_gear(table.gear, mechanism, propelled)
            chain = None
            if table.chain:
                source = mounts[table.chain.source]
                chain = build_chain(table.chain, (source.mechanism, source.gear), (mechanism, gear))
            mounts[name] = Mount(name, table, mechanism, gear, build_motor(table.motor, model), chain)
    return Machine(spec, {name: mounts[name] for name in spec.mechanisms}, mass, propelled, model)


def _first_twins(spec: ScenarioSpec) -> dict[str, str]:
    """For each mechanism, the first that has the same parts and gear. They are built and tabulated once."""
    placing = dict.fromkeys(MountingSpec.model_fields.keys() - {"gear"})
    parts = {name: vars(table) | placing for name, table in spec.mechanisms.items()}
    return {name: next(other for other in parts if parts[other] == parts[name]) for name in parts}


def _check_phase(mechanism: Mechanism, phase: float) -> None:
    if mechanism.reach and not mechanism.reach[0] < phase < mechanism.reach[1]:
        low, high = np.degrees(mechanism.reach)
        raise InputError(f"is out of reach. The input turns from {low:.6g}° to {high:.6g}°.", "phase")


def _choose_model(spec: ScenarioSpec, mechanisms: list[Mechanism]) -> str:
    if spec.chassis is None:
        if spec.run.model == "contact":
            raise InputError('"contact" needs a vehicle. Add a [chassis], or remove this key.', "run.model")
        if not spec.terrain.is_hard_plane:
            raise InputError("is missing, so nothing would walk on the terrain. Add a [chassis].", "chassis")
        return "ideal"
    if not any(mechanism.feet for mechanism in mechanisms) and spec.chassis.size is None:
        raise InputError(
            "has nothing to stand on. Give a mechanism feet, or remove [chassis] to use a stand.", "chassis"
        )
    beyond_ideal = {
        "several mechanisms": len(mechanisms) > 1,
        "a mechanism that doesn't roll with a level hub": any(each.gait is None for each in mechanisms),
        "a chassis that pitches": spec.chassis.pitch_inertia is not None,
        "ground that isn't a hard plane": not spec.terrain.is_hard_plane,
        "a chassis box that reaches the ground": _box_drags(spec, mechanisms[0]),
    }
    reason = next((reason for reason, applies in beyond_ideal.items() if applies), None)
    if reason and spec.run.model == "ideal":
        raise InputError(f'"ideal" can\'t describe {reason}. Use "contact", or remove this key.', "run.model")
    return "contact" if reason else spec.run.model or "ideal"


def _box_drags(spec: ScenarioSpec, mechanism: Mechanism) -> bool:
    if not (spec.chassis and spec.chassis.size and mechanism.gait):
        return False
    centre_height = mechanism.gait.hub_height - next(iter(spec.mechanisms.values())).at[1]
    return centre_height + spec.chassis.offset[1] <= spec.chassis.size[1] / 2
