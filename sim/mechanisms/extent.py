"""How much room a mechanism takes as it turns."""

import numpy as np

from ..arrays import FloatArray, dot
from ..recent import recent
from .base import Mechanism

_ANGLES = 48


def _farthest(mechanism: Mechanism, phi: FloatArray, outline_points: int) -> FloatArray:
    """Each link sees the hub at h, so that its points' distances are one product:  |ζ|² − 2ζ·h + |h|²"""
    poses, found = mechanism.poses(phi), []
    drawn: dict[str, list[complex]] = {name: [] for name in poses}
    for link, place in mechanism.points.values():
        drawn[link].append(place)
    for name, link in mechanism.links.items():
        drawn[name] += [*(end for bar in link.bars for end in bar), *(weight.place for weight in link.weights)]
    shapes = {name: np.array(places, complex) for name, places in drawn.items()}
    for foot in mechanism.feet.values():
        if foot.sole is None:
            found.append((np.abs(poses[foot.link].position(foot.centre)) + foot.radius) ** 2)
        else:
            shapes[foot.link] = np.append(shapes[foot.link], foot.sole[:: (len(foot.sole) - 1) // (outline_points - 1)])
    for name, places in shapes.items():
        if len(places):
            pose = poses[name]
            hub = pose.drawn_pole - pose.pole.position * pose.rotation.conj()
            products = places.view(float).reshape(-1, 2) @ hub.view(float).reshape(-1, 2).T
            found.append((dot(places, places)[:, None] - 2 * products).max(axis=0) + dot(hub, hub))
    return np.sqrt(np.max(found, axis=0).clip(0))


@recent
def swept_radius(mechanism: Mechanism, exact: bool = False) -> float:
    """The farthest that any part gets from the hub: to a few percent, or `exact` to about 1e-7."""
    low, high = mechanism.span
    count = _ANGLES * max(round((high - low) / (2 * np.pi)), 1)
    phi = low + (high - low) * (np.arange(count) + 0.5) / count
    if not exact:
        return float(_farthest(mechanism, phi, 9).max())
    phi = np.linspace(*((phi[0], phi[-1]) if mechanism.reach else (low, high)), 4 * count + 1)
    best = int(_farthest(mechanism, phi, 17).argmax())
    near = _farthest(mechanism, np.linspace(phi[max(best - 1, 0)], phi[min(best + 1, len(phi) - 1)], 33), 513)
    best = int(near.argmax())
    if best in (0, len(near) - 1):
        return float(near[best])
    before, top, after = near[best - 1 : best + 2]
    return float(top + (after - before) ** 2 / (8 * (2 * top - before - after)))  # the vertex of their parabola
