"""The loads that cause a mechanism's friction, as splines of φ. Each is linear in the causes listed here."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..jit.structs import whole_lanes
from ..kinematics.lookup import Tabulated
from ..kinematics.splines import ORDER, tabulate
from ..kinematics.tables import breaks_of
from ..mechanisms.base import Action, FrictionElement, Mechanism, Poses
from ..mechanisms.reduction import generalised_force, moving_masses, scaled, spring_loads
from ..recent import recent
from .loads import FreeBodies, JointLoads

# In the hub frame: the hub's acceleration less gravity, the frame's ω̇, ω² and ω·φ̇, then φ̇², φ̈, 1, and the heading
# where it is positive and negative. Each link that touches the ground adds its force, and its couple about the hub.
HUB_X, HUB_Y, SPIN_RATE, SPIN_SQUARED, CORIOLIS, RATE_SQUARED, RATE_CHANGE, STEADY, FORWARD, BACKWARD = range(10)
FIRST_GROUND = 10
# The order and tolerance, for the ideal model and for the others. Their own tolerance is far looser.
_FINENESS = {True: (ORDER, 1e-9), False: (4, 2e-2)}


class FrictionTable(NamedTuple):
    """Its rows are the causes, one for each of `fed_back` and of `teeth`, and last the elements' rates.

    Each has `lanes` columns. Those hold the elements' loads, then any other tooth force. The last is always zero.
    """

    table: Tabulated
    elements: list[FrictionElement]
    causes: int
    lanes: int
    fed_back: list[int]  # the elements whose own resistance is large enough to load the joints
    teeth: list[int]  # the lanes of the tooth forces whose size loads the bearings


@recent
def friction_table(mechanism: Mechanism, touching: Sequence[str], is_ideal: bool) -> FrictionTable:
    breaks = breaks_of(mechanism)
    somewhere = (breaks[:1] + breaks[1:2]) / 2
    elements = mechanism.friction_elements(somewhere, mechanism.poses(somewhere))
    fed_back = [place for place, element in enumerate(elements) if element.wedges or not element.loads]
    causes = FIRST_GROUND + 3 * len(touching)
    summed = [list(load) for element in elements for load in element.loads]  # the reactions in each lane
    sources = [each.source for each in mechanism.separations] if summed else []
    others = [source for source in sources if [source] not in summed]
    summed += [[source] for source in others]
    teeth, first_tooth = [summed.index([source]) for source in sources], causes + len(fed_back)
    lanes = whole_lanes(max(len(summed) + 1, len(elements)))

    def columns(phi: FloatArray) -> FloatArray:
        poses = mechanism.poses(phi)
        elements = mechanism.friction_elements(phi, poses)
        found = np.zeros((len(phi), first_tooth + len(teeth) + 1, lanes))
        if loads := [load for element in elements for load in element.loads]:
            bodies = _free_bodies(mechanism, phi, poses, touching, [elements[place].resists for place in fed_back])
            system, passing = JointLoads(bodies), [each.passed(poses) for each in mechanism.separations]
            for lane, load in enumerate([*loads, *({source: 1.0} for source in others)]):
                found[:, :first_tooth, lane] = np.transpose(
                    sum(weight * system.sizes[at] for at, weight in load.items())
                )
                for row, passed in enumerate(passing, first_tooth):
                    found[:, row, lane] = sum(weight * passed.get(at, 0.0) for at, weight in load.items())
        for lane, element in enumerate(elements):
            found[:, -1, lane] = generalised_force(mechanism, poses, element.resists)
        return found.reshape(len(phi), -1)

    table = tabulate(columns, breaks, *_FINENESS[is_ideal])
    return FrictionTable(Tabulated(table.x, table.c), elements, causes, lanes, fed_back, teeth)


def _free_bodies(
    mechanism: Mechanism, phi: FloatArray, poses: Poses, touching: Sequence[str], fed_back: Sequence[Sequence[Action]]
) -> FreeBodies:
    """Each row of the table is a load case. At each link's mass centre, the joints must supply

    F = m·(a + (iω̇ − ω²)·z + 2iωφ̇·z′ + z″φ̇² + z′φ̈)      C = I·(ω̇ + ψ″φ̇² + ψ′φ̈)      less the loads on it
    """
    first_fed = FIRST_GROUND + 3 * len(touching)
    mass, inertia, centres, spin, spin_1 = moving_masses(mechanism, poses)
    z, z_1, shape = centres.position, centres.velocity, (first_fed + len(fed_back), *spin.shape)
    force, couple = np.zeros(shape, complex), np.zeros(shape)
    force[HUB_X], force[HUB_Y], force[SPIN_RATE], force[SPIN_SQUARED] = 1, 1j, 1j * z, -z
    force[CORIOLIS], force[RATE_SQUARED], force[RATE_CHANGE] = 2j * z_1, centres.acceleration, z_1
    couple[SPIN_RATE], couple[RATE_SQUARED], couple[RATE_CHANGE] = 1, spin_1, spin
    by_link: Any = (mass * force).swapaxes(0, 1), (inertia * couple).swapaxes(0, 1)
    bodies = FreeBodies.of(mechanism, poses, z[:, None], *by_link)
    for place, link in enumerate(touching):
        for row, load in enumerate(((1.0, 0.0), (1j, 0.0), (0.0, 1.0)), FIRST_GROUND + 3 * place):
            bodies.push(link, 0j, *load, row)
    at_rest = mechanism.applied(phi, poses, 0.0)
    bodies.bear([*spring_loads(mechanism, poses)[0], *at_rest], STEADY)
    for row, heading in ((FORWARD, 1.0), (BACKWARD, -1.0)) if mechanism.one_way_loads else ():
        bodies.bear([*mechanism.applied(phi, poses, heading), *scaled(at_rest, -1.0)], row)
    for row, actions in enumerate(fed_back, first_fed):
        bodies.bear(actions, row)
    return bodies


def friction_channels(elements: Sequence[FrictionElement]) -> Iterator[tuple[str, str]]:
    """For each, the path within its mechanism and the unit of how much it resists."""
    seen: Counter[str] = Counter()
    for element in elements:
        seen[element.joint] += 1
        number = seen[element.joint] if seen[element.joint] > 1 else ""
        unit = "N m" if np.count_nonzero(element.resists[0].couple) else "N"
        yield f"friction/{element.joint}/resistance{number}", unit
