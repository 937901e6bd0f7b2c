"""Quantities as people write them, to SI and back.

pint supplies the unit names. The number and the grammar are parsed here, because pint reads
"0,06 m" as 0, takes "5 Hz" for 5 rad/s, and evaluates any arithmetic that it is given.
"""

import math
import re
from collections import Counter
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ..bounds import LARGEST_VALUE, SMALLEST_VALUE
from ..errors import InputError, excerpt

_SPELLINGS = {
    "Nm": "N m", "mNm": "mN m", "kNm": "kN m", "Ncm": "N cm", "Nmm": "N mm", "kgm": "kg*m",
    "RPM": "rpm", "rev": "turn", "r": "turn", "°": "deg", "Ohm": "ohm", "Ω": "ohm", "%": "percent",
    "мкм": "um", "мм": "mm", "см": "cm", "м": "m", "км": "km", "г": "g", "кг": "kg", "т": "t",
    "мс": "ms", "с": "s", "сек": "s", "мин": "min", "ч": "h", "об": "turn", "рад": "rad", "град": "deg",
    "мН": "mN", "Н": "N", "кН": "kN", "Нм": "N m", "мНм": "mN m", "Дж": "J", "Вт": "W", "кВт": "kW",
    "Па": "Pa", "кПа": "kPa", "МПа": "MPa", "ГПа": "GPa",
    "В": "V", "А": "A", "мА": "mA", "Ом": "ohm", "Гн": "H", "мГн": "mH",
}  # fmt: skip
# Loading pint takes half a second, so the usual units are known without it. A test holds them to pint's.
_BASE_UNITS = {"m": "meter", "kg": "gram", "s": "second", "A": "ampere", "rad": "radian"}
_USUAL_UNITS = {
    "mm": (1e-3, "m"), "cm": (1e-2, "m"), "g": (1e-3, "kg"), "ms": (1e-3, "s"), "min": (60, "s"), "h": (3600, "s"),
    "deg": (math.pi / 180, "rad"), "turn": (2 * math.pi, "rad"), "rpm": (1, "turn/min"), "percent": (1e-2, ""),
    "N": (1, "kg m/s^2"), "mN": (1e-3, "N"), "kN": (1e3, "N"), "J": (1, "N m"), "W": (1, "J/s"),
    "Pa": (1, "N/m^2"), "kPa": (1e3, "Pa"), "MPa": (1e6, "Pa"), "GPa": (1e9, "Pa"),
    "V": (1, "W/A"), "ohm": (1, "V/A"), "H": (1, "ohm s"), "mH": (1e-3, "H"),
}  # fmt: skip
_SUPERSCRIPTS = str.maketrans("⁻¹²³⁴−", "-1234-")
_NUMBER = re.compile(
    r"\s*([-+]?(?:\d{1,3}(?:[ \u00a0\u202f]\d{3})+(?!\d)|\d+|(?=[.,]\d))(?:[.,]\d*)?(?:[eE][-+]?\d+)?)(.*)",
    re.ASCII | re.DOTALL,
)
_FACTOR = re.compile(r"([^\W\d_]+|°|%)(?:\^?(-?\d(?:\.\d{1,6})?))?")
_LONGEST_TEXT = 80


class Unit(NamedTuple):
    size: float
    powers: frozenset[tuple[str, float]]  # of the base units, the radian among them


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _named_unit(name: str) -> Unit:
    if name in _SPELLINGS:
        return parse_unit(_SPELLINGS[name])
    if name in _BASE_UNITS:
        return Unit(1.0, frozenset({(_BASE_UNITS[name], 1)}))
    if name in _USUAL_UNITS:
        factor, definition = _USUAL_UNITS[name]
        size, powers = parse_unit(definition)
        return Unit(factor * size, powers)
    return _unit_from_pint(name)


def _unit_from_pint(name: str) -> Unit:
    try:
        size, root = _registry().get_root_units(name)
        powers = dict(_registry().Quantity(1, root).unit_items())
        # pint's base unit of mass is the gram.
        return Unit(float(size) * 1e-3 ** powers.get("gram", 0), frozenset(powers.items()))
    except Exception:  # pint has no common base for what it raises on a strange name
        raise InputError(f'"{name}" is not a known unit.') from None


@lru_cache(maxsize=512)
def parse_unit(text: str) -> Unit:
    """A product of named units with powers. All that follows a slash divides."""
    size, powers = 1.0, Counter[str]()
    plain = text.translate(_SUPERSCRIPTS).replace("**", "^")
    for position, part in enumerate(plain.split("/")):
        for factor in re.split(r"[\s*·⋅×()]+|(?<=[^\W\d])[.-](?=[^\W\d])", part):
            if factor in ("", "1"):
                continue
            match = _FACTOR.fullmatch(factor)
            if not match:
                raise InputError(f"{excerpt(text)} is not a unit.")
            power = float(match[2] or 1) * (-1 if position else 1)
            unit = _named_unit(match[1])
            size *= unit.size**power
            powers.update({base: exponent * power for base, exponent in unit.powers})  # pyright: ignore
    return Unit(size, frozenset((base, round(power, 9)) for base, power in powers.items() if abs(power) > 1e-9))


def split_quantity(text: str) -> tuple[float, str]:
    """ "0,06 м" → (0.06, "м")"""
    match = _NUMBER.fullmatch(text.replace("−", "-")) if len(text) <= _LONGEST_TEXT else None
    if not match:
        raise InputError(f"{excerpt(text)} doesn't start with a number.")
    digits, unit = match[1], match[2].strip()
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise InputError(
            f"{excerpt(text)} is ambiguous: the comma may mark decimals or thousands. "
            f"Use {digits.replace(',', '.')} or {digits.replace(',', '')}."
        )
    return float(re.sub(r"\s", "", digits).replace(",", ".")), unit


def unit_size(unit: str, like: str) -> float:
    """The size of `unit` in SI, provided that it measures the same thing as the unit `like`."""
    fix = f'Use a unit such as "{like}".' if like else "Give a plain number."
    try:
        parsed = parse_unit(unit)
    except InputError as error:
        raise InputError(f"{error.problem} {fix}") from None
    except ArithmeticError:
        parsed = Unit(math.inf, frozenset())
    if parsed.powers != parse_unit(like).powers or not 0 < parsed.size < math.inf:
        raise InputError(f"{excerpt(unit)} is the wrong kind of unit here. {fix}")
    return parsed.size


def to_si(value: object, like: str) -> float:
    """A quantity such as "60 mm" in SI. `like` is a unit of its kind, and the one that messages offer."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f'{excerpt(value)} is not a quantity. Write it as "{f"10 {like}".strip()}".')
    if isinstance(value, str):
        number, unit = split_quantity(value)
    else:
        number, unit = (float(value) if abs(value) < 1e300 else math.inf), ""
    if not unit and parse_unit(like).powers:
        raise InputError(f'{excerpt(value)} has no unit. Write it as "{number:g} {like}", in quotes.')
    result = number * unit_size(unit, like)
    if result != 0 and not SMALLEST_VALUE <= abs(result) <= LARGEST_VALUE:
        raise InputError(
            f"{excerpt(value)} is out of range. "
            f"In SI units a value must be 0, or between {SMALLEST_VALUE:g} and {LARGEST_VALUE:g} in size."
        )
    return result


def from_si(value: Any, unit: str) -> Any:
    """A number or an array in SI, expressed in `unit`."""
    return value / parse_unit(unit).size


def spell(value: float, unit: str, digits: int = 6) -> str:
    """0.34, "mm" → "340 mm" """
    return f"{from_si(value, unit):.{digits}g} {unit}".strip()
