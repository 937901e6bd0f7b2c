"""The pressure between two curved faces."""

import numpy as np

from ..arrays import FloatArray

_HERTZ = 0.418  # for a line contact with Poisson's ratio 0.3


def hertz_stress(force_per_width: FloatArray, modulus: float, curvatures: FloatArray) -> FloatArray:
    """σ = 0.418·√(q·E·(1/ρ₁ + 1/ρ₂))"""
    return _HERTZ * np.sqrt(force_per_width * modulus * curvatures)
