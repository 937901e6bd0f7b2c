"""The loads on the rollers and their guides. Arrays have a row for each leg, and a column for each sample."""

from functools import cached_property

import numpy as np

from ...arrays import FloatArray, cross, dot
from ..base import Loads
from .keys import CamMoverKeys, GuideSpec
from .path import Lift

_HERTZ = 0.418  # for a line contact with Poisson's ratio 0.3


class RollerLoads:
    """`seat` is how far from the hub the guide's force and couple are taken."""

    def __init__(self, spec: CamMoverKeys, lift: Lift, seat: float, loads: Loads) -> None:
        self._spec, self._lift, self._seat, self._loads = spec, lift, seat, loads
        self._outward = lift.outward

    def _on_legs(self, point: str, part: int) -> np.ndarray:
        return np.array([self._loads.joint(f"{point}{k}", f"leg{k}")[part] for k in range(self._spec.legs)])

    @cached_property
    def force(self) -> FloatArray:
        """P, along the leg: positive from the cam, and negative from the groove."""
        return dot(self._outward, self._on_legs("roller", 0))

    @cached_property
    def side_force(self) -> FloatArray:
        """From the guide on the leg, positive counter-clockwise about the hub."""
        return cross(self._outward, self._on_legs("guide", 0))

    @property
    def pressure_angle(self) -> FloatArray:
        return self._lift.pressure_angle

    @cached_property
    def _wall(self) -> FloatArray:
        """1 on the cam, and −1 on the groove."""
        return np.where(self.force < 0, -1.0, 1.0)

    @property
    def spin(self) -> FloatArray:
        """Rolling without slip, counter-clockwise against the chassis:  ∓√(H² + H′²)·φ̇ / r"""
        speed = np.hypot(self._lift.radius, self._lift.slope) * self._loads.speed
        return -self._wall * speed / self._spec.roller.radius

    @property
    def stress(self) -> FloatArray:
        """σ = 0.418·√(|P|·E / (b cos γ) · (1/r + 1/R)),  R = 1/K − r on the cam and −(1/K + r) on the groove"""
        cam, roller, lift = self._spec.cam, self._spec.roller, self._lift
        assert cam.width is not None
        modulus = 2 / (1 / cam.stiffness + 1 / (roller.modulus or cam.stiffness))
        curvatures = 1 / (roller.radius * (1 - self._wall * roller.radius * lift.curvature))
        pressing = np.abs(self.force) * np.hypot(lift.radius, lift.slope) / lift.radius
        return _HERTZ * np.sqrt(pressing * modulus / cam.width * curvatures)

    @property
    def _guide(self) -> GuideSpec:
        assert self._spec.guide is not None
        return self._spec.guide

    @cached_property
    def outer_force(self) -> FloatArray:
        """The side force and the couple, as two forces at the guide's ends."""
        about_inner = self._on_legs("guide", 1) + self.side_force * (self._seat - self._guide.inner)
        return about_inner / (self._guide.outer - self._guide.inner)

    @property
    def inner_force(self) -> FloatArray:
        return self.side_force - self.outer_force

    @cached_property
    def friction(self) -> FloatArray:
        """μ·(|N₁| + |N₂|)"""
        return self._guide.friction * (np.abs(self.inner_force) + np.abs(self.outer_force))

    @property
    def drag(self) -> FloatArray:
        """The cam must push this much harder while the leg slides out, and less hard while it slides in."""
        return np.sign(self._lift.slope * self._loads.speed) * self.friction

    @property
    def force_with_friction(self) -> FloatArray:
        """`force` holds the friction already, except in a file of format 1, whose run had none."""
        return self.force if self._loads.friction_loads else self.force + self.drag


def jamming_ratio(guide: GuideSpec, lift: Lift) -> FloatArray:
    """The guide's friction from the cam's own sideways push, over its push along the leg. At 1 the leg locks.

    μ·|tan γ|·(|from − H| + |to − H|) / (to − from)
    """
    leverage = (np.abs(guide.inner - lift.radius) + np.abs(guide.outer - lift.radius)) / (guide.outer - guide.inner)
    return guide.friction * np.abs(lift.slope / lift.radius) * leverage
