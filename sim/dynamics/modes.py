"""A train's events: it crosses from one section of a gear law to the next, comes to rest, or is pushed off again.

A train rests where it is pushed back from both sides: by dry friction, by loads that only resist, or by the two
ratios on either side of a sector's edge.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..assembly import MachineAssembly
from ..compiled import inlined, internal, stage
from ..machine import Mount
from ..native.structs import Struct, Vector
from ..scalars import clip, sign
from ..stepping.system import System, evaluate
from .drives import Drive, Section, Train

_RESTING_SWING = 1e-8  # rad. A smaller rattle about a sector's edge counts as rest.
_RELEASE = 1e-9  # rad/s² by which a resting train must be pushed off, so that it doesn't stick again at once
_REVERSAL = 1e-11  # rad/s. Likewise, a train that has just started mustn't count as stopping.

Collide = Callable[[float, FloatArray, Callable[[], None]], None]  # makes a change of ratios, as an impact


class Rest(Struct):
    system: System
    train: Train
    is_dry: bool  # whether its loads depend on its direction
    side: float  # of an edge that it is on: the direction in which its present sections lie
    forward: float  # its acceleration away from where it is, if it set off that way
    backward: float


class Sections(NamedTuple):
    """Of one drive."""

    drive: Drive
    mount: Mount
    corners: list[int]  # the cells of its gear table at which sections begin, and the count of cells

    def numbered(self, index: int) -> Section:
        period, within = divmod(index, len(self.corners) - 1)
        gear, gait, edges = self.mount.gear, self.mount.mechanism.gait, self.drive.gear_table.edges
        first, end, offset = self.corners[within], self.corners[within + 1], period * gear.shaft_period
        return Section(
            index=index, period=period, first_cell=first, end_cell=end, start=edges[first] + offset,
            end=edges[end] + offset, theta_before=offset, phi_before=period * gear.period,
            travel_before=period * gait.stride if gait else 0.0,
        )  # fmt: skip

    def holding(self, theta: float) -> Section:
        starts = self.drive.gear_table.edges[self.corners[:-1]]
        period, local = divmod(theta - starts[0], self.mount.gear.shaft_period)
        within = int(np.searchsorted(starts - starts[0], local + 1e-13, side="right")) - 1
        return self.numbered(int(period) * len(starts) + within)


class Modes:
    def __init__(
        self,
        assembly: MachineAssembly,
        train: Train,
        sections: Sequence[Sections],
        is_dry: bool,
        collide: Collide | None,
    ) -> None:
        self._train, self._sections, self._collide = train, sections, collide
        self._rest = rest = Rest(system=assembly.system, train=train, is_dry=is_dry, side=1.0)
        self._can_rest = not train.axle.is_prescribed and (is_dry or any(each.mount.gear.stepped for each in sections))
        assembly.event(_room_in_sections, train, self._cross_edge)
        if self._can_rest:
            assembly.event(_until_rest_or_release, rest, self._rest_or_release)
        if self._can_rest and is_dry:
            assembly.on_record(_hold_by_friction, rest, first=True)
            assembly.on_record(_relax, train)

    def start(self, state: FloatArray) -> None:
        self._train.direction = sign(state[self._train.axle.speed_slot])
        if self._can_rest and self._rest.is_dry and not self._train.direction:
            self._rest_or_release(0.0, state)

    def _rest_or_release(self, time: float, state: FloatArray) -> None:
        train, rest = self._train, self._rest
        if not train.is_held:
            self._leave_edge()
        state[train.axle.speed_slot] = 0.0
        _find_pushes(rest, time, state, np.empty(len(state)))
        train.is_held = max(rest.forward, rest.backward) < _RELEASE / 2
        train.direction = 0.0 if train.is_held else 1.0 if rest.forward > rest.backward else -1.0
        if train.direction == -rest.side:
            _change_sides(rest)

    def _leave_edge(self) -> None:
        for drive in self._train.drives:
            drive.update(across_edge=None)

    def _cross_edge(self, time: float, state: FloatArray) -> None:
        train, rest = self._train, self._rest
        first = min(train.drives, key=_room)
        rest.side = _nearer_end(first) * sign(first.shaft_1)
        overshoot, is_stepped = -rest.side * _room(first) / abs(first.shaft_1), False
        for sections in self._sections:
            drive, across = sections.drive, None
            # Gears of one train that reach their edges together cross together.
            if drive is first or (_room(drive) < 1e-9 and _nearer_end(drive) * drive.shaft_1 * rest.side > 0):
                across = sections.numbered(drive.section.index + _nearer_end(drive))
                is_stepped |= sections.mount.gear.stepped
            drive.update(across_edge=across)
        rest.side = -rest.side

        def cross() -> None:
            _change_sides(rest)
            if is_stepped and self._can_rest:
                _find_pushes(rest, time, state, np.empty(len(state)))
                back = -(rest.forward if rest.side > 0 else rest.backward)
                swing_is_small = state[train.axle.speed_slot] ** 2 < 2 * back * _RESTING_SWING
                if max(rest.forward, rest.backward) < 0 and swing_is_small:
                    train.update(is_held=True, direction=0.0)
                    state[train.axle.speed_slot] = 0.0
                    state[train.axle.angle_slot] -= overshoot

        if is_stepped and self._collide:
            self._collide(time, state, cross)
        else:
            cross()


def _nearer_end(drive: Drive) -> int:
    return 1 if drive.section.end - drive.theta < drive.theta - drive.section.start else -1


@inlined
def _room(drive: Drive) -> float:
    return min(drive.section.end - drive.theta, drive.theta - drive.section.start)


@stage
def _room_in_sections(train: Train, time: float, state: Vector, rates: Vector) -> float:
    least = math.inf
    if not train.is_held:
        for drive in train.drives:
            # The margin keeps the guard positive just after a crossing, and for a shaft that stands on an edge.
            least = min(least, _room(drive) + 1e-13 * (10 + abs(drive.theta)))
    return least


@inlined
def _change_sides(rest: Rest) -> None:
    rest.side = -rest.side
    for drive in rest.train.drives:
        if drive.across_edge:
            drive.section, drive.across_edge = drive.across_edge, drive.section


@internal
def _try_both_ways(rest: Rest, time: float, state: Vector, rates: Vector) -> None:
    train = rest.train
    was_held, direction, train.is_held = train.is_held, train.direction, False
    for _ in range(2):
        _change_sides(rest)
        train.direction = rest.side
        evaluate(rest.system, time, state, rates)
        if rest.side > 0:
            rest.forward = train.axle.acceleration
        else:
            rest.backward = -train.axle.acceleration
    train.is_held, train.direction = was_held, direction
    evaluate(rest.system, time, state, rates)


@stage
def _find_pushes(rest: Rest, time: float, state: Vector, rates: Vector) -> None:
    _try_both_ways(rest, time, state, rates)


@stage
def _until_rest_or_release(rest: Rest, time: float, state: Vector, rates: Vector) -> float:
    train = rest.train
    if train.is_held:
        _try_both_ways(rest, time, state, rates)
        return _RELEASE - max(rest.forward, rest.backward)
    return train.direction * state[train.axle.speed_slot] + _REVERSAL if rest.is_dry else math.inf


@stage
def _hold_by_friction(rest: Rest, time: float, state: Vector, rates: Vector) -> None:
    """Friction at rest takes as much of its limit as it must. That moves nothing, so only the record needs it."""
    train, axle = rest.train, rest.train.axle
    if train.is_held:
        train.direction = 0.0
        evaluate(rest.system, time, state, rates)
        unheld = axle.torque - axle.needed
        train.direction = sign(unheld)
        evaluate(rest.system, time, state, rates)
        limit = unheld - (axle.torque - axle.needed)
        train.direction *= clip(unheld / limit, 0.0, 1.0) if limit != 0 else 0.0
        evaluate(rest.system, time, state, rates)


@stage
def _relax(train: Train, time: float, state: Vector, rates: Vector) -> None:
    """Recording must leave no trace, or a guard and its reset could disagree."""
    if train.is_held:
        train.direction = 0.0
