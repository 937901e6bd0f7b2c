"""Steering along a path by pure pursuit: by skidding, or with hinges.

The aim runs along the path, keeping `look_ahead` from the machine, and far enough ahead that the machine joins the
path at 60° or less and never circles it. The arc to the aim has the curvature κ = 2·sin α / d.
With the feet l ahead of and behind their middle, and t to each side, rims that run at v·(1 ± u) turn on

    κ = u·t / (l² + t²)

With steered hinges nothing need skid, so κ = u/t. A foot x ahead of the unsteered ones and z to the right then heads
and runs as 1 − κz + iκx does.
"""

import math
from collections.abc import Mapping

import numpy as np

from ..arrays import FloatArray
from ..assembly import MachineAssembly
from ..defaults import STANDARD_GRAVITY
from ..drivetrain.driving import Driving
from ..drivetrain.motors.base import Axle
from ..errors import InputError
from ..jit.compiled import stage
from ..jit.scalars import bisect, clip, cross, dot, itself, length, rotation_by, scaled, sign
from ..jit.structs import Slot, Struct, Vector, recorded
from ..machine import Machine
from ..solver.assembly import Phase
from .bodies import Chassis
from .body_spec import check_name
from .hinges import Actuator

_LAG = 0.3  # of √(look_ahead/g): the default of `lag`
_MOST_LOCK = math.radians(45)  # of a steered hinge that has no stops


class _Paced(Struct):
    axle: Axle
    lever: complex  # Its pace is |1 + u·lever|.


class _Steered(Struct):
    actuator: Actuator
    lever: complex  # It heads as 1 + u·lever does.


class Pilot(Struct):
    chassis: Chassis
    distances: FloatArray  # along the path, of its points
    x: Vector
    z: Vector
    look_ahead: float
    gain: float  # u/κ
    drift: float  # The mass centre heads as 1 + i·u·drift does.
    least: float  # of u
    most: float
    rate: float  # 1/lag
    aim_slot: Slot  # the aim's distance along the path
    steer_slot: Slot
    paced: list[_Paced]
    steered: list[_Steered]
    steer: float = recorded("steering", "1")  # u, positive to the right


def _steered_hinges(machine: Machine) -> list[str]:
    steering, bodies = machine.spec.steering, machine.spec.bodies
    assert steering is not None
    able = [name for name, body in bodies.items() if body.axis == "yaw" and body.angle]
    for name in steering.hinges or ():
        check_name(name, bodies, "steering.hinges")
        if name not in able:
            problem = f'names {name}, which is no steered yaw hinge. Give that body axis = "yaw" and angle = "0 deg".'
            raise InputError(problem, "steering.hinges")
    return able if steering.hinges is None else list(dict.fromkeys(steering.hinges))


def _foot_places(machine: Machine) -> dict[str, complex]:
    """Of each mechanism with feet, as x + iz. Those that trail on a free yaw hinge only follow."""
    places, trailing = {}, {name for name, body in machine.spec.bodies.items() if body.axis == "yaw" and not body.angle}
    for name, mount in machine.mounts.items():
        poses, feet = mount.mechanism.poses(np.linspace(*mount.mechanism.span, 18)[1:-1]), mount.mechanism.feet.values()
        if feet and trailing.isdisjoint(machine.line_of(mount.body)):
            ahead = np.mean([poses[foot.link].position(foot.outline(5).mean()).real for foot in feet])
            places[name] = complex(mount.hub.real + ahead, mount.side)
    return places


def _skidding(machine: Machine, driving: Driving, places: Mapping[str, complex], pilot: Pilot) -> None:
    middle, paced = complex(np.mean([*places.values()] or [0j])), []
    for root in (mount for mount in machine.mounts.values() if mount.spec.motor):
        own = (places[each.name] - middle for each in machine.train(root) if each.name in places)
        sides = {sign(round(place.imag, 9)) for place in own} - {0}
        if len(sides) > 1:
            problem = f"can't turn the machine: {root.name} drives both sides. Give each its own motor."
            raise InputError(problem, "steering")
        if sides and not (root.motor.prescribes or root.motor.controlled):
            problem = f"sets the motors' speeds, and the motor of {root.name} has none. Give it a speed or a governor."
            raise InputError(problem, "steering")
        paced += [_Paced(axle=driving.trains[root.name].axle, lever=complex(-side)) for side in sides]
    if len({each.lever for each in paced}) < 2:
        raise InputError("needs a motor on each side. Give the left and the right mechanisms their own.", "steering")
    spread = np.array([*places.values()]) - middle
    pilot.update(paced=paced, gain=np.mean(np.abs(spread) ** 2) / np.mean(np.abs(spread.imag)))


