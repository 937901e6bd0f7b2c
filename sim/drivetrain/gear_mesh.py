"""The teeth of a real pair: a spring and a damper that only push, with backlash between the two flanks.

The pinion's drive follows the law, φ = Φ(θ), and the carrier is the root of a train of its own. With y the angle by
which the wheel has passed the lag ε(θ) at which a flank touches, K = k·R², C = c·R² and P the preload,

    on the carrier:  K·y + C·v − P        on the shaft:  −(K·y − P)·(Φ′ − ε′) − ½K′·y² − C·v·(1/U − ε′)

The damper feels the speed between the two pitch curves, v = (1/U − ε′)·θ̇ − φ̇, with U at the carrier's own angle.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..assembly import MachineAssembly
from ..jit.compiled import entry, inlined, stage
from ..jit.primitives import floor
from ..jit.structs import Slot, Struct, Vector, recorded
from ..kinematics.lookup import Spline, locate, read_pages
from ..kinematics.tables import Gearing, gear_table
from ..machine import Mount
from ..solver.assembly import Phase
from .drives import Drive, Train
from .motors.base import Axle
from .real_pair import DAMPING_RATIO, Flanks, RealPair, flank_table

_HYSTERESIS = 1e-6  # of a typical deflection. Flanks with no load on them would part and meet at every step
_ROUNDS = 3  # of Newton's method. Only friction keeps the first from being exact
_NUDGE = 1e3  # margins


class GearMesh(Struct):
    # Parameters. Torques and the damping are of one copy.
    pinion: Drive
    carrier: Drive
    wheel: Axle
    table: Spline
    law: Spline  # unset if its ratio steps
    damping: float  # along the pitch line
    preload: float
    driving_loss: float  # 1/η − 1
    driven_loss: float  # 1 − η
    is_tight: bool  # Without backlash, one flank takes over just as the other lets go.
    margin: float
    impact_time: float  # for which the flanks ring once they have met
    loss_slot: Slot
    friction_slot: Slot
    apart_slot: Slot
    # State
    flank: float = recorded("gear/flank", "1")  # 1 while the driving flanks touch, −1 for the others, or else 0
    met_at: float
    flanks: Flanks
    at_carrier: Gearing
    lag: float = recorded("gear/lag", "rad")
    torque: float = recorded("gear/flank_torque", "N m")
    tooth_force: float = recorded("shaft/tooth_force", "N")
    driving_depth: float  # positive where those flanks would push
    braking_depth: float
    ratio: float
    elastic: float
    in_impact: float


class Side(NamedTuple):
    """The train on one side of a mesh."""

    axle: Axle
    speed: float  # of the wheel, for a unit of the axle's, on average
    inertia: float  # typical, at the axle

    @property
    def mobility(self) -> float:
        return 0.0 if self.axle.is_prescribed else self.speed**2 / self.inertia


def build_mesh(mount: Mount, pair: RealPair) -> tuple[GearMesh, float]:
    """It also gives the lag at the start: in the middle of the backlash, or where the preload holds the wheel."""
    table, efficiency = flank_table(pair), mount.gear_efficiency
    mesh = GearMesh(table=table.spline(), flanks=Flanks(), met_at=-math.inf)
    mesh.preload = pair.spec.preload or 0.0
    mesh.flank = np.sign(mesh.preload)
    mesh.update(driving_loss=1 / efficiency - 1, driven_loss=1 - efficiency)
    _look_up(mesh, float(mount.gear.shaft_angle(mount.spec.phase)))
    return mesh, touching_lag(mesh) + mesh.preload / mesh.flanks.stiffness


def touching_lag(mesh: GearMesh) -> float:
    """Of its present flank. Between the two, it is the middle of the backlash."""
    return (mesh.flanks.driving * (1 + mesh.flank) + mesh.flanks.braking * (1 - mesh.flank)) / 2


def add_mesh(assembly: MachineAssembly, mount: Mount, mesh: GearMesh, sides: tuple[Side, Side]) -> None:
    """`sides` are those of the pinion and of the wheel."""
    pair = mount.pair
    assert pair is not None
    table, count, path = flank_table(pair), mount.spec.count, f"mechanisms/{mount.name}/"
    radius, stiffness, driving, braking = (
        table.column(Flanks, name)[-1].mean() for name in ("radius", "stiffness", "driving", "braking")
    )
    frequency = math.sqrt(count * stiffness * sum(side.mobility for side in sides))
    damping = pair.spec.damping
    mesh.damping = 2 * DAMPING_RATIO * stiffness / frequency / radius**2 if damping is None else damping
    deflection = assembly.sizes.weight * radius / (count * stiffness)
    mesh.update(wheel=sides[1].axle, margin=_HYSTERESIS * min(deflection, 1e-4))
    mesh.update(impact_time=2 * math.pi / frequency, is_tight=driving <= braking)
    if not mount.gear.stepped:
        mesh.update(law=gear_table(mount.gear, mount.mechanism, assembly.is_ideal).spline(), at_carrier=Gearing())
    for side in sides * (not assembly.is_ideal):
        _resolve(assembly, side, deflection, frequency)
    mesh.update(loss_slot=assembly.term("mesh_loss"), apart_slot=assembly.account(math.inf))
    if mount.gear_efficiency < 1:
        mesh.friction_slot = assembly.term("gear_loss")
        assembly.columns.add_field(path + "shaft/gear_friction", "N m", mesh.pinion, "gear_friction", 1 / count)
    assembly.record(mesh, path)
    assembly.columns.add_state(path + "gear/time_apart", "s", mesh.apart_slot)
    assembly.columns.add_field(path + "carrier/ratio", "1", mesh, "ratio")
    assembly.columns.add_field(path + "shaft/torque", "N m", mesh.pinion, "theta_acceleration", pair.pinion_inertia)
    assembly.columns.add_field("chassis/in_blow", "1", mesh, "in_impact")
    assembly.columns.watch(mesh, "tooth_force", 1e-4 * assembly.sizes.weight)
    assembly.store("elastic", mesh, "elastic", count)
    assembly.add(Phase.LOAD, _transmit, mesh)
    if mesh.is_tight:
        mesh.flank = 1.0
    else:
        assembly.event(_until_flanks_change, mesh, _change_flanks.on(mesh))


def _resolve(assembly: MachineAssembly, side: Side, deflection: float, frequency: float) -> None:
    """The natural sizes of contact are those of the ground's deflection, and teeth deflect far less."""
    slots, sizes = (side.axle.angle_slot, side.axle.speed_slot), (deflection, deflection * frequency)
    for slot, size in zip(slots, sizes, strict=True):
        state = assembly.states[slot]
        assembly.states[slot] = state._replace(size=min(state.size, size / abs(side.speed)))


