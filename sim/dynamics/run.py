"""A run in progress: the state that the steppers move on, and the samples that they fill."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..machine import Machine
from .assemble import assemble
from .kernel import layout as at
from .kernel.samples import DRIVE_COLUMNS, FOOT_COLUMNS, MACHINE_COLUMNS
from .shaft_inertia import ADD_INERTIA
from .start import initial_state
from .terrain import Terrain
from .tolerances import state_tolerances

# A run may take this many steps, and so many more for each simulated second. So it can't hang.
_FREE_STEPS = 1_000_000
_STEPS_PER_SECOND = 200_000


class Ending(NamedTuple):
    status: str
    reason: str = ""


class Stopped(Exception):
    def __init__(self, status: str, reason: str) -> None:
        self.ending = Ending(status, reason)


class Run:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.model, self.scratch = assemble(machine)
        self.terrain = Terrain(machine.spec.terrain, machine.reach if machine.model == "contact" else 0.0)
        self.model, self.scratch = self.terrain.lay(self.model, self.scratch)
        self.state = initial_state(machine, self.model, self.scratch, self.terrain.profile)
        self.absolute, self.relative = state_tolerances(machine, self.model)
        self.stepper = np.zeros(1, at.STEPPER)
        self.stepper["step"], self.stepper["stable_step"] = 1e-6, np.inf
        self.width = sum(
            count * sum(width for _, _, width in columns)
            for count, columns in (
                (1, MACHINE_COLUMNS), (len(self.model.drives), DRIVE_COLUMNS), (len(self.model.feet), FOOT_COLUMNS),
            )
        )  # fmt: skip
        self.times, self.rows = np.zeros(0), np.zeros((0, self.width))
        # Told the time now and then. It may raise `Stopped`.
        self.watch: Callable[[float], None] = lambda time: None
        self._allowance, self._counted = float(_FREE_STEPS), (0, 0.0)

    @property
    def time(self) -> float:
        return float(self.stepper[0]["time"])

    @property
    def filled(self) -> int:
        """How many of `rows` are written."""
        return int(self.stepper[0]["rows"])

    def check_in(self, time: float) -> None:
        """Steppers call this between batches of work."""
        self.watch(time)
        steps, (steps_before, time_before) = int(self.stepper[0]["steps"]), self._counted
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

    def handle(self, outcome: int, drive: int) -> None:
        """Carry on after the kernel has stopped, or raise `Stopped`."""
        when = f"{self.time:.6g} s"
        if outcome == at.NEEDS_GROUND:
            if not self.terrain.extend(self.state[at.X]):
                reason = f"At {when} the machine reached the limit on the ground's length. Shorten run.duration."
                raise Stopped("failed", reason)
            self.model, self.scratch = self.terrain.lay(self.model, self.scratch)
        elif outcome == at.LOCKED:
            mount, phi = self.machine.in_drive_order[drive], self.scratch.drives[drive]["phi"]
            low, high = np.degrees(mount.mechanism.span)
            limit = min(low, high, key=lambda angle: abs(angle - np.degrees(phi)))
            if not mount.mechanism.reach or abs(limit - np.degrees(phi)) > 0.01:
                problem = f"{mount.name} has no inertia with its input at {np.degrees(phi):.0f}°"
                raise Stopped("failed", f"The run failed at {when}: {problem}. {ADD_INERTIA}")
            raise Stopped(
                "locked",
                f"{mount.name} locked at {when}, with its input at {limit:.6g}°. "
                f"It can turn only from {low:.6g}° to {high:.6g}°.",
            )
        elif outcome == at.JAMMED:
            raise Stopped(
                "jammed",
                f"The machine jammed at {when}: a foot was forced into the ground. A speed motor has no torque "
                "limit, so use a dc or torque motor. After a hard landing, raise terrain.stiffness.",
            )
        elif outcome == at.OVERTURNED:
            raise Stopped("overturned", f"The machine overturned at {when}: it pitched past 90°.")
        elif outcome == at.STEP_TOO_SMALL:
            raise self.failure("the time step shrank to nothing")
