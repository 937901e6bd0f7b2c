"""The best design within a scenario's `[limits]`."""

import math
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...sim.arrays import FloatArray
from ...sim.errors import InputError, within
from ...sim.inputs.units import parse_unit
from ...sim.output import check_target
from ...sim.scenario.load import source_of
from .best_file import write_design
from .family import Base, Family, check_figure
from .grid import MAX_DESIGNS
from .search import OutOfRuns, Score, Search, population_size
from .space import Space
from .trial import Outcome
from .values import check_whole
from .workers import StudyError, Workers, hire

_RUNS_FOR_A_KEY = 300
_ENOUGH_WITHOUT = 10  # complete runs without a value for the figure, to show that this machine doesn't have it


@dataclass(frozen=True)
class Optimum:
    """The best design that was found. If none is feasible, the one that comes nearest to its limits."""

    feasible: bool
    values: Mapping[str, Any]
    """Each varied key's value, as `load_scenario` takes it."""
    figures: Mapping[str, Any]
    """The design's summary figures by dotted key, in SI."""
    limits: Mapping[str, Mapping[str, Any]]
    """The verdict on each limit, as in the summary."""
    warnings: tuple[str, ...]
    statuses: Mapping[str, int]
    """How many of the designs that were tried ended with each status."""
    _units: Mapping[str, str]


def optimise(
    scenario: Base,
    vary: Mapping[str, str | tuple[Any, Any]],
    path: str | os.PathLike[str] | None = None,
    *,
    minimise: str | None = None,
    maximise: str | None = None,
    seed: int = 0,
    runs: int | None = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Optimum:
    """Find the design that makes the figure `minimise` least, or `maximise` greatest, within `[limits]`.

    `vary` maps dotted keys to ranges: "80 mm..120 mm", or ("80 mm", "120 mm"). A feasible design is written to `path`
    as a scenario, with the comments and units of the original. At most `runs` designs are tried (default: 300 for
    each key). The same `seed` gives the same answer on any workers. The other arguments are those of `sweep`.
    """
    if (minimise is None) == (maximise is None):
        raise InputError("name one figure, with either --minimise or --maximise: --minimise speed_ripple.")
    figure, sign = (minimise, 1) if maximise is None else (maximise, -1)
    assert figure is not None
    family = Family.of(scenario)
    space = Space(family, vary)
    runs = _RUNS_FOR_A_KEY * len(vary) if runs is None else runs
    check_whole(runs, 2 * population_size(len(vary)), MAX_DESIGNS, "--runs")
    check_whole(seed, 0, 2**63, "--seed")
    with within("--minimise" if sign > 0 else "--maximise"):
        check_figure(figure, space.machine)
    target = None if path is None else check_target(path, (".toml",))

    with hire(jobs, executor, scheduler) as workers:
        workers.start(population_size(len(vary)))
        judge = Judge(family, space, workers, figure, sign, runs, progress or (lambda share: None))
        try:
            Search(judge, lambda: len(judge.scores), space.whole).run(space.start, runs, seed)
        except (KeyboardInterrupt, StudyError) as stop:
            if target and judge.best and judge.best[0].violation == 0:
                partial = target.with_suffix(".partial.toml")
                write_design(source_of(family.load(judge.best[1])), partial)
                stop.add_note(f"The best design so far is in {partial}.")
            raise
    assert judge.best is not None
    score, values, outcome = judge.best
    if math.isnan(score.cost):
        raise _nothing_to_compare(judge, figure, family.label)
    if target and score.violation == 0:
        write_design(source_of(family.load(values)), target)
    return Optimum(
        score.violation == 0,
        values,
        outcome.figures,
        outcome.limits,
        (*outcome.warnings, *(space.notes_on_ends(values) if score.violation == 0 else ())),
        dict(judge.statuses),
        outcome.units,
    )


def _nothing_to_compare(judge: "Judge", figure: str, source: str) -> Exception:
    tried = f"none of the {len(judge.scores)} designs that were tried"
    if judge.statuses["complete"]:
        return InputError(
            f'{tried} has a value for "{figure}". Choose a figure that `walkwheel run` prints.', "", source
        )
    if set(judge.statuses) == {"invalid"}:
        return InputError(f"{tried} is valid. The first: {judge.reasons['invalid']}", source=source)
    status = next(status for status in judge.statuses if status != "invalid")
    return StudyError(f"No design is feasible: {tried} ran to its end. The first: {judge.reasons[status]}")


class Judge:
    """Runs the designs at points of the unit box, each only once, and keeps the best."""

    def __init__(
        self,
        family: Family,
        space: Space,
        workers: Workers,
        figure: str,
        sign: int,
        runs: int,
        progress: Callable[[float], None],
    ) -> None:
        self._family, self._space, self._workers = family, space, workers
        self._figure, self._sign, self._runs, self._progress = figure, sign, runs, progress
        self.scores: dict[tuple[Any, ...], Score] = {}
        self.best: tuple[Score, dict[str, Any], Outcome] | None = None
        self.statuses = Counter[str]()
        self.reasons: dict[str, str] = {}

    def __call__(self, points: FloatArray) -> list[Score]:
        designs = [self._space.design(point) for point in points]
        names = [tuple(design.values()) for design in designs]
        fresh = {name: design for name, design in zip(names, designs, strict=True) if name not in self.scores}
        lacks_figure = self.best and math.isnan(self.best[0].cost) and self.statuses["complete"] >= _ENOUGH_WITHOUT
        if len(self.scores) + len(fresh) > self._runs or lacks_figure:
            raise OutOfRuns
        outcomes: dict[tuple[Any, ...], Outcome] = {}
        with closing(self._workers.run((name, self._family.trial(design)) for name, design in fresh.items())) as run:
            for name, outcome in run:
                outcomes[name] = outcome
                self._progress((len(self.scores) + len(outcomes)) / self._runs)
        # In the order of asking, so that ties don't go to whichever finished first.
        for name, design in fresh.items():
            self._record(name, design, outcomes[name])
        return [self.scores[name] for name in names]

    def _record(self, name: tuple[Any, ...], design: dict[str, Any], outcome: Outcome) -> None:
        value = outcome.figures.get(self._figure) if outcome.status == "complete" else None
        margins = [] if value is None else list(_margins(outcome))
        self.scores[name] = score = Score(math.nan if value is None else self._sign * float(value), np.array(margins))
        self.statuses[outcome.status] += 1
        self.reasons.setdefault(outcome.status, outcome.reason)
        if self.best is None or score.rank < self.best[0].rank:
            self.best = score, design, outcome


def _margins(outcome: Outcome) -> Iterator[float]:
    for figure, limit in outcome.limits.items():
        for side, sign in (("min", 1), ("max", -1)):
            if side in limit:
                size = abs(limit[side]) or parse_unit(outcome.units.get(figure, "")).size
                yield math.nan if limit["value"] is None else sign * (limit["value"] - limit[side]) / size
