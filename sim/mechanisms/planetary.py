"""The joints of a star on parallel cranks, whose planets roll inside a fixed ring gear."""

import math
from dataclasses import dataclass

from .joints import FrictionElement, Joint, Pin, Poses, Reaction, between

PRESSURE_ANGLE = math.radians(20)  # of the planets


class Weld(Joint):
    """It makes two links one body, and shows the load that passes between them."""

    kind = "weld"

    def reactions(self) -> list[Reaction]:
        return [between(*self.links, self.point, *load) for load in ((1.0, 0.0), (1j, 0.0), (0.0, 1.0))]


@dataclass(frozen=True, kw_only=True)
class StarPin(Pin):
    """A star's k pins share its force F and its moment M as a bolt group does:  F/k + i·ρ·M/Σ|ρ|²

    F and M are the three reactions of all its pins. Those stand together among the joints, and the last declares them.
    """

    group: tuple[tuple[str, tuple[str, str], complex], ...]  # each pin's point, its links and its drawn ρ/Σ|ρ|²

    @property
    def axes(self) -> str:
        return self.links[0]

    def _shares(self, arm: complex) -> tuple[float, complex, complex]:
        return 1 / len(self.group), 1j / len(self.group), 1j * arm

    def reactions(self) -> list[Reaction]:
        pins = self.group if self.point == self.group[-1][0] else ()
        loads = [[between(*links, point, each) for each in self._shares(arm)] for point, links, arm in pins]
        return [sum(column, ()) for column in zip(*loads, strict=True)]

    def friction_elements(self, poses: Poses, first: int) -> list[FrictionElement]:
        along_x, along_y, turning = self._shares(next(arm for at, _, arm in self.group if at == self.point))
        loads = {first: along_x, first + 2: turning.real}, {first + 1: along_y.imag, first + 2: turning.imag}
        (element,) = super().friction_elements(poses, first)
        return [element._replace(loads=loads) if self.friction else element]


@dataclass(frozen=True, kw_only=True)
class RingMesh(Joint):
    """A planet on the first link, in a ring gear on the second. Its reaction is the tangential tooth force.

    Its `friction` is 1 − η, a share of the planet's torque, against its turning on the carrier.
    """

    kind = "mesh"
    carrier: str
    axis: str  # the planet's point
    arm: complex  # drawn, from there to the pitch point

    @property
    def axes(self) -> str:
        return self.carrier

    def reactions(self) -> list[Reaction]:
        return [between(*self.links, self.point, 1j * self.arm / abs(self.arm))]

    def friction_elements(self, poses: Poses, first: int) -> list[FrictionElement]:
        resists = between(self.links[0], self.carrier, self.axis, couple=1.0)
        return [FrictionElement(self.name, ({first: 1.0},), self.friction * abs(self.arm), 0.0, resists)]
