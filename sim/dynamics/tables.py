"""What the kernel needs of one mechanism, as splines. `kernel.layout` lists their columns."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PPoly

from ..arrays import FloatArray
from ..kinematics.splines import merge_breaks, tabulate
from ..machine import Mount
from ..mechanisms.base import Mechanism
from ..mechanisms.reduction import generalised_force, reduce_inertia, spring_loads
from .kernel.events import LOCK_MARGIN

INERTIA_COLUMN = 10  # J, in a body table


def gear_table(mount: Mount) -> PPoly:
    """By shaft angle, over one period of the gear law."""
    gear, gait = mount.gear, mount.mechanism.gait

    def columns(theta: FloatArray) -> FloatArray:
        phi = gear.carrier_angle(theta)
        ratio = gear.ratio_at(phi)
        stance = gait.stance(phi) if gait else [np.zeros(phi.shape)] * 4
        return np.column_stack([phi, 1 / ratio, -gear.ratio_slope(phi) / ratio**3, *stance])

    breaks = merge_breaks(gear.breaks[0], gear.breaks[-1], gear.breaks, gait.knots if gait else ())
    return tabulate(columns, gear.shaft_angle(breaks))


def body_table(mechanism: Mechanism, foot_poles: Sequence[complex]) -> PPoly:
    """By carrier angle, over the mechanism's period or reach."""

    def columns(phi: FloatArray) -> FloatArray:
        poses = mechanism.poses(phi)
        springs, energy = spring_loads(mechanism, poses)
        parts = [*reduce_inertia(mechanism, poses), energy]
        parts += [generalised_force(mechanism, poses, each) for each in (springs, mechanism.applied(phi, poses))]
        parts.append(np.zeros(phi.shape))
        for foot, drawn in zip(mechanism.feet.values(), foot_poles, strict=True):
            pose = poses[foot.link]
            pole = pose.point(drawn)
            parts += [pole.position, pole.velocity, pose.rotation, pose.angle, pose.spin]
        return np.column_stack(
            [half for part in parts for half in ((part.real, part.imag) if np.iscomplexobj(part) else (part,))]
        )

    low, high = mechanism.span
    if mechanism.reach:
        low, high = low + LOCK_MARGIN / 2, high - LOCK_MARGIN / 2
    return tabulate(columns, merge_breaks(low, high, mechanism.knots))
