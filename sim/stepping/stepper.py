"""Many steps in one compiled call. It chooses no method, and returns to Python at an event whose reset is there.

The steps never depend on when samples are due, so `run.sample` can't change the motion.
"""

import math

from ..compiled import entry, inlined, internal
from ..native.primitives import Call, call, load_lanes, spread, store_lanes, sum_of
from ..native.structs import LANES, Struct, Vector
from ..scalars import clip
from .recorder import Recorder, haste, is_full, look, next_look
from .system import System, copy_lanes, evaluate, longest_step, nearest_event, pass_event, run_stages

PAUSED, EVENT, FINISHED, STEP_TOO_SMALL = range(4)
MOST_STAGES = 7
STEPS_PER_EVENT = 20  # what one costs
_ROUNDING = 1e-14  # of a state's size, or a guard's: no tolerance can be tighter
_EVENT_TRIES = 200
_MOST_PIECES = 8.0  # in which a step is looked at. Three times as many find the same peaks


class Stepper(Struct):
    system: System
    recorder: Recorder
    offer: Call
    attempt: Call  # tries `span`: fills `trial`, `trial_rates`, `stages` and `step`, and gives the error
    absolute: Vector  # the tolerance of each state
    relative: Vector
    motion: Vector  # 1/absolute for the states that the rates depend on, and 0 for the accounts
    time: float
    state: Vector
    stages: Vector  # rows of rates. The first is at `state`
    steps: int
    step: float  # what the method would take next
    longest: float  # what the system allows
    is_current: bool  # whether the first stage, `longest` and `room` are of the present state and mode
    room: float  # the least guard
    # The step being taken.
    span: float
    trial: Vector
    trial_rates: Vector
    dense: Vector  # for each stage, its factors of u, u², u³ and u⁴, with u the share of the span
    dense_stages: int
    end: float  # short of the span, if it meets an event
    piece: float  # between instants on offer. Zero once the step is recorded
    between: Vector
    spare: Vector


@inlined
def combine(stepper: Stepper, weights: Vector, count: int, from_state: bool, total: Vector) -> None:
    """total = span·Σ weight·stage, and perhaps the state"""
    size, stages, state, span = stepper.system.size, stepper.stages, stepper.state, stepper.span
    for first in range(0, size, LANES):
        slope = spread(0.0)
        for row in range(count):
            slope += load_lanes(stages, row * size + first) * weights[row]
        store_lanes(total, first, slope * span + (load_lanes(state, first) if from_state else spread(0.0)))


@internal
def in_tolerances(stepper: Stepper, errors: Vector) -> float:
    squares = spread(0.0)
    for first in range(0, stepper.system.size, LANES):
        relative = (load_lanes(stepper.relative, first) + _ROUNDING) * abs(load_lanes(stepper.state, first))
        share = load_lanes(errors, first) / (load_lanes(stepper.absolute, first) + relative)
        squares += share * share
    total = sum_of(squares)
    return math.sqrt(total) if total < math.inf else math.inf


@internal
def _interpolate(stepper: Stepper, time: float) -> None:
    share, dense, weights = (time - stepper.time) / stepper.span, stepper.dense, stepper.spare
    for row in range(stepper.dense_stages):
        at = 4 * row
        weights[row] = share * (dense[at] + share * (dense[at + 1] + share * (dense[at + 2] + share * dense[at + 3])))
    combine(stepper, weights, stepper.dense_stages, True, stepper.between)


@inlined
def _shorten_to_event(stepper: Stepper, room_at_end: float) -> None:
    """To where the least guard has just turned negative: the Illinois rule, with a bisection at every third try."""
    system, low, high, above, below, side = stepper.system, stepper.time, stepper.end, stepper.room, room_at_end, 0
    for attempt in range(_EVENT_TRIES):
        time = low + (high - low) * above / (above - below)
        if attempt % 3 == 2 or not low < time < high:
            time = (low + high) / 2
        if not low < time < high:
            break
        _interpolate(stepper, time)
        evaluate(system, time, stepper.between, stepper.spare)
        room = nearest_event(system, time, stepper.between, stepper.spare)
        if room > 0:
            low, above, below, side = time, room, below / 2 if side > 0 else below, 1
            continue
        high, below, above, side = time, room, above / 2 if side < 0 else above, -1
        copy_lanes(stepper.between, stepper.trial, system.size)
        if room > -_ROUNDING:
            break
    stepper.end = high
    evaluate(system, high, stepper.trial, stepper.trial_rates)


