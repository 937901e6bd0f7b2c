"""Where one smooth piece of the motion ends, and what happens there.

The rates are smooth within a mode: a section of each gear law, a ramp of each schedule, and whether a
train rests on a sector's edge. One guard is positive while the mode holds, for every stepper.
"""

import math

from ...arrays import FloatArray
from ...compiled import inlined, internal
from . import layout as at
from .layout import Model, Scratch
from .motors import commanded
from .newton import accelerate, kinetic_energy
from .placing import section_of, slot
from .rates import evaluate

LOCK_MARGIN = 1e-6  # rad short of a rocker's limit, where its derivatives are still finite
_JAM_DEPTH = 0.95  # of a foot's skin
_RESTING_SWING = 1e-8  # rad. A smaller rattle about a sector's edge counts as rest.
_RELEASE = 1e-9  # rad/s² by which a resting train must be pushed off, so that it doesn't stick again at once
_EDGE, _RAMP, _RELEASED, _STOP = range(4)


@inlined
def _room_in_section(model: Model, scratch: Scratch, index: int) -> tuple[float, int]:
    """The shaft's distance from the nearer end of its section, and which end that is."""
    drive, now = model.drives[index], scratch.drives[index]
    period, low, high = section_of(model, drive, now.section)
    local = now.theta - period * drive.shaft_period
    behind, ahead = local - model.edges[drive.gear_edge + low], model.edges[drive.gear_edge + high] - local
    return (ahead, 1) if ahead < behind else (behind, -1)


@inlined
def _change_sides(model: Model, scratch: Scratch, root: int) -> None:
    for index in range(root, len(model.drives)):
        if model.drives[index].root == root:
            now = scratch.drives[index]
            now.section += now.other_side
            now.other_side = -now.other_side


@internal
def _pushes(
    model: Model, scratch: Scratch, time: float, state: FloatArray, rates: FloatArray, root: int, side: int
) -> tuple[float, float]:
    """A free train's acceleration toward the edge, from this side of it and from the other."""
    now = scratch.drives[root]
    resting, now.rest_side = now.rest_side, 0
    here = there = 0.0
    for _ in range(2):
        _change_sides(model, scratch, root)
        evaluate(model, scratch, time, state, rates)
        there, here = -here, -side * now.theta_acceleration
    now.rest_side = resting
    evaluate(model, scratch, time, state, rates)
    return here, there


@internal
def guard(
    model: Model, scratch: Scratch, time: float, state: FloatArray, rates: FloatArray
) -> tuple[float, int, int, int]:
    """Just after `evaluate`: how near the nearest event is, its kind, its drive, and a side or an outcome."""
    world, chassis = model.world[0], scratch.chassis[0]
    found = (math.inf, _STOP, -1, at.RUNNING)
    if world.support == at.CONTACT:
        x = chassis.position.real
        for room, outcome in (
            (_JAM_DEPTH - chassis.deepest, at.JAMMED),
            (math.pi / 2 - abs(chassis.pitch), at.OVERTURNED),
            (min(x - world.ground_start, world.ground_end - x), at.NEEDS_GROUND),
        ):
            if room < found[0]:
                found = (room, _STOP, -1, outcome)
    for index in range(len(model.drives)):
        drive, now = model.drives[index], scratch.drives[index]
        room = min(now.phi - drive.reach_low, drive.reach_high - now.phi) - LOCK_MARGIN
        if room < found[0]:
            found = (room, _STOP, index, at.LOCKED)
        if (drive.motor == at.SPEED_MOTOR or drive.controlled) and now.ramp < drive.pairs:
            room = model.pairs[drive.first_pair + now.ramp, 0] - time
            if room < found[0]:
                found = (room, _RAMP, index, 0)
        if now.rest_side != 0:
            here, there = _pushes(model, scratch, time, state, rates, index, now.rest_side)
            if min(here, there) + _RELEASE < found[0]:
                found = (min(here, there) + _RELEASE, _RELEASED, index, 1 if there < here else 0)
        elif scratch.drives[drive.root].rest_side == 0:
            room, side = _room_in_section(model, scratch, index)
            # The margin keeps the guard positive just after a crossing, and for a shaft that stands on an edge.
            room += 1e-13 * (10 + abs(now.theta))
            if room < found[0]:
                found = (room, _EDGE, index, side)
    return found


