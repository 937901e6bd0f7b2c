"""One design, from its source to its figures. This is all that a worker does, wherever it is."""

import os
import tempfile
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextvars import ContextVar
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...scenarios import examples
from ...sim.arrays import FloatArray
from ...sim.errors import InputError
from ...sim.files.output import InUseError
from ...sim.machine import Machine
from ...sim.machine_building import build_machine
from ...sim.results.result import Result, recording_of
from ...sim.scenario.load import Source, description_of, read_source, source_of
from ...sim.simulation import simulate
from ..summary import Summary, summarize_run
from ..summary.figures import figure_units, geometry
from ..summary.limits import judge
from ..summary.topic import topics_of
from ..summary.topics.linkages import residuals
from .outcome import Outcome, outcome_of, refused
from .scatter import Runner, Scatter, scatter_of, with_scatter
from .variations import trial_count

BUNDLE_SECONDS = 0.25  # after which a worker gives the rest of a bundle back
_MOST_IN_MEMORY = 100_000  # samples of a trial
# LSODA and the schema's first use are not safe across threads, and some executors' workers are threads.
_ONE_AT_A_TIME = threading.Lock()
# It is called while a task runs in this thread, or while this thread waits for workers. It stops them by raising.
heartbeat = ContextVar[Callable[[], None]]("heartbeat", default=lambda: None)


class Task(NamedTuple):
    source: Source
    # Where to write the full result. A bare name means that the worker shares no disk, and sends the file back.
    keep: str | None = None  # not a Path, since one from Windows can't be unpickled on Linux
    only: tuple[str, ...] | None = None  # the figures to find without a run
    aim: str = ""  # the figure whose terms are wanted, if it is the length of a vector
    is_trial: bool = False  # A long one streams to a temporary file.


def attempt(task: Task) -> Outcome:
    """Whatever goes wrong with the design is its outcome, so an exception always means a fault of the worker."""
    with _ONE_AT_A_TIME:
        if task.keep is None or os.path.isabs(task.keep):
            return _guarded(task, task.keep)
        with tempfile.TemporaryDirectory(prefix="walkwheel-") as folder:
            outcome = _guarded(task, os.path.join(folder, task.keep))
            return replace(outcome, content=Path(folder, outcome.file).read_bytes()) if outcome.file else outcome


class Attempts(NamedTuple):
    outcomes: list[Outcome]
    seconds: float


def attempt_some(tasks: list[Task], ticket: str) -> Attempts:
    """The first, and as many more as there is time for.

    `ticket` differs at each call, or Dask would answer a second one with the first one's failure.
    """
    outcomes, start = [], time.perf_counter()
    for task in tasks:
        outcomes.append(attempt(task))
        if time.perf_counter() - start > BUNDLE_SECONDS:
            break
    return Attempts(outcomes, time.perf_counter() - start)


def warm_up() -> None:
    """Compile or load the kernel, and all else that a first run would."""
    _run(Task(source_of(read_source(examples()["rig"]).load({"run.duration": "10 ms"}))), None)


def _guarded(task: Task, path: str | None) -> Outcome:
    try:
        outcome = _run(task, path) if task.only is None else _measure(task, task.only)
    except InUseError as error:
        return _guarded(task, None).not_kept(error)
    except InputError as error:
        if path is not None and error.source == path:
            raise
        outcome = refused(error)
    except Exception as error:
        return Outcome("failed", f"The run failed with {type(error).__name__}: {error}")
    if path is not None:
        from ...sim.results.file_writer import is_write_failure, partial_path

        if is_write_failure(outcome.reason, Path(path)):
            # A full disk is no fault of the design, which must run again once there is room.
            partial_path(Path(path)).unlink(missing_ok=True)
            raise InputError(outcome.reason)
    return outcome


def _measure(task: Task, wanted: tuple[str, ...]) -> Outcome:
    scenario = task.source.load()
    machine = build_machine(scenario)
    terms = _terms(machine, task.aim)
    found = {} if terms is None else {task.aim: float(np.linalg.norm(terms))}
    found |= figures_without_run(machine, [key for key in wanted if key not in found])
    outcome = Outcome("complete", "", found, figure_units(machine), judge(scenario, machine, found), residuals=terms)
    if machine.spec.tolerances and outcome.limits and trial_count(machine) > 1:
        scatter = scatter_of(scenario, machine, outcome, None, partial(_in_turn, wanted))
        return replace(outcome, limits=scatter["limits"])
    return outcome


def _terms(machine: Machine, figure: str) -> FloatArray | None:
    return residuals(machine).get(figure) if figure.endswith(".path_error") else None


def _run(task: Task, path: str | None) -> Outcome:
    scenario = task.source.load()
    run = description_of(scenario).run
    if task.is_trial and path is None and run.duration / run.sample > _MOST_IN_MEMORY:
        with tempfile.TemporaryDirectory(prefix="walkwheel-") as folder:
            lean = task._replace(source=source_of(task.source.load({"run.channels": ["chassis"]})))
            return _run(lean, os.path.join(folder, "trial.h5"))
    with simulate(scenario, path, progress=lambda share: heartbeat.get()()) as result:
        summary, recording = summarize_run(result), recording_of(result)
        summary = with_scatter(summary, run_trials(result, summary, partial(_in_turn, None)))
        recording.save_trials()
        return replace(outcome_of(result, summary), residuals=_terms(recording.machine, task.aim))


def run_trials(result: Result, summary: Summary, run: Runner) -> Scatter | None:
    """Unless they have run. `summary` is of the run alone. A run that was stopped from outside has no trials."""
    recording = recording_of(result)
    if trial_count(recording.machine) == 1 or result.status in ("interrupted", "failed"):
        return None
    if recording.trials is None:
        recording.trials = scatter_of(result.scenario, recording.machine, outcome_of(result, summary), recording, run)
    return deepcopy(recording.trials)


def _in_turn(only: tuple[str, ...] | None, sources: Iterable[tuple[int, Source]]) -> Iterator[tuple[int, Outcome]]:
    """In a study, the other cores have other designs."""
    return ((trial, _guarded(Task(source, only=only, is_trial=True), None)) for trial, source in sources)


def figures_without_run(machine: Machine, wanted: Collection[str]) -> dict[str, Any]:
    """Those of `wanted` that need no run. No more is worked out than they call for."""
    found: dict[str, Any] = {}
    for topic, units in topics_of(machine).items() if wanted else ():
        if any(key in wanted for key in units):
            found |= topic.without_run(machine)
    for name, mount in machine.mounts.items():
        own = f"mechanisms.{name}."
        if any(key.startswith(own) for key in wanted if key not in found):
            found = {own + key: value for key, value in geometry(mount.mechanism).items()} | found
    return {key: _plain(found[key]) for key in wanted if key in found}


def _plain(value: Any) -> float | None:
    return float(value) if value is not None and abs(value) < float("inf") else None
