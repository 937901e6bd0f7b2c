"""Which faces a rim may touch. The list has a margin, so it lasts for many steps, and it never changes a force."""

import math

from ..compiled import inlined, internal
from .patch import Patch, vertex_of
from .rims import BULGE, Rim, farthest, normal_of, reach_to
from .vectors import Axes, Vec, along, apart, inner, minus, outer, plus, times, to_own, to_world

MOST_NEAR = 4096  # faces
_FEW, _MANY, _CROWDED = 4, 16, 128  # faces: the margin grows, shrinks, or shrinks at once
_LEAST_MARGIN = 0.15  # of the skin


@inlined
def keep_list(patch: Patch, rim: Rim, pole: Vec, axes: Axes) -> float:
    """Gives a bound on how far any point of the rim has moved since its faces were listed."""
    moved = apart(pole, rim.listed_pole) + rim.turning_reach * apart(axes.x, rim.listed_x)
    moved += 2 * rim.reach * apart(axes.z, rim.listed_z)
    if moved <= rim.margin:
        return moved
    _list_again(patch, rim, pole, axes)
    return 0.0


@internal
def _list_again(patch: Patch, rim: Rim, pole: Vec, axes: Axes) -> None:
    least = _LEAST_MARGIN * rim.skin
    margin = rim.margin * (2.0 if rim.count <= _FEW else 0.5 if rim.count > _MANY else 1.0)
    rim.margin = max(min(margin, rim.most_margin), least)
    rim.listed_pole, rim.listed_x, rim.listed_z = pole, axes.x, axes.z
    while not _walk_tree(patch, rim, pole, axes, _CROWDED if rim.margin > least else MOST_NEAR) and rim.margin > least:
        rim.margin = max(rim.margin / 4, least)


@inlined
def _extent(half: Vec, direction: Vec) -> float:
    return abs(direction.x) * half.x + abs(direction.y) * half.y + abs(direction.z) * half.z


@inlined
def _walk_tree(patch: Patch, rim: Rim, pole: Vec, axes: Axes, most: int) -> bool:
    """False if it stopped at `most` faces."""
    limit, far = rim.skin + rim.margin + BULGE * rim.reach, rim.reach + rim.margin
    floor = to_world(axes, farthest(rim, to_own(axes, Vec(0.0, -1.0, 0.0)))).y - limit
    rim.count, patch.waiting[0], waiting = 0, len(patch.boxes) - 1, 1
    while waiting:
        waiting -= 1
        index = patch.waiting[waiting]
        box = patch.boxes[index]
        centre, half = minus(box.centre, pole), box.half
        outside = Vec(
            max(abs(centre.x) - half.x, 0.0), max(abs(centre.y) - half.y, 0.0), max(abs(centre.z) - half.z, 0.0)
        )
        if centre.y + half.y < floor or inner(outside, outside) > far * far:
            continue
        if abs(inner(centre, axes.z)) - _extent(half, axes.z) > limit:
            continue
        if inner(half, half) < far * far:
            reach = reach_to(rim, to_own(axes, centre))
            if reach.gap - _extent(half, to_world(axes, normal_of(reach))) > limit:
                continue
        for inside in range(box.first, box.last + 1):
            if index >= patch.leaves:
                patch.waiting[waiting] = inside
                waiting += 1
                continue
            _try_face(patch, rim, pole, axes, inside, limit)
            if rim.count == most:
                return False
    return True


@inlined
def _try_face(patch: Patch, rim: Rim, pole: Vec, axes: Axes, face: int, limit: float) -> None:
    """Two planes may part it from the core: its own, and the one across the way to its middle."""
    first = 4 * face
    a, b = minus(vertex_of(patch, patch.faces[first]), pole), minus(vertex_of(patch, patch.faces[first + 1]), pole)
    c, d = minus(vertex_of(patch, patch.faces[first + 2]), pole), minus(vertex_of(patch, patch.faces[first + 3]), pole)
    normal = outer(minus(c, a), minus(d, b))
    area = math.sqrt(inner(normal, normal))
    normal = times(normal, 1 / area) if area > 0 else Vec(0.0, 1.0, 0.0)
    height = -inner(normal, a)
    toward = to_own(axes, times(normal, -1.0 if height > 0 else 1.0))
    gap = abs(height) - inner(toward, farthest(rim, toward))
    if gap > limit:
        return
    far, is_wide = rim.reach + rim.margin, area > 0
    for start, end in ((a, b), (b, c), (c, d), (d, a)):
        inward = outer(normal, minus(end, start))
        room, needed = -inner(inward, start), far * math.sqrt(inner(inward, inward))
        if room < -needed:
            return
        is_wide = is_wide and room >= needed
    if not is_wide:
        middle = times(plus(plus(a, b), plus(c, d)), 0.25)
        reach = reach_to(rim, to_own(axes, middle))
        way = to_world(axes, normal_of(reach))
        on_core = along(middle, way, -reach.gap)
        if reach.gap > 0:
            gap = max(gap, min(inner(a, way), inner(b, way), inner(c, way), inner(d, way)) - inner(on_core, way))
        if gap > limit:
            return
    near = rim.near[rim.count]
    near.face, near.gap, near.is_wide = face, gap - BULGE * rim.reach, is_wide
    near.normal, near.offset = normal, inner(normal, pole) - height
    rim.count += 1
