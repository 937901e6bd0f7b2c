"""Quantities as people write them, to SI and back.

pint supplies the unit names. The number and the grammar are parsed here, because pint reads
"0,06 m" as 0, takes "5 Hz" for 5 rad/s, and evaluates any arithmetic that it is given.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ..errors import InputError, excerpt
from .bounds import LARGEST_VALUE, SMALLEST_VALUE
from .unit_names import AMBIGUOUS, BASE_UNITS, GRAVITIES, IN_PRODUCTS, OTHER_UNITS, RUN_TOGETHER, SPELLINGS, USUAL_UNITS

_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−\u2126", "-0123456789-Ω")
_NUMBER = re.compile(
    r"\s*([-+]?(?:\d{1,3}(?:[ \u00a0\u202f]\d{3})+(?!\d)|\d+|(?=[.,]\d))(?:[.,]\d*)?(?:[eE][-+]?\d+)?)(.*)",
    re.ASCII | re.DOTALL,
)
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_DIVISOR = re.compile(r"([:/])\s*([0-9].*)", re.DOTALL)
_POWER_OF_TEN = re.compile(r"[x×·*]\s*10(\^-?[0-9]{1,2}|-[0-9]{1,2}|⁻?[⁰¹²³⁴-⁹]{1,2})(?![0-9])(.*)", re.DOTALL)
_BETWEEN_FACTORS = re.compile(r"([/()])|[\s*·⋅∙•×]+|(?<=[^\W\d])[.-](?=[^\W\d])|(?<=/1000)")
_FACTOR = re.compile(r"([^\W\d_]+|°|%)(?:\^?(-?\d(?:\.\d{1,6})?))?")
_THOUSAND = "1000"  # as in V/1000 rpm
_LONGEST_TEXT = 80

Factors = list[tuple[str, float]]  # names and their powers


class Unit(NamedTuple):
    size: float
    powers: frozenset[tuple[str, float]]  # of the base units, the radian among them


class AmbiguousUnitError(InputError):
    """Its message has the fix already."""


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _named_unit(name: str) -> Unit:
    if name in BASE_UNITS:
        return Unit(1.0, frozenset({(BASE_UNITS[name], 1)}))
    if known := USUAL_UNITS.get(name) or OTHER_UNITS.get(name):
        factor, definition = known
        size, powers = parse_unit(definition)
        return Unit(factor * size, powers)
    if name.lower() in AMBIGUOUS:
        raise AmbiguousUnitError(f'"{name}" is ambiguous: it may be {AMBIGUOUS[name.lower()]}.')
    return Unit(1000.0, frozenset()) if name == _THOUSAND else _unit_from_pint(name)


def _unit_from_pint(name: str) -> Unit:
    registry = _registry()  # A pint that can't be loaded is no fault of the name.
    try:
        size, root = registry.get_root_units(name)
        powers = dict(registry.Quantity(1, root).unit_items())
        # pint's base unit of mass is the gram.
        return Unit(float(size) * 1e-3 ** powers.get("gram", 0), frozenset(powers.items()))
    except Exception:  # pint has no common base for what it raises on a strange name
        raise InputError(f'"{name}" is not a known unit.') from None


def _factors(text: str) -> Factors:
    """All that follows a slash divides, up to the end of its brackets."""
    found: Factors = []
    sign, outer = 1, [1]
    spelt = text.translate(_SUPERSCRIPTS).replace("**", "^").replace("л.с.", "PS").replace("U/min", "rpm")
    for token in _BETWEEN_FACTORS.split(spelt):
        if token == "/":
            sign = -outer[-1]
        elif token == "(":
            outer.append(sign)
        elif token == ")":
            sign = outer.pop() if len(outer) > 1 else sign
        elif token == _THOUSAND and sign < 0:
            found.append((token, sign))
        elif token and token != "1":
            if not (match := _FACTOR.fullmatch(token)):
                raise InputError(f"{excerpt(text)} is not a unit.")
            *leading, last = RUN_TOGETHER.get(match[1], match[1]).split()
            for name, power in [*((name, sign) for name in leading), (last, sign * float(match[2] or 1))]:
                plain = _factors(SPELLINGS[name]) if name in SPELLINGS else [(name, 1)]
                found += [(own, exponent * power) for own, exponent in plain]
    return found


def _product(factors: Factors) -> Unit:
    size, powers = 1.0, Counter[str]()
    for name, power in factors:
        unit = _named_unit(name)
        size *= unit.size**power
        powers.update({base: exponent * power for base, exponent in unit.powers})  # pyright: ignore
    return Unit(size, frozenset((base, round(power, 9)) for base, power in powers.items() if abs(power) > 1e-9))


@lru_cache(maxsize=512)
def parse_unit(text: str) -> Unit:
    """A product of named units with powers, taken at its word."""
    return _product(_factors(text))


def _readings(text: str) -> Iterator[Unit]:
    """The unit at its word, and then as datasheets mean it. No two of these measure the same thing."""
    yield parse_unit(text)
    # V/rad/s is volts for each rad/s.
    for spelling in dict.fromkeys([text, re.sub(r"/\s*(rad\s*/\s*s(?:ec)?)\s*$", r"/(\1)", text)]):
        factors = _factors(spelling)
        yield _product(factors)
        # min⁻¹ counts turns. s⁻¹ and Hz may count turns or radians, and stay refused.
        yield _product(factors + [("turn", -power) for name, power in factors if name == "min"])
        if len(factors) > 1:
            yield _product([(IN_PRODUCTS.get(name, name), power) for name, power in factors])
    if text in GRAVITIES:
        yield parse_unit("m/s^2")._replace(size=GRAVITIES[text])


def _leading_number(text: str, whole: str) -> tuple[float, str]:
    match = _NUMBER.fullmatch(text) if len(text) <= _LONGEST_TEXT else None
    if not match:
        raise InputError(f"{excerpt(whole)} doesn't start with a number.")
    digits = match[1]
    if "," in digits and _THOUSANDS_OR_DECIMALS.fullmatch(digits):
        raise InputError(
            f"{excerpt(whole)} is ambiguous: the comma may mark decimals or thousands. "
            f"Use {digits.replace(',', '.')} or {digits.replace(',', '')}."
        )
    return float("".join(digits.split()).replace(",", ".")), match[2].strip()


@lru_cache(maxsize=512)
def split_quantity(text: str) -> tuple[float, str]:
    """ "0,06 м" → (0.06, "м"), "66:1" → (66, ""), "3/8 in" → (0.375, "in"), "2×10⁻³ m" → (0.002, "m")"""
    number, unit = _leading_number(text.replace("−", "-"), text)
    if match := _DIVISOR.fullmatch(unit):
        divisor, unit = _leading_number(match[2], text)
        if divisor == 0 or (unit and match[1] == ":"):
            raise InputError(f'{excerpt(text)} is not a ratio. Write one as "66:1", or give one number.')
        return number / divisor, unit
    if match := _POWER_OF_TEN.fullmatch(unit):
        return number * 10.0 ** int(match[1].lstrip("^").translate(_SUPERSCRIPTS)), match[2].strip()
    return number, unit


@lru_cache(maxsize=512)
def unit_size(unit: str, like: str) -> float:
    """The size of `unit` in SI, provided that it measures the same thing as the unit `like`."""
    fix = f'Use a unit such as "{like}".' if like else "Give a plain number."
    wanted = parse_unit(like).powers
    try:
        size = next((reading.size for reading in _readings(unit) if reading.powers == wanted), math.inf)
    except AmbiguousUnitError as error:
        raise InputError(error.problem) from None
    except InputError as error:
        raise InputError(f"{error.problem} {fix}") from None
    except ArithmeticError:
        size = math.inf
    if not 0 < size < math.inf:
        raise InputError(f"{excerpt(unit)} is the wrong kind of unit here. {fix}")
    return size


def measures(value: object, like: str) -> bool:
    """Whether `value` is a quantity in a unit of the same kind as `like`, for keys that take two kinds."""
    try:
        return isinstance(value, str) and unit_size(split_quantity(value)[1], like) > 0
    except InputError:
        return False


def to_si(value: object, like: str) -> float:
    """A quantity such as "60 mm" in SI. `like` is a unit of its kind, and the one that messages offer."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(f'{excerpt(value)} is not a quantity. Write it as "{f"10 {like}".strip()}".')
    if isinstance(value, str):
        number, unit = split_quantity(value)
    else:
        number, unit = (float(value) if abs(value) < 1e300 else math.inf), ""
    if not unit and parse_unit(like).powers:
        if ":" in str(value):
            raise InputError(f'{excerpt(value)} is a ratio. Give a quantity, in a unit such as "{like}".')
        raise InputError(f'{excerpt(value)} has no unit. Write it as "{number:g} {like}", in quotes.')
    if (unit, like) == ("%", "deg"):
        slope = spell(math.atan(number / 100), like, 4)
        raise InputError(f'{excerpt(value)} is not an angle. If it is a grade, write "{slope}".')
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
