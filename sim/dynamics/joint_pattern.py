"""Where a mechanism's reactions stand in its Newton–Euler equations, and the steps that solve those.

Each link gives three equations, and each unknown reaction a column. Most entries are zero whatever the pose, so the
system is split into its smallest blocks. Most of those are one equation with a constant entry, which takes one step.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from ..arrays import FloatArray, cross
from ..compiled import entry
from ..kinematics.lagrange import positions_of
from ..mechanisms.base import FRAME, Action, Mechanism, Poses, Reaction
from ..native.primitives import from_place
from ..native.structs import Struct, Table
from .blocks import Block, blocks_of

_Term = tuple[int, float]  # a row of the factors, and a weight
_ONES = 0  # the first of those rows


class Step(Struct):
    """Of rows with a value at each angle:  target += weight·factor·source"""

    target: int
    source: int
    factor: int
    weight: float


class Steps(Struct):
    all: Table[Step]


@entry
def take_steps(
    steps: Steps, first: int, end: int, factors: FloatArray, sources: FloatArray, targets: FloatArray,
    cases: int, angles: int,
) -> None:  # fmt: skip
    """Sources and targets are by row, load case and angle."""
    for place in range(first, end):
        step = steps.all[place]
        factor, weight = from_place(factors, step.factor * angles), step.weight
        for case in range(cases):
            source = from_place(sources, (step.source * cases + case) * angles)
            target = from_place(targets, (step.target * cases + case) * angles)
            for angle in range(angles):
                target[angle] += weight * factor[angle] * source[angle]


def _steps_of(rows: list[tuple[int, int, int, float]]) -> Steps:
    table = Table(Step, len(rows))
    table.rows[:] = rows or 0
    return Steps(all=table)


class Pattern:
    """The rows of `solving` are the equations' right sides, then the columns' sizes. `summing` adds those by joint."""

    def __init__(self, mechanism: Mechanism, reactions: list[Reaction]) -> None:
        drive = (Action(mechanism.input_link, mechanism.input_point, couple=mechanism.sense),)
        links = {name: place for place, name in enumerate(mechanism.links)}
        self.equations, self.columns = 3 * len(links), len(reactions) + 1
        self.entries: dict[tuple[int, int], list[_Term]] = defaultdict(list)  # by row and column
        self.joints: dict[tuple[str, str], int] = {}  # the first of three rows of the sums, by point and link
        self._loaded = [[(each.point, each.link) for each in reaction] for reaction in reactions]
        self.first_sums: list[int] = []  # each column's first step of `summing`
        self._varying: list[FloatArray] = []
        sums, pushes = [], []
        for column, reaction in enumerate([*reactions, drive]):
            self.first_sums.append(len(sums))
            for action in reaction:
                link, point, force, couple = action
                first = self.joints.setdefault((point, link), 3 * len(self.joints))
                for part, term in self._terms(force.real, force.imag, couple):
                    sums.append((first + part, column, *term))
                    if link != FRAME:
                        self.entries[3 * links[link] + part, column].append(term)
                if link != FRAME and (isinstance(force, np.ndarray) or force):
                    pushes.append((action, column))
        for factor, (action, column) in enumerate(pushes, len(self._varying) + 1):
            self.entries[3 * links[action.link] + 2, column].append((factor, 1.0))
        self.entries, self.summing, self.is_steady = dict(self.entries), _steps_of(sums), not self._varying
        self._plan_moments(mechanism, links, [action for action, _ in pushes])
        self._plan_solving()

    def _terms(self, *parts: Any) -> list[tuple[int, _Term]]:
        found = []
        for part, value in enumerate(parts):
            if isinstance(value, np.ndarray):
                self._varying.append(value)
                found.append((part, (len(self._varying), 1.0)))
            elif value:
                found.append((part, (_ONES, value)))
        return found

    def _plan_moments(self, mechanism: Mechanism, links: dict[str, int], pushes: list[Action]) -> None:
        points = {name: place for place, name in enumerate(dict.fromkeys(each.point for each in pushes), len(links))}
        self._places = [(name, link.centre) for name, link in mechanism.links.items()]
        self._places += [mechanism.points[name] for name in points]
        self._ends = np.array([(points[each.point], links[each.link]) for each in pushes]).T
        self._forces = np.empty((len(pushes), len(self._varying[0]) if self._varying else 1), complex)
        for row, each in zip(self._forces, pushes, strict=True):
            row[:] = each.force

    def _plan_solving(self) -> None:
        self.dense: list[tuple[int, Block]] = []  # those that take more, each with the count of steps before it
        steps = []
        for block in blocks_of(tuple(self.entries), self.equations, self.columns):
            terms = self.entries.get((block.rows[0], block.columns[0]), [])
            if len(block.rows) == len(block.columns) == len(terms) == 1 and terms[0][0] == _ONES:
                steps.append((self.equations + block.columns[0], block.rows[0], _ONES, 1 / terms[0][1]))
            else:
                self.dense.append((len(steps), block))
            for column, later_rows in zip(block.columns, block.later_rows, strict=True):
                for row in later_rows:
                    source = self.equations + column
                    steps += [(row, source, factor, -weight) for factor, weight in self.entries[row, column]]
        self.solving = _steps_of(steps)

    def joints_of(self, columns: range) -> dict[tuple[str, str], int]:
        """Those of `joints` that these reactions load."""
        if len(columns) == len(self._loaded):
            return self.joints
        return {key: self.joints[key] for column in columns for key in self._loaded[column]}

    def factors(self, poses: Poses) -> FloatArray:
        """By row and angle: ones, the parts of reactions that vary, and each force's moment about its mass centre."""
        places, first = positions_of(poses, self._places), len(self._varying) + 1
        found = np.ones((first + len(self._forces), places.shape[1]))
        if self._varying:
            found[1:first] = self._varying
        found[first:] = cross(places[self._ends[0]] - places[self._ends[1]], self._forces)
        return found
