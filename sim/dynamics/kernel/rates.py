"""The right-hand side of the equations of motion, for every machine and both models."""

import math

from ...arrays import FloatArray
from ...compiled import inlined, internal
from . import layout as at
from .contact import touch_hard_ground
from .layout import Model, Scratch
from .motors import apply_motors
from .newton import accelerate
from .placing import place_chassis, place_links, place_shafts, slot
from .plane import cross, dot
from .soil import touch_soil

_LONGEST_TURN = 0.25  # rad of a carrier in one step, so that no feature of a stride is stepped over


@internal
def evaluate(model: Model, scratch: Scratch, time: float, state: FloatArray, rates: FloatArray) -> None:
    """Fill `rates`, and leave everything else about this instant in `scratch`."""
    world, chassis, first = model.world[0], scratch.chassis[0], scratch.drives[0]
    for index in range(len(rates)):
        rates[index] = 0.0
    place_shafts(model, scratch, state)
    place_chassis(model, scratch, state)
    place_links(model, scratch, rates, chassis.recording != 0 or world.support == at.CONTACT)
    _limit_step(model, scratch)
    if world.support == at.CONTACT:
        _react_to_ground(model, scratch, time, state, rates)
    apply_motors(model, scratch, time, state, rates)
    accelerate(world, model.drives, chassis, scratch.drives, first.travel_2 * first.phi_rate**2)
    _fill_rates(model, scratch, rates)


@inlined
def _limit_step(model: Model, scratch: Scratch) -> None:
    chassis = scratch.chassis[0]
    chassis.longest_step = math.inf
    for index in range(len(model.drives)):
        drive, now = model.drives[index], scratch.drives[index]
        # An input that rocks must not pass its limit and come back within one step.
        room = drive.reach_high - now.phi if now.phi_rate > 0 else now.phi - drive.reach_low
        chassis.longest_step = min(chassis.longest_step, min(abs(room), _LONGEST_TURN) / abs(now.phi_rate))


@inlined
def _react_to_ground(model: Model, scratch: Scratch, time: float, state: FloatArray, rates: FloatArray) -> None:
    world, chassis = model.world[0], scratch.chassis[0]
    chassis.deepest, chassis.contact_energy = 0.0, 0.0
    if world.has_soil:
        touch_soil(model, scratch, time, rates)
    for index in range(len(model.feet)):
        foot, now, own = model.feet[index], scratch.feet[index], slot(len(model.drives)) + index
        arcs = model.arcs[foot.first_arc : foot.first_arc + foot.arcs]
        touch_hard_ground(world, model.ground, arcs, chassis, foot, now, rates, state[own])
        # ż = (Σ w·e·f / max(Σ w·e, 0.01·W) − z) / (α·δ)
        held = now.grip / max(now.pressed, 0.01 * world.weight)
        rates[own] = (held - state[own]) / (world.damping * world.sinkage)
        # No point of a foot may cross its skin unnoticed.
        fastest = math.sqrt(dot(now.velocity, now.velocity)) + abs(now.spin) * foot.reach
        chassis.longest_step = min(chassis.longest_step, foot.step_length / (fastest + 0.1))
        chassis.force += foot.count * now.force
        chassis.torque += foot.count * (now.couple + cross(now.pole - chassis.position, now.force))
        if foot.drive >= 0:
            load = dot(now.force, now.own_velocity) + now.couple * now.own_spin
            scratch.drives[foot.drive].load += foot.count * load


@inlined
def _fill_rates(model: Model, scratch: Scratch, rates: FloatArray) -> None:
    chassis = scratch.chassis[0]
    if model.world[0].support == at.CONTACT:
        rates[at.X], rates[at.Y] = chassis.velocity.real, chassis.velocity.imag
        rates[at.SPEED_X], rates[at.SPEED_Y] = chassis.acceleration.real, chassis.acceleration.imag
        rates[at.PITCH], rates[at.PITCH_RATE] = chassis.pitch_rate, chassis.pitch_acceleration
    for index in range(len(model.drives)):
        drive, now, own = model.drives[index], scratch.drives[index], slot(index)
        if drive.source < 0:
            rates[own + at.ANGLE], rates[own + at.SPEED] = now.theta_rate, now.theta_acceleration
            rates[own + at.WORK] = power = now.motor_torque * now.theta_rate
            rates[at.POSITIVE_WORK] += drive.count * max(power, 0.0)
            rates[at.GEARBOX] += drive.count * (power - now.output_torque * now.theta_rate)
