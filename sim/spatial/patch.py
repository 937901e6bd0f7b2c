"""A region of the ground as compiled code wants it: its faces, under a tree of boxes."""

import numpy as np

from ..arrays import FloatArray, IntArray
from ..compiled import inlined
from ..ground.mesh import Mesh
from ..native.structs import Struct, Table, Vector
from .vectors import Vec

_BRANCHES = 4
_BITS = 15  # of each coordinate, in the order of the faces


class Box(Struct):
    """It holds the boxes `first` to `last`, or in a leaf those faces."""

    centre: Vec
    half: Vec
    first: int
    last: int


class Patch(Struct):
    vertices: Vector
    faces: IntArray  # four corners each, as in a `Mesh`
    kinds: IntArray
    boxes: Table[Box]  # the leaves come first, and the root last
    leaves: int
    waiting: IntArray  # room for a walk through the tree
    corner_of: IntArray  # by vertex: where a search may have put it


@inlined
def vertex_of(patch: Patch, vertex: int) -> Vec:
    return Vec(patch.vertices[3 * vertex], patch.vertices[3 * vertex + 1], patch.vertices[3 * vertex + 2])


def lay(patch: Patch, mesh: Mesh) -> None:
    order = _neighbourly_order(mesh.vertices[:, ::2], mesh.faces)
    faces, levels, first = mesh.faces[order], [], 0
    starts = np.arange(0, len(faces), _BRANCHES)
    padded = faces[np.minimum(starts + np.arange(_BRANCHES)[:, None], len(faces) - 1)]
    corners = padded.transpose(0, 2, 1).reshape(4 * _BRANCHES, -1)
    low, high = (
        np.column_stack([most(axis[corners], axis=0) for axis in mesh.vertices.T]) for most in (np.min, np.max)
    )
    levels.append((low, high, starts, np.append(starts[1:], len(faces))))
    while len(low) > 1:
        count, starts = len(low), np.arange(0, len(low), _BRANCHES)
        low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
        levels.append((low, high, first + starts, first + np.append(starts[1:], count)))
        first += count
    low, high, firsts, ends = (np.concatenate(each) for each in zip(*levels, strict=True))
    boxes = Table(Box, len(low))
    boxes.rows["centre"], boxes.rows["half"] = (high + low) / 2, (high - low) / 2
    boxes.rows["first"], boxes.rows["last"] = firsts, ends - 1
    patch.update(vertices=mesh.vertices, faces=faces.ravel(), kinds=mesh.kinds[order], boxes=boxes)
    patch.update(leaves=len(levels[0][0]), waiting=np.zeros(_BRANCHES * len(levels), int))
    patch.corner_of = np.zeros(len(mesh.vertices), int)


def _neighbourly_order(places: FloatArray, faces: IntArray) -> IntArray:
    """Morton's: by the bits of x and z in turn. A few far points are left to share the outermost cells."""
    if len(faces) <= _BRANCHES:
        return np.arange(len(faces))
    low, high = np.percentile(places[:: 1 + len(places) // 1000], [2, 98], axis=0)
    cells = (np.clip((places - low) / max((high - low).max(), 1e-9) / 2 + 0.25, 0, 1) * (2**_BITS - 1)).astype(
        np.uint32
    )
    for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        cells = (cells | cells << shift) & mask
    return np.argsort((cells[:, 0] << 1 | cells[:, 1])[faces[:, 0]], kind="stable")
