"""The power series of the curve with K = k₀·e^{k₁φ}: a cross-check on the ODE in `curves`.

With η = sin γ = Σ aₘφᵐ and λ = cos γ = Σ bₘφᵐ:

    η″ = k₁·(η′ − λ) − η          η² + λ² = 1          ρ = (λ − η′) / K
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from ..arrays import FloatArray
from ..errors import InputError
from .curves import PlaneCurve, check_start, checked_angles

MAX_DEGREE = 200


@dataclass(frozen=True)
class CurveSeries:
    """The coefficients of sin γ and of cos γ, in rising powers of φ, for K = `curvature`·e^(`growth`·φ)."""

    sine: FloatArray
    cosine: FloatArray
    curvature: float
    growth: float

    def curve(self, angles: ArrayLike) -> PlaneCurve:
        """The curve from the cut series for sin γ, with cos γ = √(1 − sin²γ).

        It drifts from the true curve as φ grows. Where it gives no point at all, this raises `InputError`.
        """
        phi = checked_angles(angles)
        with np.errstate(all="ignore"):
            sine, curvature = polynomial.polyval(phi, self.sine), self.curvature * np.exp(self.growth * phi)
            radius = (np.sqrt(1 - sine**2) - polynomial.polyval(phi, polynomial.polyder(self.sine))) / curvature
        if (lost := ~(np.isfinite(radius) & (radius > 0))).any():
            first = math.degrees(min(phi[lost], key=abs))
            raise InputError(f"the series has diverged by {first:.4g}°. Ask for smaller angles, or use the ODE.")
        return PlaneCurve(phi, radius, np.arcsin(sine), curvature)


def curve_series(
    curvature: float, growth: float, start_radius: float, degree: int = 20, *, start_pressure_angle: float = 0.0
) -> CurveSeries:
    """The series, up to φ^`degree`, of `curve_from_curvature` for K = `curvature`·e^(`growth`·φ), in SI."""
    check_start(start_radius, start_pressure_angle)
    if not isinstance(degree, int | np.integer) or not 2 <= degree <= MAX_DEGREE:
        raise InputError(f"{degree} is out of range. The degree must be a whole number from 2 to {MAX_DEGREE}.")
    if curvature == 0 or not math.isfinite(curvature + growth):
        raise InputError("the series needs a finite curvature that isn't 0. Use the ODE.")
    a, b = np.zeros((2, degree + 1))
    a[0], b[0] = math.sin(start_pressure_angle), math.cos(start_pressure_angle)
    a[1] = b[0] - start_radius * curvature
    with np.errstate(all="ignore"):
        for m in range(degree + 1):
            if m:
                b[m] = -(a[: m + 1] @ a[m::-1] + b[1:m] @ b[m - 1 : 0 : -1]) / (2 * b[0])
            if m + 2 <= degree:
                a[m + 2] = (growth * ((m + 1) * a[m + 1] - b[m]) - a[m]) / ((m + 2) * (m + 1))
    if not np.isfinite([a, b]).all():
        raise InputError(f"the series overflows before degree {degree}. Use a lower degree, or the ODE.")
    return CurveSeries(a + 0.0, b + 0.0, curvature, growth)
