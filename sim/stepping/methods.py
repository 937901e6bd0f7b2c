"""Choosing how a run is stepped."""

from collections.abc import Callable

from ..native.primitives import Call
from .chebyshev import attempt_either, build_chebyshev
from .recorder import is_full
from .run import Run
from .runge_kutta import BOGACKI_SHAMPINE, DORMAND_PRINCE, attempt_pair, build_pair
from .stepper import PAUSED, Stepper

Method = Callable[[Stepper], Call]
_STIFF_STEPS = 500_000  # still to come, beyond which an implicit method is the faster
_STIFF_GRAIN = 0.01  # of the system's grain. Shorter steps are held back by stiffness alone.


def dormand_prince(stepper: Stepper) -> Call:
    return attempt_pair.on(build_pair(stepper, DORMAND_PRINCE, forgetting=1.0))


def bogacki_shampine(stepper: Stepper) -> Call:
    return attempt_pair.on(build_pair(stepper, BOGACKI_SHAMPINE))


def with_chebyshev(stepper: Stepper) -> Call:
    return attempt_either.on(build_chebyshev(stepper))


def use_scipy(run: Run, method: str) -> None:
    from .scipy_method import outcomes

    run.take_steps = outcomes(run, method).__next__


def use_scipy_when_stiff(run: Run) -> None:
    take_steps, stepper = run.take_steps, run.stepper

    def watched() -> int:
        steps, time = stepper.steps, run.time
        outcome = take_steps()
        if outcome == PAUSED and stepper.steps - steps > 1000 and not is_full(run.recorder):
            step = (run.time - time) / (stepper.steps - steps)
            if run.timing.duration - run.time > _STIFF_STEPS * step and step < _STIFF_GRAIN * run.system.grain:
                use_scipy(run, "LSODA")
        return outcome

    run.take_steps = watched
