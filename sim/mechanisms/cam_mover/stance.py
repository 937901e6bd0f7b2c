"""The stance path that a cam's keys describe."""

import numpy as np

from ...errors import InputError
from ...kinematics.curves import CurveEndsError
from .keys import CamSpec
from .path import StancePath, stance_from_curvature


def stance_path(cam: CamSpec, legs: int) -> StancePath:
    """Errors have keys relative to the mechanism."""
    half_stance, k0, k1 = np.pi / legs, cam.curvature, cam.growth
    try:
        if cam.table is not None:
            from .table import stance_from_table

            return stance_from_table(cam.table, cam.start_radius, half_stance)
        assert cam.start_radius is not None and k0 is not None
        return stance_from_curvature(lambda p: k0 * np.exp(k1 * p), cam.start_radius, np.array([0, half_stance]))
    except CurveEndsError as error:
        change = "Raise" if error.outwards else "Lower"
        what = "cam.curvature, cam.growth or cam.start_radius" if cam.table is None else "its curvatures"
        raise InputError(
            f"the curve {error.cause}, before the end of stance at {180 / legs:g}°. {change} {what}.", cam.shape_key
        ) from None
