"""Colliders in motion, and the ground's load on them, however their contacts are found."""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import FloatArray
from ..assembly import MachineAssembly
from ..jit.compiled import inlined, stage
from ..jit.scalars import dot
from ..jit.structs import Slot, Struct, Vector, recorded
from ..jit.vectors import Vec, along, apart, in_plane, inner, minus, outer, plus, times, to_world, vec
from ..kinematics.lookup import Tabulated, read_pages
from ..kinematics.tables import Pose
from ..solver.assembly import Phase
from ..vehicle.bodies import Mounting, axes_of
from .colliders import Collider
from .sweeps import BETWEEN_EDGES, Bounds

_LEAST_SPEED = 0.1  # m/s that a step allows for, since a machine at rest may start


class ColliderSet(NamedTuple):
    """The colliders of one mechanism, or a body's box."""

    path: str  # of their channels
    mounting: Mounting
    colliders: list[Collider]
    pages: list[int]  # of each one's pose in the table
    table: Tabulated
    height: float  # of the hub. A box has none


class Pad(Struct):
    """On each foot of one mechanism."""

    stiffness: float
    damping: float
    thickness: float
    compression: float = recorded("compression", "m")  # the greatest among the feet


class ColliderState(Struct):
    """Loads are on one copy, in its body's axes and from its hub. Its pole is the link's point drawn at the origin."""

    # Parameters
    mounting: Mounting
    page: int
    grip_slot: Slot  # in space, the first of two
    rolling_slot: Slot  # 0 unless it has rolling resistance
    marker: complex  # drawn: where a foot that touches nothing is said to be
    is_foot: bool
    pad: Pad
    # State
    pose: Pose
    due: float  # it can't touch hard ground until its group's odometer reads this
    own_force: Vec
    own_couple: Vec
    share: float  # the sum of its contacts' weights, and their weighted sums
    centre: Vec
    slip: float
    # For the record, in the world
    force: Vec
    position: Vec
    moment: Vec  # about `position`
    mean_slip: float


class Odometer(Struct):
    """No point of a group has gone farther than its reading, from one evaluation to the next and in all."""

    most: float  # that one evaluation adds, so that a wild trial step can't spoil it
    reading: float
    hub: Vec  # at the last evaluation
    forward: Vec
    right: Vec
    phi: float


class CollisionGroup(Struct):
    """What bounds the motion of one `ColliderSet`."""

    mounting: Mounting
    height: float
    step_length: float
    farthest: float  # its points' greatest distance from the hub
    fastest: float  # and speed by φ
    speeds: FloatArray  # the same, in each cell of the table
    odometer: Odometer
    due: float  # the least of its colliders'


class Colliders(Struct):
    all: list[ColliderState]
    groups: list[CollisionGroup]


State = TypeVar("State", bound=ColliderState)
Group = TypeVar("Group", bound=CollisionGroup)


def _add_pad(assembly: MachineAssembly, own: ColliderSet) -> Pad | None:
    if (sole := own.colliders[0].sole) is None:
        return None
    pad = Pad(stiffness=sole.stiffness, damping=sole.damping, thickness=sole.thickness)
    assembly.record(pad, own.path + "sole/")
    assembly.columns.watch(pad, "compression", sole.thickness / 100)
    assembly.add(Phase.PLACE, _relieve, pad)
    return pad


@stage
def _relieve(pad: Pad, time: float, state: Vector, rates: Vector) -> None:
    pad.compression = 0.0


def add_states(kind: type[State], assembly: MachineAssembly, own: ColliderSet) -> list[State]:
    states, pad = [], _add_pad(assembly, own)
    for collider, page in zip(own.colliders, own.pages, strict=True):
        first, path = collider.cores[0], own.path + collider.path
        marker = first.pole + first.marker
        states.append(
            each := kind(
                mounting=own.mounting, page=page, pose=Pose(), is_foot=collider.is_foot, marker=marker, pad=pad
            )
        )
        assembly.add_vector(path + "force", "N", each, "force")
        assembly.add_vector(path + "position", "m", each, "position")
        assembly.add_vector(path + "moment", "N m", each, "moment", is_axial=True)
        assembly.columns.add_field(path + "slip", "m/s", each, "mean_slip")
        if not collider.is_foot:
            assembly.columns.gate(each, "share")
    return states


