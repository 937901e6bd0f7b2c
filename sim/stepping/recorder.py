"""Writing rows: the evenly spaced samples, and the instants between them without which a peak would be lost.

The stepper offers instants. One is kept if leaving it out would put some watched value farther from the line
between the kept rows than `precision` times that value's largest size so far (the swinging-door rule).
"""

import math
from collections import Counter

import numpy as np

from ..arrays import FloatArray
from ..compiled import inlined, internal, stage
from ..native.primitives import float_at, load_lanes, store_lanes
from ..native.structs import LANES, Struct, Table, Vector, address_of
from .columns import Columns
from .system import System, evaluate, run_stages

# Shares of a watched value's largest size so far. A peak may be a sharp corner, so near one the looks come closer.
_CHANGE, _CHANGE_NEAR_PEAK, _NEAR_PEAK = 0.08, 0.02, 0.75


class Sheet(Struct):
    """Zeros, a column after another. Only what isn't zero is written, so an idle channel takes no memory."""

    values: Vector
    stride: int
    filled: int


class Source(Struct):
    address_of_value: int
    column: int
    weight: float


class Stretch(Struct):
    """Of the copies, up to `end`. They are skipped while the gate is zero."""

    address_of_gate: int
    end: int


class Watch(Struct):
    address_of_value: int
    floor: float
    scale: float  # its largest size since `settle`
    now: float  # at the instant on offer
    at_end: float  # of the step
    last: float  # at the instant offered before
    anchor: float  # in the last row
    least_slope: float  # of a line from the anchor that passes near every instant since
    most_slope: float


class Recorder(Struct):
    system: System
    terms: Table[Source]  # of the columns that are sums. They add up in `sums`
    copies: Table[Source]
    stretches: Table[Stretch]
    sums: FloatArray
    watches: Table[Watch]
    samples: Sheet
    instants: Sheet
    precision: float
    interval: float  # between samples
    duration: float
    count: int  # of the run's samples
    taken: int
    next_sample: float  # its time, or infinity
    settle: float  # infinity once it is past
    must_keep: bool  # the instant on offer
    is_broken: bool  # a value wasn't finite, so its row was left out
    time: float  # of the row being written
    state: Vector  # likewise
    spare: Vector
    anchor_time: float
    last_time: float
    last_state: Vector
    next_look: float  # s after the last instant, if the watched values go on changing as they did


def new_sheet(width: int, rows: int) -> FloatArray:
    """Columns that are a power of two apart would fight for one set of the cache."""
    return np.zeros((width, rows | LANES))


def build_recorder(system: System, columns: Columns, precision: float) -> Recorder:
    recorder = Recorder(system=system, precision=precision, samples=Sheet(), instants=Sheet())
    recorder.state, recorder.spare, recorder.last_state = np.zeros((3, system.size))
    counts = Counter(term.column for term in columns.terms)
    summed = {column: place for place, column in enumerate(column for column in counts if counts[column] > 1)}
    recorder.sums = np.zeros(len(summed))
    copies = [(recorder.address_of("time"), 0, 1.0)]
    copies += [(address_of(recorder.sums) + 8 * place, column, 1.0) for column, place in summed.items()]
    terms, state, always = [], address_of(recorder.state), recorder.address_of("precision")
    ends = {always: len(copies)}
    for column, part, word, weight in sorted(columns.terms, key=lambda term: columns.gates.get(term.part, 0)):
        address = (part.address if part else state) + 8 * word
        (terms if column in summed else copies).append((address, summed.get(column, column), weight))
        ends[columns.gates.get(part, always)] = len(copies)
    recorder.stretches = Table(Stretch, len(ends))
    recorder.stretches.rows[:] = list(ends.items())
    recorder.terms, recorder.copies = Table(Source, len(terms)), Table(Source, len(copies))
    recorder.terms.rows[:], recorder.copies.rows[:] = terms or 0, copies
    recorder.watches = watches = Table(Watch, len(columns.watched))
    watches.rows["address_of_value"] = [each.address for each in columns.watched]
    watches.rows["scale"] = watches.rows["floor"] = [each.floor for each in columns.watched]
    return recorder


@inlined
def copy_state(source: Vector, target: Vector, size: int) -> None:
    for first in range(0, size, LANES):
        store_lanes(target, first, load_lanes(source, first))


