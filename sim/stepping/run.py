"""A run in progress: a stream of blocks of rows, which its reader may leave at any time."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..ending import Ending, Stopped
from ..native.primitives import Call
from ..native.structs import aligned_zeros
from .assembly import Assembly
from .recorder import build_recorder, is_full, offer
from .sheets import clear_sheet, filled_rows, new_sheet, start_sheet
from .stepper import EVENT, FINISHED, MOST_STAGES, STEP_TOO_SMALL, Stepper, advance

_BATCH = 4000  # steps in one compiled call
_FEWEST_INSTANTS, _MOST_INSTANTS = 1024, 4096  # that a block has room for, at first and once that was too little
# A run may take this many steps, and so many more for each simulated second. So it can't hang.
_FREE_STEPS = 1_000_000
_STEPS_PER_SECOND = 200_000


class Timing(NamedTuple):
    duration: float
    sample: float
    settle: float = 0.0

    @property
    def samples(self) -> int:
        """The first is at 0 and the last at the end, whether or not the duration is a multiple."""
        return max(math.ceil(self.duration / self.sample * (1 - 1e-12) - 1e-6), 1) + 1


class Block(NamedTuple):
    """By column and row. The samples are a view, which holds until the next block is asked for."""

    samples: FloatArray
    instants: FloatArray


class Run:
    """`method` gives the stage that attempts a step. `precision` is the recorder's."""

    def __init__(
        self, assembly: Assembly, state: FloatArray, timing: Timing, method: Callable[[Stepper], Call], precision: float
    ) -> None:
        self.assembly, self.system, self.state, self.timing = assembly, assembly.system, state, timing
        self.recorder = recorder = build_recorder(self.system, assembly.columns, precision)
        recorder.update(interval=timing.sample, duration=timing.duration, count=timing.samples, settle=timing.settle)
        absolute = assembly.tolerance * assembly.of_states("size", np.inf)
        self.stepper = stepper = Stepper(
            system=self.system, recorder=recorder, offer=offer.on(recorder), state=state, step=1e-6,
            absolute=absolute, relative=assembly.tolerance * assembly.of_states("relative"),
            motion=assembly.of_states("moves") / absolute, stages=aligned_zeros(MOST_STAGES, len(state)),
        )  # fmt: skip
        stepper.trial, stepper.trial_rates, stepper.between, stepper.spare = aligned_zeros(4, len(state))
        stepper.attempt = method(stepper)
        # Takes a batch of steps, and gives one of the stepper's outcomes.
        self.take_steps: Callable[[], int] = lambda: advance(stepper, _BATCH)
        self.ending: Ending | None = None
        self._allowance, self._counted = float(_FREE_STEPS), (0, 0.0)
        advance(stepper, 0)  # Compile it now, before anything is written.

    @property
    def time(self) -> float:
        return self.stepper.time

    def blocks(self, sheet: FloatArray, watch: Callable[[], None] = lambda: None) -> Iterator[Block]:
        """Until `ending` is set. `sheet` is from `new_sheet`. Its samples are given when it is full, and at the end.

        `watch` is called after each batch of steps. It may raise `Stopped`, or anything else to abandon the run.
        """
        recorder, last_time = self.recorder, -1.0
        samples, instants = recorder.samples, recorder.instants
        self._write_to(sheet, _FEWEST_INSTANTS)
        while True:
            while not (self.ending or is_full(recorder)):
                try:
                    self._go_on()
                    if not self.ending:
                        watch()
                except Stopped as stop:
                    self.ending = stop.ending
            last_time = filled_rows(samples)[0, -1] if samples.filled else last_time
            is_owed = self.ending and self.time > last_time and not recorder.is_broken
            if is_owed and not is_full(recorder):
                self._sample_now()
                is_owed = False
            is_due = samples.filled == samples.stride or (self.ending and not is_owed)
            yield Block(filled_rows(samples) if is_due else sheet[:, :0], filled_rows(instants))
            if self.ending and not is_owed:
                return
            room = _MOST_INSTANTS if 2 * instants.filled > _FEWEST_INSTANTS else _FEWEST_INSTANTS
            start_sheet(instants, new_sheet(len(sheet), room))
            if is_due:
                clear_sheet(samples)

    def first_sample(self, sheet: FloatArray) -> Block:
        self._write_to(sheet, 1)
        self._sample_now()
        return Block(filled_rows(self.recorder.samples), filled_rows(self.recorder.instants))

    def _write_to(self, sheet: FloatArray, instants: int) -> None:
        start_sheet(self.recorder.samples, sheet)
        start_sheet(self.recorder.instants, new_sheet(len(sheet), instants))

    def _sample_now(self) -> None:
        self.recorder.next_sample = self.recorder.anchor_time = self.recorder.last_time = self.time
        offer(self.recorder, self.time, self.state, self.stepper.spare)

    def _go_on(self) -> None:
        """Through events, for about a batch of steps."""
        until = self.stepper.steps + _BATCH
        while (outcome := self.take_steps()) == EVENT:
            self.assembly.resets[self.system.event](self.time, self.state)
            if self.stepper.steps > until:
                break
        if self.recorder.is_broken:
            raise self.failure("a value became infinite")
        if outcome == FINISHED:
            self.ending = Ending("complete")
        elif outcome == STEP_TOO_SMALL:
            raise self.failure("the time step shrank to nothing")
        self.check_budget(self.time)

    def let_go(self) -> None:
        """Its parts refer to each other, so they would hold the sheets until the next collection of garbage."""
        for sheet in (self.recorder.samples, self.recorder.instants):
            sheet.update(values=(), stride=0, filled=0)

    def check_budget(self, time: float) -> None:
        steps, (steps_before, time_before) = self.stepper.steps, self._counted
        self._allowance += _STEPS_PER_SECOND * (time - time_before) - (steps - steps_before)
        self._allowance, self._counted = min(self._allowance, _FREE_STEPS), (steps, time)
        if self._allowance < 0:
            raise self.failure("the motion became too fast or too stiff to follow")

    def failure(self, cause: str) -> Stopped:
        return Stopped(
            "failed",
            f"The run failed at {self.time:.6g} s: {cause}. Look for a motor with no load, a part with "
            "almost no inertia or a very high stiffness, or loosen run.tolerance.",
        )
