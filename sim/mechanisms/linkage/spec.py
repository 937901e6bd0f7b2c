"""The `[mechanisms.NAME]` table of a linkage. Names are checked against each other in `drawing.py`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from ...bounds import MAX_LINKS, MAX_POINTS
from ...errors import InputError, excerpt
from ...inputs.fields import PAIR, Angle, Force, Length, MassSpec, Spec, Stiffness, Text, Torque, named, quantity
from ...inputs.units import to_si, unit_size
from ..spec import Damping, Friction, MechanismSpec, MemberSpec

if TYPE_CHECKING:
    from ..base import Mechanism


class Metres(float):
    """A drawn dimension that came with a unit of its own."""


def _dimension(value: object) -> float:
    try:
        return to_si(value, "")
    except InputError:
        if isinstance(value, str):
            return Metres(to_si(value, "mm"))
        if isinstance(value, int | float) and abs(value) < 1e-15:  # the rounding of a computed zero
            return 0.0
        raise InputError(f"{excerpt(value)} should be a number of usual size, in the linkage's unit.") from None


def _unit(value: object) -> float:
    if not isinstance(value, str):
        raise InputError(f'{excerpt(value)} should be a unit of length, such as "mm".')
    return unit_size(value, "mm")


def _names(value: object) -> object:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(type(name) in (str, int) for name in names):
        raise InputError(f'{excerpt(value)} should be a list of points\' names, such as ["A", "B"].')
    if len(names) > MAX_POINTS:
        raise InputError(f"has {len(names)} points, and the limit is {MAX_POINTS}. Remove some.")
    if len(set(names)) < len(names):
        raise InputError(f"{excerpt(value)} names a point twice. Name each one once.")
    return names


def _centre(value: Any) -> object:
    if isinstance(value, str):
        return value
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"{excerpt(value)} should be a place on the drawing, as [x, y], or the name of a point.")
    return tuple(map(_dimension, value))


def _force(value: Any) -> object:
    if not isinstance(value, list | tuple):
        return to_si(value, "N")
    if len(value) != 2:
        raise InputError(f'{excerpt(value)} should be a force\'s x and y, such as ["-100 N", "0 N"].')
    return complex(*(0.0 if part == 0 else to_si(part, "N") for part in value))


def _numbered(value: object) -> object:
    """A list of tables stands for a table of them."""
    return {str(place): each for place, each in enumerate(value)} if isinstance(value, list | tuple) else value


def _feet(value: Any) -> object:
    """A name, a list of names or tables, or one table for several points, as a table by each foot's name."""
    if isinstance(value, dict):
        shared = {key.lower(): each for key, each in value.items()}
        names = shared.pop("points", None) or shared.pop("point", None)
        return dict.fromkeys(_listed(names), shared) if isinstance(names, str | list) else value
    if isinstance(value, list | tuple) and all(isinstance(each, dict | str) for each in value):
        tables = [each if isinstance(each, dict) else {"point": each} for each in value]
        feet = {str(each.get("point", each.get("at", place))): each for place, each in enumerate(tables)}
        if len(feet) < len(tables):
            raise InputError("names a point twice. Name each one once.")
        return feet
    return {name: {} for name in _listed(value)}


def _listed(value: object) -> list[str]:
    names: Any = _names(value)
    return [str(name) for name in names]


def _short_for(key: str) -> Callable[[object], object]:
    return lambda value: {key: value} if isinstance(value, list | tuple) else value


Dimension = Annotated[Any, BeforeValidator(_dimension)]
Names = Annotated[tuple[Text, ...], BeforeValidator(_names)]
TwoNames = Annotated[tuple[Text, Text], BeforeValidator(_names), PAIR]


class PartSpec(Spec):
    """A table some of whose keys have a second spelling."""

    synonyms: ClassVar[dict[str, str]] = {}

    @model_validator(mode="wrap")
    @classmethod
    def _respell(cls, table: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(table, dict):
            return validate(table)
        respelled: dict[str, Any] = {}
        for key, value in table.items():
            usual = cls.synonyms.get(key.lower()) or key
            if usual in respelled:
                raise InputError(f'is given twice, as "{usual}" and under its other name. Remove one.', key)
            respelled[usual] = value
        return validate(respelled)


Place = Annotated[Any, BeforeValidator(_centre)]


class LinkSpec(MemberSpec):
    points: Names
    """The points that are fixed in it."""
    centre: Place = None
    """Its mass centre, as [x, y] or a point's name."""


class SliderSpec(MassSpec):
    point: Text
    """Where its block is pinned."""
    line: TwoNames
    """Two points of the frame or of one link, which guide it."""
    centre: Place = None
    """The block's mass centre, as [x, y] or a point's name."""
    friction: Friction = 0.0
    """The coefficient of friction between the block and its guide."""


class SpringSpec(PartSpec):
    synonyms: ClassVar = {"points": "between", "ends": "between", "free_length": "length", "rest_length": "length"}
    between: TwoNames
    stiffness: Stiffness
    length: Annotated[float, quantity("mm", least=0, most=1e5)] | None = None
    preload: Force = 0.0
    damping: Damping = 0.0


class LoadSpec(PartSpec):
    synonyms: ClassVar = {"at": "point", "on": "link", "slider": "link", "moment": "torque"}
    point: Text | None = None
    link: Text | None = None
    force: Annotated[Any, BeforeValidator(_force)] = None
    angle: Angle | None = None
    torque: Torque | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.force is None and self.torque is None:
            raise InputError('needs a force or a torque, as in { point = "B", force = ["-100 N", "0 N"] }.')
        if self.angle is not None and not isinstance(self.force, float):
            raise InputError('goes with a force given by its size alone, such as "100 N". Remove it.', "angle")
        return self


class FootSpec(PartSpec):
    synonyms: ClassVar = {"at": "point"}
    point: Text | None = None
    link: Text | None = None
    radius: Length | None = None
    width: Length = 0.1


class LinkageSpec(MechanismSpec):
    unit: Annotated[float, BeforeValidator(_unit)]
    frame: Names
    input: Text
    points: Annotated[dict[str, Annotated[tuple[Dimension, Dimension], PAIR]], named(MAX_POINTS)]
    lengths: dict[str, Dimension] = Field(default_factory=dict)
    links: Annotated[dict[str, Annotated[LinkSpec, BeforeValidator(_short_for("points"))]], named(MAX_LINKS)]
    sliders: Annotated[dict[str, SliderSpec], named(MAX_LINKS)] = Field(default_factory=dict)
    springs: Annotated[dict[str, SpringSpec], named(MAX_LINKS), BeforeValidator(_numbered)] = Field(
        default_factory=dict
    )
    loads: Annotated[dict[str, LoadSpec], named(MAX_LINKS), BeforeValidator(_numbered)] = Field(default_factory=dict)
    feet: Annotated[dict[str, FootSpec], named(MAX_LINKS), BeforeValidator(_feet)] = Field(default_factory=dict)
    trace: Names | None = None

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        from .drawing import read_drawing

        read_drawing(self)
        return self

    def metres(self, dimension: float) -> float:
        return float(dimension) if isinstance(dimension, Metres) else dimension * self.unit

    def place(self, drawn: tuple[float, float]) -> complex:
        return complex(*map(self.metres, drawn))

    def build(self) -> "Mechanism":
        from .mechanism import Linkage

        return Linkage(self)
