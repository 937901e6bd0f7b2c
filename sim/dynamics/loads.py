"""Joint loads by Newton–Euler on each link, for any mechanism.

Each link gives three equations, and each unknown reaction a column. Most entries are zero whatever the
pose, so the system is first split into its smallest blocks, which are solved for all samples at once.
"""

from collections import defaultdict
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from ..arrays import ComplexArray, FloatArray, cross
from ..mechanisms.base import FRAME, Action, Mechanism, Poses

Wrench = tuple[ComplexArray, FloatArray]  # a force, and a couple
_Entries = dict[tuple[int, int], Any]  # by row and column: a number, or one for each sample
_MOST_DENSE_ENTRIES = 4_000_000  # held at once


def solve_joints(
    mechanism: Mechanism, phi: FloatArray, poses: Poses, needed: dict[str, Wrench]
) -> tuple[dict[tuple[str, str], Wrench], FloatArray]:
    """The wrench at each (point, link), and the torque that drives the input link along φ.

    `needed` is what the joints must supply to each link, about its mass centre. All is in the hub frame.
    """
    reactions = mechanism.reactions(phi, poses)
    drive = (Action(mechanism.input_link, mechanism.input_point, couple=mechanism.sense),)
    first_row = {name: 3 * place for place, name in enumerate(mechanism.links)}
    centres = {name: poses[name].position(link.centre) for name, link in mechanism.links.items()}
    places = {name: mechanism.place(name, poses) for name in {act.point for each in reactions for act in each}}
    entries: _Entries = {}
    for column, reaction in enumerate([*reactions, drive]):
        for link, point, force, couple in reaction:
            if link == FRAME:
                continue
            moment = couple if _is_absent(force) else couple + cross(places[point] - centres[link], force)
            for row, value in enumerate((force.real, force.imag, moment), start=first_row[link]):
                if not _is_absent(value):
                    entries[row, column] = entries.get((row, column), 0.0) + value
    wanted = [
        part for name in mechanism.links for part in (needed[name][0].real, needed[name][0].imag, needed[name][1])
    ]
    sizes = _solve(entries, wanted, len(reactions) + 1)
    joints: dict[tuple[str, str], Wrench] = {}
    nothing = np.zeros(len(phi), complex), np.zeros(len(phi))
    for size, reaction in zip(sizes, reactions, strict=False):
        for link, point, force, couple in reaction:
            total_force, total_couple = joints.get((point, link), nothing)
            joints[point, link] = (
                total_force if _is_absent(force) else total_force + size * force,
                total_couple if _is_absent(couple) else total_couple + size * couple,
            )
    return joints, sizes[-1]


def _is_absent(value: Any) -> bool:
    return np.ndim(value) == 0 and value == 0


def _solve(entries: _Entries, wanted: list[FloatArray], columns: int) -> list[FloatArray]:
    in_column: dict[int, list[int]] = defaultdict(list)
    for row, column in entries:
        in_column[column].append(row)
    left, solved = list(wanted), {}
    for block_rows, block_columns in _blocks(entries, len(wanted), columns):
        for column, size in zip(block_columns, _solve_block(entries, block_rows, block_columns, left), strict=True):
            solved[column] = size
            for row in in_column[column]:
                if row not in block_rows:
                    left[row] = left[row] - entries[row, column] * size
    return [solved[column] for column in range(columns)]


def _blocks(entries: _Entries, rows: int, columns: int) -> list[tuple[list[int], list[int]]]:
    """The block-triangular form: each block needs only the unknowns of those before it."""
    places = np.array(list(entries), np.int32).T
    pattern = csr_array((np.ones(len(entries)), (places[0], places[1])), shape=(rows, columns))
    row_of = maximum_bipartite_matching(pattern, perm_type="row")
    if rows != columns or (row_of < 0).any():
        return [(list(range(rows)), list(range(columns)))]
    needs: Any = pattern[row_of]
    count, block_of = connected_components(needs, connection="strong")
    order = TopologicalSorter({block: set() for block in range(count)})
    for column, other in zip(*needs.nonzero(), strict=True):
        if block_of[column] != block_of[other]:
            order.add(block_of[column], block_of[other])
    members = [np.flatnonzero(block_of == block) for block in order.static_order()]
    return [(row_of[each].tolist(), each.tolist()) for each in members]


def _solve_block(entries: _Entries, rows: list[int], columns: list[int], left: list[FloatArray]) -> FloatArray:
    if len(rows) == len(columns) == 1 and np.all(entries[rows[0], columns[0]] != 0):
        return (left[rows[0]] / entries[rows[0], columns[0]])[None]
    samples = len(left[0])
    stride = max(_MOST_DENSE_ENTRIES // (len(rows) * len(columns)), 1)
    sizes = np.empty((len(columns), samples))
    for start in range(0, samples, stride):
        part = slice(start, start + stride)
        known = np.stack([left[row][part] for row in rows], axis=-1)[..., None]
        matrix = np.zeros((len(known), len(rows), len(columns)))
        for i, row in enumerate(rows):
            for j, column in enumerate(columns):
                if (row, column) in entries:
                    matrix[:, i, j] = np.broadcast_to(entries[row, column], samples)[part]
        try:
            found = np.linalg.solve(matrix, known)
        except np.linalg.LinAlgError:
            # Redundant joints, or a change point: rigid parts don't decide the loads, so take the least.
            found = np.linalg.pinv(matrix) @ known
        sizes[:, part] = found[..., 0].T
    return sizes
