"""From the state to each body's motion, and from its loads back to each freedom.

A mechanism's links are thin plates, whose inertia tensor about the hub h follows from P = Σ m·|z|² and Q = Σ m·z².
With a body's mechanisms it has the first moment S and the tensor Θ, and relative to it they have the momenta
p = Σ (S′φ̇ + m·ḣ) and L = Σ ((h×S′ + Aẑ)·φ̇ + (S + m·h)×ḣ). With a its acceleration less gravity, the body and each
carrier need

    F = m·a + α×S + ω×(ω×S + 2p) + ṗ
    τ = S×a + Θα + ω×(Θω + L) + Θ̇ω + L̇
    q = S′·(a + ḧ + 2ω×ḣ) + (h×S′ + Aẑ)·α + Jφ̈ + ½J′φ̇² − ½ωᵀΘ′ω
"""

from ..jit.compiled import inlined, internal, stage
from ..jit.scalars import dot, rotation_by, scaled
from ..jit.structs import Vector
from ..jit.vectors import Axes, Vec, along, carried, in_plane, inner, minus, outer, plus, times, to_own, to_world, vec
from .bodies import (
    NO_INERTIA,
    Body,
    Chassis,
    Tensor,
    Tree,
    axes_in_parent,
    axes_of,
    momentum,
    on_parent,
    rotated,
    shifted,
    summed,
)


@inlined
def _turn(angle: float) -> complex:
    return rotation_by(angle) if angle else 1 + 0j


@inlined
def _place_chassis(chassis: Chassis, rates: Vector) -> None:
    """Its attitude is Ry(yaw)·Rz(pitch)·Rx(roll). The rates of those angles are finite until it overturns."""
    surge, heave, sway = chassis.surge, chassis.heave, chassis.sway
    rolling, yawing, pitching = chassis.rolling, chassis.yawing, chassis.pitching
    roll, yaw, pitch = _turn(rolling.value), _turn(yawing.value), _turn(pitching.value)
    forward = Vec(yaw.real * pitch.real, pitch.imag, -yaw.imag * pitch.real)
    up, right = Vec(-yaw.real * pitch.imag, pitch.real, yaw.imag * pitch.imag), Vec(yaw.imag, 0.0, yaw.real)
    axes = Axes(forward, along(times(up, roll.real), right, roll.imag), along(times(right, roll.real), up, -roll.imag))
    chassis.forward, chassis.up, chassis.right = axes
    chassis.position, chassis.pitch = Vec(surge.value, heave.value, sway.value), pitching.value
    chassis.attitude = Vec(rolling.value, pitching.value, yawing.value)
    chassis.world_velocity = velocity = Vec(surge.speed, heave.speed, sway.speed)
    chassis.velocity, chassis.spin = to_own(axes, velocity), Vec(rolling.speed, yawing.speed, pitching.speed)
    chassis.force_bias = times(to_own(axes, chassis.gravity), -1.0)
    chassis.speed = rates[chassis.travel_slot] = velocity.x * yaw.real - velocity.z * yaw.imag
    rates[yawing.slot] = yaw_rate = (yawing.speed * roll.real - pitching.speed * roll.imag) / pitch.real
    rates[pitching.slot] = yawing.speed * roll.imag + pitching.speed * roll.real
    rates[rolling.slot] = rolling.speed - yaw_rate * pitch.imag


@internal
def _place_on_parent(body: Body) -> None:
    parent, hinge, axis, zero = body.parent, body.hinge, body.axis, Vec(0.0, 0.0, 0.0)
    turn, frame = rotation_by(hinge.value), axes_of(parent)
    body.own_x, body.own_y = rotated(Vec(1.0, 0.0, 0.0), axis, turn), rotated(Vec(0.0, 1.0, 0.0), axis, turn)
    body.own_z = outer(body.own_x, body.own_y)
    axes = axes_in_parent(body)
    body.position, body.pitch = plus(parent.position, to_world(frame, body.at)), parent.pitch + axis.z * hinge.value
    body.forward, body.up, body.right = to_world(frame, axes.x), to_world(frame, axes.y), to_world(frame, axes.z)
    body.velocity = to_own(axes, plus(parent.velocity, outer(parent.spin, body.at)))
    body.spin = spin = along(to_own(axes, parent.spin), axis, hinge.speed)
    body.force_bias = to_own(axes, carried(parent.force_bias, parent.spin, parent.spin_bias, body.at, zero))
    body.spin_bias = along(along(to_own(axes, parent.spin_bias), outer(spin, axis), hinge.speed), axis, hinge.imposed)


