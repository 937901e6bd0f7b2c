"""The cam as a part to cut: in the hub frame, with x forward and y up."""

import numpy as np

from ..base import Part
from .path import RollerPath

_CHORD_ERROR = 2e-7  # m, between an outline's straight pieces and the true curve
_STEPS_IN_DEGREE = (2, 4, 5, 10, 20, 50, 100)  # these give round angles


def cam_part(path: RollerPath, roller_radius: float, width: float | None) -> Part:
    steps = next((each for each in _STEPS_IN_DEGREE if _is_close(path, roller_radius, each)), _STEPS_IN_DEGREE[-1])
    degrees = np.arange(360 * steps + 1) / steps
    turn = path.at(np.radians(degrees))
    profile, groove = turn.offset(-roller_radius), turn.offset(roller_radius)
    table = {
        "phi_deg": degrees,
        "rho_mm": 1e3 * turn.radius,
        "pressure_angle_deg": np.degrees(turn.pressure_angle),
        "curvature_per_mm": 1e-3 * turn.curvature,
        "profile_x_mm": 1e3 * profile.real,
        "profile_y_mm": 1e3 * profile.imag,
        "groove_x_mm": 1e3 * groove.real,
        "groove_y_mm": 1e3 * groove.imag,
    }
    return Part("cam", {"CAM": [profile], "GROOVE": [groove], "PITCH": [turn.offset(0.0)]}, table, width)


def _is_close(path: RollerPath, roller_radius: float, steps_in_degree: int) -> bool:
    """A chord is furthest from its curve at the middle, along the normal there."""
    half_turn = path.at(np.linspace(0, np.pi, 360 * steps_in_degree + 1))
    walls = half_turn.offset(np.array([[-roller_radius], [roller_radius]]))
    sagittas = (walls[:, 1::2] - (walls[:, :-1:2] + walls[:, 2::2]) / 2) / half_turn.normal[1::2]
    return bool(np.abs(sagittas.real).max() < _CHORD_ERROR)
