"""Bounding how far and how fast a mechanism's limbs can move, so that those far from the ground are skipped."""

from collections.abc import Sequence

import numpy as np

from ..dynamics.colliders import Collider
from ..dynamics.tables import Pose, Tabulated
from .hard_ground import Crowd
from .limbs import Leeway, Limb

_MARGIN = 0.1  # of how far the mechanism reaches
_BETWEEN_EDGES = 1.1  # by which a value within a cell of the table may exceed those at its edges


def build_crowd(limbs: Sequence[Limb], colliders: Sequence[Collider], table: Tabulated, height: float) -> Crowd:
    owners = np.array([place for place, collider in enumerate(colliders) for _ in collider.cores])
    cores = [core for collider in colliders for core in collider.cores]
    drawn, reach = np.array([core.pole for core in cores])[:, None], np.array([core.reach for core in cores])[:, None]
    pose = table.at_edges(Pose, [limbs[owner].page for owner in owners])
    arms = drawn * pose["rotation"]
    distances = _BETWEEN_EDGES * (np.abs(pose["pole"] + arms) + reach).max(axis=1)
    speeds = np.abs(pose["pole_1"] + 1j * pose["angle_1"] * arms) + np.abs(pose["angle_1"]) * reach
    for place, limb in enumerate(limbs):
        own = owners == place
        limb.leeway = Leeway(farthest=distances[own].max(), fastest=_BETWEEN_EDGES * speeds[own].max())
    speeds = speeds.max(axis=0)
    return Crowd(
        mounting=limbs[0].mounting, limbs=limbs, near=np.zeros(len(limbs)), margin=_MARGIN * distances.max(),
        leeway=Leeway(farthest=distances.max(), fastest=_BETWEEN_EDGES * speeds.max()), height=height,
        step_length=min(each.step_length for each in colliders), fastest=np.maximum(speeds[:-1], speeds[1:]),
    )  # fmt: skip


def forget_ground(crowd: Crowd) -> None:
    """After the ground has changed."""
    crowd.leeway.room = 0.0
    for limb in crowd.limbs:
        limb.leeway.room = 0.0
        for shape in limb.shapes:
            shape.segment = 0
