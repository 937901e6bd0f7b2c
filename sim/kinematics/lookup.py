"""Splines as compiled code reads them: a page of columns at a time, straight into a struct."""

from collections.abc import Sequence

import numpy as np

from ..arrays import FloatArray
from ..jit.compiled import inlined
from ..jit.primitives import Lanes, as_vector, from_place, load_lanes, store_lanes
from ..jit.scalars import bisect, clip, itself
from ..jit.structs import LANES, Struct, Vector, aligned_empty, fields_of, record_type
from .splines import ORDER


class Spline(Struct):
    edges: FloatArray  # of its cells
    coefficients: Vector  # by cell, page, power (highest first) and column
    pages: int
    order: int  # even, up to ORDER
    cell: int  # where `locate` last found itself
    offset: float  # from that cell's first edge


class Tabulated:
    """From a `PPoly`'s edges and coefficients, whose columns make whole pages. Unused powers are left out."""

    def __init__(self, edges: FloatArray, coefficients: FloatArray) -> None:
        while len(coefficients) > 2 and not coefficients[:2].any():
            coefficients = coefficients[2:]
        order, cells, columns = coefficients.shape
        self.edges, self.pages = edges, aligned_empty(cells, columns // LANES, order, LANES)
        self.pages[:] = coefficients.reshape(order, cells, -1, LANES).transpose(1, 2, 0, 3)

    def spline(self) -> Spline:
        """Each reader has its own, over the same arrays."""
        return Spline(edges=self.edges, coefficients=self.pages, pages=self.pages.shape[1], order=self.pages.shape[2])

    def column(self, kind: type[Struct], name: str) -> FloatArray:
        """The coefficients of a field of the first struct, by power and cell."""
        page, lane = divmod(fields_of(kind)[name].word, LANES)
        return self.pages[:, page, :, lane].T

    def at_edges(self, kind: type[Struct], pages: Sequence[int]) -> np.ndarray:
        """Records of a struct of one page, by page and edge."""
        values = np.empty((self.pages.shape[1], len(self.edges), LANES))
        values[:, :-1] = self.pages[:, :, -1].transpose(1, 0, 2)
        values[:, -1] = (self.edges[-1] - self.edges[-2]) ** np.arange(self.pages.shape[2] - 1, -1, -1) @ self.pages[-1]
        return values.take(pages, axis=0).view(record_type(kind))[..., 0]


def fill_page(pages: FloatArray, page: int, kind: type[Struct], **columns: np.ndarray | complex) -> None:
    """Columns in the order of the struct's fields, from the start of `page`. Complex fields lie at even words."""
    pairs, fields = pages.view(complex), fields_of(kind)
    for name, values in columns.items():
        field = fields[name]
        if field.kind is complex:
            pairs[:, (page * LANES + field.word) // 2] = values
        else:
            pages[:, page * LANES + field.word] = values


@inlined
def locate(spline: Spline, angle: float, low: int, high: int) -> None:
    """Within cells low to high − 1. The end cells carry on smoothly for their own width."""
    edges, cell = spline.edges, spline.cell
    if not (low <= cell < high and edges[cell] <= angle < edges[cell + 1]):
        low = bisect(edges, itself, angle, low, high)
        width = edges[low + 1] - edges[low]
        spline.cell, spline.offset = low, clip(angle - edges[low], -width, 2 * width)
    else:
        spline.offset = angle - edges[cell]


@inlined
def lanes_at(spline: Spline, page: int) -> Lanes:
    """The odd and the even powers are summed side by side, which halves the wait."""
    order, offset = spline.order, spline.offset
    coefficients = from_place(spline.coefficients, (spline.cell * spline.pages + page) * order * LANES)
    odd, even, square = load_lanes(coefficients, 0), load_lanes(coefficients, LANES), offset * offset
    for power in range(2, ORDER, 2):  # A fixed count, so that the loop is unrolled.
        if power >= order:
            break
        odd = odd * square + load_lanes(coefficients, power * LANES)
        even = even * square + load_lanes(coefficients, (power + 1) * LANES)
    return odd * offset + even


@inlined
def read_pages(spline: Spline, first: int, count: int, into: Struct) -> None:
    for page in range(count):
        store_lanes(as_vector(into), page * LANES, lanes_at(spline, first + page))
