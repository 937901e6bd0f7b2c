"""The stance path from a user's table of φ and H, or of φ and K."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from ...arrays import FloatArray, IntArray
from ...errors import InputError, within
from ...inputs.files import UserFile
from ...inputs.table_header import size_of
from ...inputs.tables import Column, Table, read_table
from ...inputs.units import spell
from ...kinematics.smoothing import best_predictor, explains, fits, last_digit
from ...kinematics.splines import merge_breaks
from .path import StancePath, stance_from_curvature

_ANGLE = Column(("phi", "φ", "angle"), "deg")
_RADIUS = Column(("H", "rho", "ρ", "radius"), "mm", required=False)
_CURVATURE = Column(("K", "curvature"), "1/mm", required=False)
_MOST_ROWS = 100_000
_LEAST_RADIUS = 1e-6  # m
_MOST_ROUGH_ROWS = 700  # of K, in stance
_COARSEST_CURVATURE = 0.01  # a larger last digit, as a share of K, is a designer's round number and not rounding
_FEW_ROWS = 16  # too few to tell noise from shape
_SAME_ANGLE = 1e-6  # rad
_ROUNDED_ANGLE = 1.5e-3  # rad: 0.785 is the end of stance
_AGREEMENT = 1e-3  # the share of a column's size by which rows may disagree, beyond their rounding


class _Rows(NamedTuple):
    """One column over half the stance, by rising |φ|."""

    table: Table
    numbers: IntArray  # in the table
    angles: FloatArray
    values: FloatArray
    digit: float
    allowance: float


@lru_cache(maxsize=8)  # a sweep builds the same cam many times
def stance_from_table(file: UserFile, start_radius: float | None, half_stance: float) -> StancePath:
    """Where a table has both, H is used. Errors have keys relative to the mechanism."""
    with within("cam.table"):
        table = read_table(file, [_ANGLE, _RADIUS, _CURVATURE], _MOST_ROWS)
        if _RADIUS.key not in table and _CURVATURE.key not in table:
            raise table.error(None, 'there is no column of H or K. Name one, as in "H [mm]" or "K [1/mm]".')
        rows = _stance_rows(table, _RADIUS if _RADIUS.key in table else _CURVATURE, half_stance)
    if _RADIUS.key not in table:
        if start_radius is None:
            raise InputError("is missing, and a table of K needs it. Give H at mid-stance.", "cam.start_radius")
        return _from_curvatures(rows, start_radius, half_stance)
    with within("cam.table"):
        stance = _from_radii(rows, half_stance)
    if start_radius is not None and abs(start_radius - (start := float(stance.radius(0.0)))) > rows.allowance:
        raise InputError(
            f"{spell(start_radius, 'mm')} is not the table's H at mid-stance, {spell(start, 'mm', 4)}. Remove it.",
            "cam.start_radius",
        )
    return stance


def _digit(table: Table, column: Column) -> float:
    size = size_of(table.units[column.key], column.like)
    return size * last_digit(table[column.key] / size)


def _angles(table: Table) -> FloatArray:
    """From mid-stance. Even steps that were rounded, as radians are, get their lost digits back."""
    phi, digit, rows = table[_ANGLE.key], _digit(table, _ANGLE), np.arange(len(table))
    if digit < _ROUNDED_ANGLE and len(table) > 2:
        even = np.polyval(np.polyfit(rows, phi, 1), rows)
        phi = even if _SAME_ANGLE < np.abs(even - phi).max() <= digit else phi
    return np.abs(phi - 2 * np.pi * np.round(phi / (2 * np.pi)))


def _stance_rows(table: Table, column: Column, half_stance: float) -> _Rows:
    angles, values, digit = _angles(table), table[column.key], _digit(table, column)
    numbers = np.argsort(angles, kind="stable")
    reaching = numbers[angles[numbers] >= half_stance - _ROUNDED_ANGLE]
    if not len(reaching):
        raise table.error(
            numbers[-1],
            f"the table ends at {np.degrees(angles.max()):.4g}°, before the end of stance. "
            f"Add rows up to {np.degrees(half_stance):g}°.",
        )
    numbers = numbers[angles[numbers] <= max(angles[reaching[0]], half_stance) + _SAME_ANGLE]
    if angles[numbers[0]] > np.diff(angles[numbers]).max(initial=0) / 2 + _ROUNDED_ANGLE:
        start = np.degrees(angles[numbers[0]])
        raise table.error(numbers[0], f"the table starts at {start:.4g}°. Add rows from mid-stance, which is 0°.")
    allowance = 1.5 * digit + _AGREEMENT * float(np.abs(values[numbers]).max())
    repeats = np.diff(angles[numbers]) <= _SAME_ANGLE
    if (clashes := np.flatnonzero(repeats & (np.abs(np.diff(values[numbers])) > allowance))).size:
        first, second = np.sort(numbers[clashes[0] : clashes[0] + 2])
        raise table.error(
            second,
            f"{column.key} differs from that in line {table.lines[first]}, at the same angle from mid-stance. "
            "The path is symmetric, so give one value for each angle from 0° up.",
        )
    numbers = numbers[np.append(True, ~repeats)]
    if len(numbers) < (least := 3 if column is _RADIUS else 2):
        raise table.error(None, f"the table has too few rows in stance. Give at least {least}.")
    return _Rows(table, numbers, angles[numbers], values[numbers], digit, allowance)


def _from_radii(rows: _Rows, half_stance: float) -> StancePath:
    """The stiffest spline that the rounding allows. H′(0) = 0, or else the leg would be struck at mid-stance."""
    if rows.values.min() < _LEAST_RADIUS:
        raise rows.table.error(rows.numbers[rows.values.argmin()], "H is too small. Measure it from the hub.")
    tried = []
    for fit in fits(rows.angles, rows.values, level_at_start=True):
        tried.append(fit)
        if explains(fit, rows.digit):
            break
    else:
        fit = tried[-1] if len(rows.angles) <= _FEW_ROWS else best_predictor(tried)
    worst = int(np.abs(fit.residuals).argmax())
    if (deviation := abs(float(fit.residuals[worst]))) > rows.allowance:
        raise rows.table.error(
            rows.numbers[worst],
            f"H is {spell(deviation, 'mm', 3)} off the smooth, symmetric curve through the other rows. "
            "Correct it, or smooth the table.",
        )
    radius = fit.up_to(half_stance)
    return StancePath(radius, radius.x[1:-1], deviation)


def _from_curvatures(rows: _Rows, start_radius: float, half_stance: float) -> StancePath:
    """A law with steps or corners has no smooth fit. It is joined row to row, without overshoot."""
    digit = min(rows.digit, _COARSEST_CURVATURE * float(np.abs(rows.values).max()))
    smooth = (fit for fit in fits(rows.angles, rows.values, level_at_start=False) if explains(fit, digit))
    if fit := next(smooth, None):
        law = fit.up_to(half_stance)
    elif len(rows.angles) <= _MOST_ROUGH_ROWS:
        law = PchipInterpolator(rows.angles, rows.values)
    else:
        raise InputError(
            f"{rows.table.name}: K is not smooth, and such a table may have only {_MOST_ROUGH_ROWS} rows in stance. "
            "Thin it out.",
            "cam.table",
        )
    return stance_from_curvature(law, start_radius, merge_breaks(0, half_stance, law.x))
