"""The joint loads that stand out of a mechanism's plane: side forces along z, and couples about x and y.

Pins and sliders pass both. Round a closed loop, statics can't share them out, so the share with the least squared
bending is taken, as if all links were equally stiff.
"""

import numpy as np

from ..arrays import ComplexArray, FloatArray, dot
from ..mechanisms.base import Mechanism, Poses

SideLoad = tuple[FloatArray, ComplexArray]  # a force along z, and a couple as its x + iy
_FORCE_ARM = 0.1  # of the mechanism's size: the arm at which a side force counts as much as a couple


def moment_of(arm: ComplexArray, force: FloatArray) -> ComplexArray:
    """r × f·ẑ"""
    return -1j * arm * force


def solve_side_loads(
    mechanism: Mechanism, poses: Poses, needed: dict[str, SideLoad]
) -> dict[tuple[str, str], SideLoad]:
    """By point and link. `needed` is what the joints must supply to each link, about the hub frame's origin."""
    joints = [joint for joint in mechanism.joints if joint.kind in ("pin", "slider")]
    acts = np.array([[(link == a) - (link == b) for a, b in (each.links for each in joints)] for link in needed], float)
    places = np.array([mechanism.place(joint.point, poses) for joint in joints])
    forces, moments = (np.linalg.pinv(acts) @ np.array(part) for part in zip(*needed.values(), strict=True))
    loops = np.linalg.svd(acts)[2][np.linalg.matrix_rank(acts) :]
    without_loops = np.eye(len(joints)) - loops.T @ loops

    def bending(forces: FloatArray, moments: ComplexArray | float) -> ComplexArray:
        return without_loops @ (moments - moment_of(places, forces))

    if len(loops):
        per_unit = bending(loops[:, :, None], 0.0)
        stiffness = dot(per_unit[:, None], per_unit[None]).sum(axis=2).transpose(2, 0, 1)
        stiffness += np.eye(len(loops)) * (_FORCE_ARM * np.abs(places - places[0]).max(axis=0))[:, None, None] ** 2
        slope = dot(per_unit, bending(forces, moments)).sum(axis=1).T
        forces = forces - loops.T @ np.linalg.solve(stiffness, slope[..., None])[..., 0].T
    found: dict[tuple[str, str], SideLoad] = {}
    for joint, force, couple in zip(joints, forces, bending(forces, moments), strict=True):
        for link, sign in zip(joint.links, (1, -1), strict=True):
            force_before, couple_before = found.get((joint.point, link), (0.0, 0.0))
            found[joint.point, link] = force_before + sign * force, couple_before + sign * couple
    return found
