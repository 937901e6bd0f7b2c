"""The inertia that a root shaft turns: for its speed controller, and to catch a free shaft that has none."""

import numpy as np
from scipy.interpolate import PPoly

from ..errors import InputError
from ..kinematics.lookup import Tabulated
from ..kinematics.tables import Reduced
from ..machine import Machine, Mount

_NONE = 1e-9  # of the typical inertia
_SHORT_OF = 1e-3  # rad before an angle of no inertia, where the speed is still finite
ADD_INERTIA = "Give its input link or its motor an inertia, or drive it with a speed motor."


def shaft_inertia(machine: Machine, root: Mount, tables: dict[str, Tabulated]) -> tuple[float, tuple[float, float]]:
    """The typical inertia that one motor turns, and the range of its carrier's angle in which there is some."""
    typical, elsewhere = root.motor.rotor_inertia, 0.0 if root.spec.coupling else root.motor.rotor_inertia
    shaft_speeds = {root.name: 1.0}
    for mount in machine.train(root):
        if chain := mount.chain:
            takeoff = machine.mounts[chain.source].gear.ratio if chain.from_carrier else 1.0
            shaft_speeds[mount.name] = shaft_speeds[chain.source] / takeoff / chain.ratio
        share = (shaft_speeds[mount.name] / mount.gear.ratio) ** 2 * mount.spec.count / root.motors
        own, propelled = carrier_inertias(machine, mount, tables[mount.name])
        flywheel = mount.flywheel * mount.gear.ratio**2
        typical += share * (own + flywheel + propelled)
        elsewhere += share * (own * (mount is not root) + flywheel + propelled * (machine.model == "ideal"))
    if root.is_prescribed or root.pair or elsewhere > _NONE * typical:
        return typical, (-np.inf, np.inf)
    return typical, _range_with_inertia(root, tables[root.name])


def carrier_inertias(machine: Machine, mount: Mount, table: Tabulated) -> tuple[float, float]:
    """What one copy's carrier typically turns: its own links, and its share of the machine's mass."""
    gait, at_edges = mount.mechanism.gait, table.column(Reduced, "inertia")[-1]
    return float(at_edges.mean()), machine.propelled_mass * (gait.stride / gait.stride_angle) ** 2 if gait else 0.0


def _range_with_inertia(mount: Mount, table: Tabulated) -> tuple[float, float]:
    """A slider on massless links has none at its dead centres, where a free crank would turn infinitely fast."""
    inertia = PPoly(table.column(Reduced, "inertia"), table.edges)
    if inertia.c[-1].min() > 0.1 * inertia.c[-1].max():
        return -np.inf, np.inf
    turning_points = np.append(inertia.derivative().roots(extrapolate=False), inertia.x)
    turning_points = turning_points[np.isfinite(turning_points)]
    ahead = turning_points[inertia(turning_points) <= _NONE * np.median(inertia.c[-1])] - mount.spec.phase
    if not mount.mechanism.reach:
        ahead = np.append(ahead % mount.mechanism.period, ahead % mount.mechanism.period - mount.mechanism.period)
    if not inertia.c.any() or (np.abs(ahead) < 2 * _SHORT_OF).any():
        problem = "has no inertia at the start, so its acceleration is undefined."
        fix = "Behind a coupling, give it an inertia or a flywheel." if mount.spec.coupling else ADD_INERTIA
        raise InputError(f"{problem} {fix}", f"mechanisms.{mount.name}")
    low, high = ahead[ahead < 0].max(initial=-np.inf), ahead[ahead > 0].min(initial=np.inf)
    return mount.spec.phase + low + _SHORT_OF, mount.spec.phase + high - _SHORT_OF
