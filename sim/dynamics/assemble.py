"""From a machine to the kernel's flat arrays."""

from functools import cache

import numpy as np
from scipy.interpolate import PPoly

from ..arrays import FloatArray
from ..drive.gear import Gear
from ..errors import InputError
from ..kinematics.splines import ORDER
from ..machine import Machine, Mount
from ..mechanisms.extent import swept_radius
from ..scenario.units import spell
from .feet import Core, box_core, foot_core
from .kernel import layout as at
from .kernel.layout import Model, Record, Records, Scratch
from .tables import INERTIA_COLUMN, body_table, gear_table

STANDARD_GRAVITY = 9.81  # scales the contact, whatever the scenario's own gravity
_DAMPING_RATIO = 1.0  # at 0.5 a wheel that spins in a corner chatters
_SKIN_SHARE = 0.015  # of the hub height
_MOTORS = {"none": at.NO_MOTOR, "speed": at.SPEED_MOTOR, "torque": at.TORQUE_MOTOR, "dc": at.DC_MOTOR}


def fill(record: Record, **fields: complex) -> None:
    for name, value in fields.items():
        record[name] = value


def assemble(machine: Machine) -> tuple[Model, Scratch]:
    """The model, as yet with no ground under it."""
    mounts, world = machine.in_drive_order, _world(machine)
    feet, cores = _feet(machine, world[0])
    drives, tables = np.zeros(len(mounts), at.DRIVE), _Tables()
    own_inertias = {}
    for index, mount in enumerate(mounts):
        own_feet = np.flatnonzero(feet["drive"] == index)
        fill(drives[index], first_foot=own_feet[0] if len(own_feet) else 0, feet=len(own_feet))
        body = tables.add_mount(drives[index], mount, [cores[foot].pole for foot in own_feet])
        own_inertias[mount.name] = body.c[-1, :, INERTIA_COLUMN]
        _connect(drives, index, mounts)
    for drive, mount in zip(drives, mounts, strict=True):
        if mount.chain is None:
            gains = mount.motor.controller(_shaft_inertia(machine, mount, own_inertias))
            fill(drive, proportional_gain=gains[0], integral_gain=gains[1], bandwidth=gains[2])
    arcs = np.concatenate([np.zeros(0, at.ARC), *(core.arcs for core in cores)], dtype=at.ARC)
    scratch = Scratch(
        np.zeros(1, at.CHASSIS_NOW),
        np.zeros(len(drives), at.DRIVE_NOW),
        np.zeros(len(feet), at.FOOT_NOW),
        np.zeros(drives["body_columns"].max()),
        np.zeros(0, at.COLUMN),
        np.zeros(0, np.int64),
    )
    return Model(world, drives, feet, arcs, np.zeros(0, at.SEGMENT), *tables.arrays()), scratch


def _world(machine: Machine) -> Records:
    chassis, terrain, world = machine.spec.chassis, machine.spec.terrain, np.zeros(1, at.WORLD)
    fill(world, gravity=machine.gravity, mass=machine.mass, support=at.STAND)
    if chassis is None:
        return world
    fill(world, support=at.ROLLING, drawbar=chassis.drawbar)
    if machine.model == "ideal":
        return world
    if chassis.mass <= 0:
        raise InputError('is needed for the "contact" model. Give the chassis a mass.', "chassis.mass")
    standing = sum(mount.spec.count for mount in machine.mounts.values() if mount.mechanism.feet)
    weight = machine.mass * STANDARD_GRAVITY / max(standing, 1)
    sinkage = weight / terrain.stiffness
    fill(world, support=at.CONTACT, friction=terrain.friction, stiffness=terrain.stiffness)
    fill(
        world,
        weight=weight,
        sinkage=sinkage,
        damping=2 * _DAMPING_RATIO / np.sqrt(STANDARD_GRAVITY * sinkage),
    )
    fill(world, pitch_is_free=chassis.pitch_inertia is not None, pitch_inertia=chassis.pitch_inertia or 0.0)
    if soil := terrain.soil:
        fill(world, has_soil=True, column_spacing=soil.column_spacing, soil_exponent=soil.n)
        fill(world, soil_cohesive=soil.kc, soil_frictional=soil.kphi, soil_cohesion=soil.cohesion)
        fill(world, soil_friction=np.tan(soil.friction_angle), soil_shear_length=soil.shear_length)
    return world


def _feet(machine: Machine, world: Record) -> tuple[Records, list[Core]]:
    """Each drive's feet in turn, and last the chassis box."""
    found: list[tuple[Core, int, int, float, float]] = []
    core_of = cache(foot_core)
    for index, mount in enumerate(machine.in_drive_order):
        mechanism = mount.mechanism
        if mechanism.feet:
            height = mechanism.gait.hub_height if mechanism.gait else swept_radius(mechanism)
            skin = max(_SKIN_SHARE * height, 4 * world["sinkage"])
            found += [
                (core_of(foot, skin), index, mount.spec.count, foot.width, skin) for foot in mechanism.feet.values()
            ]
    chassis = machine.spec.chassis
    if machine.has_box and chassis and chassis.size:
        skin = max([4 * world["sinkage"], _SKIN_SHARE * chassis.size[1], *(each[-1] for each in found)])
        found.append((box_core(chassis.size, complex(*chassis.offset), skin), -1, 1, chassis.size[0] / 2, skin))
    feet, first_arc = np.zeros(len(found), at.FOOT), 0
    for foot, (core, drive, count, width, skin) in zip(feet, found, strict=True):
        if core.skin < world["sinkage"]:
            raise InputError(
                f"is too soft: a foot would sink {spell(world['sinkage'], 'mm', 3)}, past its sharpest curve. "
                f"Use at least {spell(4 * world['weight'] / core.skin, 'N/mm', 3)}.",
                "terrain.stiffness",
            )
        fill(foot, drive=drive, count=count, width=width, first_arc=first_arc, arcs=len(core.arcs))
        fill(foot, pole=core.pole, marker=core.marker, skin=core.skin, reach=core.reach)
        fill(foot, step_length=2 * min(skin, core.skin))
        first_arc += len(core.arcs)
    return feet, [each[0] for each in found]


