"""Pins that have a diameter. Each joins two links that lie side by side, so it is in single shear."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...sim.arrays import Plane
from ...sim.mechanisms.base import FRAME, Joint, Mechanism
from ...sim.mechanisms.joints import Roller
from ...sim.results.window import MountWindow
from ..assumptions import USUAL_MATERIAL, USUAL_THICKNESS
from .check import Check, Gauge
from .link_loads import side_joints


class PinGauge(Gauge):
    part, details = "pin", ("shear_stress", "bending_stress", "bearing_pressure")

    def __init__(self, mechanism: Mechanism, pins: list[Joint]) -> None:
        self._mechanism, self._pins = mechanism, pins
        self._links = {**mechanism.links, FRAME: mechanism.frame}
        self.is_assumed = not any(pin.material for pin in pins)

    @cached_property
    def _roller_width(self) -> float | None:
        return self._mechanism.parts()[0].thickness

    def _thickness(self, pin: Joint, link: str) -> float:
        section = self._links[link].section
        given = self._roller_width if isinstance(pin, Roller) and link == FRAME else section and section.thickness
        return given or USUAL_THICKNESS * (pin.diameter or 0.0)

    def checks(self, view: MountWindow) -> Iterator[Check]:
        """With S the side force and C the bending couple, which only a spatial run has:

        τ = F/A,  σ = (F·(t₁ + t₂)/2 + C)/W + S/A,  together √(σ² + 3τ²)
        The bearing's pressure is (F + 6C/t)/(d·t).
        """
        on_links: dict[tuple[str, str], Plane] = defaultdict(complex)
        forces = [view.load_in(pin)[0] for pin in self._pins]
        for pin, force in zip(self._pins, forces, strict=True):
            on_links[pin.point, pin.links[0]] += force
            on_links[pin.point, pin.links[1]] -= force
        for pin, force in zip(self._pins, forces, strict=True):
            diameter, strength = pin.diameter or 0.0, (pin.material or USUAL_MATERIAL).strength
            area, thicknesses = np.pi * diameter**2 / 4, [self._thickness(pin, link) for link in pin.links]
            across = [side_joints(view).get((pin.point, link), (0.0, 0.0)) for link in pin.links]
            side, couple = (np.maximum(np.abs(first), np.abs(second)) for first, second in zip(*across, strict=True))
            shear = np.abs(force) / area
            bending = (np.abs(force) * sum(thicknesses) / 2 + couple) / (area * diameter / 8)
            stress = np.sqrt((bending + side / area) ** 2 + 3 * shear**2)
            details = {"shear_stress": shear, "bending_stress": bending}
            yield Check(pin.point, "bending", stress, stress / strength, details)
            for link, thickness, (_, own_couple) in zip(pin.links, thicknesses, across, strict=True):
                pressed = np.abs(on_links[pin.point, link]) + 6 * np.abs(own_couple) / thickness
                pressure, material = pressed / (diameter * thickness), self._links[link].material
                weaker = min(strength, material.strength if material else strength)
                yield Check(pin.point, "bearing", pressure, pressure / weaker, {"bearing_pressure": pressure})


def pin_gauges(mechanism: Mechanism) -> list[Gauge]:
    pins = [joint for joint in mechanism.joints if joint.diameter]
    return [PinGauge(mechanism, pins)] if pins else []
