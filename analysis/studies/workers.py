"""Running designs on an executor: a few at a time, and on through the death of a worker."""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Self, TypeVar
from uuid import uuid4

from ...sim.errors import InputError
from .pool import Pool, usable_cores
from .trial import Outcome, Trial, attempt, warm_up

Tag = TypeVar("Tag")

MAX_JOBS = 1024
QUEUED = 2  # designs handed out for each worker, so that none waits for its next
_UNKNOWN_WORKERS = 32  # an executor doesn't say how many it has
_LIVES = 3  # a design that is alone on the workers when one dies, so many times, is the cause
_PATIENCE = 1.0  # s, between checks that there are still workers


class StudyError(RuntimeError):
    """A study can't go on, because its workers can't. A sweep keeps the designs that it has finished."""


class WorkerDied(Exception):
    pass


class Workers:
    """The caller's executor, or else a process pool. A process pool that breaks is replaced by a new one."""

    def __init__(self, jobs: int | None, executor: Executor | None) -> None:
        self._jobs, self._executor = jobs, executor
        self._pool: Pool | None = None
        self._borrowed = executor is not None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.dismiss()

    @property
    def share_disk(self) -> bool:
        return not self._borrowed

    def start(self, most_designs: int) -> None:
        """Have the workers ready, and no more of them than there is work for."""
        if not self._borrowed:
            self._jobs = min(self._jobs or usable_cores(), most_designs)
        self._ready()

    def run(self, trials: Iterable[tuple[Tag, Trial | Outcome]]) -> Generator[tuple[Tag, Outcome], None, None]:
        """Outcomes as they come. `trials` is read only as there is room, so memory doesn't grow with it."""
        waiting = iter(trials)
        running: dict[Future[Outcome], tuple[Tag, Trial]] = {}
        suspects: deque[tuple[Tag, Trial]] = deque()
        try:
            while True:
                while suspects and not running:
                    tag, trial = suspects.popleft()
                    yield tag, self._alone(trial)
                fresh = [] if suspects else list(islice(waiting, max(self._room() - len(running), 0)))
                if not fresh and not running:
                    return
                for tag, trial in fresh:
                    if isinstance(trial, Outcome):
                        yield tag, trial
                    else:
                        running[self._submit(trial)] = tag, trial
                for future in self._some_done(running) if running else ():
                    tag, trial = running.pop(future)
                    try:
                        yield tag, self._result(future)
                    except WorkerDied:
                        suspects.append((tag, trial))
                if self._executor is None:
                    # The pool broke, and all that it held is lost.
                    suspects.extend(running.values())
                    running.clear()
        finally:
            if self._pool is None:
                for future in running:
                    future.cancel()

    def _alone(self, trial: Trial) -> Outcome:
        """A worker's death fails other designs too. One at a time, the innocent ones finish."""
        for _ in range(_LIVES):
            try:
                return self._result(*self._some_done([self._submit(trial)]))
            except WorkerDied:
                continue
        reason = f"Its worker died each of the {_LIVES} times that it ran alone. It may need more memory than there is."
        return Outcome("crashed", reason)

    def _room(self) -> int:
        return QUEUED * (self._jobs or _UNKNOWN_WORKERS)

    def _check_alive(self) -> None:
        """Called while waiting. Raises `StudyError` if nothing can come."""

    def _ready(self) -> Executor:
        if self._executor is not None:
            return self._executor
        if self._pool is None:
            warm_up()  # here first, or every worker would compile the kernel
        for _ in range(_LIVES):
            self.dismiss()
            self._pool = Pool(self._jobs or usable_cores())
            try:
                self._pool.submit(int).result()
            except (BrokenProcessPool, OSError):
                continue
            self._executor = self._pool
            return self._pool
        raise StudyError(
            "Worker processes end as soon as they start. Try fewer jobs, "
            'and in a script call the study under `if __name__ == "__main__":`.'
        )

    def dismiss(self) -> None:
        """End the processes that were started here. The caller's executor stays as it is."""
        if self._pool is not None:
            self._pool.close()
            self._pool = None

    def _submit(self, trial: Trial) -> Future[Outcome]:
        executor = self._ready()
        try:
            return executor.submit(attempt, trial._replace(ticket=uuid4().hex))
        except Exception as error:
            failed: Future[Outcome] = Future()
            failed.set_exception(error)
            return failed

    def _some_done(self, futures: Iterable[Future[Outcome]]) -> set[Future[Outcome]]:
        # Each design has a budget of work, so this ends as long as there are workers.
        while not (done := wait(futures, _PATIENCE, FIRST_COMPLETED).done):
            # An executor that shuts down cancels futures without waking those who wait for them.
            if done := {future for future in futures if future.cancelled()}:
                break
            self._check_alive()
        return done

    def _result(self, future: Future[Outcome]) -> Outcome:
        try:
            return future.result()
        except BrokenProcessPool:
            self._executor = None
            raise WorkerDied from None
        except CancelledError:
            raise StudyError("The executor or the cluster shut down before the designs were done.") from None
        except InputError as error:
            raise StudyError(str(error)) from None
        except Exception as error:
            # By name, since Dask is optional.
            if type(error).__name__ == "KilledWorker":
                raise WorkerDied from None
            raise StudyError(f"The workers can't run designs. {type(error).__name__}: {error}") from error


class ThisProcess(Workers):
    def __init__(self) -> None:
        super().__init__(1, None)

    def run(self, trials: Iterable[tuple[Tag, Trial | Outcome]]) -> Generator[tuple[Tag, Outcome], None, None]:
        return ((tag, trial if isinstance(trial, Outcome) else attempt(trial)) for tag, trial in trials)
