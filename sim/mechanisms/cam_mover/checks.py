"""The designs that can't be built or can't walk. Each is refused with the key to change."""

from collections.abc import Callable

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError
from ...inputs.units import spell
from .gait import CamGait
from .keys import CamMoverKeys
from .path import Lift, RollerPath

_FLATTEN = "Let the path fall less steeply at the end of stance."
_MARGIN = 1e-9


def check_design(spec: CamMoverKeys, gait: CamGait) -> None:
    _check_leg(spec, gait, gait.sole_radius, "makes the shoe concave")
    _check_swing(spec, gait)
    _check_leg(spec, gait, gait.rate, "makes the hub roll backwards")
    _check_roller(spec, gait.path)
    _check_height(spec, gait)


def _check_leg(spec: CamMoverKeys, gait: CamGait, size: Callable[[Lift], FloatArray], fault: str) -> None:
    """`size` must be positive in stance, and grows with the leg's length, one for one."""
    lack = gait.path.largest(lambda lift: -size(lift), "stance")
    if lack.value > -_MARGIN * gait.hub_height:
        raise InputError(
            f"{spell(spec.leg.length, 'mm')} {fault}, {lack.place}. With this cam the leg must be "
            f"longer than {spell(spec.leg.length + lack.value, 'mm')}, or else change {spec.cam.shape_key}.",
            "leg.length",
        )


def _check_swing(spec: CamMoverKeys, gait: CamGait) -> None:
    """Past the end of stance α, a shoe's lowest point is its tip. With d = p − α, its depth below the hub is

    H cos p + h(α) cos d + h′(α) sin d
    """
    half = gait.path.half_stance
    (support,), (support_1,) = gait.support(np.array([half]))

    def depth(lift: Lift) -> FloatArray:
        d = lift.angle - half
        return lift.radius * np.cos(lift.angle) + support * np.cos(d) + support_1 * np.sin(d) - gait.hub_height

    deepest = gait.path.largest(depth, "swing")
    if deepest.value > _MARGIN * gait.hub_height:
        raise InputError(
            f"makes the swinging shoe scuff: it goes {spell(deepest.value, 'mm', 3)} below level ground, "
            f"{deepest.place}. {_FLATTEN}",
            spec.cam.shape_key,
        )


def _check_roller(spec: CamMoverKeys, path: RollerPath) -> None:
    radius = spec.roller.radius
    nearest = path.largest(lambda lift: -lift.radius)
    if nearest.value >= 0:
        raise InputError(
            f"sends the roller through the hub, {nearest.place}. {_FLATTEN}",
            spec.cam.shape_key,
        )
    convex, concave = path.largest(lambda lift: lift.curvature), path.largest(lambda lift: -lift.curvature)
    limits = [
        (-nearest.value, f"it would cover the hub's centre, {nearest.place}"),
        (1 / convex.value, f"it would undercut the profile, {convex.place}"),
    ]
    if concave.value > 0:
        limits.append((1 / concave.value, f"it would undercut the groove, {concave.place}"))
    most, fault = min(limits)
    if radius >= most * (1 - _MARGIN):
        raise InputError(
            f"{spell(radius, 'mm')} is too large for this cam: {fault}. "
            f"The radius must be less than {spell(most, 'mm')}, or else change {spec.cam.shape_key}.",
            "roller.radius",
        )


def _check_height(spec: CamMoverKeys, gait: CamGait) -> None:
    lowest = gait.path.largest(lambda lift: lift.radius * np.cos(lift.angle)).value + spec.roller.radius
    if lowest >= gait.hub_height:
        raise InputError(
            f"{spell(spec.leg.length, 'mm')} lets the roller touch the ground. "
            f"The leg must be longer than {spell(spec.leg.length + lowest - gait.hub_height, 'mm')}.",
            "leg.length",
        )
    if spec.guide and spec.guide.outer >= gait.hub_height:
        raise InputError(
            f"{spell(spec.guide.outer, 'mm')} reaches the ground. "
            f"It must be less than the hub's height, {spell(gait.hub_height, 'mm')}.",
            "guide.to",
        )
