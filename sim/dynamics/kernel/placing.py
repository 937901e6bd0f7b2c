"""From the state to where everything is and how it moves, through the tables."""

import math

from numpy import uint64

from ...arrays import FloatArray
from ...compiled import inlined, internal
from ...kinematics.splines import ORDER
from . import layout as at
from .layout import Model, Record, Scratch
from .plane import clip, cross, dot, scaled, turned


@inlined
def slot(drive: int) -> int:
    return at.FIRST_DRIVE + at.DRIVE_SLOTS * drive


@internal
def _look_up(
    edges: FloatArray, polynomials: FloatArray, first_edge: int, first_page: int, pages: int,
    low: int, high: int, angle: float, wanted: int, values: FloatArray,
) -> None:  # fmt: skip
    """Evaluate a table within cells low to high − 1. The end cells carry on smoothly for their own width."""
    while high - low > 1:
        middle = (low + high) // 2
        if angle < edges[first_edge + middle]:
            high = middle
        else:
            low = middle
    left = edges[first_edge + low]
    width = edges[first_edge + low + 1] - left
    offset = clip(angle - left, -width, 2 * width)
    # Unsigned indices and a fixed page size let the compiler take several columns at once.
    for page in range((wanted + at.PAGE - 1) // at.PAGE):
        source, target = uint64((first_page + low * pages + page) * at.PAGE * ORDER), uint64(page * at.PAGE)
        for column in range(uint64(min(wanted - page * at.PAGE, at.PAGE))):
            value = polynomials[source + column]
            for power in range(1, ORDER):
                value = value * offset + polynomials[source + column + uint64(power * at.PAGE)]
            values[target + column] = value


@inlined
def section_of(model: Model, drive: Record, section: int) -> tuple[int, int, int]:
    """The gear period that a section lies in, and the cells at its two ends."""
    period = section // drive.sections
    corner: int = drive.first_corner + section - period * drive.sections
    return period, model.corners[corner], model.corners[corner + 1]


@inlined
def place_shafts(model: Model, scratch: Scratch, state: FloatArray) -> None:
    """`shaft_1`, `shaft_2` and `carrier_1` are derivatives by the angle of the train's root shaft."""
    values = scratch.values
    for index in range(len(model.drives)):
        drive, now = model.drives[index], scratch.drives[index]
        root_rate = state[slot(drive.root) + at.SPEED]
        if drive.source < 0:
            now.theta, now.shaft_1, now.shaft_2 = state[slot(index) + at.ANGLE], 1.0, 0.0
        else:
            source = scratch.drives[drive.source]
            angle, first, second = source.theta, source.shaft_1, source.shaft_2
            if drive.from_carrier:
                angle, first, second = source.phi, source.carrier_1, source.bias
            now.theta = drive.shaft_start + (angle - drive.source_start) / drive.chain_ratio
            now.shaft_1, now.shaft_2 = first / drive.chain_ratio, second / drive.chain_ratio
        period, low, high = section_of(model, drive, now.section)
        _look_up(
            model.edges, model.polynomials, drive.gear_edge, drive.gear_page, 1,
            low, high, now.theta - period * drive.shaft_period, at.GEAR_COLUMNS, values,
        )  # fmt: skip
        now.phi, now.gear_1 = values[0] + period * drive.carrier_period, values[1]
        now.carrier_1 = values[1] * now.shaft_1
        now.bias = values[2] * now.shaft_1**2 + values[1] * now.shaft_2
        now.theta_rate, now.phi_rate = now.shaft_1 * root_rate, now.carrier_1 * root_rate
        now.travel, now.travel_1 = values[3] + period * drive.stride, values[4]
        now.travel_2, now.contact_ahead = values[5], values[6]
    for index in range(len(model.drives)):
        # φ̈ = carrier_1·θ̈ + bias
        scratch.drives[index].bias *= state[slot(model.drives[index].root) + at.SPEED] ** 2


@inlined
def place_chassis(model: Model, scratch: Scratch, state: FloatArray) -> None:
    world, chassis = model.world[0], scratch.chassis[0]
    chassis.position = complex(state[at.X], state[at.Y])
    chassis.velocity = complex(state[at.SPEED_X], state[at.SPEED_Y])
    chassis.pitch, chassis.pitch_rate, chassis.rotation = state[at.PITCH], state[at.PITCH_RATE], 1 + 0j
    if world.pitch_is_free:
        chassis.rotation = complex(math.cos(chassis.pitch), math.sin(chassis.pitch))
    if world.support == at.ROLLING:
        # The state holds only the constant offset of the chassis from the hub's travel.
        mover = scratch.drives[0]
        chassis.position += mover.travel
        chassis.velocity = complex(mover.travel_1 * mover.phi_rate, 0.0)


@inlined
def place_links(model: Model, scratch: Scratch, rates: FloatArray, with_feet: bool) -> None:
    """Gather the mass matrix, and the loads of gravity, springs and velocity. With R = e^{iα}:

    M·c̈ + iRS·α̈ + RS′·φ̈  = M·g + R(α̇²S − 2iα̇φ̇S′ − φ̇²S″)
    RS×c̈ + P·α̈ + A·φ̈     = RS×g − P′φ̇α̇ − A′φ̇²
    RS′·c̈ + A·α̈ + J·φ̈    = RS′·g − ½J′φ̇² + ½P′α̇² + Q
    """
    world, chassis, values = model.world[0], scratch.chassis[0], scratch.values
    spin, rotation = chassis.pitch_rate, chassis.rotation
    chassis.force = scaled(world.gravity, world.mass) - world.drawbar
    chassis.torque, chassis.moment, chassis.polar = 0.0, 0j, world.pitch_inertia
    rates[at.DRAWBAR] = world.drawbar * chassis.velocity.real
    for index in range(len(model.drives)):
        drive, now = model.drives[index], scratch.drives[index]
        phi, rate, count, hub = now.phi, now.phi_rate, drive.count, drive.hub
        if drive.body_period > 0:
            phi -= drive.body_period * math.floor(phi / drive.body_period)
        _look_up(
            model.edges, model.polynomials, drive.body_edge, drive.body_page, drive.body_pages,
            0, drive.body_cells, phi, drive.body_columns if with_feet else at.BODY_COLUMNS, values,
        )  # fmt: skip
        own, own_1 = complex(values[0], values[1]), complex(values[2], values[3])
        own_2 = complex(values[4], values[5])
        # The tables are about the hub. Move them to the chassis' mass centre.
        moment = scaled(own + scaled(hub, drive.mass), count) * rotation
        now.moment_1 = scaled(own_1, count) * rotation
        chassis.moment += moment
        chassis.polar += count * (values[6] + 2 * dot(hub, own) + drive.mass * dot(hub, hub))
        polar_1 = count * (values[7] + 2 * dot(hub, own_1))
        now.coupling = count * (values[8] + cross(hub, own_1))
        coupling_1 = count * (values[9] + cross(hub, own_2))
        now.inertia, now.spring_energy = count * values[10], count * values[12]

        chassis.force += scaled(moment, spin**2) - scaled(turned(now.moment_1), 2 * spin * rate)
        chassis.force -= scaled(own_2, count * rate**2) * rotation
        chassis.torque += cross(moment, world.gravity) - polar_1 * rate * spin - coupling_1 * rate**2
        now.load = dot(now.moment_1, world.gravity) + polar_1 * spin**2 / 2
        now.load += count * (values[13] + values[14] - values[11] * rate**2 / 2)
        rates[at.LOAD] -= count * values[14] * rate
        if with_feet:
            for foot in range(drive.feet):
                k = at.BODY_COLUMNS + foot * at.FOOT_COLUMNS
                _place_foot(
                    chassis, scratch.feet[drive.first_foot + foot], rate,
                    hub + complex(values[k], values[k + 1]), complex(values[k + 2], values[k + 3]),
                    complex(values[k + 4], values[k + 5]), values[k + 6], values[k + 7],
                )  # fmt: skip
    last = len(model.feet) - 1
    if with_feet and last >= 0 and model.feet[last].drive < 0:
        _place_foot(chassis, scratch.feet[last], 0.0, model.feet[last].pole, 0j, 1 + 0j, 0.0, 0.0)


@inlined
def _place_foot(
    chassis: Record, now: Record, rate: float,
    pole: complex, pole_1: complex, rotation: complex, angle: float, angle_1: float,
) -> None:  # fmt: skip
    arm = pole * chassis.rotation
    now.pole, now.rotation = chassis.position + arm, rotation * chassis.rotation
    now.own_velocity, now.own_spin = pole_1 * chassis.rotation, angle_1
    now.velocity = chassis.velocity + scaled(turned(arm), chassis.pitch_rate) + scaled(now.own_velocity, rate)
    now.angle, now.spin = angle + chassis.pitch, angle_1 * rate + chassis.pitch_rate
    now.force, now.couple, now.centre = 0j, 0.0, 0j
    now.pressed, now.grip, now.slip, now.load_share = 0.0, 0.0, 0.0, 0.0
