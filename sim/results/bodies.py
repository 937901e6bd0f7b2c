"""The motion of the bodies that carry mechanisms, in space. A run in the plane is one that stays at z = 0."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arrays import ComplexArray, FloatArray
from ..jit.vectors import Axes, Vec, along, carried, outer, plus, times, to_own, to_world
from ..kinematics.lagrange import LinkMotion, PointMotion
from ..machine import Machine
from ..vehicle.attitude import rotation_of
from ..vehicle.bodies import rotated
from ..vehicle.body_spec import AXES, CHASSIS, HingedBody

Reader = Callable[[str], FloatArray]


class Moving(NamedTuple):
    """Each part of each vector is an array of samples, or a number that holds for them all."""

    position: Vec
    velocity: Vec
    acceleration: Vec

    @property
    def curvature(self) -> FloatArray:
        """|v×a| / |v|³. NaN at a cusp."""
        sizes = self.velocity, self.acceleration, outer(self.velocity, self.acceleration)
        speed, acceleration, bend = (np.linalg.norm(each, axis=0) for each in sizes)
        return bend / np.where(speed > 1e-9 * np.sqrt(acceleration), speed, np.nan) ** 3


@dataclass
class BodyMotion:
    """A body's frame. With every hinge at zero it is the chassis' frame, whose origin is the chassis' mass centre."""

    axes: Axes
    origin: Moving  # in the world
    spin: Vec  # in its own axes
    spin_rate: Vec  # likewise
    heading: Any  # x + iz of the way ahead, of length 1
    travel: FloatArray  # how far its origin has come that way
    pitch: FloatArray  # It doesn't wrap.

    def on_plan(self, a: Any) -> ComplexArray:
        """A vector of the world, as its part along the heading plus i times that to the right."""
        return (a.x + 1j * a.z) * self.heading.conjugate()

    @cached_property
    def side_view(self) -> LinkMotion:
        """Stood upright, and laid along the distance travelled. In the plane, this is its whole motion."""
        position, *rates = self.origin
        pole = PointMotion(self.travel + 1j * position.y, *(self.on_plan(each).real + 1j * each.y for each in rates))
        turning: Any = self.pitch, self.spin.z, self.spin_rate.z
        return LinkMotion(0j, pole, *turning)

    def carry(self, arm: Vec, velocity: Vec, acceleration: Vec, base: Moving | None = None) -> Moving:
        """A point that moves relative to this body, from `base` or else from the origin. All is in its own axes."""
        base = base or Moving(Vec(0.0, 0.0, 0.0), *(to_own(self.axes, each) for each in self.origin[1:]))
        moving = plus(plus(base.velocity, outer(self.spin, arm)), velocity)
        speeding = carried(plus(base.acceleration, acceleration), self.spin, self.spin_rate, arm, velocity)
        return Moving(plus(base.position, arm), moving, speeding)


def body_motions(machine: Machine, read: Reader, recorded: Container[str]) -> dict[str, BodyMotion]:
    """By name. Every channel, figure and picture finds a mechanism's frame here, under its `Mount.body`."""
    origin = Moving(*(vectors(read(f"chassis/{name}")) for name in Moving._fields))
    turning = [vectors(read(f"chassis/angular_{name}")) for name in ("velocity", "acceleration")]
    pitch: Any = read("chassis/angle")
    if "chassis/attitude" in recorded:
        attitude = read("chassis/attitude")
        axes = Axes(*map(vectors, np.moveaxis(rotation_of(attitude), -1, 0)))
        spin, spin_rate = (to_own(axes, each) for each in turning)
        heading, travel = np.exp(-1j * attitude[:, 2]), read("chassis/travel")
    else:
        cos, sin = np.cos(pitch), np.sin(pitch)
        axes, (spin, spin_rate) = Axes(Vec(cos, sin, 0.0), Vec(-sin, cos, 0.0), Vec(0.0, 0.0, 1.0)), turning
        heading, travel = 1 + 0j, np.asarray(origin.position.x)
    found = {CHASSIS: BodyMotion(axes, origin, spin, spin_rate, heading, travel, pitch)}
    for name, body in machine.bodies.items():
        found[name] = _on_hinge(found[body.spec.on], body, read)
    return found


def _on_hinge(parent: BodyMotion, body: HingedBody, read: Reader) -> BodyMotion:
    turning: list[Any] = [read(f"bodies/{body.name}/{name}") for name in ("angle", "speed", "acceleration")]
    (angle, speed, rate), axis, zero = turning, AXES[body.spec.axis], Vec(0.0, 0.0, 0.0)
    own = Axes(*(rotated(each, axis, np.exp(1j * angle)) for each in (AXES["roll"], AXES["yaw"], AXES["pitch"])))
    axes, spin = Axes(*(to_world(parent.axes, each) for each in own)), along(to_own(own, parent.spin), axis, speed)
    spin_rate = along(along(to_own(own, parent.spin_rate), outer(spin, axis), speed), axis, rate)
    at_hinge = Moving(*(to_own(own, each) for each in parent.carry(body.place, zero, zero)))
    arm = times(body.place, -1.0)
    moving = plus(at_hinge.velocity, outer(spin, arm)), carried(at_hinge.acceleration, spin, spin_rate, arm, zero)
    offset, velocity, acceleration = (to_world(axes, each) for each in (plus(at_hinge.position, arm), *moving))
    origin = Moving(plus(parent.origin.position, offset), velocity, acceleration)
    heading = parent.heading * np.exp(-1j * angle) if axis.y else parent.heading
    travel = parent.travel + parent.on_plan(offset).real
    return BodyMotion(axes, origin, spin, spin_rate, heading, travel, parent.pitch + axis.z * angle)


def stored_axes(stored: FloatArray) -> slice:
    """Those of space that a channel has. A run in the plane stores x and y of a force, and only z of a moment."""
    return slice(2, 3) if stored.ndim == 1 else slice(stored.shape[1])


def vectors(stored: FloatArray) -> Any:
    """A stored vector as one of space."""
    parts: list[Any] = [0.0] * 3
    parts[stored_axes(stored)] = np.ascontiguousarray(stored.T) if stored.ndim > 1 else [stored]
    return Vec(*parts)


def as_rows(a: Any) -> FloatArray:
    """A vector's parts along a last axis."""
    return np.stack(np.broadcast_arrays(*a), axis=-1)
