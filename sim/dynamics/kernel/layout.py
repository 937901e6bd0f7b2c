"""The kernel's data: a frozen `Model`, a mutable `Scratch`, and the slots of the state vector.

Scalars live in record arrays, so that one compiled signature serves every scenario.
"""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import FloatArray, IntArray

Record = Any
Records = Any


def _record(ints: str = "", floats: str = "", planes: str = "") -> np.dtype:
    kinds = ((planes, np.complex128), (floats, np.float64), (ints, np.int64))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


# The state: the chassis and the ledger, then DRIVE_SLOTS for each drive, then each foot's friction state.
X, Y, PITCH, SPEED_X, SPEED_Y, PITCH_RATE = range(6)
POSITIVE_WORK, DRAWBAR, LOAD, GEARBOX, IMPACT, DAMPING, FRICTION, COMPACTION, SHEAR = range(6, 15)
FIRST_DRIVE = 15
ANGLE, SPEED, CURRENT, INTEGRAL, WORK, ELECTRICAL = range(6)
DRIVE_SLOTS = 6

STAND, ROLLING, CONTACT = range(3)  # how the chassis is supported
NO_MOTOR, SPEED_MOTOR, TORQUE_MOTOR, DC_MOTOR = range(4)

# Why stepping stopped.
RUNNING, LOCKED, JAMMED, OVERTURNED, NEEDS_GROUND, STEP_TOO_SMALL = range(6)

# Columns of a drive's gear table, by shaft angle: φ, dφ/dθ, d²φ/dθ², then the fields of `Stance`.
GEAR_COLUMNS = 8
# Columns of its body table, by carrier angle: `ReducedInertia`, spring energy, the generalised forces of
# springs and of loads, then for each foot its pole, pole′, e^{iψ}, ψ and ψ′.
BODY_COLUMNS, FOOT_COLUMNS = 16, 8
PAGE = 16  # columns that are stored together. The counts above are rounded up to suit vector instructions.

WORLD = _record(
    ints="support pitch_is_free has_soil",
    floats="mass pitch_inertia drawbar friction stiffness damping weight sinkage "
    "ground_start ground_end column_start column_spacing "
    "soil_exponent soil_cohesive soil_frictional soil_cohesion soil_friction soil_shear_length",
    planes="gravity",
)
DRIVE = _record(
    ints="root source from_carrier first_corner sections stepped first_foot feet "
    "gear_edge gear_page body_edge body_cells body_page body_pages body_columns "
    "motor controlled first_pair pairs",
    floats="count mass chain_ratio source_start shaft_start shaft_period carrier_period stride "
    "body_period reach_low reach_high "
    "rotor_inertia efficiency reduction voltage resistance inductance torque_constant current_limit "
    "proportional_gain integral_gain bandwidth",
    planes="hub",
)
FOOT = _record(
    ints="drive first_arc arcs",
    floats="count skin reach step_length width",
    planes="pole marker",  # `pole` places a foot of the chassis itself; `marker` is the middle of the sole
)
# One circular arc of a foot's core, about its pole. A corner is an arc of no radius.
ARC = _record(floats="angle bearing radius", planes="normal start centre")
SEGMENT = _record(floats="length facing", planes="start direction")


class Model(NamedTuple):
    world: Records  # one WORLD
    drives: Records  # sources before what they drive
    feet: Records
    arcs: Records
    ground: Records  # SEGMENT; the last only marks the end
    edges: FloatArray  # of the cells of all tables
    polynomials: FloatArray  # by cell, page, power (highest first) and column
    corners: IntArray  # the cells of a gear table at which its sections begin, and its cell count
    pairs: FloatArray  # speed schedules and torque curves


CHASSIS_NOW = _record(
    ints="touched_columns recording",  # without contact, feet are placed only to be recorded
    floats="pitch pitch_rate pitch_acceleration torque polar deepest longest_step contact_energy "
    "first_potential committed_at",
    planes="position velocity acceleration rotation force moment ground_force",
)
DRIVE_NOW = _record(
    # The mode: which smooth piece of the motion this is. Only events change it.
    ints="section ramp rest_side other_side",
    floats="theta theta_rate theta_acceleration phi phi_rate phi_acceleration "
    "shaft_1 shaft_2 gear_1 carrier_1 travel travel_1 travel_2 contact_ahead "
    "bias load coupling inertia spring_energy rate_before "
    "train_inertia train_load train_coupling "
    "motor_torque output_torque current voltage chain_torque takeoff_torque carrier_torque shaft_torque",
    planes="moment_1 train_moment",
)
FOOT_NOW = _record(
    floats="angle spin own_spin couple pressed grip slip load_share",
    planes="pole velocity own_velocity rotation force centre",
)
COLUMN = _record(
    ints="foot",
    floats="height top sinkage deepest shear shear_at pressed_at depth slope next_sinkage next_shear",
    planes="point",
)
STEPPER = _record(ints="rows steps events culprit", floats="time step stable_step")


class Scratch(NamedTuple):
    """What the last evaluation found, and the little that is remembered between steps."""

    chassis: Records  # one CHASSIS_NOW
    drives: Records
    feet: Records
    values: FloatArray  # the columns of the table last looked up
    columns: Records  # of soil
    touched: IntArray  # the columns that a foot is in
