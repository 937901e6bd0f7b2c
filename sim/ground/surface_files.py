"""Reading a whole surface. A file's own axes are x, y to the left of it, and the height."""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..bounds import LARGEST_VALUE, MAX_GROUND_POINTS, MAX_SURFACE_CELLS
from ..errors import InputError, excerpt
from ..inputs.files import UserFile, naming
from ..inputs.formats import ESRI_GRID, text_format
from ..inputs.table_header import size_of
from ..inputs.tables import Column, read_table
from .opencrg import is_opencrg, read_surface
from .sheets import Grid, Survey

_ESRI_NO_DATA = -9999.0
_XYZ = (("x", "easting", "east", "e"), ("y", "northing", "north", "n"), ("z", "height", "elevation", "h", "altitude"))
_FULL_ENOUGH = 0.25  # Points that fill this share of a lattice are a grid with holes.


class Surface(NamedTuple):
    sheet: Grid | Survey  # in the world's axes, from `origin`
    origin: complex  # the file's x + iy there. Map coordinates would cost seven digits.


def read_surface_file(file: UserFile, unit: str | None) -> Surface:
    if is_opencrg(file):
        if unit and size_of(unit, "mm") != 1:
            raise InputError("doesn't apply: an OpenCRG file states its own units. Remove this key.", "unit")
        grid = read_surface(file)
        with naming(file):
            return _as_grid(*grid)
    with naming(file):
        if text_format(text := file.text) == ESRI_GRID:
            scale = size_of(unit or "m", "mm")
            return _as_grid(*(scale * each for each in _read_esri(text)))
    return _read_points(file, unit)


def _as_grid(x: FloatArray, y: FloatArray, heights: FloatArray) -> Surface:
    if min(heights.shape) < 2 or np.isnan(heights).all():
        raise InputError(
            "has too few heights for a surface, which needs two rows of two. For a track use terrain.profile."
        )
    return Surface(Grid(x - x[0], y[-1] - y[::-1], heights[:, ::-1]), complex(x[0], y[-1]))


def _read_esri(text: str) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Each height stands at the centre of its cell. Rows run from north to south."""
    header, lines = {}, text.split("\n")
    for first, line in enumerate(lines):
        if len(words := line.split()) == 2 and words[0][0].isalpha() and words[0].lower() != "nan":
            header[words[0].lower()] = _numbers(words[1], first + 1)[0]
        elif words:
            break
    else:
        first = len(lines)
    steps = [header.get(name, header.get("cellsize", 0)) for name in ("dx", "dy")]
    counts = [header.get(name, 0) for name in ("ncols", "nrows")]
    if not all(0 < each < np.inf for each in steps) or not all(each >= 1 and each % 1 == 0 for each in counts):
        raise InputError("has no positive ncols, nrows and cellsize in its header. Export it again.")
    columns, rows = map(int, counts)
    if columns * rows > MAX_SURFACE_CELLS:
        raise InputError(
            f"has {columns * rows:,} cells, and the limit is {MAX_SURFACE_CELLS:,}. Crop it or thin it out."
        )
    heights = np.concatenate([np.zeros(0), *(_numbers(line, at) for at, line in enumerate(lines[first:], first + 1))])
    if len(heights) != columns * rows:
        raise InputError(
            f"has {len(heights)} heights, where its header calls for {columns} by {rows}. Export it again."
        )
    heights[(heights == header.get("nodata_value", _ESRI_NO_DATA)) | ~(np.abs(heights) < LARGEST_VALUE)] = np.nan
    x, y = (
        header.get(f"{axis}llcenter", header.get(f"{axis}llcorner", 0) + step / 2) + step * np.arange(count)
        for axis, step, count in zip("xy", steps, (columns, rows), strict=True)
    )
    if not (np.diff(x) > 0).all() or not (np.diff(y) > 0).all():
        raise InputError("has no usable xllcorner and yllcorner in its header. Export it again.")
    return x, y, heights.reshape(rows, columns)[::-1].T


def _numbers(text: str, line: int) -> FloatArray:
    try:
        return np.array(text.replace(",", ".").split(), float)
    except ValueError:
        raise InputError(f"line {line}: {excerpt(text.strip())} should hold only numbers. Correct it.") from None


def _read_points(file: UserFile, unit: str | None) -> Surface:
    columns = [Column(names, "m", assume=unit or "m", may_be_missing=names is _XYZ[2]) for names in _XYZ]
    table = read_table(file, columns, MAX_GROUND_POINTS)
    if unit and any(size_of(own, "mm") != size_of(unit, "mm") for own in table.units.values()):
        raise InputError(f"disagrees with the header of {file.name}. Remove one of them.", "unit")
    x, y, height = (table[names[0]] for names in _XYZ)
    (own_x, i), (own_y, j) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
    order = np.argsort(i * len(own_y) + j, kind="stable")
    repeats = (np.diff(i[order]) == 0) & (np.diff(j[order]) == 0)
    if len(clashes := order[1:][repeats & (np.abs(np.diff(height[order])) > 0)]):
        raise table.error(clashes.min(), "this place already has another height. Remove one of the two rows.")
    with naming(file):
        if _is_lattice(own_x, own_y, len(x) - int(repeats.sum())):
            heights = np.full((len(own_x), len(own_y)), np.nan)
            heights[i, j] = height
            return _as_grid(own_x, own_y, heights)
        points = np.column_stack([x - own_x[0], height, own_y[-1] - y])[~np.isnan(height)]
        if len(points) < 3 or np.linalg.matrix_rank(points[:, ::2] - points[0, ::2], 1e-9) < 2:
            raise InputError("has all its points in one line, which is no surface. For a track use terrain.profile.")
    return Surface(Survey(points), complex(own_x[0], own_y[-1]))


def _is_lattice(x: FloatArray, y: FloatArray, points: int) -> bool:
    if points == len(x) * len(y):
        return True
    is_even = all(np.ptp(np.diff(each)) < 0.01 * np.diff(each).mean() for each in (x, y))
    return is_even and points >= max(_FULL_ENOUGH * len(x) * len(y), 3 * max(len(x), len(y)))
