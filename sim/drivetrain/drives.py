"""Drive trains: from each root shaft through chains and gears to the carriers, and the torques back.

The tree of bodies adds its own terms to each drive's `load`, and solves with `gather` and `pass_torques_back`.
Torques and inertias are of all of a mechanism's copies together.
"""

import math

from ..arrays import IntArray
from ..jit.compiled import inlined, stage
from ..jit.primitives import floor
from ..jit.scalars import sign
from ..jit.structs import Slot, Struct, Vector, recorded
from ..kinematics.lookup import Spline, locate, read_pages
from ..kinematics.tables import REDUCED_PAGES, TILT_PAGE, Gearing, Reduced, TiltAndOneWay
from ..solver.system import System
from .motors.base import Axle

_LONGEST_TURN = 0.25  # rad of a carrier in one step, so that no feature of a stride is stepped over


class LawSection(Struct):
    """A stretch of the gear law over which the rates are smooth."""

    index: int
    period: int  # how many whole periods of the law lie before it
    first_cell: int
    end_cell: int
    start: float  # θ at its two ends
    end: float
    theta_before: float  # θ, φ and X of those periods
    phi_before: float
    travel_before: float


class Period(Struct):
    """Of a gear law."""

    corners: IntArray  # the cells of its table at which sections begin, and then the count of cells
    theta: float
    phi: float
    travel: float


class Drive(Struct):
    """One mechanism. `shaft_1`, `shaft_2` and `carrier_1` are derivatives by the angle of its train's root shaft."""

    count: float
    flywheel: float
    source: "Drive"  # unset at the root
    from_carrier: bool
    chain_share: float  # its shaft's turns for one of the source's
    chain_offset: float
    gear_table: Spline
    table: Spline  # of the mechanism
    table_period: float  # 0 for an input that rocks
    is_axisymmetric: bool  # `reduced` and `tilt_and_one_way` are the same at every angle, as a wheel's are
    is_read: bool  # whether those have been looked up yet
    reach_low: float
    reach_high: float
    section: LawSection
    across_edge: LawSection  # the other one, while it is on an edge between two
    is_on_edge: bool
    gear_period: Period
    gearing: Gearing
    reduced: Reduced
    tilt_and_one_way: TiltAndOneWay  # unset unless it is needed
    theta: float = recorded("shaft/angle", "rad")
    theta_rate: float = recorded("shaft/speed", "rad/s")
    theta_acceleration: float = recorded("shaft/acceleration", "rad/s^2")
    own_shaft_torque: float = recorded("shaft/torque", "N m")  # of one copy
    phi: float = recorded("carrier/angle", "rad")
    phi_rate: float = recorded("carrier/speed", "rad/s")
    phi_acceleration: float = recorded("carrier/acceleration", "rad/s^2")
    ratio: float = recorded("carrier/ratio", "1")
    own_takeoff_torque: float = recorded("carrier/chain_torque", "N m")
    table_angle: float  # φ within the mechanism's table
    shaft_1: float
    shaft_2: float
    carrier_1: float
    shaft_offset: float  # its shaft's acceleration is shaft_1·θ̈ + this
    carrier_offset: float  # φ̈ = carrier_1·θ̈ + this
    heading: float  # the way that φ goes, for friction and one-way loads. Between ±1 while they hold it still
    inertia: float  # J·φ̈ + inertial_coupling = load − friction + the gear's torque
    load: float
    inertial_coupling: float  # with the acceleration of its body
    friction: float
    drag: float  # the part of that which the model finds itself
    gear_friction: float  # at the shaft
    takeoff_torque: float  # drawn by chains from the carrier
    chain_torque: float  # and from the shaft
    carrier_torque: float
    shaft_torque: float


class Train(Struct):
    """A root shaft, and all that it drives:  inertia·θ̈ + Σ inertial_coupling·carrier_1 = load"""

    axle: Axle
    drives: list[Drive]  # each source before what it drives
    direction: float  # of its motion, or of the torque that friction holds it against
    is_held: bool  # at rest, by friction or on the edge between two sections
    inertia: float
    load: float


class Drivetrain(Struct):
    system: System
    trains: list[Train]
    drives: list[Drive]
    load_work_slot: Slot
    finest_turn: float  # rad of a carrier between two recorded rows
    kinetic: float  # of the shafts, and of the links against their hubs


@inlined
def is_free(train: Train) -> bool:
    """Whether its acceleration is unknown."""
    return not (train.axle.is_prescribed or train.is_held)


@stage
def place_shafts(drivetrain: Drivetrain, time: float, state: Vector, rates: Vector) -> None:
    for train in drivetrain.trains:
        speed = state[train.axle.speed_slot]
        rates[train.axle.angle_slot] = speed
        if train.axle.is_prescribed:
            train.direction = sign(speed)
        for drive in train.drives:
            theta, first, second, source = state[train.axle.angle_slot], 1.0, 0.0, drive.source
            if source:
                theta, first, second = source.theta, source.shaft_1, source.shaft_2
                if drive.from_carrier:
                    theta, first, second = source.phi, source.carrier_1, _carrier_2(source)
                share = drive.chain_share
                theta, first, second = drive.chain_offset + theta * share, first * share, second * share
            section, gearing = drive.section, drive.gearing
            locate(drive.gear_table, theta - section.theta_before, section.first_cell, section.end_cell)
            read_pages(drive.gear_table, 0, 1, gearing)
            drive.theta, drive.shaft_1, drive.shaft_2, drive.theta_rate = theta, first, second, first * speed
            drive.phi, drive.carrier_1 = gearing.phi + section.phi_before, gearing.phi_1 * first
            drive.phi_rate, drive.carrier_offset = drive.carrier_1 * speed, _carrier_2(drive) * speed * speed
            drive.shaft_offset = second * speed * speed
            drive.heading = train.direction if first > 0 else -train.direction
    # In a loop of their own, the processor can work on several drives' tables at once.
    for drive in drivetrain.drives:
        rates[drivetrain.load_work_slot] -= _place_links(drive) * drive.phi_rate


