"""Copying the fields of an instant into a buffer, which holds a column after another.

The cells of a row lie far apart. So rows wait side by side until there are enough to fill a cache line of each column.
"""

import math
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from ..arrays import FloatArray, IntArray
from ..jit.compiled import entry, internal
from ..jit.primitives import float_at, from_place, has_nonzero, load_lanes, spread, store_lanes, stream_lanes
from ..jit.structs import LANES, Struct, Vector, aligned_empty, aligned_zeros, whole_lanes
from .columns import Columns

_MOST_DENSE = 2_000_000  # cells. To write all of a smaller buffer is faster than to clear it first


class Block(NamedTuple):
    """Rows that a run hands on, by column and row. The samples are a view of a buffer, which the run will use again."""

    samples: FloatArray
    instants: FloatArray


class Layout(Struct):
    """The terms of the columns, in their order. They come in stretches, each skipped while its gate is zero."""

    addresses: IntArray
    weights: Vector
    columns: IntArray  # of each term, and then one that is none of them
    gates: IntArray  # the address of each stretch's
    ends: IntArray


class Buffer(Struct):
    # Parameters
    layout: Layout
    values: Vector
    is_sparse: bool  # It starts as zeros and only the rest is written, so an idle channel takes no memory
    width: int
    stride: int
    # State
    filled: int
    waiting: Vector  # by term, the rows since the last multiple of LANES


def buffer_memory(width: int, rows: int) -> FloatArray:
    """Columns that are a power of two apart would fight for one set of the cache."""
    stride = whole_lanes(rows) | LANES
    return (aligned_zeros if width * stride > _MOST_DENSE else aligned_empty)(width, stride)


def layout_of(columns: Columns, time_address: int, state_address: int, always_open: int) -> Layout:
    """`always_open` is the address of any number that is never zero."""
    unused = set(range(1, columns.width)).difference(map(itemgetter(0), columns.terms))
    terms = sorted([*columns.terms, *[(column, None, 0, 0.0) for column in unused]], key=itemgetter(0))
    layout, gates, ends = Layout(), [always_open], [1]
    for gate, stretch in groupby([columns.gates.get(part, always_open) for _, part, _, _ in terms]):
        gates.append(gate)
        ends.append(ends[-1] + len(list(stretch)))
    addresses = [(part.address if part else state_address) + 8 * word for _, part, word, _ in terms]
    layout.update(addresses=[time_address, *addresses], gates=gates, ends=ends)
    layout.update(weights=[1.0, *map(itemgetter(3), terms)], columns=[0, *map(itemgetter(0), terms), -1])
    return layout


def start_buffer(buffer: Buffer, values: FloatArray) -> None:
    """`values` is fresh from `buffer_memory`."""
    waiting = aligned_zeros(len(buffer.layout.addresses), LANES)
    buffer.update(values=values, width=len(values), stride=values.shape[1], filled=0, waiting=waiting)
    buffer.is_sparse = values.size > _MOST_DENSE


def clear_buffer(buffer: Buffer) -> None:
    if buffer.is_sparse:
        buffer.values[buffer.values.any(axis=1)] = 0
    buffer.waiting[:], buffer.filled = 0, 0


def filled_rows(buffer: Buffer) -> FloatArray:
    """A view, by column and row."""
    _flush(buffer)
    return buffer.values[:, : buffer.filled]


@internal
def add_row(buffer: Buffer) -> bool:
    """Gives False if a value isn't finite, and then leaves the row out."""
    layout, waiting = buffer.layout, from_place(buffer.waiting, buffer.filled & (LANES - 1))
    addresses, first, total, others = layout.addresses, 0, 0.0, (0.0, 0.0)
    for stretch in range(len(layout.ends)):
        end = layout.ends[stretch]
        for place in range(first, end if float_at(layout.gates[stretch]) else first):
            waiting[place * LANES] = value = float_at(addresses[place])
            total, others = others[0], (others[1], total + value)  # Three sums in turn needn't wait for each other.
        first = end
    is_finite = abs(total + others[0] + others[1]) < math.inf
    buffer.filled += is_finite
    if is_finite and not buffer.filled & (LANES - 1):
        _write_waiting(buffer, buffer.filled - LANES, True)
    return is_finite


@internal
def _write_waiting(buffer: Buffer, row: int, is_whole: bool) -> None:
    weights, columns, waiting, total = buffer.layout.weights, buffer.layout.columns, buffer.waiting, spread(0.0)
    values, stride, is_sparse = from_place(buffer.values, row), buffer.stride, buffer.is_sparse
    for place in range(len(columns) - 1):
        total += load_lanes(waiting, place * LANES) * weights[place]
        if is_whole:
            store_lanes(waiting, place * LANES, spread(0.0))
        if columns[place + 1] != columns[place]:
            if not is_sparse or has_nonzero(total):
                stream_lanes(values, columns[place] * stride, total)
            total = spread(0.0)


@entry
def _flush(buffer: Buffer) -> None:
    if buffer.filled & (LANES - 1):
        _write_waiting(buffer, buffer.filled & -LANES, False)
