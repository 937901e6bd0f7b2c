"""What the feet do to soil, and what a towed machine pulls."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ....sim.ground.rut import Rut
from ....sim.machine import Machine
from ....sim.results.result import recording_of
from ..topic import Topic

_FEWEST_COLUMNS = 10  # that a machine must pass, for a figure per metre to mean anything


class Soil(Topic):
    @staticmethod
    def units(machine: Machine) -> dict[str, str]:
        units = {"soil.sinkage": "mm", "soil.disturbed_share": "%", "soil.compaction_work": "J/m"}
        return units if machine.spec.terrain.soil else {}

    def figures(self) -> dict[str, Any]:
        rut, span = recording_of(self.result).rut, self.span
        if rut is None:
            return {}
        recent = rut.sinkage[rut.pressed_at >= span.time[span.settled]]
        # A machine that no longer presses anything deeper is standing in its prints.
        sinkage = (recent if recent.any() else rut.sinkage).max(initial=0.0)
        moves = abs(span.travel) > _FEWEST_COLUMNS * rut.spacing
        return {
            "soil.sinkage": sinkage,
            "soil.disturbed_share": self._disturbed_share(rut) if moves else None,
            "soil.compaction_work": span.gain(recording_of(self.result), "energy/compaction_loss") / abs(span.travel)
            if moves
            else None,
        }

    def _disturbed_share(self, rut: Rut) -> float:
        """The track is what the hindmost hub has passed over, so every foot has had its turn there."""
        mounts, span = recording_of(self.result).machine.mounts.values(), self.span
        hindmost = (min if span.travel > 0 else max)(mount.hub.real for mount in mounts)
        low, high = sorted(span.start_x + hindmost + np.array([0, span.travel]))
        pressed, half = rut.x[rut.sinkage > 0], rut.spacing / 2
        covered = np.clip(pressed + half, low, high) - np.clip(pressed - half, low, high)
        return min(covered.sum() / (high - low), 1.0)

    def warnings(self, figures: Mapping[str, Any]) -> Iterator[str]:
        machine, rut = recording_of(self.result).machine, recording_of(self.result).rut
        if rut is None:
            return
        for name, mount in machine.mounts.items():
            if (gait := mount.mechanism.gait) and rut.sinkage.max(initial=0) >= gait.hub_height:
                yield f"The hub of {name} is buried in the soil. Only feet meet soil, so the drag is too low."
        yield from self._about_strength(machine, figures)

    def _about_strength(self, machine: Machine, figures: Mapping[str, Any]) -> Iterator[str]:
        """Soil shears at c·A + W·tan φ."""
        soil, chassis, weight = machine.spec.terrain.soil, machine.spec.chassis, machine.mass * machine.gravity
        assert soil and chassis
        if figures.get("soil.compaction_work") is None or any(a * b < 0 for a, b in self.span.rolled.values()):
            return
        area = 0.0
        for mount in machine.mounts.values():
            outlines = [(foot.width, foot.outline()) for foot in mount.mechanism.feet.values()]
            areas = (width * np.abs(ring - ring[0]).max() for width, ring in outlines)
            area += mount.spec.count * max(areas, default=0)
        pull = np.sign(self.span.travel) * (chassis.drawbar + (figures.get("drawbar_pull") or 0.0) - weight.real)
        strength = soil.cohesion * area - weight.imag * math.tan(soil.friction_angle)
        if pull > strength:
            yield (
                f"The machine pulls {pull:.3g} N, and the soil under its feet shears at {strength:.3g} N at most. "
                "The rest comes from the walls of its prints, which never give way in this model."
            )


class Towing(Topic):
    @staticmethod
    def units(machine: Machine) -> dict[str, str]:
        return {"drawbar_pull": "N"} if machine.spec.chassis and machine.spec.chassis.towed is not None else {}

    def figures(self) -> dict[str, Any]:
        lasted = self.span.end - self.span.start
        return {
            "drawbar_pull": self.span.gain(recording_of(self.result), "chassis/pull_impulse") / lasted
            if lasted > 0
            else None
        }
