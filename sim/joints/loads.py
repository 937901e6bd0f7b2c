"""Joint loads by Newton–Euler on each link, for any mechanism, and for many angles at once.

Each link gives three equations: for the forces along x and y, and for the moments about the hub frame's origin.
Each unknown reaction is a column, and the last is the torque that drives the input link along φ.
"""

from collections.abc import Sequence
from functools import cached_property
from types import EllipsisType
from typing import NamedTuple

import numpy as np

from ..arrays import ComplexArray, FloatArray, IntArray, Plane, as_complex, cross
from ..jit.compiled import entry, inlined
from ..jit.primitives import Lanes, from_place, load_lanes, store_lanes
from ..jit.structs import LANES, Struct, Table, Vector, whole_lanes
from ..kinematics.lagrange import positions_of
from ..mechanisms.base import FRAME, Action, Joint, Mechanism, Point, Poses
from ..recent import recent
from .sparse import Blocks, blocks_of, solve_blocks

PlaneLoad = tuple[ComplexArray, FloatArray]  # a force, and a couple
_MOST_DENSE_ENTRIES = 4_000_000  # held at once


class FreeBodies(NamedTuple):
    """What the joints must supply to each link, in the hub frame. Arrays are by link, any load case, and angle."""

    mechanism: Mechanism
    poses: Poses
    forces: ComplexArray
    moments: FloatArray  # about the origin

    @classmethod
    def of(
        cls, mechanism: Mechanism, poses: Poses, centres: ComplexArray, forces: ComplexArray, couples: FloatArray
    ) -> "FreeBodies":
        """From forces through the mass `centres`."""
        return cls(mechanism, poses, forces, couples + cross(centres, forces))

    def copy(self) -> "FreeBodies":
        return self._replace(forces=self.forces.copy(), moments=self.moments.copy())

    def push(
        self, link: str, place: Plane, force: Plane, couple: FloatArray | float, case: int | EllipsisType = ...
    ) -> None:
        """A load on a link, which the joints then needn't supply."""
        if link != FRAME:
            row = list(self.mechanism.links).index(link)
            self.forces[row, case] -= force
            self.moments[row, case] -= couple + cross(place, force)

    def bear(self, actions: Sequence[Action], case: int | EllipsisType = ...) -> None:
        for link, point, force, couple in actions:
            self.push(link, self.mechanism.place(point, self.poses) if np.any(force) else 0j, force, couple, case)


class _UnitLoad(Struct):
    """An `Action` of a reaction or of a separation. Its force is `force` times a row of the rotations."""

    column: int
    end: int
    point: int
    rotation: int
    force: complex
    couple: float


class _UnitLoads(Struct):
    all: Table[_UnitLoad]  # of the reactions, then the drive's, and then of the separations
    in_matrix: int  # how many come before the separations'


class _Pattern(NamedTuple):
    """All that is the same at every angle."""

    units: _UnitLoads
    columns: int
    turning: list[Joint]  # whose axes are the rows of the rotations
    ends: dict[tuple[str, str], int]  # the points and links that the reactions load
    points: list[Point]
    entries: IntArray  # each one's row and column, and its place among the three parts of all the unit loads
    blocks: Blocks | None


