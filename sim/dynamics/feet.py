"""Feet as the kernel wants them: a convex core of circular arcs, inside a skin."""

from typing import NamedTuple

import numpy as np

from ..arrays import ComplexArray, FloatArray
from ..mechanisms.base import Foot
from .kernel.layout import ARC, Records

# A flat face would have no single nearest point on flat ground, so it bulges by this share of its length.
_BULGE = 1e-3
_FACE_ANGLE = 2 * np.arctan(2 * _BULGE)  # half the turn of the normal along such a face


class Core(NamedTuple):
    pole: complex  # drawn, and inside the core
    marker: complex  # the middle of the sole, from the pole
    skin: float
    arcs: Records

    @property
    def reach(self) -> float:
        """No part of the foot is farther from its pole."""
        return float(np.abs(self.arcs["start"]).max()) * (1 + 4 * _BULGE) + self.skin


def foot_core(foot: Foot, skin: float) -> Core:
    """The core is the sole moved in by the skin, so the sole stays exact and only the tips are rounded."""
    if foot.sole is None or foot.normals is None:
        return Core(foot.centre, 0j, foot.radius, np.zeros(1, ARC))
    normals = np.exp(1j * foot.normals)
    radii = np.abs(np.diff(foot.sole)) / np.abs(np.diff(normals))
    skin = min(skin, 0.9 * float(radii.min()))
    # Arcs of these radii are laid end to end, so that the outline has no step, however small.
    points = np.append(0, np.cumsum((radii - skin) * np.diff(normals)))
    middle = len(points) // 2
    points += foot.sole[middle] - skin * normals[middle] - points[middle]
    chord = points[0] - points[-1]
    back = foot.normals[-1] + (np.angle(-1j * chord) - foot.normals[-1]) % (2 * np.pi)
    pole = complex(points.mean())
    arcs = _ring(
        np.append(foot.normals, [back - _FACE_ANGLE, back + _FACE_ANGLE]),
        np.append(points, [points[-1], points[0]]) - pole,
        np.append(radii - skin, [0, abs(chord) / (2 * np.sin(_FACE_ANGLE)), 0]),
    )
    return Core(pole, complex(foot.sole[middle]) - pole, skin, arcs)


def box_core(size: tuple[float, float], centre: complex, skin: float) -> Core:
    length, height = size
    skin = min(skin, 0.2 * min(size))
    half = complex(length / 2 - skin - _BULGE * height, height / 2 - skin - _BULGE * length)
    half = complex(max(half.real, length / 10), max(half.imag, height / 10))
    corners = np.array([half.conjugate(), half, -half.conjugate(), -half])
    faces = np.abs(np.roll(corners, -1) - corners) / (2 * np.sin(_FACE_ANGLE))
    angles = np.arange(4)[:, None] * np.pi / 2 + [-_FACE_ANGLE, _FACE_ANGLE]
    starts = np.column_stack([corners, np.roll(corners, -1)])
    arcs = _ring(angles.ravel(), starts.ravel(), np.column_stack([faces, np.zeros(4)]).ravel())
    return Core(centre, -0.5j * height, skin, arcs)


def _ring(angles: FloatArray, starts: ComplexArray, radii: FloatArray) -> Records:
    arcs = np.zeros(len(angles), ARC)
    arcs["angle"], arcs["normal"], arcs["start"], arcs["radius"] = angles, np.exp(1j * angles), starts, radii
    arcs["centre"] = starts - radii * arcs["normal"]
    turns = np.diff(np.angle(starts)) % (2 * np.pi)
    arcs["bearing"] = np.angle(starts[0]) + np.append(0, np.cumsum(turns))
    return arcs
