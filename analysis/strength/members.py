"""Legs, cranks and links that have a section."""

from collections.abc import Iterator
from functools import cached_property

from ...sim.mechanisms.base import Mechanism
from ...sim.mechanisms.joints import Slider
from ...sim.results.window import MountWindow
from .beam import Beam
from .bending import worst_along
from .check import Check, Gauge
from .link_loads import link_loads


class MemberGauge(Gauge):
    def __init__(self, mechanism: Mechanism, part: str) -> None:
        self._mechanism, self.part = mechanism, part
        self._links = {name: link for name, link in mechanism.links.items() if link.part == part}
        first = next(iter(self._links.values()))
        self._material, self.mass, self.has_strength = first.material, first.mass, first.material is not None

    @cached_property
    def _beams(self) -> dict[str, Beam]:
        mechanism, beams = self._mechanism, {}
        for name, link in self._links.items():
            pins = (joint.point for joint in mechanism.joints if name in joint.links and not isinstance(joint, Slider))
            soles = [point for foot in mechanism.feet.values() if foot.link == name for point in foot.outline()]
            beams[name] = Beam(link, [mechanism.points[pin].drawn for pin in pins] or [link.bars[0][0]], soles)
        return beams

    def checks(self, view: MountWindow) -> Iterator[Check]:
        material = self._material
        for name, beam in self._beams.items():
            stress, modulus_needed = worst_along(beam, link_loads(view, name), view.link(name).spin)
            yield Check(name, "bending", stress, stress / material.strength if material else None)
            if material:
                yield Check(name, "buckling", None, modulus_needed / material.modulus)


def member_gauges(mechanism: Mechanism) -> list[Gauge]:
    parts = dict.fromkeys(link.part for link in mechanism.links.values() if link.section)
    return [MemberGauge(mechanism, part) for part in parts]
