"""The top-level tables of a scenario."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from ..bounds import MAX_MECHANISMS, MAX_SAMPLES
from ..errors import InputError, excerpt
from ..ground.spec import TerrainSpec
from ..inputs.fields import (
    PAIR,
    Force,
    Length,
    Mass,
    Position,
    Spec,
    Text,
    Time,
    by_kind,
    choose,
    named,
    quantity,
    word,
)
from ..inputs.units import spell
from ..mechanisms.kinds import KINDS, spec_of
from ..mechanisms.spec import MechanismSpec

CHANNEL_GROUPS = ("chassis", "shaft", "carrier", "motor", "contacts", "energy", "links", "points", "joints")
Duration = Annotated[float, quantity("s", least=1e-9, most=1e7)]


def _groups(listed: object) -> tuple[str, ...]:
    """A group is named by itself, or by a path in the result file that lies in it or holds it."""
    found: list[str] = []
    for entry in listed if isinstance(listed, list) else [listed]:
        parts = str(entry).strip("/ ").lower().split("/")
        if parts == ["all"] or (parts[0] == "mechanisms" and len(parts) < 3):
            found += CHANNEL_GROUPS
        elif parts != ["time"]:
            name = parts[2] if parts[0] == "mechanisms" else parts[0]
            found.append("joints" if name == "loads" else choose(name, CHANNEL_GROUPS))
    return tuple(found)


class RunSpec(Spec):
    duration: Duration
    sample: Duration = 1e-3
    settle: Time = 0.0
    gravity: Annotated[float, quantity("m/s^2", least=0, most=1e4)] = 9.81
    model: Annotated[str, word("ideal", "contact")] | None = None
    tolerance: Annotated[float, quantity("", least=1e-13, most=0.1)] | None = None
    method: Annotated[str, word("LSODA", "DOP853", "Radau")] | None = None
    channels: Annotated[tuple[str, ...], BeforeValidator(_groups)] = CHANNEL_GROUPS

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.settle >= self.duration:
            problem = f"{spell(self.settle, 's')} leaves nothing of the run to measure."
            raise InputError(f"{problem} Make it shorter than the duration.", "settle")
        if self.duration / self.sample > MAX_SAMPLES:
            raise InputError(
                f"gives {self.duration / self.sample:.3g} samples, and the limit is {MAX_SAMPLES:.0e}. "
                "Lengthen run.sample or shorten run.duration.",
                "sample",
            )
        return self


class ChassisSpec(Spec):
    mass: Mass = 0.0
    pitch_inertia: Annotated[float, quantity("kg m^2", above=0)] | None = None
    drawbar: Force = 0.0
    size: Annotated[tuple[Length, Length], PAIR] | None = None
    offset: Position = (0.0, 0.0)


class LimitSpec(Spec):
    """Bounds as written. Their unit is checked against the figure that they limit."""

    min: Any = None
    max: Any = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError('needs a min or a max, as in { max = "2 %" }.')
        return self


def _dotted_limits(table: object, prefix: str = "") -> dict[str, Any]:
    """A dotted summary key means the same with or without quotes round it."""
    if not isinstance(table, dict):
        raise InputError(f"{excerpt(table)} should be a table of summary keys.")
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and all(isinstance(inner, dict) for inner in value.values()):
            entries = _dotted_limits(value, f"{prefix}{key}.")
        else:
            entries = {prefix + key: value}
        for figure, bounds in entries.items():
            earlier = flat.get(figure)
            flat[figure] = earlier | bounds if isinstance(earlier, dict) and isinstance(bounds, dict) else bounds
    return flat


class ScenarioSpec(Spec):
    title: Text = ""
    run: RunSpec
    chassis: ChassisSpec | None = None
    mechanisms: Annotated[dict[str, Annotated[MechanismSpec, by_kind(KINDS, spec_of)]], named(MAX_MECHANISMS)]
    terrain: TerrainSpec = Field(default_factory=TerrainSpec)
    limits: Annotated[dict[str, LimitSpec], BeforeValidator(_dotted_limits)] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.mechanisms:
            raise InputError("is empty. Add a [mechanisms.NAME] table.", "mechanisms")
        return self
