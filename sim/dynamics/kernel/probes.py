"""Single questions to the kernel from Python: for SciPy's own methods, and for setting the machine down."""

from ...arrays import FloatArray
from ...compiled import entry
from .events import guard, pass_event
from .layout import Model, Scratch
from .rates import evaluate
from .samples import write_sample

_RATES, _GUARD, _EVENT, _SAMPLE = range(4)


@entry
def _probe(
    question: int,
    model: Model,
    scratch: Scratch,
    time: float,
    state: FloatArray,
    rates: FloatArray,
    row: FloatArray,
) -> tuple[float, int, int]:
    """One entry for all, because each entry is compiled with its own copy of the kernel."""
    if question == _SAMPLE:
        write_sample(model, scratch, time, state, rates, row)
    elif question == _EVENT:
        outcome, drive = pass_event(model, scratch, time, state, rates)
        return 0.0, outcome, drive
    else:
        evaluate(model, scratch, time, state, rates)
        if question == _GUARD:
            return guard(model, scratch, time, state, rates)[0], 0, 0
    return 0.0, 0, 0


def rates_at(model: Model, scratch: Scratch, time: float, state: FloatArray) -> FloatArray:
    state, rates = state.copy(), state.copy()
    _probe(_RATES, model, scratch, float(time), state, rates, rates)
    return rates


def guard_at(model: Model, scratch: Scratch, time: float, state: FloatArray) -> float:
    state, rates = state.copy(), state.copy()
    return _probe(_GUARD, model, scratch, float(time), state, rates, rates)[0]


def pass_event_at(model: Model, scratch: Scratch, time: float, state: FloatArray) -> tuple[int, int]:
    """Changes `state` in place."""
    rates = state.copy()
    return _probe(_EVENT, model, scratch, float(time), state, rates, rates)[1:]


def sample_at(model: Model, scratch: Scratch, time: float, state: FloatArray, row: FloatArray) -> None:
    _probe(_SAMPLE, model, scratch, float(time), state.copy(), state.copy(), row)
