"""Many small, sparse linear systems with the same pattern, solved by their block triangular form, one in each lane.

LAPACK would take several times as long over the zeros, and SuperLU over being called for each.
"""

from functools import lru_cache
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

from ..arrays import IntArray
from ..jit.compiled import inlined, internal
from ..jit.primitives import Lanes, from_place, has_nonzero, if_above, load_lanes, lower, spread, store_lanes
from ..jit.structs import LANES, Struct, Vector
from ..solver.system import clear_lanes


class Blocks(Struct):
    """A square pattern, reordered so that each block of unknowns needs only those before it."""

    rows: IntArray  # in that order
    columns: IntArray
    block_ends: IntArray
    row_ends: IntArray  # among the entries, which are by row
    entry_columns: IntArray  # as places in `columns`
    entry_values: IntArray  # where each one's value is found


@lru_cache(maxsize=64)
def blocks_of(entries: tuple[tuple[int, int, int], ...], size: int) -> Blocks | None:
    """Each of `entries` is a row, a column and the place of its value. None if it is singular for all values."""
    rows, columns, values = np.transpose(entries)
    pattern = csr_array((np.ones(len(rows)), (rows, columns)))
    if pattern.shape != (size, size) or (row_of := maximum_bipartite_matching(pattern)).min() < 0:
        return None
    needs = pattern[row_of]
    labels, sorter = connected_components(needs, connection="strong")[1], TopologicalSorter[int]()
    for own, needed in labels[np.transpose(needs.nonzero())].tolist():
        sorter.add(own, *{needed} - {own})
    blocks = [np.flatnonzero(labels == label) for label in sorter.static_order()]
    order = np.concatenate(blocks)
    new_rows, new_columns = np.argsort(row_of[order])[rows], np.argsort(order)[columns]
    by_row = np.argsort(new_rows)
    return Blocks(
        rows=row_of[order],
        columns=order,
        block_ends=np.cumsum([len(block) for block in blocks]),
        row_ends=np.bincount(new_rows).cumsum(),
        entry_columns=new_columns[by_row],
        entry_values=values[by_row],
    )


@inlined
def _subtract(line: Vector, column: int, lanes: Lanes) -> None:
    store_lanes(line, column * LANES, load_lanes(line, column * LANES) - lanes)


@internal
def solve_blocks(
    blocks: Blocks, values: Vector, sides: Vector, unknowns: Vector, cases: int, stride: int, matrix: Vector
) -> Lanes:
    """Gives the least pivot. Sides and unknowns are by row and case, `stride` apart. `matrix` is scratch space."""
    first, entry, least = 0, 0, spread(1.0)
    for block in range(len(blocks.block_ends)):
        size = blocks.block_ends[block] - first
        width = size + cases
        for row in range(size):
            line = from_place(matrix, row * width * LANES)
            clear_lanes(line, size * LANES)
            for case in range(cases):
                side = load_lanes(sides, (blocks.rows[first + row] * cases + case) * stride)
                store_lanes(line, (size + case) * LANES, side)
            while entry < blocks.row_ends[first + row]:
                column, value = int(blocks.entry_columns[entry]), load_lanes(values, blocks.entry_values[entry] * LANES)
                entry += 1
                if column >= first:
                    _subtract(line, column - first, value * -1.0)
                else:
                    for case in range(cases):
                        known = load_lanes(unknowns, (blocks.columns[column] * cases + case) * stride)
                        _subtract(line, size + case, value * known)
        _eliminate(matrix, size, width)
        for row in range(size - 1, -1, -1):
            line = from_place(matrix, row * width * LANES)
            least = lower(least, abs(load_lanes(line, row * LANES)))
            for case in range(cases):
                total = load_lanes(line, (size + case) * LANES)
                for later in range(row + 1, size):
                    known = load_lanes(unknowns, (blocks.columns[first + later] * cases + case) * stride)
                    total = total - load_lanes(line, later * LANES) * known
                place = (blocks.columns[first + row] * cases + case) * stride
                store_lanes(unknowns, place, total / load_lanes(line, row * LANES))
        first += size
    return least


@inlined
def _eliminate(matrix: Vector, size: int, width: int) -> None:
    """Gaussian elimination with pairwise pivoting, in which each lane exchanges its own rows."""
    for step in range(size):
        upper = from_place(matrix, step * width * LANES)
        for row in range(step + 1, size):
            line = from_place(matrix, row * width * LANES)
            pivot, own = load_lanes(upper, step * LANES), load_lanes(line, step * LANES)
            if has_nonzero(own):
                own_size, pivot_size = abs(own), abs(pivot)
                share = if_above(own_size, pivot_size, pivot / own, if_above(own_size, spread(0.0), own / pivot, own))
                for column in range(step * LANES, width * LANES, LANES):
                    above, below = load_lanes(upper, column), load_lanes(line, column)
                    chosen = if_above(own_size, pivot_size, below, above)
                    store_lanes(upper, column, chosen)
                    store_lanes(line, column, if_above(own_size, pivot_size, above, below) - chosen * share)
