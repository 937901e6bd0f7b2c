"""`terrain.profile`: ground that was measured, from a table or an OpenCRG file."""

from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from ..arrays import ComplexArray
from ..bounds import MAX_GROUND_LENGTH
from ..errors import InputError, excerpt
from ..inputs.fields import File, Offset, Spec, quantity
from ..inputs.files import UserFile
from ..inputs.table_header import size_of
from ..inputs.tables import Column, Table, read_table
from .opencrg import is_opencrg, read_track

_NAMES = (
    ("distance", "station", "chainage", "x", "s", "u", "dist", "position", "length", "расстояние", "путь", "длина"),
    ("height", "elevation", "z", "h", "y", "elev", "altitude", "высота", "отметка"),
)
_TALLEST = 10_000.0  # m from the lowest point to the highest
_GAP = 10  # usual steps
_EVEN_SHARE, _EVEN_ROWS = 0.9, 20  # A table with this share of equal steps, and this many, was sampled evenly.


def _units(value: object) -> tuple[str, str]:
    units = value if isinstance(value, list | tuple) else (value, value)
    if len(units) != 2 or not all(isinstance(unit, str) for unit in units):
        raise InputError(f'{excerpt(value)} should be a unit, such as "m", or one for each column: ["m", "mm"].')
    for unit in units:
        size_of(str(unit), "mm")
    return str(units[0]), str(units[1])


class MeasuredSpec(Spec):
    file: File
    at: Offset = 0.0
    unit: Annotated[tuple[str, str], BeforeValidator(_units)] | None = None
    offset: Offset | None = None
    longest_gap: Annotated[float, quantity("m", least=0)] | None = None

    def outline(self) -> ComplexArray:
        return self.at + _read(self.file, self.unit, self.offset, self.longest_gap)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.outline()
        return self


@lru_cache(maxsize=4)  # A run lays its ground several times, and a study loads its scenario for every run.
def _read(file: UserFile, units: tuple[str, str] | None, offset: float | None, gap: float | None) -> ComplexArray:
    """From 0, with the first height taken off."""
    try:
        if is_opencrg(file):
            if units and {size_of(unit, "mm") for unit in units} != {1.0}:
                raise InputError("doesn't apply: an OpenCRG file states its own units. Remove this key.", "unit")
            points = read_track(file, offset)
        elif offset:
            raise InputError(f"needs an OpenCRG road, and {file.name} is a single track. Remove this key.", "offset")
        else:
            points = _read_columns(file, units, gap)
        for size, limit, word in ((points.real, MAX_GROUND_LENGTH, "long"), (points.imag, _TALLEST, "high")):
            if np.ptp(size) > limit:
                problem = f"{file.name} is {np.ptp(size) / 1e3:.6g} km {word}, and the limit is {limit / 1e3:g} km."
                raise InputError(f"{problem} Check its unit, or use a part of it.")
    except InputError as error:
        error.key = error.key or "file"
        raise
    return points - points[0]


def _read_columns(file: UserFile, units: tuple[str, str] | None, longest_gap: float | None) -> ComplexArray:
    columns = [Column(names, "m", assume=unit) for names, unit in zip(_NAMES, units or ("m", "m"), strict=True)]
    table = read_table(file, columns)
    _check_units(table, units)
    x, z = table["distance"], table["height"]
    if len(falls := np.flatnonzero(np.diff(x) < 0)):
        row = falls[0] + 1
        problem = f"the profile runs backwards, from {x[row - 1]:.10g} m to {x[row]:.10g} m."
        raise table.error(row, f"{problem} Sort the rows so that distance rises.")
    if x[-1] == x[0] and z[-1] == z[0]:
        raise table.error(0, "one point doesn't make a profile. Give at least two.")
    rows = np.flatnonzero(np.append(True, (np.diff(x) != 0) | (np.diff(z) != 0)))
    runs, rises = np.diff(x[rows]), np.diff(z[rows])
    if len(spikes := np.flatnonzero((runs[:-1] + runs[1:] == 0) & (rises[:-1] * rises[1:] < 0))):
        problem = "the height goes up and down at one distance."
        raise table.error(rows[spikes[0] + 2], f"{problem} Give the distances more decimals, or remove this row.")
    if len(gaps := np.flatnonzero(_are_gaps(runs + 1j * rises, longest_gap))):
        gap = f"{runs[gaps[0]]:.6g} m"
        raise table.error(
            rows[gaps[0] + 1],
            f"there is a gap of {gap} before this row, and others are {np.median(runs):.6g} m apart. "
            f'Fill it, or bridge it with a straight line: terrain.profile.longest_gap = "{gap}".',
        )
    return x + 1j * z


def _check_units(table: Table, units: tuple[str, str] | None) -> None:
    if not units and len(table.units) < 2:
        missing = " and ".join(names[0] for names in _NAMES if names[0] not in table.units)
        raise table.error(
            None,
            f"the unit of {missing} is ambiguous, since the file gives none. "
            'Set terrain.profile.unit = "m", or put units in a header, as in "x [m], z [mm]".',
        )
    if not units:
        return
    given = {names[0]: size_of(unit, "mm") for names, unit in zip(_NAMES, units, strict=True)}
    agrees = [np.isclose(size_of(unit, "mm"), given[key], atol=0) for key, unit in table.units.items()]
    # One unit may stand for just the columns that lack one.
    if (len(agrees) == 2 and not any(agrees)) or (units[0] != units[1] and not all(agrees)):
        stated = " and ".join(dict.fromkeys(table.units.values()))
        problem = f"the unit is ambiguous: the header says {stated}, and terrain.profile.unit says otherwise."
        raise table.error(None, f"{problem} Remove one of them.")


def _are_gaps(steps: ComplexArray, longest: float | None) -> np.ndarray:
    """Rows that have dropped out of an evenly sampled track. A drawn profile has long steps on purpose."""
    runs, usual = steps.real, np.median(steps.real)
    if longest is not None:
        return runs > longest * (1 + 1e-5)
    is_usual = np.abs(runs - usual) < 0.25 * usual
    if is_usual.sum() < max(_EVEN_ROWS, _EVEN_SHARE * len(runs)):
        return np.zeros(len(runs), bool)
    is_inner = np.r_[False, np.ones(len(runs) - 2, bool), False]
    return (runs > _GAP * usual) & (steps.imag != 0) & is_inner
