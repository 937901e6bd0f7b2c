"""From a scenario to a result."""

import os
import signal
from collections.abc import Callable
from pathlib import Path

from .arrays import FloatArray
from .bounds import MAX_MEMORY_BYTES
from .dynamics.run import Ending, Run, Stopped
from .dynamics.stepping import sample_count, step_to_end, warm_up
from .dynamics.terrain import rut_of
from .errors import InputError, within
from .heap import keep_freed_memory
from .interrupts import held_signals
from .machine import Machine, build_machine
from .results.result import Result, open_result, recording_of
from .results.store import MemoryStore
from .scenario.load import Scenario

Progress = Callable[[float], None]


def simulate(
    scenario: Scenario, path: str | os.PathLike[str] | None = None, *, progress: Progress | None = None
) -> Result:
    """Run a scenario in memory, or stream it to the HDF5 file `path`.

    `progress` is told the share that is done. A run that ends early still gives its result: see
    `Result.status`. Ctrl-C puts the partial file in order, and then interrupts the caller as usual.
    """
    if not isinstance(scenario, Scenario):
        raise TypeError("simulate takes a Scenario. Get one from load_scenario.")
    result, signals = run_machine(scenario, build_machine(scenario), path, progress)
    for number in signals[:1]:
        signal.raise_signal(number)
    return result


def prepare(scenario: Scenario, machine: Machine) -> Run:
    """The run at time 0. This makes the last checks of the scenario."""
    with within(source=scenario._source.label):
        if machine.spec.run.method and machine.spec.terrain.soil:
            problem = "SciPy's methods can't follow soil, whose forces depend on history. Remove this key."
            raise InputError(problem, "run.method")
        return Run(machine)


def run_machine(
    scenario: Scenario, machine: Machine, path: str | os.PathLike[str] | None, progress: Progress | None
) -> tuple[Result, list[int]]:
    """Gives the result, and the signals that stopped it."""
    keep_freed_memory()
    samples = sample_count(machine.spec.run)
    if path is None:
        run = prepare(scenario, machine)
        if 8 * samples * run.width > MAX_MEMORY_BYTES:
            problem = f"gives {samples:,} samples, too many to hold in memory. Lengthen it, or run to a file."
            raise InputError(problem, "run.sample", scenario._source.label)
        warm_up(run)
        store = MemoryStore(machine, samples, run.width)
        with held_signals() as signals:
            store.ending = _step(run, store.append, progress, signals)
        if not store.samples:
            raise InputError(store.ending.reason, source=scenario._source.label)
        return Result(scenario, store, None, machine), signals

    from .results.file_writer import FileWriter, check_room

    check_room(Path(path), machine, samples)
    run = prepare(scenario, machine)
    warm_up(run)
    with held_signals() as signals:
        writer = FileWriter(Path(path), scenario, machine, samples)
        try:
            ending = _step(run, writer.append, progress, signals)
            writer.finish(ending)
        finally:
            writer.close()
    if not writer.samples:
        writer.path.unlink()
        raise InputError(ending.reason, source=scenario._source.label)
    result = open_result(writer.path)
    recording_of(result)._machine = machine
    return result, signals


def _step(run: Run, append: Callable[..., None], progress: Progress | None, signals: list[int]) -> Ending:
    def watch(time: float) -> None:
        if signals:
            raise Stopped("interrupted", f"The run was interrupted at {run.time:.6g} s.")
        if progress:
            progress(time / run.machine.spec.run.duration)

    def keep(rows: FloatArray) -> None:
        append(rows, run.terrain.profile, rut_of(run.model, run.scratch))

    run.watch = watch
    try:
        return step_to_end(run, keep)
    except Stopped as stop:
        return stop.ending


def start_of(scenario: Scenario, machine: Machine) -> Result:
    """A result that holds only the sample at time 0."""
    run = prepare(scenario, machine)
    warm_up(run)
    store = MemoryStore(machine, 1, run.width)
    store.append(run.rows, run.terrain.profile, rut_of(run.model, run.scratch))
    store.ending = Ending("complete")
    return Result(scenario, store, None, machine)