@inlined
def _carrier_2(drive: Drive) -> float:
    return drive.gearing.phi_2 * drive.shaft_1 * drive.shaft_1 + drive.gearing.phi_1 * drive.shaft_2


@inlined
def _place_links(drive: Drive) -> float:
    """load = Q − ½J′φ̇², with Q of the springs and the working loads. Gives the working loads' part."""
    phi, table, reduced = drive.phi, drive.table, drive.reduced
    if drive.table_period > 0:
        phi -= drive.table_period * floor(phi * (1 / drive.table_period))
    locate(table, phi, 0, len(table.edges) - 1)
    extra = drive.tilt_and_one_way
    if not (drive.is_axisymmetric and drive.is_read):
        read_pages(table, 0, REDUCED_PAGES, reduced)
        if extra:
            read_pages(table, TILT_PAGE, 1, extra)
        drive.is_read = True
    working = reduced.load_torque
    if extra:
        working += abs(drive.heading) * (extra.forward_torque if drive.heading > 0 else extra.backward_torque)
    drive.table_angle, drive.inertia = phi, drive.count * reduced.inertia
    drive.load = drive.count * (
        reduced.spring_torque + working - reduced.inertia_1 * drive.phi_rate * drive.phi_rate / 2
    )
    drive.friction = drive.gear_friction = 0.0
    return drive.count * working


@inlined
def gather(train: Train) -> None:
    """Substitute φ̈ = carrier_1·θ̈ + carrier_offset for every carrier."""
    if train.is_held:
        train.axle.acceleration = 0.0
    if not is_free(train):
        return
    inertia, load = train.axle.inertia, train.axle.torque
    for drive in train.drives:
        spun = drive.flywheel * drive.shaft_1
        inertia += drive.inertia * drive.carrier_1 * drive.carrier_1 + spun * drive.shaft_1
        load += (drive.load - drive.friction - drive.inertia * drive.carrier_offset) * drive.carrier_1
        load -= drive.gear_friction * drive.shaft_1 + spun * drive.shaft_offset
    train.inertia, train.load = inertia, load


@inlined
def pass_torques_back(train: Train, rates: Vector) -> None:
    """From each carrier, through its gear and chain, to the axle. The accelerations are known."""
    axle, drives = train.axle, train.drives
    rates[axle.speed_slot] = axle.acceleration
    for drive in drives:
        drive.chain_torque = drive.takeoff_torque = 0.0
    for index in range(len(drives) - 1, -1, -1):
        drive = drives[index]
        drive.theta_acceleration = drive.shaft_1 * axle.acceleration + drive.shaft_offset
        drive.phi_acceleration = drive.carrier_1 * axle.acceleration + drive.carrier_offset
        own = drive.inertia * drive.phi_acceleration + drive.inertial_coupling - drive.load + drive.friction
        drive.carrier_torque = own + drive.takeoff_torque
        drive.shaft_torque = drive.carrier_torque * drive.gearing.phi_1 + drive.gear_friction
        needed = drive.shaft_torque + drive.chain_torque + drive.flywheel * drive.theta_acceleration
        if not drive.source:
            axle.needed = needed
        elif drive.from_carrier:
            drive.source.takeoff_torque += needed * drive.chain_share
        else:
            drive.source.chain_torque += needed * drive.chain_share


@stage
def limit_turn(drivetrain: Drivetrain, time: float, state: Vector, rates: Vector) -> float:
    longest, fastest = math.inf, 0.0
    for drive in drivetrain.drives:
        # An input that rocks must not pass its limit and come back within one step.
        room = drive.reach_high - drive.phi if drive.phi_rate > 0 else drive.phi - drive.reach_low
        longest = min(longest, min(abs(room), _LONGEST_TURN) / abs(drive.phi_rate))
        fastest = max(fastest, abs(drive.phi_rate))
    drivetrain.system.largest_row_spacing = drivetrain.finest_turn / fastest
    return longest


@stage
def record_drives(drivetrain: Drivetrain, time: float, state: Vector, rates: Vector) -> None:
    twice = 0.0
    for train in drivetrain.trains:
        twice += train.axle.inertia * state[train.axle.speed_slot] * state[train.axle.speed_slot]
        for drive in train.drives:
            twice += drive.count * drive.reduced.inertia * drive.phi_rate * drive.phi_rate
            twice += drive.flywheel * drive.theta_rate * drive.theta_rate
            torque, drive.ratio = drive.shaft_torque, 1 / drive.gearing.phi_1
            if train.is_held and drive.is_on_edge and not drive.source:
                # On an edge both teeth bear, and share the load in whatever ratio holds it.
                torque, train.axle.needed = train.axle.torque - drive.chain_torque, train.axle.torque
                if torque != drive.gear_friction:
                    drive.ratio = drive.carrier_torque / (torque - drive.gear_friction)
            drive.own_shaft_torque, drive.own_takeoff_torque = torque / drive.count, drive.takeoff_torque / drive.count
    drivetrain.kinetic = twice / 2
