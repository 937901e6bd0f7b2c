"""Motion in Lagrange form: one point of a link and its rotation describe all of its points.

Derivatives are by one parameter. A mechanism gives them by its input angle, and `timed` turns
those into derivatives by time.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import ComplexArray, FloatArray, Plane, cross

# Below this share of its own scale, a speed or a spin is rounding noise.
_NEGLIGIBLE = 1e-9


@dataclass
class PointMotion:
    """A point's position, velocity and acceleration, as complex numbers x + iy."""

    position: ComplexArray
    velocity: ComplexArray
    acceleration: ComplexArray

    def timed(self, rate: FloatArray | float, rate_change: FloatArray | float) -> "PointMotion":
        """From derivatives by φ to derivatives by time:  ż = z′φ̇,  z̈ = z″φ̇² + z′φ̈"""
        return PointMotion(
            self.position, self.velocity * rate, self.acceleration * rate**2 + self.velocity * rate_change
        )

    @property
    def curvature(self) -> FloatArray:
        """Im(v̄·a) / |v|³, positive where the path turns left. NaN at a cusp, where v = 0."""
        speed = np.abs(self.velocity)
        moving = speed > _NEGLIGIBLE * np.sqrt(np.abs(self.acceleration))
        return cross(self.velocity, self.acceleration) / np.where(moving, speed, np.nan) ** 3


@dataclass
class LinkMotion:
    """The motion of a rigid link: that of its pole, and its counter-clockwise rotation from the drawn pose."""

    drawn_pole: complex
    pole: PointMotion
    angle: FloatArray
    spin: FloatArray
    spin_rate: FloatArray

    @cached_property
    def rotation(self) -> ComplexArray:
        return np.exp(1j * self.angle)

    def position(self, drawn_point: Plane) -> ComplexArray:
        """z = z_P + (ζ − ζ_P)·e^{iΔψ}"""
        return self.pole.position + (drawn_point - self.drawn_pole) * self.rotation

    def velocity_at(self, position: Plane) -> ComplexArray:
        """v = v_P + iωr, of the material point that is now at `position`"""
        return self.pole.velocity + 1j * self.spin * (position - self.pole.position)

    def point(self, drawn_point: Plane) -> PointMotion:
        """v = v_P + iωr,  a = a_P + (iε − ω²)·r"""
        arm = (drawn_point - self.drawn_pole) * self.rotation
        return PointMotion(
            self.pole.position + arm,
            self.pole.velocity + 1j * self.spin * arm,
            self.pole.acceleration + (1j * self.spin_rate - self.spin**2) * arm,
        )

    def parallel(self, drawn_pole: complex, pole: PointMotion) -> "LinkMotion":
        """Another link, which turns as this one does."""
        return with_rotation(LinkMotion(drawn_pole, pole, self.angle, self.spin, self.spin_rate), self.rotation)

    @property
    def velocity_centre(self) -> ComplexArray:
        """z_P + i·v_P/ω. NaN where it is at infinity."""
        return self.pole.position + _ratio(1j * self.pole.velocity, self.spin)

    @property
    def acceleration_centre(self) -> ComplexArray:
        """z_P + a_P/(ω² − iε). NaN where it is at infinity."""
        return self.pole.position + _ratio(self.pole.acceleration, self.spin**2 - 1j * self.spin_rate)

    def timed(self, rate: FloatArray | float, rate_change: FloatArray | float) -> "LinkMotion":
        spin_rate = self.spin_rate * rate**2 + self.spin * rate_change
        return LinkMotion(self.drawn_pole, self.pole.timed(rate, rate_change), self.angle, self.spin * rate, spin_rate)

    def carry_point(self, inner: PointMotion) -> PointMotion:
        """The motion of a point that moves as `inner` relative to this link. It gains the Coriolis term 2iωv."""
        under, velocity = self.point(inner.position), inner.velocity * self.rotation
        acceleration = under.acceleration + 2j * self.spin * velocity + inner.acceleration * self.rotation
        return PointMotion(under.position, under.velocity + velocity, acceleration)

    def carry(self, inner: "LinkMotion") -> "LinkMotion":
        """Likewise, of a link."""
        turning = self.angle + inner.angle, self.spin + inner.spin, self.spin_rate + inner.spin_rate
        return LinkMotion(inner.drawn_pole, self.carry_point(inner.pole), *turning)


def with_rotation(motion: LinkMotion, rotation: ComplexArray) -> LinkMotion:
    """Spares the sines and cosines of an angle whose rotation is known already."""
    vars(motion)["rotation"] = rotation
    return motion


def stacked(motions: Sequence[LinkMotion]) -> LinkMotion:
    """Several links as one, each a row of its arrays. Its drawn points are columns."""
    poles = [motion.pole for motion in motions]
    pole = PointMotion(*(np.array([getattr(each, name) for each in poles]) for name in vars(poles[0])))
    drawn, *turning, rotation = (
        np.array([getattr(each, name) for each in motions])
        for name in ("drawn_pole", "angle", "spin", "spin_rate", "rotation")
    )
    drawn_poles: Any = drawn[:, None]
    return with_rotation(LinkMotion(drawn_poles, pole, *turning), rotation)


def positions_of(motions: Mapping[str, LinkMotion], places: Sequence[tuple[str, complex]]) -> ComplexArray:
    """A row for each drawn point of a named link."""
    links = [motions[name] for name, _ in places]
    found = np.array([link.rotation for link in links])
    found *= np.array([[drawn - link.drawn_pole] for link, (_, drawn) in zip(links, places, strict=True)])
    found += np.array([link.pole.position for link in links])
    return found


def _ratio(top: ComplexArray, bottom: FloatArray | ComplexArray) -> ComplexArray:
    finite = np.abs(bottom) > _NEGLIGIBLE * np.abs(top)
    return np.where(finite, top / np.where(finite, bottom, 1.0), complex(np.nan, np.nan))


def fixed_point(position: complex, like: FloatArray) -> PointMotion:
    zero = np.zeros(like.shape, complex)
    return PointMotion(zero + position, zero, zero)


def at_rest(like: FloatArray) -> LinkMotion:
    zero = np.zeros(like.shape)
    return with_rotation(LinkMotion(0j, fixed_point(0j, like), zero, zero, zero), np.ones(like.shape, complex))


def turning(drawn_pole: complex, pole: PointMotion, phi: FloatArray, ratio: float) -> LinkMotion:
    """A link whose angle is ratio·φ."""
    return LinkMotion(drawn_pole, pole, ratio * phi, np.full(phi.shape, float(ratio)), np.zeros(phi.shape))
