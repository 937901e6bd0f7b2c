"""The path H(p) of a roller's centre, with p the leg's angle from mid-stance and H(−p) = H(p)."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.interpolate import PPoly

from ...arrays import ComplexArray, FloatArray
from ...kinematics.curves import polar_bend, polar_curvature, trace
from ...kinematics.splines import merge_breaks, tabulate

Phase = Literal["stance", "swing", "turn"]
_SAMPLES = 361  # in half a turn
_CLOSER = np.linspace(0, 1, 65)  # so that a smooth peak is found to about 1e-8


class Lift(NamedTuple):
    """The path at some angles."""

    angle: FloatArray  # p, within ±π
    radius: FloatArray  # H
    slope: FloatArray  # H′
    bend: FloatArray  # H″

    @property
    def pressure_angle(self) -> FloatArray:
        """γ = atan(H′/H)"""
        return np.arctan2(self.slope, self.radius)

    @property
    def curvature(self) -> FloatArray:
        return polar_curvature(self.radius, self.slope, self.bend)

    @property
    def outward(self) -> ComplexArray:
        """Along the leg:  (−sin p, −cos p)"""
        return -1j * np.exp(-1j * self.angle)

    @property
    def normal(self) -> ComplexArray:
        """Out of the cam:  (−sin ψ, −cos ψ),  ψ = p − γ"""
        return self.outward * (self.radius + 1j * self.slope) / np.hypot(self.radius, self.slope)

    def offset(self, distance: float | FloatArray) -> ComplexArray:
        """The points at `distance` outside the path. The cam's profile is at minus the roller's radius."""
        return self.radius * self.outward + distance * self.normal


class Extreme(NamedTuple):
    value: float
    angle: float

    @property
    def place(self) -> str:
        return f"{math.degrees(self.angle):.3g}° from mid-stance"


class StancePath(NamedTuple):
    """H from mid-stance to the end of stance."""

    radius: PPoly
    knots: FloatArray  # inner angles where a higher derivative jumps
    table_deviation: float | None = None  # from the user's rows of H


class RollerPath:
    """The stance path, and the quintic that closes it with continuous H, H′ and H″."""

    def __init__(self, stance: StancePath) -> None:
        self.stance, self.half_stance = stance, float(stance.radius.x[-1])
        powers = np.zeros((max(len(stance.radius.c), 5), len(stance.radius.x), 3))  # falling, by cell and derivative
        powers[-len(stance.radius.c) :, :-1, 0], powers[-5:, -1, 0] = stance.radius.c, self._return_path()
        for order in (1, 2):
            powers[1:, :, order] = powers[:-1, :, order - 1] * np.arange(len(powers) - 1, 0, -1)[:, None]
        self._pieces = PPoly(powers, np.append(stance.radius.x, np.pi))

    def _return_path(self) -> list[float]:
        """Falling powers of p − α. By symmetry the quintic is even in u = p − π:  H = a + b·u² + c·u⁴"""
        radius, slope, bend = (float(self.stance.radius(self.half_stance, order)) for order in range(3))
        u = self.half_stance - np.pi
        c = (bend - slope / u) / (8 * u**2)
        return [c, 4 * c * u, bend / 2, slope, radius]

    def at(self, angle: FloatArray) -> Lift:
        p = angle - 2 * np.pi * np.round(angle / (2 * np.pi))
        found = self._pieces(np.abs(p))
        return Lift(p, found[..., 0], np.sign(p) * found[..., 1], found[..., 2])

    def curvature_slope(self, lift: Lift) -> FloatArray:
        """K′. Where it jumps, this is its value on the side away from mid-stance."""
        _, h, h_1, h_2 = lift
        h_3, square = np.where(lift.angle < 0, -1, 1) * self._pieces(np.abs(lift.angle), 1)[..., 2], h**2 + h_1**2
        return (2 * h * h_1 + 3 * h_1 * h_2 - h * h_3) / square**1.5 - 3 * lift.curvature * h_1 * (h + h_2) / square

    @cached_property
    def _samples(self) -> dict[Phase, Lift]:
        half, even = self.half_stance, np.linspace(0, np.pi, _SAMPLES)
        turn = self.at(merge_breaks(0, np.pi, even, self._pieces.x))
        end = int(np.searchsorted(turn.angle, half - 1e-8))
        stance, swing = (Lift(*(each[part] for each in turn)) for part in (slice(end + 1), slice(end, None)))
        return {"turn": turn, "stance": stance, "swing": swing}

    def largest(self, measure: Callable[[Lift], FloatArray], phase: Phase = "turn") -> Extreme:
        """The best of the samples, which include every knot, and then of finer ones about it."""
        coarse = self._samples[phase]
        best, last = int(measure(coarse).argmax()), len(coarse.angle) - 1
        low, middle, high = coarse.angle[[max(best - 1, 0), best, min(best + 1, last)]]
        fine = self.at(middle + np.concatenate([(low - middle) * _CLOSER, (high - middle) * _CLOSER]))
        values = measure(fine)
        return Extreme(float(values.max()), float(fine.angle[values.argmax()]))


def stance_from_curvature(curvature: Callable, start_radius: float, breaks: FloatArray) -> StancePath:
    """H″ is fitted and integrated twice, so that H, H′ and H″ agree with each other to rounding."""
    curve = trace(curvature, start_radius, breaks[-1])

    def columns(p: FloatArray) -> FloatArray:
        radius, gamma = curve(p)
        # On a circle H″ is only rounding, so a constant is added to give the fit its scale.
        return (polar_bend(radius, gamma, curvature(p)) / start_radius + 10)[:, None]

    table = tabulate(columns, breaks)
    table.c[-1] -= 10
    radius = PPoly(table.c[..., 0] * start_radius, table.x).antiderivative(2)
    radius.c[-1] += start_radius
    return StancePath(radius, breaks[1:-1])