def _hinged(
    machine: Machine, driving: Driving, places: Mapping[str, complex], actuators: Mapping[str, Actuator], pilot: Pilot
) -> None:
    """Each motor also runs at the speed of its feet's own circle, as a differential would let it."""
    turned = {name: [*filter(actuators.__contains__, machine.line_of(machine.mounts[name].body))] for name in places}
    fixed, feet = [place for name, place in places.items() if not turned[name]], np.array([*places.values()])
    pivot = complex(np.mean(fixed or feet).real, np.mean(feet).imag)
    pilot.gain = gain = float(np.mean(np.abs((feet - pivot).imag))) or pilot.look_ahead

    def lever(names: list[str]) -> complex:
        return 1j * (sum(places[name] for name in names) / len(names) - pivot) / gain

    steered = []
    for body, actuator in actuators.items():
        own = [name for name in places if turned[name] == [body]]
        if not own or abs(lever(own).imag) < 1e-6:
            problem = f"can't turn the machine with {body}, which must carry feet ahead of or behind the others."
            raise InputError(f"{problem} Move them, or name the hinges that steer in steering.hinges.", "steering")
        steered.append(_Steered(actuator=actuator, lever=(arm := lever(own))))
        # The u at which it reaches each stop. A positive angle is to the left.
        stops = np.tan(np.clip(machine.spec.bodies[body].travel or (-_MOST_LOCK, _MOST_LOCK), -1.5, 1.5))
        for rightward, slope in zip((1, -1), -stops, strict=True):
            if (arm.imag - slope * arm.real) / arm.imag <= 0:
                continue
            if rightward * arm.imag > 0:
                pilot.most = min(pilot.most, slope / (arm.imag - slope * arm.real))
            else:
                pilot.least = max(pilot.least, slope / (arm.imag - slope * arm.real))
    roots = {
        name: [each.name for each in machine.train(root)] for name, root in machine.mounts.items() if root.spec.motor
    }
    driven = {root: own for root, names in roots.items() if (own := [name for name in names if name in places])}
    paced = [_Paced(axle=driving.trains[root].axle, lever=lever(own)) for root, own in driven.items()]
    pilot.update(paced=paced, steered=steered, drift=-pivot.real / gain)


def add_steering(
    machine: Machine,
    assembly: MachineAssembly,
    driving: Driving,
    chassis: Chassis,
    actuators: Mapping[str, Actuator | None],
) -> None:
    spec, places, hinges = machine.spec.steering, _foot_places(machine), _steered_hinges(machine)
    assert spec is not None
    points, legs = spec.points, np.diff(spec.points)
    # A machine that rolls round its turns needs more room than one that can spin on the spot.
    look_ahead = spec.look_ahead or float(np.std([*places.values()] or [0j])) * (2 if hinges else 1) or machine.reach
    distances = np.append(0, np.cumsum(np.abs(legs)))
    # The aim begins at the path's nearest point, or at the first of several.
    shares = np.clip((-points[:-1] / legs).real, 0, 1)
    leg = int(np.argmin(np.round(np.abs(points[:-1] + shares * legs) / look_ahead, 1)))
    ahead = max(look_ahead - abs(points[leg] + shares[leg] * legs[leg]), 0)
    pilot = Pilot(
        chassis=chassis, distances=distances, x=points.real, z=points.imag, look_ahead=look_ahead,
        least=-spec.authority, most=spec.authority,
        rate=1 / (spec.lag or _LAG * math.sqrt(look_ahead / STANDARD_GRAVITY)),
        aim_slot=assembly.state(0.01 * look_ahead, distances[leg] + shares[leg] * abs(legs[leg]) + ahead),
        steer_slot=assembly.state(0.01),
    )  # fmt: skip
    if hinges:
        _hinged(machine, driving, places, {name: own for name in hinges if (own := actuators[name])}, pilot)
    else:
        _skidding(machine, driving, places, pilot)
    assembly.record(pilot, "chassis/")
    assembly.add(Phase.PLACE, _steer, pilot)


@stage
def _steer(pilot: Pilot, time: float, state: Vector, rates: Vector) -> None:
    distance, distances = state[pilot.aim_slot], pilot.distances
    leg = bisect(distances, itself, distance, 0, len(distances) - 1)
    start, end = complex(pilot.x[leg], pilot.z[leg]), complex(pilot.x[leg + 1], pilot.z[leg + 1])
    aim = start + scaled(end - start, (distance - distances[leg]) / (distances[leg + 1] - distances[leg]))
    chassis, pilot.steer = pilot.chassis, state[pilot.steer_slot]
    aim -= complex(state[chassis.surge.slot], state[chassis.sway.slot])
    heading = rotation_by(math.atan(pilot.steer * pilot.drift) - state[chassis.yawing.slot])
    away = max(length(aim), 0.1 * pilot.look_ahead)
    sine = cross(heading, aim) / away if dot(heading, aim) > 0 else sign(cross(heading, aim) + 1e-3 * away)
    wanted = clip(pilot.gain * 2 * sine / min(away, pilot.look_ahead), pilot.least, pilot.most)
    ahead = dot(aim, end - start) / length(end - start)
    rates[pilot.aim_slot] = 4 * pilot.rate * max(pilot.look_ahead - away, min(away / 2 - ahead, pilot.look_ahead), 0.0)
    rates[pilot.steer_slot] = change = pilot.rate * (wanted - pilot.steer)
    for each in pilot.paced:
        way = 1 + scaled(each.lever, pilot.steer)
        each.axle.pace = pace = math.copysign(length(way), way.real)
        each.axle.pace_rate = change * (dot(way, each.lever) / pace if pace else each.lever.real)
    for hinge in pilot.steered:
        way = 1 + scaled(hinge.lever, pilot.steer)
        hinge.actuator.steer = -math.atan(way.imag / way.real)