@inlined
def _read_repeating(table: Spline, angle: float, into: Struct) -> None:
    cells = len(table.edges) - 1
    period = table.edges[cells] - table.edges[0]
    locate(table, angle - period * floor((angle - table.edges[0]) / period), 0, cells)
    read_pages(table, 0, 1, into)


@entry
def _look_up(mesh: GearMesh, theta: float) -> None:
    _read_repeating(mesh.table, theta, mesh.flanks)


@inlined
def _friction(mesh: GearMesh, torque: float) -> float:
    heading = mesh.pinion.heading
    return heading * abs(torque) * (mesh.driving_loss if torque * heading > 0 else mesh.driven_loss)


@stage
def _transmit(mesh: GearMesh, time: float, state: Vector, rates: Vector) -> None:
    pinion, flanks, count = mesh.pinion, mesh.flanks, mesh.pinion.count
    _read_repeating(mesh.table, pinion.theta, flanks)
    mesh.lag = lag = pinion.phi - mesh.carrier.phi
    law = pitch = pinion.gearing.phi_1
    if mesh.law:
        _read_repeating(mesh.law, pinion.theta - lag / law, mesh.at_carrier)
        pitch = mesh.at_carrier.phi_1
    damping, speed, wheel_speed = mesh.damping * flanks.radius * flanks.radius, pinion.theta_rate, mesh.carrier.phi_rate
    into_driving, into_braking, delay = lag - flanks.driving, lag - flanks.braking, damping / flanks.stiffness
    mesh.driving_depth = into_driving + delay * min((pitch - flanks.driving_1) * speed - wheel_speed, 0.0)
    mesh.braking_depth = -into_braking - delay * max((pitch - flanks.braking_1) * speed - wheel_speed, 0.0)
    depth, error_1 = into_driving if mesh.flank > 0 else max(into_driving, 0.0), flanks.driving_1
    if mesh.flank < 0 or (mesh.flank == 0 and into_braking < 0):
        depth, error_1 = into_braking, flanks.braking_1
    spring, lever, closing = flanks.stiffness * depth, law - error_1, (pitch - error_1) * speed - wheel_speed
    if mesh.flank != 0:
        mesh.torque, passed = spring + damping * closing, spring * lever + damping * closing * (pitch - error_1)
        rates[mesh.loss_slot] += count * damping * closing * closing
    else:  # Flanks that part faster than they can spring back lose what is left in them.
        mesh.torque = passed = 0.0
        rates[mesh.loss_slot] -= count * spring * (lever * speed - wheel_speed)
    if mesh.is_tight:
        mesh.flank = 1.0 if mesh.torque >= 0 else -1.0
    preload = -mesh.preload * (law - flanks.driving_1)
    mesh.wheel.torque = count * (mesh.torque - mesh.preload)
    pinion.load = -count * (passed + preload + flanks.stiffness_1 * depth * depth / 2) / law
    pinion.gear_friction = count * (_friction(mesh, passed) + _friction(mesh, preload))
    rates[mesh.friction_slot] += pinion.gear_friction * pinion.theta_rate
    rates[mesh.apart_slot] = 1.0 - abs(mesh.flank)
    mesh.elastic, mesh.tooth_force = spring * depth / 2 - mesh.preload * into_driving, mesh.torque / flanks.radius
    mesh.ratio, mesh.in_impact = 1 / lever, 1.0 if time < mesh.met_at + mesh.impact_time else 0.0


