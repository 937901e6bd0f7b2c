"""Joint loads by Newton–Euler on each link, for any mechanism.

Each link gives three equations, and each unknown reaction a column. Most entries are zero whatever the
pose, so the system is first split into its smallest blocks, which are solved for all samples at once.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import ComplexArray, FloatArray, cross
from ..kinematics.lagrange import positions_of
from ..mechanisms.base import FRAME, Action, Mechanism, Poses, Reaction
from .blocks import blocks_of

Wrench = tuple[ComplexArray, FloatArray]  # a force, and a couple
_Place = tuple[int, int]  # a row and a column
_MOST_DENSE_ENTRIES = 4_000_000  # held at once


class _Pattern:
    """Where a mechanism's reactions stand in its equations. Values are numbers, or hold one for each angle."""

    def __init__(self, mechanism: Mechanism, reactions: list[Reaction]) -> None:
        drive = (Action(mechanism.input_link, mechanism.input_point, couple=mechanism.sense),)
        first_row = {name: 3 * place for place, name in enumerate(mechanism.links)}
        self.entries: dict[_Place, Any] = {}  # all but the moments of forces
        self.shares: list[list[tuple[tuple[str, str], int, Any]]] = []  # of each column: a point and link, and a part
        self.moments: list[_Place] = []
        pushes: list[Action] = []
        for column, reaction in enumerate([*reactions, drive]):
            self.shares.append([])
            for action in reaction:
                link, point, force, couple = action
                parts = [each for each in enumerate((force.real, force.imag, couple)) if not _is_absent(each[1])]
                self.shares[-1] += [((point, link), *each) for each in parts]
                for part, value in parts if link != FRAME else ():
                    place = first_row[link] + part, column
                    self.entries[place] = _plus(self.entries.get(place, 0.0), value)
                if link != FRAME and not _is_absent(force):
                    self.moments.append((first_row[link] + 2, column))
                    pushes.append(action)
        self.is_steady = not any(isinstance(share, np.ndarray) for own in self.shares for *_, share in own)
        self.forces = np.empty((len(pushes), max(np.size(each.force) for each in pushes)), complex)
        for row, each in zip(self.forces, pushes, strict=True):
            row[:] = each.force
        # Each link's mass centre and then each distinct point, as a link and a drawn place.
        links, points = mechanism.links, list(dict.fromkeys(each.point for each in pushes))
        self.places = [(name, link.centre) for name, link in links.items()] + [mechanism.points[at] for at in points]
        self.ends = np.array([(len(links) + points.index(each.point), first_row[each.link] // 3) for each in pushes]).T


_steady: WeakKeyDictionary[Mechanism, _Pattern] = WeakKeyDictionary()  # the patterns that don't depend on the pose


class JointSystem:
    """At some angles, in the hub frame."""

    def __init__(self, mechanism: Mechanism, phi: FloatArray, poses: Poses) -> None:
        self._mechanism, self._count = mechanism, len(phi)
        self._pattern = pattern = _steady.get(mechanism) or _Pattern(mechanism, mechanism.reactions(phi, poses))
        if pattern.is_steady:
            _steady[mechanism] = pattern
        places, self._entries = positions_of(poses, pattern.places), dict(pattern.entries)
        moments = cross(places[pattern.ends[0]] - places[pattern.ends[1]], pattern.forces)
        for place, moment in zip(pattern.moments, moments, strict=True):
            self._entries[place] = self._entries[place] + moment if place in self._entries else moment

    def sizes(self, needed: Mapping[str, Wrench]) -> list[FloatArray]:
        """Of each reaction, and last of the torque that drives the input link along φ.

        `needed` is what the joints must supply to each link, about its mass centre. Angles run along the last axis.
        """
        wrenches = (needed[name] for name in self._mechanism.links)
        left, solved = [part for force, couple in wrenches for part in (force.real, force.imag, couple)], {}
        for rows, columns, later_rows in blocks_of(tuple(self._entries), len(left), len(self._pattern.shares)):
            for column, size, later in zip(columns, self._solve(rows, columns, left), later_rows, strict=True):
                solved[column] = size
                for row in later:
                    entry = self._entries[row, column]
                    is_minus_one = not isinstance(entry, np.ndarray) and entry == -1
                    left[row] = left[row] + size if is_minus_one else left[row] - _times(entry, size)
        return [solved[column] for column in range(len(solved))]

    def wrenches(self, sizes: list[FloatArray], indices: Iterable[int]) -> dict[tuple[str, str], Wrench]:
        """What these reactions add up to at each (point, link)."""
        parts: dict[tuple[str, str], list[Any]] = defaultdict(lambda: [0.0, 0.0, 0.0])
        for index in indices:
            for key, part, share in self._pattern.shares[index]:
                totals = parts[key]
                totals[part] = _plus(totals[part], _times(share, sizes[index]))
        found, nothing = {}, np.zeros(self._count)
        for key, (x, y, couple) in parts.items():
            force = np.empty(self._count, complex)
            force.real, force.imag = x, y
            found[key] = force, nothing if _is_absent(couple) else couple
        return found

    def _solve(self, rows: list[int], columns: list[int], left: list[FloatArray]) -> Any:
        entries = self._entries
        if len(rows) == len(columns) == 1 and _is_never_zero(entry := entries[rows[0], columns[0]]):
            return [_times(1 / entry, left[rows[0]])]
        shape = left[0].shape
        stride = max(_MOST_DENSE_ENTRIES // (len(rows) * len(columns)), 1)
        known = np.array([left[row] for row in rows]).reshape(len(rows), -1, self._count).transpose(2, 0, 1)
        sizes = np.empty((self._count, len(columns), known.shape[-1]))
        for start in range(0, self._count, stride):
            part = slice(start, start + stride)
            matrix = np.zeros((len(known[part]), len(rows), len(columns)))
            for i, row in enumerate(rows):
                for j, column in enumerate(columns):
                    if (row, column) in entries:
                        matrix[:, i, j] = np.broadcast_to(entries[row, column], self._count)[part]
            try:
                sizes[part] = np.linalg.solve(matrix, known[part])
            except np.linalg.LinAlgError:
                # Redundant joints, or a change point: rigid parts don't decide the loads, so take the least.
                sizes[part] = np.linalg.pinv(matrix) @ known[part]
        return np.ascontiguousarray(sizes.transpose(1, 2, 0)).reshape(len(columns), *shape)


def _is_absent(value: Any) -> bool:
    return type(value) is not np.ndarray and value == 0


def _is_never_zero(value: Any) -> bool:
    return bool(value.all()) if isinstance(value, np.ndarray) else value != 0


def _plus(first: Any, second: Any) -> Any:
    return second if _is_absent(first) else first + second


def _times(factor: Any, values: Any) -> Any:
    return values if not isinstance(factor, np.ndarray) and factor == 1 else factor * values
