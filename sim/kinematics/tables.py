"""What the stepper needs of one mechanism, as splines. Each struct here is a row of one."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..arrays import FloatArray
from ..drivetrain.gear import Gear
from ..jit.structs import LANES, Struct
from ..mechanisms.base import Mechanism
from ..mechanisms.reduction import generalised_force, moving_masses, reduce_inertia, spring_loads
from ..recent import recent
from .lookup import Tabulated, fill_page
from .splines import ORDER, merge_breaks, tabulate

LOCK_MARGIN = 1e-6  # rad short of a rocker's limit, where its derivatives are still finite
_FINENESS = {True: (ORDER, 1e-12), False: (8, 3e-8)}  # order and tolerance in the ideal model, and in the others
_GEAR_CELL = 0.08  # rad of the shaft. Most laws then need no second round of fitting
REDUCED_PAGES, TILT_PAGE, FIRST_POSE_PAGE = 2, 2, 3


class Gearing(Struct):
    """By the shaft's angle θ, within one period of the gear law. The travel's derivatives are by φ."""

    phi: float
    phi_1: float  # dφ/dθ
    phi_2: float
    travel: float  # X, of the hub as it rolls on a plane
    travel_1: float
    travel_2: float
    contact_ahead: float  # of the hub


class Reduced(Struct):
    """By the carrier's angle φ, for one copy in the hub frame. The first fields are those of `ReducedInertia`."""

    moment: complex
    moment_1: complex
    moment_2: complex
    polar: float
    polar_1: float
    coupling: float
    coupling_1: float
    inertia: float
    inertia_1: float
    spring_energy: float
    spring_torque: float  # generalised, as is the next
    load_torque: float  # of the working loads at rest


class TiltAndOneWay(Struct):
    """Likewise, what few machines need: the inertia against roll and yaw, and loads that act one way."""

    forward_torque: float  # that the working loads gain as φ rises
    backward_torque: float  # and as it falls
    square: complex  # Q = Σ m·z², for the inertia tensor in space
    square_1: complex


class Pose(Struct):
    """Likewise, of one link: its material point that is drawn at the origin, and its turn from the drawn pose."""

    pole: complex
    pole_1: complex
    rotation: complex
    angle: float
    angle_1: float


@cache
def fixed_table() -> Tabulated:
    """Only the `Pose` of something that is fixed to the chassis."""
    coefficients = np.zeros((ORDER, 1, LANES))
    fill_page(coefficients[-1], 0, Pose, rotation=1 + 0j)
    return Tabulated(np.array([0.0, 1.0]), coefficients)


@recent
def gear_table(gear: Gear, mechanism: Mechanism, is_ideal: bool) -> Tabulated:
    gait = mechanism.gait

    def columns(theta: FloatArray) -> FloatArray:
        phi, ratio, slope = gear.driven_at(theta)
        found = {"phi": phi, "phi_1": 1 / ratio, "phi_2": -slope / (ratio * ratio * ratio)}
        if gait:
            found |= zip(("travel", "travel_1", "travel_2", "contact_ahead"), gait.stance(phi), strict=True)
        fill_page(page := np.zeros((len(theta), LANES)), 0, Gearing, **found)
        return page

    breaks = merge_breaks(gear.breaks[0], gear.breaks[-1], gear.breaks, gait.knots if gait else ())
    table = tabulate(columns, gear.shaft_angle(breaks), *_FINENESS[is_ideal], _GEAR_CELL)
    return Tabulated(table.x, table.c)


@recent
def mechanism_table(mechanism: Mechanism, posed_links: Sequence[str], model: str) -> Tabulated:
    """`Reduced`, `TiltAndOneWay`, and a `Pose` for each of `posed_links`."""

    def columns(phi: FloatArray) -> FloatArray:
        poses = mechanism.poses(phi)
        springs, energy = spring_loads(mechanism, poses)

        def loads(heading: float) -> FloatArray:
            return generalised_force(mechanism, poses, mechanism.applied(phi, poses, heading))

        at_rest = loads(0.0)
        reduced = reduce_inertia(mechanism, poses)._asdict() | {"spring_energy": energy, "load_torque": at_rest}
        reduced["spring_torque"], tilt = generalised_force(mechanism, poses, springs), {}
        if mechanism.one_way_loads:
            tilt = {"forward_torque": loads(1.0) - at_rest, "backward_torque": loads(-1.0) - at_rest}
        if model == "spatial":
            mass, _, centres, *_ = moving_masses(mechanism, poses)
            z, z_1 = centres.position, centres.velocity
            tilt |= {"square": (mass * z**2).sum(axis=0), "square_1": 2 * (mass * z * z_1).sum(axis=0)}
        pages = np.zeros((len(phi), (FIRST_POSE_PAGE + len(posed_links)) * LANES))
        fill_page(pages, 0, Reduced, **reduced)
        fill_page(pages, TILT_PAGE, TiltAndOneWay, **tilt)
        for page, name in enumerate(posed_links, FIRST_POSE_PAGE):
            pose = poses[name]
            pole = pose.position(0j)
            motion = {"pole_1": pose.velocity_at(pole), "angle": pose.angle, "angle_1": pose.spin}
            fill_page(pages, page, Pose, pole=pole, rotation=pose.rotation, **motion)
        return pages

    table = tabulate(columns, breaks_of(mechanism), *_FINENESS[model == "ideal"])
    return Tabulated(table.x, table.c)


def breaks_of(mechanism: Mechanism) -> FloatArray:
    """Over its period or its reach."""
    low, high = mechanism.span
    if mechanism.reach:
        low, high = low + LOCK_MARGIN / 2, high - LOCK_MARGIN / 2
    return merge_breaks(low, high, mechanism.knots)
