"""Drawing straight on a matplotlib renderer. Artists would take ten times as long for a frame.

Places are complex numbers in the renderer's pixels, with y up. Widths are in pixels too.
"""

from collections.abc import Sequence
from functools import cache
from typing import Literal

import numpy as np
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import BboxBase, IdentityTransform

from ...sim.arrays import ComplexArray, as_columns
from ...sim.mechanisms.base import circle
from . import palette

Outline = ComplexArray | Sequence[complex]
_AS_IS = IdentityTransform()
_UNIT_CIRCLE = circle(0j, 1.0, 25)
_rgba = cache(to_rgba)


class Brush:
    def __init__(self, renderer: RendererBase, clip: BboxBase | None = None) -> None:
        self._renderer = renderer
        self.point = float(renderer.points_to_pixels(1.0))  # pixels in a typographic point
        self._context = renderer.new_gc()
        self._context.set_capstyle("round")
        self._context.set_joinstyle("round")
        self._context.set_snap(False)
        if clip is not None:
            self._context.set_clip_rectangle(clip.frozen())
        self._fonts: dict[tuple[float, bool], FontProperties] = {}

    def stroke(self, lines: Sequence[Outline] | ComplexArray, colour: str, width: float, alpha: float = 1.0) -> None:
        if len(lines):
            self._draw(_path(lines, closed=False), None, _rgba(colour, alpha), width)

    def fill(
        self,
        outlines: Sequence[Outline] | ComplexArray,
        colour: str,
        edge: str = "none",
        width: float = 0.0,
        alpha: float = 1.0,
    ) -> None:
        if len(outlines):
            self._draw(_path(outlines, closed=True), _rgba(colour, alpha), _rgba(edge), width)

    def discs(self, centres: Outline, radius: float, colour: str, edge: str = "none", width: float = 0.0) -> None:
        self.fill(np.asarray(centres, complex)[:, None] + radius * _UNIT_CIRCLE, colour, edge, width)

    def arrow(self, tail: complex, tip: complex, colour: str, width: float) -> None:
        """With a pale rim, so that it shows on top of the machine."""
        length = abs(tip - tail)
        if length > 0.5 * self.point:
            head = min(4.2 * width, length)
            side = np.array([0.5j * width, length - head + 0.5j * width, length - head + 0.42j * head])
            outline = tail + np.array([*side, length, *side[::-1].conj()]) * (tip - tail) / length
            self.fill([outline], palette.PAPER, palette.PAPER, 0.7 * width)
            self.fill([outline], colour)

    def text(
        self,
        words: str,
        place: complex,
        size: float = 9.0,
        colour: str = palette.INK,
        align: Literal["left", "centre", "right"] = "left",
        bold: bool = False,
    ) -> None:
        """`place` is on the baseline, and `size` is in points."""
        if not words:
            return
        renderer = self._renderer
        if (font := self._fonts.get((size, bold))) is None:
            font = self._fonts[size, bold] = FontProperties(size=size, weight="bold" if bold else "normal")
        x, y = place.real, place.imag
        if align != "left":
            x -= renderer.get_text_width_height_descent(words, font, False)[0] * (1 if align == "right" else 0.5)
        self._context.set_foreground(_rgba(colour), isRGBA=True)
        y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
        renderer.draw_text(self._context, x, y, words, font, 0.0)

    def _draw(self, path: Path, face: tuple[float, ...] | None, edge: tuple[float, ...], width: float) -> None:
        self._context.set_foreground(edge, isRGBA=True)  # pyright: ignore[reportArgumentType]
        self._context.set_linewidth(width / self.point)
        self._renderer.draw_path(self._context, path, _AS_IS, face)  # pyright: ignore[reportArgumentType]


def _path(pieces: Sequence[Outline] | ComplexArray, closed: bool) -> Path:
    arrays = [np.append(piece, piece[0]) if closed else np.asarray(piece) for piece in pieces]
    ends = np.cumsum([len(each) for each in arrays])
    codes = np.full(ends[-1], Path.LINETO, Path.code_type)
    if closed:
        codes[ends - 1] = Path.CLOSEPOLY
    codes[0] = codes[ends[:-1]] = Path.MOVETO
    return Path(as_columns(np.concatenate(arrays).astype(complex)), codes)