class JointLoads:
    """The reactions that hold some free bodies. Its own arrays have room for whole lanes of angles."""

    def __init__(self, bodies: FreeBodies) -> None:
        mechanism, poses, forces, moments = bodies
        self._mechanism, self._poses, self._pattern = mechanism, poses, _pattern_of(mechanism)
        self._angles = forces.shape[-1]
        self._rotations = self._in_lanes(np.array([joint.rotation(poses) for joint in self._pattern.turning]))
        places = self._in_lanes(positions_of(poses, self._pattern.points))
        self._sizes = self._solve(places, self._in_lanes(forces, moments))
        self.sizes = self._sizes[: self._pattern.columns, ..., : self._angles]
        """A row for each reaction, and last for the input's torque. The teeth don't yet push their gears apart."""

    def _in_lanes(self, vectors: ComplexArray, *more: FloatArray) -> FloatArray:
        """By vector, its x, its y and any more parts, any load case, and angle."""
        found = np.zeros((len(vectors), 2 + len(more), *vectors.shape[1:-1], whole_lanes(self._angles)))
        for row, part in enumerate((vectors.real, vectors.imag, *more)):
            found[:, row, ..., : self._angles] = part
        return found

    @cached_property
    def separated(self) -> FloatArray:
        """`sizes` of one load case, with what the bearings gain as the teeth push their gears apart."""
        sizes = self.sizes.copy()
        for each in self._mechanism.separations:
            for index, share in each.passed(self._poses).items():
                sizes[index] += share * np.abs(sizes[each.source])
        return sizes

    @cached_property
    def joints(self) -> dict[tuple[str, str], PlaneLoad]:
        """The whole load at each point and link."""
        pattern, sizes = self._pattern, self._sizes
        sizes[pattern.columns :] = np.abs(sizes[[each.source for each in self._mechanism.separations]])
        loads = np.zeros((len(pattern.ends), 3, sizes.shape[-1]))
        _add_up(pattern.units, self._rotations, sizes, loads, sizes.shape[-1])
        forces = np.empty((len(loads), self._angles), complex)
        forces.real, forces.imag, couples = loads[..., : self._angles].swapaxes(0, 1)
        return dict(zip(pattern.ends, zip(forces, couples, strict=True), strict=True))

    def load_in(self, joint: Joint) -> PlaneLoad:
        """What one declared joint puts on the first of its links."""
        reactions, whole_force, whole_couple = self._mechanism.reactions, 0j, 0.0
        for column in self._mechanism.reactions_of(joint):
            for link, point, force, couple in reactions[column][1]:
                if (point, link) == (joint.point, joint.links[0]):
                    whole_force += force * self.separated[column]
                    whole_couple += couple * self.separated[column]
        return whole_force * joint.rotation(self._poses), np.asarray(whole_couple)

    def _solve(self, places: FloatArray, sides: FloatArray) -> FloatArray:
        """With a spare row for each separation."""
        (units, columns, *_, entries, blocks), stride = self._pattern, sides.shape[-1]
        sizes, pivots = np.empty((columns + len(self._mechanism.separations), *sides.shape[2:])), np.zeros(stride)
        sides = sides.reshape(3 * len(sides), -1, stride)
        cases = sides.shape[1]
        if blocks:
            scratch = np.empty((3 * units.in_matrix + columns * (columns + cases), LANES))
            _solve_each(units, blocks, self._rotations, places, sides, sizes, pivots, cases, stride, scratch)
        # Redundant joints, or a change point: rigid parts don't decide the loads, so take the least.
        left, most = (pivots[: self._angles] == 0).nonzero()[0], max(_MOST_DENSE_ENTRIES // (len(sides) * columns), 1)
        for some in (left[start : start + most] for start in range(0, len(left), most)):
            own, matrices = units.all.rows, np.zeros((len(some), len(sides), columns))
            rotations, points = (as_complex(each[..., some].transpose(2, 0, 1)) for each in (self._rotations, places))
            forces = own["force"] * rotations[:, own["rotation"]]
            parts = forces.real, forces.imag, own["couple"] + cross(points[:, own["point"]], forces)
            values = np.stack(parts, axis=-1).reshape(len(some), -1)
            np.add.at(matrices.transpose(1, 2, 0), (entries[:, 0], entries[:, 1]), values.T[entries[:, 2]])
            found = np.linalg.pinv(matrices) @ sides[..., some].transpose(2, 0, 1)
            sizes.reshape(-1, cases, stride)[:columns, :, some] = found.transpose(1, 2, 0)
        return sizes


@recent
def _pattern_of(mechanism: Mechanism) -> _Pattern:
    rows = {link: 3 * place for place, link in enumerate(mechanism.links)}
    drive = Action(mechanism.input_link, mechanism.input_point, couple=mechanism.sense)
    columns = [*mechanism.reactions, (mechanism.joints[0], (drive,))]
    loads = [*columns, *((each.mesh, each.actions) for each in mechanism.separations)]
    ends, points, turning, units, entries = {}, {}, {}, [], []
    for column, (joint, actions) in enumerate(loads):
        rotation, _ = turning.setdefault(joint.axes or joint.name, (len(turning), joint))
        for link, point, force, couple in actions:
            if link != FRAME and column < len(columns):
                parts = (force.real, force.imag, True) if joint.axes == FRAME else (force, force, True)
                entries += [(rows[link] + part, column, 3 * len(units) + part) for part in range(3) if parts[part]]
            where = ends.setdefault((point, link), len(ends)), points.setdefault(point, len(points))
            units.append((column, *where, rotation, force, couple))
    table = Table(_UnitLoad, len(units))
    table.rows[:] = units
    return _Pattern(
        _UnitLoads(all=table, in_matrix=sum(len(actions) for _, actions in columns)), len(columns),
        [joint for _, joint in turning.values()], ends, [mechanism.points[each] for each in points], np.array(entries),
        blocks_of(tuple(entries), 3 * len(rows)),
    )  # fmt: skip


@inlined
def _force_of(unit: _UnitLoad, rotations: Vector, stride: int) -> tuple[Lanes, Lanes]:
    rotation = from_place(rotations, 2 * unit.rotation * stride)
    cos, sin = load_lanes(rotation, 0), load_lanes(rotation, stride)
    return cos * unit.force.real - sin * unit.force.imag, sin * unit.force.real + cos * unit.force.imag


@entry
def _solve_each(
    units: _UnitLoads, blocks: Blocks, rotations: Vector, places: Vector, sides: Vector, sizes: Vector, pivots: Vector,
    cases: int, stride: int, values: Vector,
) -> None:  # fmt: skip
    for angle in range(0, stride, LANES):
        for index in range(units.in_matrix):
            unit = units.all[index]
            x, y = _force_of(unit, from_place(rotations, angle), stride)
            place = from_place(places, 2 * unit.point * stride + angle)
            moment = load_lanes(place, 0) * y - load_lanes(place, stride) * x + unit.couple
            store_lanes(values, 3 * index * LANES, x)
            store_lanes(values, (3 * index + 1) * LANES, y)
            store_lanes(values, (3 * index + 2) * LANES, moment)
        known, unknown = from_place(sides, angle), from_place(sizes, angle)
        matrix = from_place(values, 3 * units.in_matrix * LANES)
        store_lanes(pivots, angle, solve_blocks(blocks, values, known, unknown, cases, stride, matrix))


@entry
def _add_up(units: _UnitLoads, rotations: Vector, sizes: Vector, loads: Vector, stride: int) -> None:
    for index in range(len(units.all)):
        if index == units.in_matrix - 1:  # The drive is no joint.
            continue
        unit = units.all[index]
        for angle in range(0, stride, LANES):
            x, y = _force_of(unit, from_place(rotations, angle), stride)
            size = load_lanes(sizes, unit.column * stride + angle)
            load = from_place(loads, 3 * unit.end * stride + angle)
            store_lanes(load, 0, load_lanes(load, 0) + size * x)
            store_lanes(load, stride, load_lanes(load, stride) + size * y)
            store_lanes(load, 2 * stride, load_lanes(load, 2 * stride) + size * unit.couple)
