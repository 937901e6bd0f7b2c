"""How far out, and how fast, a mechanism's colliders can go."""

from collections.abc import Sequence

import numpy as np

from ..arrays import FloatArray
from .colliders import Collider
from .tables import Pose, Tabulated

BETWEEN_EDGES = 1.1  # by which a value within a cell of the table may exceed those at its edges


def bounds_of(colliders: Sequence[Collider], pages: Sequence[int], table: Tabulated) -> tuple[FloatArray, FloatArray]:
    """Of each one's points: the greatest distance from the hub, and the greatest speed by φ at each table edge."""
    counts = [len(collider.cores) for collider in colliders]
    cores, firsts = [core for collider in colliders for core in collider.cores], np.cumsum([0, *counts[:-1]])
    drawn, reach = np.array([core.pole for core in cores])[:, None], np.array([core.reach for core in cores])[:, None]
    pose = table.at_edges(Pose, np.repeat(pages, counts).tolist())
    arms = drawn * pose["rotation"]
    distances = BETWEEN_EDGES * (np.abs(pose["pole"] + arms) + reach).max(axis=1)
    speeds = np.abs(pose["pole_1"] + 1j * pose["angle_1"] * arms) + np.abs(pose["angle_1"]) * reach
    return np.maximum.reduceat(distances, firsts), np.maximum.reduceat(speeds, firsts)
