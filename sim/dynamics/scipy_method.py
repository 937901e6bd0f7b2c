"""SciPy's own methods on the same rates and events: a cross-check, and the way through stiff equations."""

import warnings
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from ..arrays import FloatArray
from .kernel import layout as at
from .kernel.probes import guard_at, pass_event_at, rates_at, sample_at
from .run import Run

_CALLS_PER_CHECK = 1000
_COST = 4  # of one call from Python, in compiled steps
_LEAST_RELATIVE = 3e-14  # SciPy accepts no less


def fill_samples(run: Run, method: str) -> None:
    """Step to the last of `run.times`, starting SciPy afresh after each event."""
    while True:
        _write_samples(run, run.time, lambda _: run.state)
        if run.filled == len(run.times):
            return
        run.stepper["steps"] += 100 * _COST
        run.check_in(run.time)
        if _smooth_piece(run, method):
            outcome, drive = pass_event_at(run.model, run.scratch, run.time, run.state)
            if outcome != at.RUNNING:
                run.handle(outcome, drive)


def _write_samples(run: Run, until: float, state_at: Any) -> None:
    for row in range(run.filled, int(np.searchsorted(run.times, until, side="right"))):
        sample_at(run.model, run.scratch, run.times[row], state_at(run.times[row]), run.rows[row])
        run.stepper["rows"] = row + 1


def _smooth_piece(run: Run, method: str) -> bool:
    """Integrate within the present mode. Gives whether an event ended it."""
    calls, start = 0, run.time

    def rates(time: float, state: FloatArray) -> FloatArray:
        nonlocal calls
        calls += 1
        if calls % _CALLS_PER_CHECK == 0:
            run.stepper["steps"] += _COST * _CALLS_PER_CHECK
            run.check_in(time)
        found = rates_at(run.model, run.scratch, time, state)
        # LSODA would report success on NaN, and never return from an infinite rate.
        if not np.isfinite(found).all():
            raise run.failure("an acceleration became infinite")
        return found

    # An event is found only to rounding, so the next piece may begin a hair on the wrong side of it.
    first_room = guard_at(run.model, run.scratch, start, run.state)
    slack = 0.0 if first_room > 0 else 1e-15 - 2 * first_room

    def event(time: float, state: FloatArray) -> float:
        room = guard_at(run.model, run.scratch, time, state) + slack
        # SciPy brackets the event on its interpolant, which needn't pass exactly through the first state.
        return abs(room) if time == start else room

    event.terminal, event.direction = True, -1  # pyright: ignore[reportFunctionMemberAccess]
    longest = max(run.scratch.chassis[0]["longest_step"], 1e-5)
    # Short pieces keep the step's limit up to date, and the stored interpolant small.
    end = min(run.times[-1], start + 50 * longest)
    with warnings.catch_warnings(action="ignore"):
        solution = solve_ivp(
            rates, (start, end), run.state, method, dense_output=True, events=event, max_step=longest,
            atol=run.absolute, rtol=_LEAST_RELATIVE,
        )  # fmt: skip
    if not solution.success:
        raise run.failure(f"{method} gave up")
    _write_samples(run, solution.t[-1], solution.sol)
    run.stepper["time"], run.state[:] = solution.t[-1], solution.y[:, -1]
    return solution.status == 1
