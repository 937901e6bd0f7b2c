"""A gear pair with the variable ratio U = dθ/dφ between the shaft angle θ and the carrier angle φ."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from ..arrays import FloatArray
from ..kinematics.splines import merge_breaks, tabulate

_NEWTON_STEPS = 30


@dataclass(frozen=True)
class Shape:
    """What a law gives: w and w′, to which U and U′ are proportional, from φ = −period/2 to period/2."""

    period: float
    values: Callable[[FloatArray], tuple[FloatArray, FloatArray]]
    corners: ArrayLike = ()  # where w or w′ jumps, besides the ends
    knots: ArrayLike = ()  # where a higher derivative does
    stepped: bool = False  # w itself jumps, so the teeth meet in impacts


class Gear:
    """`ratio` is the mean of U. Both angles are zero together, and neither wraps."""

    def __init__(self, shape: Shape, ratio: float) -> None:
        self.ratio, self.period, self.stepped = ratio, shape.period, shape.stepped
        half = shape.period / 2
        self.corners = merge_breaks(-half, half, shape.corners)
        self.breaks = merge_breaks(-half, half, shape.corners, shape.knots)
        table = tabulate(lambda phi: np.column_stack(shape.values(phi)), self.breaks)
        scaled = table.c * ratio * shape.period / table.integrate(-half, half)[0]
        self._ratio, self._slope = PPoly(scaled[..., 0], table.x), PPoly(scaled[..., 1], table.x)
        self._angle = self._ratio.antiderivative()
        self._angle.c[-1] -= self._angle(0.0)
        self._edge_angles = self._angle(table.x)
        ratios = self._ratio(np.concatenate([table.x, np.linspace(-half, half, 721)]))
        self.ratio_range = float(ratios.min()), float(ratios.max())

    @property
    def is_circular(self) -> bool:
        return self.ratio_range[1] - self.ratio_range[0] < 1e-9 * self.ratio

    @property
    def shaft_period(self) -> float:
        return self.ratio * self.period

    def ratio_at(self, phi: ArrayLike) -> FloatArray:
        """U"""
        return self._ratio(self._fold(phi)[1])

    def ratio_slope(self, phi: ArrayLike) -> FloatArray:
        """U′ = dU/dφ"""
        return self._slope(self._fold(phi)[1])

    def shaft_angle(self, phi: ArrayLike) -> FloatArray:
        periods, local = self._fold(phi)
        return periods * self.shaft_period + self._angle(local)

    def carrier_angle(self, theta: ArrayLike) -> FloatArray:
        edges, angles = self._angle.x, self._edge_angles
        periods = np.floor((np.asarray(theta) - angles[0]) / self.shaft_period)
        local = theta - periods * self.shaft_period
        cell = np.clip(np.searchsorted(angles, local) - 1, 0, len(edges) - 2)
        phi = np.interp(local, angles, edges)
        for _ in range(_NEWTON_STEPS):
            step = (self._angle(phi) - local) / self._ratio(phi)
            phi = np.clip(phi - step, edges[cell], edges[cell + 1])
            if np.all(np.abs(step) < 1e-10):
                break
        return periods * self.period + phi

    def _fold(self, phi: ArrayLike) -> tuple[FloatArray, FloatArray]:
        periods = np.floor(np.asarray(phi) / self.period + 0.5)
        return periods, np.asarray(phi) - periods * self.period


def pitch_radii(ratio: FloatArray, centre_distance: float) -> tuple[FloatArray, FloatArray]:
    """Of the wheel and the pinion:  L·U/(1 + U),  L/(1 + U)"""
    return centre_distance * ratio / (1 + ratio), centre_distance / (1 + ratio)
