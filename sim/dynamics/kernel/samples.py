"""One row of a run's record: all that the other channels are computed from.

The three tuples name the columns, in the order in which `write_sample` fills them.
"""

from numpy import uint64

from ...arrays import FloatArray
from ...compiled import inlined, internal
from . import layout as at
from .layout import Model, Scratch
from .newton import kinetic_energy
from .placing import section_of, slot
from .plane import cross, dot, scaled
from .rates import evaluate

# Path, unit and width.
MACHINE_COLUMNS = (
    ("time", "s", 1),
    ("chassis/position", "m", 2),
    ("chassis/velocity", "m/s", 2),
    ("chassis/acceleration", "m/s^2", 2),
    ("chassis/angle", "rad", 1),
    ("chassis/angular_velocity", "rad/s", 1),
    ("chassis/angular_acceleration", "rad/s^2", 1),
    *((f"energy/{name}", "J", 1) for name in ("work", "kinetic", "potential", "elastic", "positive_work")),
    *((f"energy/{name}_work", "J", 1) for name in ("drawbar", "load")),
    *((f"energy/{name}_loss", "J", 1) for name in ("gearbox", "impact", "damping", "friction")),
    *((f"energy/{name}_loss", "J", 1) for name in ("compaction", "shear")),
)
DRIVE_COLUMNS = (
    ("shaft/angle", "rad", 1),
    ("shaft/speed", "rad/s", 1),
    ("shaft/acceleration", "rad/s^2", 1),
    ("shaft/torque", "N m", 1),
    ("carrier/angle", "rad", 1),
    ("carrier/speed", "rad/s", 1),
    ("carrier/acceleration", "rad/s^2", 1),
    ("carrier/ratio", "1", 1),
    ("carrier/chain_torque", "N m", 1),
    ("motor/speed", "rad/s", 1),
    ("motor/torque", "N m", 1),
    ("motor/work", "J", 1),
    ("motor/current", "A", 1),
    ("motor/voltage", "V", 1),
    ("motor/electrical_energy", "J", 1),
)
FOOT_COLUMNS = (("force", "N", 2), ("position", "m", 2), ("moment", "N m", 1), ("slip", "m/s", 1))


@inlined
def _put(row: FloatArray, column: int, values: tuple[float, ...]) -> int:
    for place in range(len(values)):
        row[uint64(column + place)] = values[place]
    return column + len(values)


@internal
def write_sample(
    model: Model, scratch: Scratch, time: float, state: FloatArray, rates: FloatArray, row: FloatArray
) -> None:
    world, chassis = model.world[0], scratch.chassis[0]
    chassis.recording = 1
    evaluate(model, scratch, time, state, rates)
    chassis.recording = 0
    if world.support == at.ROLLING:
        _load_stance_foot(model, scratch)
    work, elastic = 0.0, chassis.contact_energy
    for index in range(len(model.drives)):
        work += model.drives[index].count * state[slot(index) + at.WORK]
        elastic += scratch.drives[index].spring_energy
    potential = -dot(world.gravity, scaled(chassis.position, world.mass) + chassis.moment)
    if time == 0:
        chassis.first_potential = potential
    place, velocity, acceleration = chassis.position, chassis.velocity, chassis.acceleration
    column = _put(row, 0, (
        time, place.real, place.imag, velocity.real, velocity.imag, acceleration.real, acceleration.imag,
        chassis.pitch, chassis.pitch_rate, chassis.pitch_acceleration,
        work, kinetic_energy(model, scratch, False), potential - chassis.first_potential, elastic,
    ))  # fmt: skip
    for ledger in range(at.POSITIVE_WORK, at.FIRST_DRIVE):
        column = _put(row, column, (state[ledger],))
    for index in range(len(model.drives)):
        drive, now, own = model.drives[index], scratch.drives[index], slot(index)
        root = scratch.drives[drive.root]
        shaft_acceleration = now.shaft_1 * root.theta_acceleration + now.shaft_2 * root.theta_rate**2
        torque, ratio = now.shaft_torque, 1 / now.gear_1
        if now.rest_side != 0 and now.other_side != 0:
            # On an edge both teeth bear, and share the load in whatever ratio holds it.
            torque = drive.count * now.output_torque - now.chain_torque
            ratio = now.carrier_torque / torque if torque != 0 else ratio
        column = _put(row, column, (
            now.theta, now.theta_rate, shaft_acceleration, torque / drive.count,
            now.phi, now.phi_rate, now.phi_acceleration, ratio, now.takeoff_torque / drive.count,
            now.theta_rate * drive.reduction, now.motor_torque / drive.reduction, state[own + at.WORK],
            now.current, now.voltage, state[own + at.ELECTRICAL],
        ))  # fmt: skip
    for index in range(len(model.feet)):
        foot = scratch.feet[index]
        arm, slip = model.feet[index].marker * foot.rotation, 0.0
        if foot.load_share > 0:
            arm, slip = scaled(foot.centre, 1 / foot.load_share), foot.slip / foot.load_share
        place, couple = foot.pole + arm, foot.couple - cross(arm, foot.force)
        column = _put(row, column, (foot.force.real, foot.force.imag, place.real, place.imag, couple, slip))


@inlined
def _load_stance_foot(model: Model, scratch: Scratch) -> None:
    drive, now, chassis = model.drives[0], scratch.drives[0], scratch.chassis[0]
    foot = scratch.feet[section_of(model, drive, now.section)[0] % drive.feet]
    foot.centre = complex(chassis.position.real + drive.hub.real + now.contact_ahead, 0.0) - foot.pole
    foot.force, foot.load_share = scaled(chassis.ground_force, 1 / drive.count), 1.0
    foot.couple = cross(foot.centre, foot.force)