def new_group(kind: type[Group], own: ColliderSet, bounds: Bounds, reach: float) -> Group:
    farthest, speeds = bounds
    return kind(
        mounting=own.mounting, height=own.height, step_length=min(each.step_length for each in own.colliders),
        farthest=farthest, fastest=BETWEEN_EDGES * speeds.max(), speeds=np.maximum(speeds[:-1], speeds[1:]),
        odometer=Odometer(most=reach),
    )  # fmt: skip


@inlined
def read_odometer(odometer: Odometer, group: CollisionGroup) -> float:
    hub, body, phi = group.mounting.position, group.mounting.body, group.mounting.drive.phi
    moved = group.farthest * (apart(body.forward, odometer.forward) + apart(body.right, odometer.right))
    moved += apart(hub, odometer.hub) + group.fastest * abs(phi - odometer.phi)
    odometer.reading += moved if moved < odometer.most else odometer.most
    odometer.hub, odometer.forward, odometer.right, odometer.phi = hub, body.forward, body.right, phi
    return odometer.reading


@inlined
def unload(collider: ColliderState) -> None:
    collider.own_force = collider.own_couple = collider.centre = Vec(0.0, 0.0, 0.0)
    collider.share = collider.slip = 0.0


@inlined
def bear(collider: ColliderState, force: Vec, couple: Vec, share: float, centre: Vec, slip: float) -> None:
    """Add the load of some contacts to the collider, its mounting and its carrier.

    Vectors are in the body's axes and from the pole. `centre` and `slip` are sums, with weights that add up to `share`.
    """
    mounting, pose = collider.mounting, collider.pose
    drive, arm = mounting.drive, vec(pose.pole, 0.0)
    drive.load += drive.count * (dot(in_plane(force), pose.pole_1) + couple.z * pose.angle_1)
    couple = plus(couple, outer(arm, force))
    collider.own_force, collider.own_couple = plus(collider.own_force, force), plus(collider.own_couple, couple)
    collider.centre = plus(collider.centre, along(centre, arm, share))
    collider.share += share
    collider.slip += slip
    mounting.ground_force = along(mounting.ground_force, force, drive.count)
    mounting.ground_couple = along(mounting.ground_couple, couple, drive.count)


@stage
def limit_travel(colliders: Colliders, time: float, state: Vector, rates: Vector) -> float:
    """No point may cross a skin unnoticed."""
    longest = math.inf
    for group in colliders.groups:
        velocity, spin, drive = group.mounting.velocity, group.mounting.body.spin, group.mounting.drive
        speed = math.sqrt(inner(velocity, velocity)) + group.farthest * math.sqrt(inner(spin, spin))
        speed += group.speeds[drive.table.cell] * abs(drive.phi_rate)
        longest = min(longest, group.step_length / (speed + _LEAST_SPEED))
    return longest


@stage
def least_room(colliders: Colliders, time: float, state: Vector, rates: Vector) -> float:
    """Just after an evaluation: how far the machine can surely move before it touches hard ground."""
    room = math.inf
    for group in colliders.groups:
        room = min(room, group.due - group.odometer.reading)
    return room


@stage
def record_colliders(colliders: Colliders, time: float, state: Vector, rates: Vector) -> None:
    for each in colliders.all:
        mounting, pose = each.mounting, each.pose
        if each.share > 0:
            axes, arm = axes_of(mounting.body), times(each.centre, 1 / each.share)
            each.position, each.force = plus(mounting.position, to_world(axes, arm)), to_world(axes, each.own_force)
            each.moment = to_world(axes, minus(each.own_couple, outer(arm, each.own_force)))
            each.mean_slip = each.slip / each.share
        elif each.is_foot:
            read_pages(mounting.drive.table, each.page, 1, pose)
            place, body = pose.pole + each.marker * pose.rotation, mounting.body
            each.position = along(along(mounting.position, body.forward, place.real), body.up, place.imag)
            each.force, each.moment, each.mean_slip = Vec(0.0, 0.0, 0.0), Vec(0.0, 0.0, 0.0), 0.0