@internal
def _write_row(recorder: Recorder, sheet: Sheet, time: float, state: Vector) -> None:
    recorder.time, sums = time, recorder.sums
    copy_state(state, recorder.state, recorder.system.size)
    evaluate(recorder.system, time, state, recorder.spare)
    for watch in recorder.watches:
        watch.now = float_at(watch.address_of_value)
    run_stages(recorder.system.records, time, state, recorder.spare)
    for place in range(len(sums)):
        sums[place] = 0.0
    for term in recorder.terms:
        sums[term.column] += term.weight * float_at(term.address_of_value)
    values, stride, row, total = sheet.values, sheet.stride, sheet.filled, 0.0
    copies, first = recorder.copies, 0
    for stretch in recorder.stretches:
        for place in range(first, stretch.end if float_at(stretch.address_of_gate) else first):
            source = copies[place]
            value = float_at(source.address_of_value)
            if value != 0:
                values[source.column * stride + row] = source.weight * value
                total += value
        first = stretch.end
    if abs(total) < math.inf:
        sheet.filled += 1
    else:
        recorder.is_broken = True


@inlined
def hastened(haste: float, watch: Watch, value: float) -> float:
    """At least `haste`: the change from the last value to this one, in the changes that one look may span."""
    size, change = max(abs(value), abs(watch.last)), abs(value - watch.last)
    allowed = max(watch.scale, size) * (_CHANGE_NEAR_PEAK if size > _NEAR_PEAK * watch.scale else _CHANGE)
    return change / allowed if change > haste * allowed else haste


@internal
def _swing_door(recorder: Recorder, time: float, is_kept: bool) -> None:
    """Keep the instant before, if the line to this one misses it or an earlier one."""
    if recorder.last_time > recorder.anchor_time:
        since = time - recorder.anchor_time
        strays = since > recorder.system.grain
        for watch in recorder.watches:
            rise = watch.now - watch.anchor
            strays |= (rise < watch.least_slope * since) | (rise > watch.most_slope * since)
        if strays:
            for watch in recorder.watches:
                watch.anchor, watch.last = watch.last, watch.now
                watch.least_slope, watch.most_slope = -math.inf, math.inf
            _write_row(recorder, recorder.instants, recorder.last_time, recorder.last_state)
            for watch in recorder.watches:
                watch.now = watch.last
            recorder.anchor_time = recorder.last_time
    per_time, haste = 1 / (time - recorder.anchor_time), 0.0
    for watch in recorder.watches:
        haste = hastened(haste, watch, watch.now)
        watch.last = now = watch.now
        if abs(now) > watch.scale:
            watch.scale = abs(now)
        if is_kept:
            watch.anchor, watch.least_slope, watch.most_slope = now, -math.inf, math.inf
        else:
            rise, slack = now - watch.anchor, recorder.precision * watch.scale
            watch.least_slope = max(watch.least_slope, (rise - slack) * per_time)
            watch.most_slope = min(watch.most_slope, (rise + slack) * per_time)
    recorder.next_look = (time - recorder.last_time) / haste if haste > 0 and time > recorder.last_time else math.inf
    recorder.last_time = time
    if is_kept:
        recorder.anchor_time = time


@stage
def offer(recorder: Recorder, time: float, state: Vector, rates: Vector) -> None:
    """Write a sample if one is due. Otherwise each watch must hold its value `now`."""
    is_sample, is_settled = time >= recorder.next_sample, time >= recorder.settle
    is_kept = is_sample or is_settled or recorder.must_keep
    if is_kept:
        _write_row(recorder, recorder.samples if is_sample else recorder.instants, time, state)
    _swing_door(recorder, time, is_kept)
    if not is_kept:
        copy_state(state, recorder.last_state, recorder.system.size)
    recorder.must_keep = False
    if is_sample:
        recorder.taken += 1
        left = recorder.count - recorder.taken
        recorder.next_sample = recorder.taken * recorder.interval if left > 1 else recorder.duration
        if left == 0:
            recorder.next_sample = math.inf
    if is_settled:
        recorder.settle = math.inf
        for watch in recorder.watches:
            watch.scale = max(watch.floor, abs(watch.now))


@inlined
def is_full(recorder: Recorder) -> bool:
    """One offer may write two instants."""
    samples, instants = recorder.samples, recorder.instants
    return samples.filled == samples.stride or instants.filled + 2 > instants.stride or recorder.is_broken
