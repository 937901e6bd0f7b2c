"""How far out, and how fast, a mechanism's colliders can go."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..kinematics.lookup import Tabulated
from ..kinematics.tables import Pose
from .colliders import Collider

BETWEEN_EDGES = 1.1  # by which a value within a cell of the table may exceed those at its edges


class Bounds(NamedTuple):
    """Of all their outlines."""

    farthest: float  # from the hub
    speeds: FloatArray  # the greatest by φ, at each edge of the table


def bounds_of(colliders: Sequence[Collider], pages: Sequence[int], table: Tabulated) -> Bounds:
    cores = [core for collider in colliders for core in collider.all_cores]
    pose = table.at_edges(Pose, [page for own, page in zip(colliders, pages, strict=True) for _ in own.all_cores])
    arms = np.array([[core.pole] for core in cores]) * pose["rotation"]
    distances = np.abs(pose["pole"] + arms) + [[core.reach] for core in cores]
    turning = np.abs(pose["angle_1"]) * [[core.turning_reach] for core in cores]
    speeds = np.abs(pose["pole_1"] + 1j * pose["angle_1"] * arms) + turning
    return Bounds(BETWEEN_EDGES * distances.max(), speeds.max(axis=0))
