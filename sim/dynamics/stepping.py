"""The one driver of both models: it steps a run and hands over its samples, a block at a time."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import FloatArray
from ..scenario.schema import RunSpec
from . import compiled_method, scipy_method
from .kernel.probes import sample_at
from .run import Ending, Run, Stopped

BLOCK = 4096  # samples


def sample_count(spec: RunSpec) -> int:
    """The first sample is at 0 and the last at the end, whether or not the duration is a multiple."""
    return max(math.ceil(spec.duration / spec.sample * (1 - 1e-12) - 1e-6), 1) + 1


def warm_up(run: Run) -> None:
    """Load the kernel, or compile it, before anything is written."""
    run.times, run.rows = np.zeros(1), np.zeros((1, run.width))
    compiled_method.fill_samples(run)


def step_to_end(run: Run, keep: Callable[[FloatArray], None]) -> Ending:
    spec = run.machine.spec.run
    count, kept_until = sample_count(spec), -1.0
    for first in range(0, count, BLOCK):
        places = np.arange(first, min(first + BLOCK, count))
        run.times = np.where(places == count - 1, spec.duration, places * spec.sample)
        run.rows = np.empty((len(places), run.width))
        run.stepper["rows"] = 0
        ending = None
        try:
            if spec.method or not compiled_method.fill_samples(run):
                scipy_method.fill_samples(run, spec.method or "LSODA")
        except Stopped as stop:
            ending = stop.ending
        rows = run.rows[: run.filled]
        if ending and run.time > (rows[-1, 0] if len(rows) else kept_until):
            rows = run.rows[: run.filled + 1]
            sample_at(run.model, run.scratch, run.time, run.state, rows[-1])
        finite = np.isfinite(rows).all(axis=1)
        if not finite.all():
            rows, ending = rows[: finite.argmin()], run.failure("a value became infinite").ending
        if len(rows):
            keep(rows)
            kept_until = rows[-1, 0]
        if ending:
            return ending
    return Ending("complete")
