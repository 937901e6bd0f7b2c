"""A gear pair with the variable ratio U = dθ/dφ between the shaft angle θ and the carrier angle φ."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from ..arrays import FloatArray
from ..kinematics.splines import merge_breaks, tabulate

_MOST_STEPS = 30


@dataclass(frozen=True)
class RatioCurve:
    """What a law gives: w and w′, to which U and U′ are proportional, from φ = −period/2 to period/2."""

    period: float
    values: Callable[[FloatArray], tuple[FloatArray, FloatArray]]
    corners: ArrayLike = ()  # where w or w′ jumps, besides the ends
    knots: ArrayLike = ()  # where a higher derivative does
    stepped: bool = False  # w itself jumps, so the teeth meet in impacts


class Gear:
    """`ratio` is the mean of U. Both angles are zero together, and neither wraps.

    `hub_height` is that of the mechanism that it is for, which gives a pair of no stated size one.
    """

    def __init__(self, shape: RatioCurve, ratio: float, hub_height: float = np.nan) -> None:
        self.ratio, self.period, self.stepped, self.hub_height = ratio, shape.period, shape.stepped, hub_height
        half = shape.period / 2
        self.corners = merge_breaks(-half, half, shape.corners)
        self.breaks = merge_breaks(-half, half, shape.corners, shape.knots)
        table = tabulate(lambda phi: np.column_stack(shape.values(phi)), self.breaks)
        angle = PPoly.construct_fast(table.c[..., 0].copy(), table.x).antiderivative()
        middle, whole = angle([0.0, half])
        angle.c[-1] -= middle
        columns = np.zeros((*angle.c.shape, 3))
        columns[..., 0], columns[1:, :, 1:] = angle.c, table.c
        self._table = PPoly.construct_fast(ratio * shape.period / whole * columns, table.x)  # θ, U and U′
        self._edge_angles = self._table(table.x)[:, 0]

    @cached_property
    def ratio_range(self) -> tuple[float, float]:
        ratios = self._table(np.concatenate([self._table.x, np.arange(-360, 361) * (self.period / 720)]))[:, 1]
        return float(ratios.min()), float(ratios.max())

    @property
    def is_circular(self) -> bool:
        return self.ratio_range[1] - self.ratio_range[0] < 1e-9 * self.ratio

    @property
    def shaft_period(self) -> float:
        return self.ratio * self.period

    def ratio_at(self, phi: ArrayLike) -> FloatArray:
        """U"""
        return self._table(self._fold(phi)[1])[..., 1][()]

    def ratio_slope(self, phi: ArrayLike) -> FloatArray:
        """U′ = dU/dφ"""
        return self._table(self._fold(phi)[1])[..., 2][()]

    def shaft_angle(self, phi: ArrayLike) -> FloatArray:
        periods, local = self._fold(phi)
        return periods * self.shaft_period + self._table(local)[..., 0]

    def carrier_angle(self, theta: ArrayLike) -> FloatArray:
        return self.driven_at(theta)[0]

    def driven_at(self, theta: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
        """φ, U and U′. Halley's method finds φ."""
        edges, angles = self._table.x, self._edge_angles
        periods = np.floor((np.asarray(theta) - angles[0]) / self.shaft_period)
        local = theta - periods * self.shaft_period
        cell = angles[1:-1].searchsorted(local, "right")
        low, high = edges[cell], np.nextafter(edges[cell + 1], -np.inf)  # U may jump at the next edge.
        phi = np.clip(np.interp(local, angles, edges), low, high)
        angle, ratio, slope = np.moveaxis(self._table(phi), -1, 0)
        for _ in range(_MOST_STEPS):
            step = (angle - local) / ratio
            step /= np.maximum(1 - step * slope / (2 * ratio), 0.5)
            phi = np.clip(phi - step, low, high)
            angle, ratio, slope = np.moveaxis(self._table(phi), -1, 0)
            if not (np.abs(step) > 1e-6).any():
                break
        return periods * self.period + phi, ratio, slope

    def _fold(self, phi: ArrayLike) -> tuple[FloatArray, FloatArray]:
        periods = np.floor(np.asarray(phi) / self.period + 0.5)
        return periods, np.asarray(phi) - periods * self.period


def pitch_radii(ratio: FloatArray, centre_distance: float) -> tuple[FloatArray, FloatArray]:
    """Of the wheel and the pinion:  L·U/(1 + U),  L/(1 + U)"""
    return centre_distance * ratio / (1 + ratio), centre_distance / (1 + ratio)