@inlined
def _moment_of(hub: Vec, flat: complex, couple: float) -> Vec:
    """h×f + couple·ẑ, for f in the mechanism's plane"""
    return Vec(-hub.z * flat.imag, hub.z * flat.real, hub.x * flat.imag - hub.y * flat.real + couple)


@inlined
def _plates(hub: Vec, moment: complex, polar: float, square: complex) -> Tensor:
    """Their tensor about the body's origin, less that of their mass at the hub. It is linear, so it also gives Θ′."""
    x, y = 2 * hub.x * moment.real, 2 * hub.y * moment.imag
    return Tensor(
        (polar - square.real) / 2 + y, (polar + square.real) / 2 + x, polar + x + y, -hub.z * moment.imag,
        -hub.z * moment.real, -square.imag / 2 - hub.x * moment.imag - hub.y * moment.real,
    )  # fmt: skip


@inlined
def _carry_mechanisms(tree: Tree, body: Body) -> None:
    """Its mass with theirs, and the loads of gravity and of their speeds."""
    axes, velocity, spin, zero = axes_of(body), body.velocity, body.spin, Vec(0.0, 0.0, 0.0)
    bias, spin_bias = body.force_bias, body.spin_bias
    moment, inertia, linear, angular, force, torque = body.own_moment, body.own_inertia, zero, zero, 0j, zero
    for mounting in body.mountings:
        drive, hub, slide, sliding = mounting.drive, mounting.drawn_hub, mounting.slide, zero
        reduced, rate, count, tilt = drive.reduced, drive.phi_rate, drive.count, drive.tilt_and_one_way
        first, square = scaled(reduced.moment, count), scaled(tilt.square, count) if tilt else 0j
        column = Vec(0.0, 0.0, count * reduced.coupling)
        if slide:
            hub, sliding, mass = Vec(hub.x, hub.y + slide.value, hub.z), Vec(0.0, slide.speed, 0.0), mounting.mass
            mounting.moment = whole = along(vec(first, 0.0), hub, mass)
            moment, inertia = along(moment, hub, mass), shifted(inertia, hub, times(hub, mass / 2))
            linear, angular = along(linear, sliding, mass), plus(angular, outer(whole, sliding))
            torque = plus(torque, momentum(shifted(NO_INERTIA, sliding, whole), spin))
            slide.load = -carried(times(bias, mass), spin, spin_bias, whole, zero).y
            tree.kinetic += mass * slide.speed * slide.speed / 2
        mounting.hub, mounting.position = hub, plus(body.position, to_world(axes, hub))
        mounting.velocity = plus(plus(velocity, outer(spin, hub)), sliding)
        mounting.ground_force = mounting.ground_couple = zero
        moment = Vec(moment.x + first.real, moment.y + first.imag, moment.z)
        inertia = summed(inertia, _plates(hub, first, count * reduced.polar, square))

        if not drive.is_axisymmetric:
            first_1, square_1 = scaled(reduced.moment_1, count), scaled(tilt.square_1, count) if tilt else 0j
            flung, flow = scaled(reduced.moment_2, count * rate * rate), scaled(first_1, rate)
            mounting.force_column, column = vec(first_1, 0.0), _moment_of(hub, first_1, column.z)
            changing = momentum(_plates(hub, first_1, count * reduced.polar_1, square_1), spin)
            force, linear = force + flung, Vec(linear.x + flow.real, linear.y + flow.imag, 0.0)
            twisting = count * reduced.coupling_1 * rate * rate
            torque = plus(along(torque, changing, rate), _moment_of(hub, flung, twisting))
            drive.load += inner(spin, changing) / 2 - dot(first_1, in_plane(bias))
            if slide:
                slide.load -= 2 * spin.z * flow.real + flung.imag
                drive.load += 2 * spin.z * slide.speed * first_1.real
                tree.kinetic += slide.speed * flow.imag
        mounting.torque_column, angular = column, along(angular, column, rate)
        drive.load -= inner(column, spin_bias)

    spinning = momentum(inertia, spin)
    body.force = times(carried(along(vec(force, 0.0), bias, body.own_mass), spin, spin_bias, moment, linear), -1.0)
    torque = plus(plus(torque, outer(moment, bias)), momentum(inertia, spin_bias))
    body.torque, body.moment, body.inertia = minus(outer(plus(spinning, angular), spin), torque), moment, inertia
    # T = ½m|v|² + v·(ω×S + p) + ω·(½Θω + L)
    tree.kinetic += inner(velocity, along(plus(outer(spin, moment), linear), velocity, body.own_mass / 2))
    tree.kinetic += inner(spin, along(angular, spinning, 0.5))
    tree.potential -= inner(tree.chassis.gravity, along(to_world(axes, moment), body.position, body.own_mass))


