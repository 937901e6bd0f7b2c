"""The round wheel, to compare the movers against. Its stride is one turn."""

import numpy as np

from ..arrays import FloatArray
from ..inputs.fields import Inertia, Length, Mass
from ..kinematics.lagrange import fixed_point, turning
from .base import FRAME, Foot, Gait, Link, Mechanism, Point, Poses, Stance
from .joints import Pin
from .spec import MechanismSpec


class WheelSpec(MechanismSpec):
    radius: Length
    """To the tread."""
    width: Length = 0.1
    """Of the tread."""
    mass: Mass = 0.0
    """Its mass, centred on the hub."""
    inertia: Inertia = 0.0
    """About the hub."""

    def build(self) -> Mechanism:
        return Wheel(self)


class WheelGait(Gait):
    def stance(self, phi: FloatArray) -> Stance:
        zero = np.zeros(phi.shape)
        return Stance(self.hub_height * phi, zero + self.hub_height, zero, zero)


class Wheel(Mechanism):
    input_link, input_point = "wheel", "hub"
    traced = ("rim",)

    def __init__(self, spec: WheelSpec) -> None:
        bottom = -1j * spec.radius
        spokes = [np.array([0, bottom * np.exp(2j * np.pi * k / 5)]) for k in range(5)]
        self.links = {"wheel": Link(spec.mass, spec.inertia, lines=spokes, part="wheel")}
        self.points = {"hub": Point("wheel", 0j), "rim": Point("wheel", bottom)}
        self.joints = spec.with_bearings([Pin("hub", "hub", ("wheel", FRAME))], self.links)
        self.feet = {"tyre": Foot("wheel", spec.width, radius=spec.radius)}
        self.gait = WheelGait(2 * np.pi, spec.radius)

    def link_poses(self, phi: FloatArray) -> Poses:
        return {"wheel": turning(0j, fixed_point(0j, phi), phi, -1)}
