"""Splitting a sparse linear system into its smallest blocks. SciPy can, but importing it takes longer than a run."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np


class Block(NamedTuple):
    rows: list[int]
    columns: list[int]
    later_rows: list[list[int]]  # for each column, the rows of later blocks that hold it


@lru_cache(maxsize=64)
def blocks_of(places: tuple[tuple[int, int], ...], rows: int, columns: int) -> list[Block]:
    """In the order in which they can be solved. `places` are the row and column of each entry."""
    in_column: list[list[int]] = [[] for _ in range(columns)]
    for row, column in places:
        in_column[column].append(row)
    row_of = _matching(in_column) if rows == columns else None
    if row_of is None:
        return [Block(list(range(rows)), list(range(columns)), [[]] * columns)]
    pattern = np.zeros((rows, columns), np.float32)
    pattern[tuple(np.transpose(places))] = 1
    needs = pattern[row_of]
    for _ in range(columns.bit_length()):
        needs = np.minimum(needs @ needs, 1)
    # Unknowns that need each other form a block, and a block needs more than any that it needs.
    leaders, found = (needs * needs.T).argmax(axis=1), []
    for leader in sorted(set(leaders.tolist()), key=needs.sum(axis=1).__getitem__):
        members = np.flatnonzero(leaders == leader).tolist()
        own = [row_of[column] for column in members]
        found.append(Block(own, members, [[row for row in in_column[each] if row not in own] for each in members]))
    return found


def _matching(in_column: list[list[int]]) -> list[int] | None:
    """A row of its own for each column, by augmenting paths."""
    row_of, column_of = [-1] * len(in_column), {}
    for first in range(len(in_column)):
        reached_from, waiting, free = {}, [first], None
        while waiting and free is None:
            column = waiting.pop()
            for row in (row for row in in_column[column] if row not in reached_from):
                reached_from[row] = column
                if row not in column_of:
                    free = row
                    break
                waiting.append(column_of[row])
        if free is None:
            return None
        while free >= 0:
            column_of[free] = column = reached_from[free]
            row_of[column], free = free, row_of[column]
    return row_of
