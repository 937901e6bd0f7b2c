"""A gear pair with the variable ratio U = dθ/dφ between the shaft angle θ and the carrier angle φ."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..kinematics.pieces import Pieces, cells_of, horner
from ..kinematics.splines import merge_breaks, tabulate

_MOST_STEPS = 30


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
        angle = Pieces(table.c[..., 0], table.x).antiderivative()
        middle, whole = angle(np.array([0.0, half]))
        scale = ratio * shape.period / whole
        angle.c[-1] -= middle
        self._ratio, self._slope = (Pieces(scale * table.c[..., column], table.x) for column in (0, 1))
        self._angle = Pieces(scale * angle.c, table.x)
        self._all = np.zeros((len(angle.c), 3, len(table.x) - 1))  # by power, θ, U and U′, and cell
        self._all[:, 0], self._all[1:, 1], self._all[1:, 2] = self._angle.c, self._ratio.c, self._slope.c
        self._edge_angles = np.append(self._angle.c[-1], scale * (whole - middle))

    @cached_property
    def ratio_range(self) -> tuple[float, float]:
        ratios = self._ratio(np.concatenate([self._ratio.x, np.arange(-360, 361) * (self.period / 720)]))
        return float(ratios.min()), float(ratios.max())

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
        return self.driven_at(theta)[0]

    def driven_at(self, theta: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
        """φ, U and U′. Halley's method finds φ."""
        edges, angles = self._angle.x, self._edge_angles
        periods = np.floor((np.asarray(theta) - angles[0]) / self.shaft_period)
        local = theta - periods * self.shaft_period
        cell = cells_of(angles, local)
        start, width, coefficients = edges[cell], edges[cell + 1] - edges[cell], self._all.take(cell, axis=2)
        offset = width * (local - angles[cell]) / (angles[cell + 1] - angles[cell])
        angle, ratio, slope = horner(coefficients, offset)
        for _ in range(_MOST_STEPS):
            step = (angle - local) / ratio
            step /= np.maximum(1 - step * slope / (2 * ratio), 0.5)
            offset = np.minimum(np.maximum(offset - step, 0.0), width)
            angle, ratio, slope = horner(coefficients, offset)
            if not (np.abs(step) > 1e-6).any():
                break
        return periods * self.period + start + offset, ratio, slope

    def _fold(self, phi: ArrayLike) -> tuple[FloatArray, FloatArray]:
        periods = np.floor(np.asarray(phi) / self.period + 0.5)
        return periods, np.asarray(phi) - periods * self.period


def pitch_radii(ratio: FloatArray, centre_distance: float) -> tuple[FloatArray, FloatArray]:
    """Of the wheel and the pinion:  L·U/(1 + U),  L/(1 + U)"""
    return centre_distance * ratio / (1 + ratio), centre_distance / (1 + ratio)
