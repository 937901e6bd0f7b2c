"""The keys that every `[mechanisms.NAME]` table has. Each kind adds its own, beside its code."""

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import model_validator

from ..bounds import MAX_COUNT
from ..errors import InputError
from .drive import ChainSpec, MotorSpec
from .fields import Angle, Position, Spec, Text, whole
from .gear import GearSpec

if TYPE_CHECKING:
    from ..mechanisms.base import Mechanism


class MechanismSpec(Spec):
    kind: str
    like: Text | None = None
    at: Position = (0.0, 0.0)
    count: Annotated[int, whole(1, MAX_COUNT)] = 1
    phase: Angle = 0.0
    gear: GearSpec | None = None
    motor: MotorSpec | None = None
    chain: ChainSpec | None = None

    @model_validator(mode="after")
    def _one_source_of_motion(self) -> Self:
        if self.motor is not None and self.chain is not None:
            raise InputError("has both a motor and a chain. Remove one.")
        return self

    def build(self) -> "Mechanism":
        """The mechanism, or an `InputError` whose key is relative to this table.

        It depends on the kind's own keys alone, so that mechanisms with the same parts can share it.
        """
        raise NotImplementedError