@stage
def place_tree(tree: Tree, time: float, state: Vector, rates: Vector) -> None:
    for freedom in tree.freedoms:
        freedom.value, freedom.load = state[freedom.slot], 0.0
        freedom.speed = rates[freedom.slot] = state[freedom.speed_slot]
    _place_chassis(tree.chassis, rates)
    tree.kinetic, tree.potential = 0.0, -tree.first_potential
    for body in tree.bodies:
        if body.parent:
            _place_on_parent(body)
        _carry_mechanisms(tree, body)


@internal
def _hang_on_parent(body: Body) -> None:
    parent, axes, inertia = body.parent, axes_in_parent(body), body.inertia
    body.hinge.load += inner(body.axis, body.torque)
    force, torque = on_parent(body, body.force, body.torque)
    parent.force, parent.torque = plus(parent.force, force), plus(parent.torque, torque)
    # The parent's axes, in the body's.
    x, y, z = Vec(axes.x.x, axes.y.x, axes.z.x), Vec(axes.x.y, axes.y.y, axes.z.y), Vec(axes.x.z, axes.y.z, axes.z.z)
    about_x, about_y, about_z = momentum(inertia, x), momentum(inertia, y), momentum(inertia, z)
    inertia = Tensor(
        inner(x, about_x), inner(y, about_y), inner(z, about_z), inner(y, about_z), inner(z, about_x), inner(x, about_y)
    )
    moment = to_world(axes, body.moment)
    parent.inertia = summed(parent.inertia, shifted(inertia, body.at, along(moment, body.at, body.mass / 2)))
    parent.moment = along(plus(parent.moment, moment), body.at, body.mass)


@stage
def gather_loads(tree: Tree, time: float, state: Vector, rates: Vector) -> None:
    """From the leaves to the root, each body takes on the mass and the loads of all that hangs from it."""
    for mounting in tree.sprung:
        mounting.slide.load += mounting.ground_force.y
    for index in range(len(tree.bodies) - 1, -1, -1):
        body = tree.bodies[index]
        force, torque = body.force, body.torque
        for mounting in body.mountings:
            force = plus(force, mounting.ground_force)
            torque = plus(torque, plus(mounting.ground_couple, outer(mounting.hub, mounting.ground_force)))
        body.force, body.torque = force, torque
        if body.parent:
            _hang_on_parent(body)


@stage
def record_tree(tree: Tree, time: float, state: Vector, rates: Vector) -> None:
    chassis = tree.chassis
    chassis.angular_velocity = to_world(axes_of(chassis), chassis.spin)
    chassis.angular_acceleration = to_world(axes_of(chassis), chassis.spin_rate)
    for body in tree.bodies:
        for mounting in body.mountings:
            mounting.ground_in_world = to_world(axes_of(body), times(mounting.ground_force, 1 / mounting.drive.count))


@stage
def until_overturned(chassis: Chassis, time: float, state: Vector, rates: Vector) -> float:
    return chassis.up.y
