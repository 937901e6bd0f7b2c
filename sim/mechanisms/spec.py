"""The keys that every `[mechanisms.NAME]` table and its parts have. Each kind adds its own, beside its code."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ..bounds import MAX_POINTS
from ..errors import InputError, excerpt, suggest
from ..inputs.fields import Length, MassSpec, Spec, named, quantity
from ..inputs.units import spell
from ..materials.material import MaterialKey
from ..materials.section import Section
from ..mounting.spec import MountingSpec
from .base import Mechanism
from .body import Link, MassProperties, mass_of
from .joints import Joint, Pin, Roller

Friction = Annotated[float, quantity("", least=0, most=10)]
Damping = Annotated[float, quantity("N s/m", least=0)]
TurningDamping = Annotated[float, quantity("N m s/rad", least=0)]


class MemberSpec(MassSpec):
    """A leg, a crank or a link."""

    section: Section | None = None
    """Its cross-section, for its mass, stress, solid and contact."""
    material: MaterialKey | None = None
    """A name such as steel, aluminium, pla or plywood, or a table."""

    def mass_properties(
        self, bars: Sequence[tuple[complex, complex]], centre: complex | None, middle: complex
    ) -> MassProperties:
        """Whatever is given stands. Without a mass, the rest comes from the section and the material."""
        found = MassProperties(self.mass, self.inertia, middle)
        if self.section and self.material and "mass" not in self.model_fields_set:
            found = mass_of(bars, self.section, self.material)
        inertia = self.inertia if "inertia" in self.model_fields_set else found.inertia
        return MassProperties(found.mass, inertia, found.centre if centre is None else centre)


class BearingSpec(Spec):
    diameter: Length | None = None
    """The pin's diameter."""
    friction: Friction = 0.0
    """The coefficient of dry friction at the pin's surface."""
    damping: TurningDamping = 0.0
    """The viscous couple for each unit of relative speed."""


class MechanismSpec(MountingSpec):
    kind: str
    """Which mechanism it is."""
    bearings: BearingSpec | None = None
    """The size and friction of every pin."""
    joints: Annotated[dict[str, BearingSpec], named(MAX_POINTS)] = Field(default_factory=dict)
    """By a pin's point: what differs there from `bearings`."""

    def build(self) -> Mechanism:
        """The mechanism, or an `InputError` whose key is relative to this table.

        It doesn't depend on the keys of `MountingSpec`, so that mechanisms with the same parts can share it.
        """
        raise NotImplementedError

    def with_bearings(self, joints: Sequence[Joint], links: Mapping[str, Link], numbered: bool = False) -> list[Joint]:
        """`joints`, with a bearing in each that has a pin. If points are `numbered`, "pin" stands for pin0, pin1…"""
        pinned = {joint.point for joint in joints if isinstance(joint, Pin | Roller)}
        names = {point: dict.fromkeys([point.rstrip("0123456789") if numbered else point, point]) for point in pinned}
        known = sorted({name for each in names.values() for name in each})
        for name in self.joints:
            if name not in known:
                raise InputError(
                    f"there is no pin at {excerpt(name)}. {suggest(name, known, 'pins')}", f"joints.{name}"
                )
        return [
            self._borne(joint, list(names[joint.point]), links) if isinstance(joint, Pin | Roller) else joint
            for joint in joints
        ]

    def _borne(self, joint: Joint, names: list[str], links: Mapping[str, Link]) -> Joint:
        tables = {"bearings": self.bearings} | {f"joints.{name}": self.joints.get(name) for name in names}
        keys = {field: key for key, table in tables.items() if table for field in table.model_fields_set}
        joint = replace(joint, **{field: getattr(tables[key], field) for field, key in keys.items()})
        if joint.friction and not joint.diameter:
            problem = "is missing. Friction acts at the pin's surface"
            raise InputError(f'{problem}, so give its size, such as "10 mm".', f"{keys['friction']}.diameter")
        for link in (links[name] for name in joint.links if name in links):
            if joint.diameter and 0 < link.depth <= joint.diameter:
                raise InputError(
                    f"a hole of {spell(joint.diameter, 'mm')} at {joint.point} leaves nothing of {link.part}, whose "
                    f"section is {spell(link.depth, 'mm')} wide. Use a thinner pin, or a wider section.",
                    f"{keys['diameter']}.diameter",
                )
        return joint