def _pages(spline: PPoly) -> int:
    return -(-spline.c.shape[2] // at.PAGE)


def _paged(spline: PPoly) -> FloatArray:
    padded = np.zeros((ORDER, spline.c.shape[1], _pages(spline) * at.PAGE))
    padded[..., : spline.c.shape[2]] = spline.c
    return padded.reshape(ORDER, -1, at.PAGE).transpose(1, 0, 2).ravel()


class _Tables:
    """Collects every drive's splines and pairs, end to end."""

    def __init__(self) -> None:
        self._made: dict[Gear, tuple[PPoly, PPoly]] = {}
        self._splines: list[PPoly] = []
        self._corners: list[int] = []
        self._pairs: list[tuple[float, float]] = []

    def _add(self, spline: PPoly) -> tuple[int, int]:
        """Gives its first edge and its first page."""
        if spline not in self._splines:
            self._splines.append(spline)
        before = self._splines[: self._splines.index(spline)]
        return sum(len(each.x) for each in before), sum(each.c.shape[1] * _pages(each) for each in before)

    def add_mount(self, drive: Record, mount: Mount, foot_poles: list[complex]) -> PPoly:
        mechanism, gear, motor = mount.mechanism, mount.gear, mount.motor
        if gear not in self._made:
            self._made[gear] = gear_table(mount), body_table(mechanism, foot_poles)
        by_shaft, body = self._made[gear]
        drive["gear_edge"], drive["gear_page"] = self._add(by_shaft)
        drive["body_edge"], drive["body_page"] = self._add(body)
        fill(drive, first_corner=len(self._corners), sections=len(gear.corners) - 1, stepped=gear.stepped)
        self._corners += list(np.searchsorted(by_shaft.x, gear.shaft_angle(gear.corners) - 1e-10 * gear.ratio))
        fill(drive, shaft_period=gear.shaft_period, carrier_period=gear.period)
        fill(drive, body_cells=body.c.shape[1], body_pages=_pages(body), body_columns=body.c.shape[2])
        fill(drive, body_period=0.0 if mechanism.reach else mechanism.period)
        drive["reach_low"], drive["reach_high"] = mechanism.reach or (-np.inf, np.inf)
        fill(drive, count=mount.spec.count, mass=mechanism.mass, hub=mount.hub)
        fill(drive, stride=mechanism.gait.stride if mechanism.gait else 0.0)
        fill(drive, motor=_MOTORS[motor.kind], controlled=motor.controlled)
        fill(drive, first_pair=len(self._pairs), pairs=len(motor.pairs))
        self._pairs += motor.pairs
        fill(
            drive,
            **{name: getattr(motor, name) for name in motor._fields[motor._fields.index("rotor_inertia") :]},
        )
        return body

    def arrays(self) -> tuple[FloatArray, FloatArray, np.ndarray, FloatArray]:
        return (
            np.concatenate([spline.x for spline in self._splines]),
            np.concatenate([_paged(spline) for spline in self._splines]),
            np.array(self._corners, np.int64),
            np.array(self._pairs, float).reshape(-1, 2),
        )


def _connect(drives: Records, index: int, mounts: list[Mount]) -> None:
    drive, mount = drives[index], mounts[index]
    fill(drive, root=index, source=-1, shaft_start=float(mount.gear.shaft_angle(mount.spec.phase)))
    if chain := mount.chain:
        source = [each.name for each in mounts].index(chain.source)
        start = mounts[source].spec.phase if chain.from_carrier else drives[source]["shaft_start"]
        fill(drive, root=drives[source]["root"], source=source, source_start=start)
        fill(drive, from_carrier=chain.from_carrier, chain_ratio=chain.ratio)


def _shaft_inertia(machine: Machine, root: Mount, own_inertias: dict[str, FloatArray]) -> float:
    """The typical inertia that one copy of a root shaft turns. A free shaft with none is refused."""
    driving = sum(mount.spec.count for mount in machine.mounts.values() if mount.spec.motor or mount.chain)
    typical = least = root.motor.rotor_inertia
    shaft_speeds = {root.name: 1.0}
    for mount in machine.train(root):
        if chain := mount.chain:
            takeoff = machine.mounts[chain.source].gear.ratio if chain.from_carrier else 1.0
            shaft_speeds[mount.name] = shaft_speeds[chain.source] / takeoff / chain.ratio
        share = (shaft_speeds[mount.name] / mount.gear.ratio) ** 2 * mount.spec.count / root.spec.count
        own, gait = own_inertias[mount.name], mount.mechanism.gait
        propelled = 0.0
        if gait and not machine.on_stand:
            propelled = machine.mass / max(driving, 1) * (gait.stride / gait.stride_angle) ** 2
        typical += share * (float(np.median(own)) + propelled)
        least += share * (own.min() + (propelled if machine.model == "ideal" else 0.0))
    if root.motor.kind != "speed" and least <= 1e-9 * typical:
        raise InputError(
            "has no inertia at some angles, so its acceleration is undefined. "
            "Give its input link or its motor an inertia, or drive it with a speed motor.",
            f"mechanisms.{root.name}",
        )
    return typical
