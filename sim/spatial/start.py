"""The spatial model at time 0: resting on the ground, at the speed that its motors imply."""

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError
from ..machine import Machine
from ..stepping.assembly import Assembly
from .attitude import quaternion_of
from .ground import gravity_of
from .limbs import Ground, least_room
from .vectors import Axes, Vec, outer, plus, to_world

_STEEPEST_REST = 1.0  # rad
_MOST_ROUNDS = 5000
_BALANCED = 1e-8  # of the weight


def holding_grip(machine: Machine) -> tuple[float, float]:
    """The friction states with which its feet already hold the slopes and the drawbar."""
    (x, y, z), chassis = machine.mass * gravity_of(machine), machine.spec.chassis
    if not (chassis and y < 0):
        return 0.0, 0.0
    held = all(mount.motor.prescribes or mount.chain for mount in machine.mounts.values())
    grip = complex(x - chassis.drawbar if held else 0.0, z) / -y
    grip *= min(machine.spec.terrain.friction / abs(grip), 1.0) if grip else 1.0
    return grip.real, grip.imag


class Settling:
    """A pose is the height, and the pitch and the roll times the machine's reach."""

    def __init__(self, assembly: Assembly, ground: Ground, state: FloatArray) -> None:
        self._assembly, self._ground, self._state = assembly, ground, state
        self._stride = min(rim.skin for crowd in ground.crowds for limb in crowd.limbs for rim in limb.rims) / 2

    def set_down(self, highest: float, lowest: float) -> None:
        """Find the pose at which the ground carries the weight. Begun inside it, a run would jam."""
        touching = np.array([highest + self._ground.chassis.reach, 0.0, 0.0])
        while self._loads(touching)[0] < 0 and not self._ground.law.depth:
            touching[0] -= max(least_room(self._ground, 0.0, self._state, self._state), 0.0) + self._stride
            if touching[0] < lowest - self._ground.chassis.reach:
                break
        # If nothing holds it up in roll or in pitch, it starts level, and the run shows it fall.
        if not any(self._balance(touching, freedoms) for freedoms in (3, 2, 1)) or self._ground.law.depth > 0.9:
            raise InputError("leaves no place to set the machine down at x = 0. Move what is there.", "terrain")

    def _loads(self, pose: FloatArray) -> FloatArray:
        """What tends to change each part of the pose."""
        chassis, state, reach = self._ground.chassis, self._state, self._ground.chassis.reach
        state[chassis.position_slot + 1] = pose[0]
        state[chassis.attitude_slot :][:4] = quaternion_of(pose[2] / reach, pose[1] / reach, 0.0)
        self._assembly.evaluate(0.0, state)
        axes, force, torque = Axes(chassis.forward, chassis.up, chassis.right), Vec(0, 0, 0), chassis.torque
        for mounting in chassis.mountings:
            force = plus(force, own := mounting.ground_force)
            torque = plus(torque, plus(mounting.ground_couple, outer(mounting.hub, own)))
        torque = plus(to_world(axes, torque), outer(to_world(axes, chassis.moment), chassis.gravity))
        # Without weight there is nothing to balance, so the machine is left just touching.
        weight = max(
            -chassis.mass * chassis.gravity.y - to_world(axes, chassis.force).y, 1e-6 * self._ground.law.weight
        )
        return np.array([to_world(axes, force).y - weight, torque.z / reach, np.dot(torque, axes.x) / reach])

    def _balance(self, start: FloatArray, freedoms: int) -> bool:
        """Newton's method, always downhill, in strides that shorten when it turns back."""
        pose, law, free = start.copy(), self._ground.law, np.eye(3)[:freedoms]
        longest, before, nudge = self._stride, np.zeros(freedoms), 1e-5 * law.weight / law.stiffness
        for _ in range(_MOST_ROUNDS):
            loads = free @ self._loads(pose)
            if np.abs(loads).max() < _BALANCED * law.weight or longest < 1e-3 * nudge:
                return True
            if np.abs(pose[1:]).max() > _STEEPEST_REST * self._ground.chassis.reach:
                break
            stiffness = np.array([loads - free @ self._loads(pose + nudge * each) for each in free]) / nudge
            sizes, modes = np.linalg.eigh((stiffness + stiffness.T) / 2)
            step = modes @ np.clip(loads @ modes / np.maximum(sizes, 1e-9 * law.stiffness), -longest, longest)
            longest = longest / 2 if step @ before < 0 else min(1.3 * longest, self._stride)
            pose, before = pose + step @ free, step
        return False
