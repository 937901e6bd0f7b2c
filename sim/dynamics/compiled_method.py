"""The default method: a compiled Runge–Kutta pair, inside a SciPy `OdeSolver`."""

from typing import Any

import numpy as np
from scipy.integrate import RK23, RK45, OdeSolver, solve_ivp

from ..arrays import FloatArray
from .kernel import layout as at
from .kernel.probes import rates_at
from .kernel.runge_kutta import Pair, advance
from .run import Run
from .tolerances import is_energy

_BATCH = 5000  # steps in one call
# Contact forces have corners, where a low order does better: Dormand–Prince leaves ten times the energy error.
_TABLEAUS: dict[str, Any] = {"ideal": RK45, "contact": RK23}
_STIFF_STEPS = 500_000  # still to come, beyond which an implicit method is the faster
_STIFF_TURN = 1e-4  # rad in a step. Steps that turn the shafts less are held back by stiffness alone.


def _pair(run: Run) -> Pair:
    method, size = _TABLEAUS[run.machine.model], len(run.state)
    weights = np.zeros((method.n_stages + 1, method.n_stages))
    weights[:-1, : method.A.shape[1]], weights[-1] = method.A, method.B
    motion = np.where(is_energy(run.model), 0.0, 1 / run.absolute)
    return Pair(
        run.stepper, weights, np.append(method.C, 1.0), np.array(method.E, float), method.E @ weights,
        np.array(method.P, float),
        -1 / (method.error_estimator_order + 1), run.absolute, run.relative, motion,
        np.zeros((len(weights), size)), *np.zeros((4, size)),
    )  # fmt: skip


class CompiledPair(OdeSolver):
    """Each of its steps is a batch of the kernel's, which meet their own events and write their own samples."""

    def __init__(self, fun: Any, t0: float, y0: FloatArray, t_bound: float, vectorized: bool, run: Run) -> None:
        super().__init__(fun, t0, y0, t_bound, vectorized)
        self._run, self._pair = run, _pair(run)

    def _step_impl(self) -> tuple[bool, str | None]:
        run, before = self._run, self._run.stepper[0].copy()
        angles = run.scratch.drives["phi"].copy()
        outcome = advance(run.model, run.scratch, self._pair, run.state, run.times, run.rows, _BATCH)
        self.t, self.y = run.time, run.state.copy()
        if outcome != at.RUNNING:
            run.handle(outcome, run.stepper[0]["culprit"])
        run.check_in(run.time)
        if run.machine.model == "ideal" and run.stepper[0]["steps"] - before["steps"] == _BATCH:
            batches_left = (run.machine.spec.run.duration - run.time) / max(run.time - before["time"], 1e-300)
            turned = np.abs(run.scratch.drives["phi"] - angles).max()
            if batches_left * _BATCH > _STIFF_STEPS and turned < _STIFF_TURN * _BATCH:
                return False, "stiff"
        return True, None


def fill_samples(run: Run) -> bool:
    """Step to the last of `run.times`. Gives False, part of the way, if the equations turn out to be stiff."""
    if run.time < run.times[-1]:
        solution = solve_ivp(
            lambda time, state: rates_at(run.model, run.scratch, time, state),
            (run.time, run.times[-1]),
            run.state,
            method=CompiledPair,  # pyright: ignore[reportArgumentType]
            run=run,
        )
        if not solution.success:
            return False
    if run.filled < len(run.times):
        advance(run.model, run.scratch, _pair(run), run.state, run.times, run.rows, 1)
    return True
