"""How much room a mechanism takes as it turns."""

import numpy as np

from ..arrays import FloatArray
from .base import Mechanism

_ANGLES = 48


def _farthest(mechanism: Mechanism, phi: FloatArray, outline_points: int) -> FloatArray:
    poses = mechanism.poses(phi)
    drawn = {
        name: [*(end for bar in link.bars for end in bar), *(weight.place for weight in link.weights)]
        for name, link in mechanism.links.items()
    }
    found = [np.abs(mechanism.place(name, poses)) for name in mechanism.points]
    for foot in mechanism.feet.values():
        if foot.sole is None:
            found.append(np.abs(poses[foot.link].position(foot.centre)) + foot.radius)
        else:
            drawn[foot.link] += list(foot.outline(outline_points))
    for name, points in drawn.items():
        if points:
            found.append(np.abs(poses[name].position(np.array(points)[:, None])).max(axis=0))
    return np.max(found, axis=0)


def swept_radius(mechanism: Mechanism, exact: bool = False) -> float:
    """The farthest that any part gets from the hub: to a few percent, or `exact` to about 1e-7."""
    low, high = mechanism.span
    phi = low + (high - low) * (np.arange(_ANGLES) + 0.5) / _ANGLES
    if not exact:
        return float(_farthest(mechanism, phi, 9).max())
    if not mechanism.reach:
        phi = np.linspace(low, high, _ANGLES + 1)
    phi = np.linspace(phi[0], phi[-1], 4 * _ANGLES + 1)
    for outline_points in (17, 129):
        best = int(_farthest(mechanism, phi, outline_points).argmax())
        phi = np.linspace(phi[max(best - 1, 0)], phi[min(best + 1, len(phi) - 1)], 33)
    return float(_farthest(mechanism, phi, 513).max())