@inlined
def _cut_into_pieces(stepper: Stepper) -> None:
    recorder, span = stepper.recorder, stepper.end - stepper.time
    look(recorder, recorder.at_end)
    pieces = clip(haste(recorder, recorder.at_end), 1.0, _MOST_PIECES)
    stepper.piece = max(min(span / pieces, stepper.system.grain), span / 1000, 1e-300)


@inlined
def _record_step(stepper: Stepper) -> bool:
    """Gives False if a sheet is full. The next call carries on."""
    recorder = stepper.recorder
    while not is_full(recorder):
        due = min(recorder.next_sample, recorder.settle)
        piece, finest = stepper.piece, (stepper.end - stepper.time) / _MOST_PIECES
        if finest < piece and recorder.last_time + 1.5 * finest < min(due, stepper.end):
            piece = clip(next_look(recorder), finest, piece)
        time = recorder.last_time + piece
        is_spare = recorder.last_time < time < min(due, stepper.end) - piece / 2
        if not is_spare and due >= stepper.end:
            # Loads may jump at an event, so both sides of it are kept.
            recorder.must_keep = stepper.room <= 0
            if due > stepper.end or recorder.must_keep:
                copy_lanes(recorder.at_end, recorder.now, recorder.door.size)
                call(stepper.offer, stepper.end, stepper.trial, stepper.spare)
            return True
        time = time if is_spare else due
        _interpolate(stepper, time)
        if is_spare:
            evaluate(stepper.system, time, stepper.between, stepper.spare)
            look(recorder, recorder.now)
        call(stepper.offer, time, stepper.between, stepper.spare)
    return False


@entry
def advance(stepper: Stepper, most_steps: int) -> int:
    system, recorder, state, rates = stepper.system, stepper.recorder, stepper.state, stepper.stages
    for _ in range(most_steps):
        if stepper.piece > 0:
            if not _record_step(stepper):
                return PAUSED
            stepper.time, stepper.piece = stepper.end, 0.0
            copy_lanes(stepper.trial, state, system.size)
            copy_lanes(stepper.trial_rates, rates, system.size)
            if len(system.commits):
                evaluate(system, stepper.time, state, stepper.spare)
                run_stages(system.commits, stepper.time, state, stepper.spare)
        time = stepper.time
        if not stepper.is_current:
            evaluate(system, time, state, rates)
            run_stages(system.commits, time, state, rates)
            stepper.longest = longest_step(system, time, state, rates)
            stepper.room = nearest_event(system, time, state, rates)
            stepper.is_current = recorder.must_keep = True
        if recorder.must_keep or time >= min(recorder.next_sample, recorder.settle):
            if is_full(recorder):
                return PAUSED
            call(stepper.offer, time, state, stepper.spare)
        if recorder.taken == recorder.count:
            return FINISHED
        if stepper.room <= 0:
            stepper.is_current, stepper.steps = False, stepper.steps + STEPS_PER_EVENT
            if pass_event(system, time, state, stepper.spare):
                continue
            return EVENT
        left, wanted = recorder.duration - time, min(stepper.step, stepper.longest)
        stepper.span = left if left <= wanted * 1.000001 else wanted
        stepper.steps += 1
        if call(stepper.attempt, time, state, rates) > 1:
            if stepper.step < 4e-16 * max(time, 1e-9):
                return STEP_TOO_SMALL
            continue
        stepper.end = recorder.duration if stepper.span == left else time + stepper.span
        room = nearest_event(system, stepper.end, stepper.trial, stepper.spare)
        if room <= 0:
            _shorten_to_event(stepper, room)
        stepper.room, stepper.longest = room, longest_step(system, stepper.end, stepper.trial, stepper.spare)
        _cut_into_pieces(stepper)
    return PAUSED
