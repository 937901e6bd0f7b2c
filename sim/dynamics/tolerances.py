"""How closely each state is integrated: the run's one tolerance times a natural size of that state."""

import numpy as np

from ..arrays import FloatArray
from ..machine import Machine
from .assemble import STANDARD_GRAVITY
from .kernel import layout as at
from .kernel.layout import Model
from .start import drive_slot

DEFAULT_TOLERANCE = {"ideal": 1e-10, "contact": 5e-3}


def _energy_size(machine: Machine) -> float:
    """An energy that is small for this machine, but far above its rounding errors."""
    size = 0.0
    for mount in machine.mounts.values():
        mechanism = mount.mechanism
        length = max(
            abs(point.drawn - mechanism.points[mechanism.input_point].drawn) for point in mechanism.points.values()
        )
        size += sum(link.inertia for link in mechanism.links.values()) + mount.motor.rotor_inertia
        size += 1e-2 * machine.mass * length * STANDARD_GRAVITY
        size += 1e-3 * sum(spring.stiffness * length**2 for spring in mechanism.springs)
    return size or 1.0


def vanishing_energy(machine: Machine) -> float:
    """Below this, the terms of the ledger are the stepper's own noise about a machine at rest."""
    if machine.model == "ideal":
        return 1e-12 * _energy_size(machine)
    weight_times_sinkage = (machine.mass * STANDARD_GRAVITY) ** 2 / machine.spec.terrain.stiffness
    return 20 * min(_tolerance(machine), DEFAULT_TOLERANCE["contact"]) * weight_times_sinkage


def _tolerance(machine: Machine) -> float:
    return machine.spec.run.tolerance or DEFAULT_TOLERANCE[machine.model]


def is_energy(model: Model) -> np.ndarray:
    """Which states only keep account, so that no rate depends on them."""
    flags = np.zeros(drive_slot(len(model.drives)) + len(model.feet), bool)
    flags[at.POSITIVE_WORK : at.FIRST_DRIVE] = True
    for index in range(len(model.drives)):
        flags[[drive_slot(index) + at.WORK, drive_slot(index) + at.ELECTRICAL]] = True
    return flags


def state_tolerances(machine: Machine, model: Model) -> tuple[FloatArray, FloatArray]:
    """Absolute and relative. Positions and angles get no relative share, or a long run would grow careless."""
    world = model.world[0]
    tolerance = _tolerance(machine)
    size = np.ones(drive_slot(len(model.drives)) + len(model.feet))
    relative = np.zeros(len(size))
    length, speed, energy, lever, share = 1.0, 1.0, _energy_size(machine), 1.0, 1.0
    if machine.model == "contact":
        length, lever, share = world["sinkage"], machine.reach, 0.0
        speed, energy = np.sqrt(STANDARD_GRAVITY * length), world["weight"] * length
    size[[at.X, at.Y, at.PITCH]] = length, length, length / lever
    size[[at.SPEED_X, at.SPEED_Y, at.PITCH_RATE]] = speed, speed, speed / lever
    size[at.POSITIVE_WORK : at.FIRST_DRIVE], relative[at.POSITIVE_WORK : at.FIRST_DRIVE] = energy, share / 100
    # Its rate has a corner wherever a motor's power changes sign, and it is not in the ledger.
    size[at.POSITIVE_WORK] *= 100
    for index, mount in enumerate(machine.in_drive_order):
        own, motor, gait = drive_slot(index), mount.motor, mount.mechanism.gait
        radius = gait.hub_height / mount.gear.ratio if gait and machine.model == "contact" else lever
        size[own + at.ANGLE], size[own + at.SPEED] = length / radius, speed / radius
        size[[own + at.WORK, own + at.ELECTRICAL]] = energy, 100 * energy
        relative[[own + at.SPEED, own + at.WORK, own + at.ELECTRICAL]] = share, share / 100, share
        if motor.kind == "dc":
            size[own + at.INTEGRAL] = volts = max(abs(motor.voltage), 1.0) * (1.0 if share else 1e-2)
            size[own + at.CURRENT] = min(volts / motor.resistance, motor.current_limit)
    return tolerance * size, tolerance * relative