@internal
def pass_event(model: Model, scratch: Scratch, time: float, state: FloatArray, rates: FloatArray) -> tuple[int, int]:
    """Change the mode and the state at the nearest event. Gives the outcome, and the drive concerned."""
    evaluate(model, scratch, time, state, rates)
    _, kind, index, detail = guard(model, scratch, time, state, rates)
    if kind == _STOP:
        return detail, index
    drive, now = model.drives[index], scratch.drives[index]
    if kind == _RAMP:
        now.ramp += 1
        if drive.motor == at.SPEED_MOTOR:
            state[slot(index) + at.SPEED] = commanded(model, drive, now.ramp, time)[0]
    elif kind == _RELEASED:
        now.rest_side = 0
        if detail:
            _change_sides(model, scratch, index)
    else:
        _cross_edge(model, scratch, time, state, rates, index, detail)
    return at.RUNNING, index


@inlined
def _cross_edge(
    model: Model, scratch: Scratch, time: float, state: FloatArray, rates: FloatArray, first: int, side: int
) -> None:
    root, stepped = model.drives[first].root, False
    overshoot = -side * _room_in_section(model, scratch, first)[0] / scratch.drives[first].shaft_1
    heading = side if scratch.drives[first].shaft_1 > 0 else -side
    for index in range(len(model.drives)):
        drive, now = model.drives[index], scratch.drives[index]
        now.rate_before = now.phi_rate
        if drive.root == root:
            # Gears of one train that reach their edges together cross together.
            room, end = _room_in_section(model, scratch, index)
            crossing = index == first or (room < 1e-9 and end * now.shaft_1 * heading > 0)
            now.other_side = end if crossing else 0
            stepped = stepped or (crossing and drive.stepped != 0)
    _change_sides(model, scratch, root)
    if not stepped:
        return
    if model.drives[root].motor != at.SPEED_MOTOR:
        here, there = _pushes(model, scratch, time, state, rates, root, heading)
        if min(here, there) > 0 and state[slot(root) + at.SPEED] ** 2 < 2 * here * _RESTING_SWING:
            scratch.drives[root].rest_side = heading
            state[slot(root) + at.ANGLE] -= overshoot
    evaluate(model, scratch, time, state, rates)
    _collide(model, scratch, state)


@inlined
def _collide(model: Model, scratch: Scratch, state: FloatArray) -> None:
    """A plastic impact: momentum is kept along every motion that the new ratios allow."""
    world, chassis = model.world[0], scratch.chassis[0]
    chassis.force, chassis.torque = 0j, 0.0
    for index in range(len(model.drives)):
        now = scratch.drives[index]
        now.bias, now.load, now.output_torque = now.phi_rate - now.rate_before, 0.0, 0.0
        now.theta_acceleration = -now.theta_rate if now.rest_side != 0 else 0.0
    accelerate(world, model.drives, chassis, scratch.drives, 0.0)
    state[at.IMPACT] += kinetic_energy(model, scratch, True)
    if world.support == at.CONTACT:
        state[at.SPEED_X] += chassis.acceleration.real
        state[at.SPEED_Y] += chassis.acceleration.imag
        state[at.PITCH_RATE] += chassis.pitch_acceleration
    for index in range(len(model.drives)):
        drive, now = model.drives[index], scratch.drives[index]
        state[slot(index) + at.SPEED] += now.theta_acceleration
        if drive.motor == at.SPEED_MOTOR:
            work = now.motor_torque * now.theta_rate
            state[slot(index) + at.WORK] += work
            state[at.POSITIVE_WORK] += drive.count * max(work, 0.0)