@stage
def _until_flanks_change(mesh: GearMesh, time: float, state: Vector, rates: Vector) -> float:
    margin = mesh.margin + 1e-14 * abs(mesh.carrier.phi)
    if mesh.flank == 0:
        return margin - max(mesh.driving_depth, mesh.braking_depth)
    return margin + (mesh.driving_depth if mesh.flank > 0 else mesh.braking_depth)


@stage
def _change_flanks(mesh: GearMesh, time: float, state: Vector, rates: Vector) -> None:
    if mesh.flank == 0:
        mesh.flank, mesh.met_at = 1.0 if mesh.driving_depth > mesh.braking_depth else -1.0, time
    else:
        mesh.flank = 0.0


def follow_pinions(assembly: MachineAssembly, meshes: Sequence[GearMesh], state: FloatArray) -> None:
    """Each wheel gets the speed of its law. One may drive the next, so they take turns."""
    for mesh in meshes:
        assembly.evaluate(0.0, state)
        state[mesh.wheel.speed_slot] = mesh.pinion.theta_rate / mesh.ratio


def seat_teeth(
    assembly: MachineAssembly, meshes: Sequence[GearMesh], trains: Sequence[Train], state: FloatArray
) -> None:
    """A pair that is already running at the start bears its load, with no fall across its backlash.

    So each pinion is turned until its wheel accelerates as the law does. Teeth without backlash touch already.
    """
    if not meshes:
        return
    follow_pinions(assembly, meshes, state)
    train_of = {drive: train for train in trains for drive in train.drives}
    for train in trains:
        train.direction = np.sign(state[train.axle.speed_slot])
    running = (mesh for mesh in meshes if mesh.pinion.theta_rate or train_of[mesh.pinion].axle.is_prescribed)
    if not (loose := [mesh for mesh in running if not mesh.is_tight]):
        return

    def slips(depths: FloatArray, least: float = -1.0) -> FloatArray:
        for mesh, depth in zip(loose, depths, strict=True):
            assembly.evaluate(0.0, state)
            mesh.flank = (1.0 if depth >= 0 else -1.0) * (abs(depth) > least * mesh.margin)
            lag = touching_lag(mesh) + depth
            _turn(mesh.pinion, train_of[mesh.pinion], (lag - mesh.lag) / mesh.pinion.gearing.phi_1, state)
        follow_pinions(assembly, meshes, state)
        assembly.evaluate(0.0, state)
        return np.array([mesh.pinion.phi_acceleration - mesh.carrier.phi_acceleration for mesh in loose])

    depths = np.zeros(len(loose))
    for _ in range(_ROUNDS):
        slips(depths)  # The law bends within so long a turn, so it takes two.
        errors, nudges = slips(depths), np.copysign([_NUDGE * mesh.margin for mesh in loose], depths)
        slopes = np.array([slips(depths + nudge) - errors for nudge in np.diag(nudges)]).T / nudges
        depths = depths - np.linalg.lstsq(slopes, errors, rcond=None)[0]
    for _ in range(2):
        slips(depths, _NUDGE)  # Teeth that bear nothing stay in the middle of their backlash.


def _turn(pinion: Drive, train: Train, angle: float, state: FloatArray) -> None:
    """Whatever its shaft drives through chains stays where it is."""
    if pinion.source:
        pinion.chain_offset += angle
    else:
        state[train.axle.angle_slot] += angle
    for drive in train.drives:
        if drive.source is pinion:
            drive.chain_offset -= angle * drive.chain_share
