"""Solving the equations of motion, whose matrix couples each root shaft to the chassis alone."""

from ...compiled import inlined, internal
from . import layout as at
from .layout import Model, Record, Records, Scratch
from .plane import cross, dot, scaled, turned


@inlined
def _is_free(drive: Record, now: Record) -> bool:
    """Whether this is a root shaft whose acceleration is unknown."""
    return drive.source < 0 and drive.motor != at.SPEED_MOTOR and now.rest_side == 0


@internal
def accelerate(world: Record, drives: Records, chassis: Record, nows: Records, rolling_bias: float) -> None:
    """From loads to accelerations, and back to the torque in every shaft.

    `rolling_bias` is the part of the hub's acceleration, when it rolls, that X′·φ̈ leaves out.
    Given no loads and jumps of speed for biases, the same equations give a plastic impact.
    """
    force, torque = _gather_trains(drives, chassis, nows)
    chassis.acceleration, chassis.pitch_acceleration = 0j, 0.0
    if world.support == at.ROLLING:
        _roll(world, drives[0], chassis, nows[0], force, rolling_bias)
    elif world.support == at.CONTACT:
        _float(world, drives, chassis, nows, force, torque)
    for index in range(len(drives)):
        drive, now = drives[index], nows[index]
        if _is_free(drive, now) and world.support != at.ROLLING:
            shaken = dot(now.train_moment, chassis.acceleration) + now.train_coupling * chassis.pitch_acceleration
            now.theta_acceleration = (now.train_load - shaken) / now.train_inertia
        now.phi_acceleration = now.carrier_1 * nows[drive.root].theta_acceleration + now.bias
    _pass_torques_back(world, drives, chassis, nows)


@inlined
def _gather_trains(drives: Records, chassis: Record, nows: Records) -> tuple[complex, float]:
    """Substitute φ̈ = φ′·θ̈ + bias for every carrier, with θ its root shaft."""
    force, torque = chassis.force, chassis.torque
    for index in range(len(drives)):
        drive, now = drives[index], nows[index]
        root = nows[drive.root]
        if drive.source < 0:
            now.train_inertia, now.train_load = (
                drive.count * drive.rotor_inertia,
                drive.count * now.output_torque,
            )
            now.train_moment, now.train_coupling = 0j, 0.0
        root.train_inertia += now.inertia * now.carrier_1**2
        root.train_load += (now.load - now.inertia * now.bias) * now.carrier_1
        root.train_moment += scaled(now.moment_1, now.carrier_1)
        root.train_coupling += now.coupling * now.carrier_1
        force -= scaled(now.moment_1, now.bias)
        torque -= now.coupling * now.bias
    return force, torque


@inlined
def _roll(world: Record, drive: Record, chassis: Record, now: Record, force: complex, bias: float) -> None:
    """One freedom: ẍ = reach·θ̈ + bias. The ground supplies whatever force that takes."""
    reach, bias, surge = now.travel_1 * now.carrier_1, bias + now.travel_1 * now.bias, now.train_moment.real
    if _is_free(drive, now):
        load = now.train_load - surge * bias + reach * (force.real - world.mass * bias)
        now.theta_acceleration = load / (now.train_inertia + 2 * reach * surge + world.mass * reach**2)
    chassis.acceleration = complex(reach * now.theta_acceleration + bias, 0.0)
    inertial = scaled(chassis.acceleration, world.mass) + scaled(now.train_moment, now.theta_acceleration)
    chassis.ground_force = inertial - force


@inlined
def _float(world: Record, drives: Records, chassis: Record, nows: Records, force: complex, torque: float) -> None:
    """Eliminate the shafts, and solve the symmetric system that is left for surge, heave and pitch."""
    xx, xy, yy, pp = world.mass, 0.0, world.mass, chassis.polar
    mixed = turned(chassis.moment)
    for index in range(len(drives)):
        drive, now = drives[index], nows[index]
        if drive.source >= 0:
            continue
        moment, coupling, known = now.train_moment, now.train_coupling, now.theta_acceleration
        if _is_free(drive, now):
            share = 1 / now.train_inertia
            known = now.train_load * share
            xx -= moment.real**2 * share
            xy -= moment.real * moment.imag * share
            yy -= moment.imag**2 * share
            pp -= coupling**2 * share
            mixed -= scaled(moment, coupling * share)
        force -= scaled(moment, known)
        torque -= coupling * known
    chassis.acceleration = _divide(xx, xy, yy, force)
    if world.pitch_is_free:
        per_pitch = _divide(xx, xy, yy, mixed)
        chassis.pitch_acceleration = (torque - dot(mixed, chassis.acceleration)) / (pp - dot(mixed, per_pitch))
        chassis.acceleration -= scaled(per_pitch, chassis.pitch_acceleration)


@inlined
def _divide(xx: float, xy: float, yy: float, force: complex) -> complex:
    adjugate = complex(yy * force.real - xy * force.imag, xx * force.imag - xy * force.real)
    return scaled(adjugate, 1 / (xx * yy - xy**2))


@inlined
def _pass_torques_back(world: Record, drives: Records, chassis: Record, nows: Records) -> None:
    """From each carrier, through its gear and chain, to the motor. These torques are of all copies together."""
    for index in range(len(drives)):
        now = nows[index]
        now.chain_torque = now.takeoff_torque = 0.0  # drawn by chains from the shaft, and from the carrier
        now.carrier_torque = dot(now.moment_1, chassis.acceleration) + now.coupling * chassis.pitch_acceleration
        now.carrier_torque += now.inertia * now.phi_acceleration - now.load
        if world.support == at.ROLLING:
            now.carrier_torque += chassis.ground_force.real * now.travel_1
    for index in range(len(drives) - 1, -1, -1):
        drive, now = drives[index], nows[index]
        now.carrier_torque += now.takeoff_torque
        now.shaft_torque = now.carrier_torque * now.gear_1
        needed = now.shaft_torque + now.chain_torque
        if drive.source >= 0 and drive.from_carrier:
            nows[drive.source].takeoff_torque += needed / drive.chain_ratio
        elif drive.source >= 0:
            nows[drive.source].chain_torque += needed / drive.chain_ratio
        elif drive.motor == at.SPEED_MOTOR:
            now.motor_torque = now.output_torque = needed / drive.count


@inlined
def kinetic_energy(model: Model, scratch: Scratch, of_jump: bool) -> float:
    """T = ½M|ċ|² + α̇·S×ċ + ½Pα̇² + Σ (φ̇·S′·ċ + Aα̇φ̇ + ½Jφ̇² + ½Iθ̇²), or the same of an impact's jumps."""
    chassis = scratch.chassis[0]
    velocity = chassis.acceleration if of_jump else chassis.velocity
    spin = chassis.pitch_acceleration if of_jump else chassis.pitch_rate
    energy = model.world[0].mass * dot(velocity, velocity) / 2 + chassis.polar * spin**2 / 2
    energy += spin * cross(chassis.moment, velocity)
    for index in range(len(model.drives)):
        drive, now = model.drives[index], scratch.drives[index]
        rate = now.phi_acceleration if of_jump else now.phi_rate
        shaft_rate = now.theta_acceleration if of_jump else now.theta_rate
        energy += rate * (dot(now.moment_1, velocity) + now.coupling * spin + now.inertia * rate / 2)
        energy += drive.count * drive.rotor_inertia * shaft_rate**2 / 2
    return energy
