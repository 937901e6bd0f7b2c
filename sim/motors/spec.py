"""The `motor` table of a mechanism."""

from contextlib import suppress
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from ..errors import InputError
from ..inputs.fields import PAIR, Inertia, Spec, Speed, Time, Torque, one_of, quantity
from ..inputs.units import to_si


def _rising(pairs: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if not pairs:
        raise InputError("is empty. Give at least one pair.")
    for place, (before, after) in enumerate(pairwise(pairs), start=2):
        if after[0] <= before[0]:
            raise InputError(f"pair {place} doesn't come after pair {place - 1}. The first values must rise.")
    return pairs


Schedule = Annotated[tuple[Annotated[tuple[Time, Speed], PAIR], ...], AfterValidator(_rising)]
TorqueCurve = Annotated[tuple[Annotated[tuple[Speed, Torque], PAIR], ...], AfterValidator(_rising)]
Efficiency = Annotated[float, quantity("", least=0.01, most=1)]


def _exactly_one(spec: Spec, first: str, second: str) -> None:
    given = [getattr(spec, key) is not None for key in (first, second)]
    if all(given):
        raise InputError(f"has both {first} and {second}. Remove one.")
    if not any(given):
        raise InputError(f"is missing. Give {first} or {second}.", first)


def _from_back_emf(value: object) -> object:
    """Data sheets also give the constant in volts for a speed, which in SI is the same number."""
    with suppress(InputError):
        return f"{to_si(value, 'V s/rad')!r} N m/A"
    return value


class _SpeedCommand(Spec):
    speed: Speed | None = None
    schedule: Schedule | None = None

    @property
    def commanded(self) -> tuple[tuple[float, float], ...]:
        """[time, shaft speed] pairs, or none."""
        return self.schedule or (() if self.speed is None else ((0.0, self.speed),))


class SpeedMotorSpec(_SpeedCommand):
    kind: Literal["speed"]

    @model_validator(mode="after")
    def _check(self) -> Self:
        _exactly_one(self, "speed", "schedule")
        return self


class TorqueMotorSpec(Spec):
    kind: Literal["torque"]
    torque: Torque | None = None
    curve: TorqueCurve | None = None
    initial_speed: Speed = 0.0
    inertia: Inertia = 0.0
    efficiency: Efficiency = 1.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        _exactly_one(self, "torque", "curve")
        return self


class DcMotorSpec(_SpeedCommand):
    kind: Literal["dc"]
    voltage: Annotated[float, quantity("V")]
    resistance: Annotated[float, quantity("ohm", above=0)]
    torque_constant: Annotated[float, quantity("mNm/A", above=0), BeforeValidator(_from_back_emf)]
    inertia: Inertia = 0.0
    reduction: Annotated[float, quantity("", above=0)] = 1.0
    inductance: Annotated[float, quantity("mH", least=0)] = 0.0
    efficiency: Efficiency = 1.0
    current_limit: Annotated[float, quantity("A", above=0)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.commanded:
            _exactly_one(self, "speed", "schedule")
        return self


AnyMotorSpec = SpeedMotorSpec | TorqueMotorSpec | DcMotorSpec
MotorSpec = Annotated[Spec, one_of(AnyMotorSpec)]
