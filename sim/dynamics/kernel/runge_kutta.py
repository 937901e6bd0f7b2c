"""Many steps of an explicit Runge–Kutta pair in one compiled call, with events and samples."""

import math
from typing import NamedTuple

from ...arrays import FloatArray
from ...compiled import entry, inlined
from . import layout as at
from .events import guard, pass_event
from .layout import Model, Records, Scratch
from .rates import evaluate
from .samples import write_sample
from .soil import LONGEST_SOIL_STEP, commit_soil

_BISECTIONS = 64
_STABLE = 2.0  # step × rate of decay. Both pairs are stable to 2.5 or more.
_STILL = 1e-12  # squared tolerances. A smaller motion is rounding, and tells nothing of stiffness.
_ROUNDING = 1e-14  # of a state's size: no tolerance can be tighter


class Pair(NamedTuple):
    """A pair whose last stage is the next step's first, and its working arrays."""

    stepper: Records  # one STEPPER
    weights: FloatArray  # row s forms stage s. The last row forms the new state.
    nodes: FloatArray
    error_weights: FloatArray
    shift_weights: FloatArray  # error_weights·weights
    dense_weights: FloatArray  # for each stage, its factors of u, u², …
    exponent: float  # of the error, in the next step's length
    absolute: FloatArray  # tolerance of each state
    relative: FloatArray
    motion: FloatArray  # 1/absolute for the states that the rates depend on, and 0 for the ledger's
    stages: FloatArray
    trial: FloatArray
    between: FloatArray
    spare: FloatArray
    zeros: FloatArray


@inlined
def _combine(base: FloatArray, stages: FloatArray, weights: FloatArray, step: float, total: FloatArray) -> None:
    """total = base + step·Σ weight·stage. Two stages at a time, since short loops cost mostly their setting up."""
    for stage in range(0, len(weights), 2):
        other = min(stage + 1, len(weights) - 1)
        first, second = stages[stage], stages[other]
        weight, other_weight = step * weights[stage], step * weights[other] if other > stage else 0.0
        if stage == 0:
            for k in range(len(total)):
                total[k] = base[k] + (weight * first[k] + other_weight * second[k])
        else:
            for k in range(len(total)):
                total[k] += weight * first[k] + other_weight * second[k]


@inlined
def _interpolate(pair: Pair, state: FloatArray, step: float, share: float) -> None:
    weights = pair.spare[: len(pair.stages)]
    for stage in range(len(weights)):
        weight = 0.0
        for power in range(pair.dense_weights.shape[1] - 1, -1, -1):
            weight = (weight + pair.dense_weights[stage, power]) * share
        weights[stage] = weight
    _combine(state, pair.stages, weights, step, pair.between)


@inlined
def _try_step(model: Model, scratch: Scratch, pair: Pair, time: float, state: FloatArray, step: float) -> float:
    """Leave the new state in `trial`, and give its error in multiples of the tolerance."""
    stages, errors = pair.stages, pair.spare
    for stage in range(1, len(stages)):
        _combine(state, stages, pair.weights[stage, :stage], step, pair.trial)
        evaluate(model, scratch, time + step * pair.nodes[stage], pair.trial, stages[stage])
    _combine(pair.zeros, stages, pair.error_weights, step, errors)
    total = 0.0
    for k in range(len(state)):
        total += (errors[k] / (pair.absolute[k] + max(pair.relative[k], _ROUNDING) * abs(state[k]))) ** 2
    return math.sqrt(total) if total < math.inf else math.inf


@inlined
def _stable_step(pair: Pair, step: float) -> float:
    """The step at which the stiffest motion still dies away, just after `_try_step`.

    Error control alone would hold the step on the edge of stability, where the forces hum for ever. The error
    is Σ e·rate over the stages, and so the Jacobian times Σ e·state, a sum in which steady motion cancels.
    """
    shifts, errors, moved, changed = pair.between, pair.spare, 0.0, 0.0
    _combine(pair.zeros, pair.stages, pair.shift_weights, step, shifts)
    for k in range(len(pair.motion)):
        shift, change = shifts[k] * pair.motion[k], errors[k] * pair.motion[k]
        moved, changed = moved + shift * shift, changed + change * change
    run = pair.stepper[0]
    if moved > _STILL:
        run.stable_step = max(_STABLE * step * math.sqrt(moved / changed), step / 2)
    return run.stable_step


@inlined
def _find_event(model: Model, scratch: Scratch, pair: Pair, time: float, state: FloatArray, step: float) -> float:
    """The share of the step at which the guard has just turned negative."""
    low, high = 0.0, 1.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if not time + low * step < time + middle * step < time + high * step:
            break
        _interpolate(pair, state, step, middle)
        evaluate(model, scratch, time + middle * step, pair.between, pair.spare)
        if guard(model, scratch, time + middle * step, pair.between, pair.spare)[0] <= 0:
            high = middle
        else:
            low = middle
    return high


@entry
def advance(
    model: Model,
    scratch: Scratch,
    pair: Pair,
    state: FloatArray,
    times: Records,
    rows: FloatArray,
    most: int,
) -> int:
    """Take up to `most` steps toward the last of `times`, writing a row at each of them. Gives the outcome."""
    run, stages, has_soil = pair.stepper[0], pair.stages, model.world[0].has_soil
    fresh, longest, growth = True, math.inf, 10.0
    for _ in range(most):
        time = run.time
        if fresh:
            evaluate(model, scratch, time, state, stages[0])
            fresh, longest = False, scratch.chassis[0].longest_step
            if has_soil:
                commit_soil(scratch, time)
        if times[run.rows] <= time:
            write_sample(model, scratch, time, state, pair.spare, rows[run.rows])
            run.rows += 1
            if run.rows == len(times):
                break
        # Soil's forces depend on history, so its steps end on the samples.
        goal = times[run.rows] if has_soil else times[-1]
        wanted = min(run.step, longest, LONGEST_SOIL_STEP if has_soil else math.inf)
        arrives = goal - time <= wanted * 1.000001
        step = goal - time if arrives else wanted
        run.steps += 1
        error = _try_step(model, scratch, pair, time, state, step)
        factor = min(max(0.9 * error**pair.exponent, 0.2), growth)
        if error > 1:
            run.step, growth = step * factor, 1.0
            if run.step < 4e-16 * max(time, 1e-9):
                return at.STEP_TOO_SMALL
            continue
        run.step, growth = max(min(step * factor, _stable_step(pair, step)), run.step if arrives else 0.0), 10.0
        end, longest = goal if arrives else time + step, scratch.chassis[0].longest_step
        event = guard(model, scratch, end, pair.trial, pair.spare)[0] <= 0
        if event:
            share = _find_event(model, scratch, pair, time, state, step)
            end = min(end, time + share * step)
            _interpolate(pair, state, step, share)
            for k in range(len(state)):
                pair.trial[k] = pair.between[k]
        elif has_soil:
            commit_soil(scratch, end)
        while times[run.rows] < end:
            _interpolate(pair, state, step, (times[run.rows] - time) / step)
            write_sample(model, scratch, times[run.rows], pair.between, pair.spare, rows[run.rows])
            run.rows += 1
        for k in range(len(state)):
            state[k], stages[0, k] = pair.trial[k], stages[-1, k]
        run.time = end
        if event:
            fresh = True
            run.events += 1
            outcome, run.culprit = pass_event(model, scratch, end, state, pair.spare)
            if outcome != at.RUNNING:
                return outcome
    return at.RUNNING
