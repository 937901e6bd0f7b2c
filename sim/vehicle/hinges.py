"""What acts in a hinge: a spring, a damper and stops, or a steering actuator. And the loads that it carries."""

import math

from ..arrays import FloatArray
from ..assembly import MachineAssembly
from ..defaults import STANDARD_GRAVITY, typical_bandwidth
from ..drivetrain.motors.schedule import Ramp, follow, value_at
from ..errors import InputError
from ..jit.compiled import stage
from ..jit.structs import Struct, Vector, recorded
from ..jit.vectors import Vec, along, inner, minus, outer, plus, times, to_world
from ..machine import Machine
from .bodies import Body, Freedom, axes_of, momentum, on_parent
from .body_spec import HingedBody
from .suspension import Strut, add_spring

_NO_INERTIA = 1e-12  # of the machine's, at the body's far end


class Actuator(Struct):
    """It holds a hinge to the command c, and rounds its corners:  θ̈ = ω²(c − θ) + 2ω(ċ − θ̇)"""

    hinge: Freedom
    schedule: Ramp
    bandwidth: float
    steer: float  # that `[steering]` adds to the command


def add_hinge_forces(machine: Machine, assembly: MachineAssembly, own: HingedBody, hinge: Freedom) -> Actuator | None:
    """A steered hinge's actuator is still to be added, once whatever steers it has been."""
    spec, path = own.spec, f"bodies/{own.name}/"
    if spec.angle:
        bandwidth = spec.bandwidth or typical_bandwidth(machine.height)
        actuator = Actuator(hinge=hinge, schedule=follow(assembly, spec.angle), bandwidth=bandwidth)
        hinge.update(is_held=True, work_slot=assembly.energy())
        assembly.columns.add_state("energy/steering_work", "J", hinge.work_slot)
        return actuator
    if spec.stiffness or spec.damping or spec.travel:
        if spec.travel and not machine.mass:
            problem = "has stops, whose damping follows the machine's weight, and it has none. Give the body a mass."
            raise InputError(problem, f"bodies.{own.name}")
        # A stop is damped like the ground, under the machine's weight at the body's far end.
        arm, terrain = machine.arm_of(own), machine.spec.terrain
        hardness = spec.stop_stiffness or max(terrain.stiffness * arm**2, 10 * spec.stiffness)
        rate = math.sqrt(hardness / machine.mass) if spec.travel else 0.0
        strut = Strut(
            joint=hinge, count=1, stiffness=spec.stiffness, damping=spec.damping, stop_stiffness=hardness,
            stop_damping=2 * terrain.damping_ratio * rate / STANDARD_GRAVITY,
        )  # fmt: skip
        strut.low_stop, strut.high_stop = spec.travel or (-math.inf, math.inf)
        add_spring(assembly, strut, "hinge_loss", path + "loss")
    return None


@stage
def actuate(actuator: Actuator, time: float, state: Vector, rates: Vector) -> None:
    hinge, rate = actuator.hinge, actuator.bandwidth
    error = value_at(actuator.schedule, time) + actuator.steer - state[hinge.slot]
    hinge.imposed = rate * (rate * error + 2 * (actuator.schedule.slope - state[hinge.speed_slot]))


def check_inertias(machine: Machine, assembly: MachineAssembly, bodies: dict[str, Body], state: FloatArray) -> None:
    """The pivot of a free hinge's row is the inertia that it turns, with all beyond it left free."""
    if machine.bodies:
        assembly.evaluate(0.0, state)
    for name, own in reversed(machine.bodies.items()):
        hinge = bodies[name].hinge
        if not (hinge.is_held or hinge.row[hinge.column] > _NO_INERTIA * machine.mass * machine.arm_of(own) ** 2):
            problem = "has no inertia about its hinge, so its motion is undefined."
            raise InputError(f"{problem} Give it a mass and a {own.spec.axis}_inertia.", f"bodies.{name}")


class _Hinge(Struct):
    body: Body
    parent: "_Hinge"  # unset on the chassis
    sense: float  # −1 behind a differential
    angle: float = recorded("angle", "rad")
    speed: float = recorded("speed", "rad/s")
    acceleration: float = recorded("acceleration", "rad/s^2")
    torque: float = recorded("torque", "N m")  # on the body, about the axis
    force: Vec  # on the body, in the world
    moment: Vec
    further_force: Vec  # that the freedoms beyond it need
    further_torque: Vec


class _Hinges(Struct):
    all: list[_Hinge]  # each before its parent


def record_hinges(machine: Machine, assembly: MachineAssembly, bodies: dict[str, Body]) -> None:
    hinges: dict[str, _Hinge] = {}
    for name, own in machine.bodies.items():
        sense, path = -1.0 if own.spec.opposes else 1.0, f"bodies/{name}/"
        hinges[name] = hinge = _Hinge(body=bodies[name], parent=hinges.get(own.spec.on), sense=sense)
        assembly.record(hinge, path)
        assembly.add_vector(path + "force", "N", hinge, "force")
        if assembly.in_space:
            assembly.add_vector(path + "moment", "N m", hinge, "moment")
        assembly.columns.watch(hinge.body.hinge, "value", 1e-4)
        assembly.watch_vector(hinge.body, "spin_rate", 0.01, is_axial=True)
    assembly.on_record(_record, _Hinges(all=reversed(hinges.values())))


@stage
def _record(hinges: _Hinges, time: float, state: Vector, rates: Vector) -> None:
    """A hinge supplies what all that hangs from it needs for its accelerations, less the loads on that."""
    for each in hinges.all:
        each.further_force = each.further_torque = Vec(0.0, 0.0, 0.0)
    for each in hinges.all:
        body, force, torque = each.body, each.further_force, each.further_torque
        for mounting in body.mountings:
            turning = mounting.drive.phi_acceleration
            force, torque = along(force, mounting.force_column, turning), along(torque, mounting.torque_column, turning)
            if mounting.slide:
                sliding = Vec(0.0, mounting.slide.acceleration, 0.0)
                force, torque = along(force, sliding, mounting.mass), plus(torque, outer(mounting.moment, sliding))
        if each.parent:
            own = times(body.axis, body.hinge.acceleration)
            further = on_parent(body, plus(force, outer(own, body.moment)), plus(torque, momentum(body.inertia, own)))
            each.parent.further_force = plus(each.parent.further_force, further[0])
            each.parent.further_torque = plus(each.parent.further_torque, further[1])
        linear, angular = minus(body.specific_force, body.force_bias), minus(body.spin_rate, body.spin_bias)
        force = minus(along(plus(force, outer(angular, body.moment)), linear, body.mass), body.force)
        torque = minus(plus(plus(torque, outer(body.moment, linear)), momentum(body.inertia, angular)), body.torque)
        each.force, each.moment = to_world(axes_of(body), force), to_world(axes_of(body), torque)
        each.angle, each.speed = each.sense * body.hinge.value, each.sense * body.hinge.speed
        each.acceleration = each.sense * (body.hinge.acceleration + body.hinge.imposed)
        each.torque = each.sense * inner(body.axis, torque)
