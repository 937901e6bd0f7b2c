"""From a machine to the kernel's flat arrays."""

from functools import cache

import numpy as np
from scipy.interpolate import PPoly

from ..errors import InputError
from ..inputs.units import spell
from ..machine import Machine, Mount
from ..mechanisms.extent import swept_radius
from .feet import Core, box_core, foot_core
from .kernel import layout as at
from .kernel.layout import Model, Record, Records, Scratch
from .packing import Tables, fill
from .shaft_inertia import shaft_inertia
from .tables import INERTIA_COLUMN

STANDARD_GRAVITY = 9.81  # scales the contact, whatever the scenario's own gravity
_DAMPING_RATIO = 1.0  # at 0.5 a wheel that spins in a corner chatters
_SKIN_SHARE = 0.015  # of the hub height


def assemble(machine: Machine) -> tuple[Model, Scratch]:
    """The model, as yet with no ground under it."""
    mounts, world = machine.in_drive_order, _world(machine)
    feet, cores = _feet(machine, world[0])
    drives, tables = np.zeros(len(mounts), at.DRIVE), Tables()
    own_inertias = {}
    for index, mount in enumerate(mounts):
        own_feet = np.flatnonzero(feet["drive"] == index)
        fill(drives[index], first_foot=own_feet[0] if len(own_feet) else 0, feet=len(own_feet))
        body = tables.add_mount(drives[index], mount, [cores[foot].pole for foot in own_feet])
        own_inertias[mount.name] = PPoly(body.c[..., INERTIA_COLUMN], body.x)
        _connect(drives, index, mounts)
    for drive, mount in zip(drives, mounts, strict=True):
        if mount.chain is None:
            inertia, (low, high) = shaft_inertia(machine, mount, own_inertias)
            fill(drive, reach_low=max(low, drive["reach_low"]), reach_high=min(high, drive["reach_high"]))
            gains = mount.motor.controller(inertia)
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


def _connect(drives: Records, index: int, mounts: list[Mount]) -> None:
    drive, mount = drives[index], mounts[index]
    fill(drive, root=index, source=-1, shaft_start=float(mount.gear.shaft_angle(mount.spec.phase)))
    if chain := mount.chain:
        source = [each.name for each in mounts].index(chain.source)
        start = mounts[source].spec.phase if chain.from_carrier else drives[source]["shaft_start"]
        fill(drive, root=drives[source]["root"], source=source, source_start=start)
        fill(drive, from_carrier=chain.from_carrier, chain_ratio=chain.ratio)
