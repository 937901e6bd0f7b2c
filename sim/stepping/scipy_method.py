"""SciPy's own methods on the same rates and events: a cross-check, and the way through stiff equations."""

import warnings
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp

from ..arrays import FloatArray
from ..compiled import stage
from ..native.structs import Vector
from .assembly import rates_at
from .recorder import Recorder, is_full, look, offer
from .run import Run
from .stepper import EVENT, FINISHED, PAUSED, STEPS_PER_EVENT
from .system import System, evaluate, find_room, longest_step, pass_event

_CALLS_PER_CHECK = 1000
_COST = 4  # of one call from Python, in compiled steps
_LEAST_RELATIVE = 3e-14  # SciPy accepts no less
_PIECES = 3  # of each of its steps, at whose ends instants are offered


def outcomes(run: Run, method: str) -> Iterator[int]:
    """In place of the compiled stepper's. `solve_ivp` starts afresh after each event."""
    recorder, is_new_mode = run.recorder, True
    while True:
        recorder.must_keep = is_new_mode
        if is_new_mode or recorder.next_sample <= run.time:
            yield from _offer(run, run.time, run.state)
        if recorder.taken == recorder.count:
            yield FINISHED
        run.stepper.steps += 100 * _COST
        times, state_at, end_state, is_new_mode = _smooth_piece(run, method)
        for start, end in pairwise(times):
            piece = max(min((end - start) / _PIECES, run.system.grain), (end - start) / 1000)
            while (time := min(recorder.next_sample, recorder.settle, max(recorder.last_time, start) + piece)) < end:
                if time <= recorder.last_time:
                    break
                yield from _offer(run, time, state_at(time))
        run.stepper.time, run.state[:] = times[-1], end_state
        recorder.must_keep = True
        yield from _offer(run, run.time, run.state)
        is_event = is_new_mode and recorder.taken < recorder.count
        run.stepper.steps += STEPS_PER_EVENT * is_event
        yield EVENT if is_event and not _pass_event(run.system, run.time, run.state, run.stepper.spare) else PAUSED


@stage
def _pass_event(system: System, time: float, state: Vector, rates: Vector) -> float:
    return pass_event(system, time, state, rates)


@stage
def _look(recorder: Recorder, time: float, state: Vector, rates: Vector) -> float:
    evaluate(recorder.system, time, state, rates)
    look(recorder, recorder.now)
    return longest_step(recorder.system, time, state, rates)


def _offer(run: Run, time: float, state: FloatArray) -> Iterator[int]:
    while is_full(run.recorder):
        yield PAUSED
    state = np.ascontiguousarray(state)
    _look(run.recorder, time, state, run.stepper.spare)
    offer(run.recorder, time, state, run.stepper.spare)


def _smooth_piece(run: Run, method: str) -> tuple[FloatArray, Callable[[float], FloatArray], FloatArray, bool]:
    """Within the present mode. Gives the steps' times, the interpolant, the last state, and if that is an event."""
    calls, start, spare = 0, run.time, run.stepper.spare

    def rates(time: float, state: FloatArray) -> FloatArray:
        nonlocal calls
        calls += 1
        if calls % _CALLS_PER_CHECK == 0:
            run.stepper.steps += _COST * _CALLS_PER_CHECK
            run.check_budget(time)
        found = rates_at(run.system, time, state)
        # LSODA would report success on NaN, and never return from an infinite rate.
        if not np.isfinite(found).all():
            raise run.failure("an acceleration became infinite")
        return found

    # An event is found only to rounding, so the next piece may begin a hair on the wrong side of it.
    first_room = find_room(run.system, start, run.state, spare)
    slack = 0.0 if first_room > 0 else 1e-15 - 2 * first_room
    if first_room < -1e-9:
        return np.array([start]), lambda _: run.state, run.state, True

    def event(time: float, state: FloatArray) -> float:
        room = find_room(run.system, time, np.ascontiguousarray(state), spare) + slack
        # SciPy brackets the event on its interpolant, which needn't pass exactly through the first state.
        return abs(room) if time == start else room

    event.terminal, event.direction = True, -1  # pyright: ignore[reportFunctionMemberAccess]
    longest = max(_look(run.recorder, start, run.state, spare), 1e-5)
    # Short pieces keep the step's limit up to date, and the stored interpolant small.
    end = min(run.timing.duration, start + min(50 * longest, 4096 * run.timing.sample, run.timing.duration / 4))
    tolerances = run.stepper.absolute + run.stepper.relative * np.abs(run.state)
    with warnings.catch_warnings(action="ignore"):
        solution = solve_ivp(
            rates, (start, end), run.state.copy(), method, dense_output=True, events=event, max_step=longest,
            atol=np.minimum(tolerances, 1e30), rtol=_LEAST_RELATIVE,
        )  # fmt: skip
    if not solution.success:
        raise run.failure(f"{method} gave up")
    return solution.t, solution.sol, solution.y[:, -1], solution.status == 1
