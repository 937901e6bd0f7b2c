"""Painting a scene: the ground, the machine at one sample, and the ground's forces."""

from itertools import compress
from typing import NamedTuple

import numpy as np
from matplotlib.transforms import BboxBase

from ...sim.arrays import ComplexArray, FloatArray
from ...sim.ground.rut import Rut, surface_heights
from ...sim.mechanisms.base import circle
from . import palette
from .brush import Brush
from .decimation import peak_rows
from .display import round_up
from .scene import Body, Scene, Snapshots

_FADING = (0.0, 0.45, 0.68)  # of a mechanism with none, one, and more over it


class View(NamedTuple):
    """Where the world lands in a box of pixels: at offset + zoom·z. The zoom's angle is the slope."""

    box: BboxBase
    offset: complex
    zoom: complex

    @property
    def scale(self) -> float:
        return abs(self.zoom)

    def pixels(self, places: ComplexArray) -> ComplexArray:
        return self.offset + self.zoom * places

    def corners(self) -> ComplexArray:
        """Of the box, in the world."""
        return (self.box.corners() @ np.array([1, 1j]) - self.offset) / self.zoom


def paint_ground(brush: Brush, view: View, scene: Scene, sinkage: FloatArray | None) -> None:
    """`sinkage` is that of the soil's columns so far."""
    corners, rim = view.corners(), 4 * brush.point / view.scale
    left, right = corners.real.min() - rim, corners.real.max() + rim
    surface = scene.ground(left, right)
    surface = surface[peak_rows(surface.imag, int(view.box.width))]
    floor = 1j * (min(corners.imag.min(), surface.imag.min()) - rim)

    def solid(top: ComplexArray) -> ComplexArray:
        return view.pixels(np.append(top, top.real[[-1, 0]] + floor))

    rut = scene.rut
    if rut is None or sinkage is None:
        brush.fill([solid(surface)], palette.HARD_GROUND)
    else:
        untouched, seen = surface, slice(*np.searchsorted(rut.x, [left, right]))
        x, depth = rut.x[seen], sinkage[seen]
        if depth.any() and (soil := scene.machine.spec.terrain.soil):
            so_far = Rut(x, rut.height[seen], depth, rut.pressed_at[seen])
            surface = so_far.pressed_into(surface, soil.column_spacing)
        brush.fill([solid(surface)], palette.SOIL)
        # Pressed soil is shaded, so that a shallow print still shows.
        edges = np.flatnonzero(np.diff(depth > 0, prepend=False, append=False)).reshape(-1, 2)
        prints = [view.pixels(x[a:b] + 1j * (rut.height[seen] - depth)[a:b]) for a, b in edges]
        shade = 3.5j * brush.point * view.zoom / view.scale
        brush.fill([np.append(each, each[::-1] - shade) for each in prints], palette.PRESSED_SOIL)
        brush.stroke([view.pixels(untouched)], palette.PRESSED_SOIL, 0.5 * brush.point, 0.5)
        spans = [
            (max(start, left), min(end, right)) for start, end in scene.profile.hard if start < right and end > left
        ]
        tops = [untouched[(start - 1e-9 <= untouched.real) & (untouched.real <= end + 1e-9)] for start, end in spans]
        brush.fill([solid(top) for top in tops if len(top)], palette.HARD_GROUND)
    brush.stroke([view.pixels(surface)], palette.GROUND_LINE, 1.1 * brush.point)


def paint_distances(brush: Brush, view: View, scene: Scene, depth: float) -> None:
    """A ruler set in the ground, `depth` metres down. It shows that the machine moves, even on the flat."""
    corners, point = view.corners(), brush.point
    step = round_up(75 * point / view.scale)
    counts = np.arange(np.floor(corners.real.min() / step) * 5, np.ceil(corners.real.max() / step) * 5 + 1)
    x = counts * step / 5
    # Under the lowest ground nearby, so that a number never crosses a wall.
    nearby = x[:, None] + np.linspace(-20, 20, 5) * point / view.scale
    ground = scene.ground(nearby.min(), nearby.max())
    down, numbered = -1j * point * view.zoom / view.scale, counts % 5 == 0
    heights = np.where(numbered, surface_heights(ground, nearby).min(axis=1), surface_heights(ground, x))
    tops = view.pixels(x + 1j * (heights - depth)) + 3 * down
    brush.stroke(np.column_stack([tops, tops + np.where(numbered, 7, 3) * down]), palette.MUTED, 0.8 * point)
    for distance, top in zip(x[numbered], tops[numbered], strict=True):
        words, place = f"{distance + 0.0:.8g} m".replace("-", "−"), top + 13 * down - 4j * point
        half = complex(2.7 * len(words), 0) * point
        if all(view.box.contains(corner.real, corner.imag) for corner in (place - half, place + half + 7j * point)):
            brush.readout(words, place, 8, palette.GROUND_LINE, 0.5)


def paint_machine(
    brush: Brush, view: View, scene: Scene, shots: Snapshots, sample: int, widest: float = np.inf
) -> None:
    """`widest` caps the width of a bar, in pixels, for a close-up."""
    origins, turns = view.pixels(shots.origins[:, sample]), view.zoom * np.exp(1j * shots.angles[:, sample])
    placed = list(zip(scene.bodies, origins, turns, strict=True))
    width = float(np.clip(scene.thickness * view.scale, 1.6 * brush.point, widest))
    for body, origin, turn in placed:
        if scene.on_stand:
            _paint_bearings(brush, origin + turn * np.array(body.pivots, complex), width)
        fading = _FADING[min(scene.layers_over.get(body.mount, 0), len(_FADING) - 1)]
        _paint_body(brush, body, origin, turn, width * body.thickness / scene.thickness, fading)
    # The number of coils comes from the first sample, so that they bunch and spread.
    counts = np.clip(np.abs(np.diff(shots.springs[:, :, 0]))[:, 0] / (0.7 * scene.thickness), 3, 9).astype(int)
    springs = zip(view.pixels(shots.springs[:, :, sample]), counts, strict=True)
    coils = [_coil(start, end, 0.95 * width, count) for (start, end), count in springs]
    brush.stroke(coils, palette.SPRING, max(0.12 * width, 0.6 * brush.point))
    in_front = [each for each in placed if not scene.layers_over.get(each[0].mount)]
    pins = np.concatenate([origin + turn * np.array([*body.pins, *body.pivots]) for body, origin, turn in in_front])
    # Both links of a joint list its pin.
    pins = pins[np.unique(pins.round(1), return_index=True)[1]]
    brush.discs(pins, 0.36 * width, palette.PAPER, palette.INK, max(0.13 * width, 0.5 * brush.point))
    if not scene.on_stand:
        paint_mass_centre(brush, origins[0], turns[0] / view.scale, max(0.85 * width, 3 * brush.point))


def paint_mass_centre(brush: Brush, centre: complex, turn: complex, radius: float) -> None:
    quarter = np.append(circle(0j, radius, 25)[:7], 0) * turn
    brush.discs([centre], radius, palette.PAPER, palette.INK, 0.7 * brush.point)
    brush.fill([centre + quarter, centre - quarter], palette.INK)


def paint_forces(brush: Brush, view: View, shots: Snapshots, sample: int, pixels_per_newton: float) -> None:
    arrows = shots.forces[:, sample] * pixels_per_newton * view.zoom / view.scale
    for tail, arrow in zip(view.pixels(shots.contacts[:, sample]), arrows, strict=True):
        paint_force(brush, tail, arrow)


def paint_force(brush: Brush, tail: complex, arrow: complex) -> None:
    brush.arrow(tail, tail + arrow, palette.FORCE, 2.1 * brush.point)


def paint_slip(brush: Brush, place: complex) -> None:
    """A burst round a contact that slides."""
    rays = np.exp(2j * np.pi * np.arange(16) / 16) * np.tile([7.0, 3.4], 8) * brush.point
    brush.fill([place + rays], palette.SLIP, palette.PAPER, 0.5 * brush.point)


def _paint_body(brush: Brush, body: Body, origin: complex, turn: complex, width: float, fading: float) -> None:
    colour, dark = palette.tint(body.colour, fading), palette.tint(palette.tint(body.colour, -0.35), fading)
    thin = max(0.14 * width, 0.6 * brush.point)
    # A plate hardly wider than a bar, such as a roller, goes over the bar.
    small = [bool(body.bars) and abs(plate - plate[0]).max() < 2.2 * body.thickness for plate in body.plates]
    plates = [origin + turn * plate for plate in body.plates]
    brush.fill(
        [plate for plate, over in zip(plates, small, strict=True) if not over],
        palette.tint(colour, 0.45),
        dark,
        thin,
        alpha=0.5,
    )
    if body.bars:
        bars = origin + turn * np.array(body.bars)
        brush.stroke(bars, dark, width)
        brush.stroke(bars, colour, width - 2 * thin)
    brush.fill(list(compress(plates, small)), palette.PAPER, dark, 1.3 * thin)
    # A round foot may be a whole wheel, which must not hide its spokes or what lies behind it.
    for foot in body.feet:
        is_round = abs(foot[0] - foot[-1]) < 1e-6 * abs(foot[0] - foot[1])
        brush.fill([origin + turn * foot], palette.tint(colour, 0.3), dark, 1.5 * thin, 0.3 if is_round else 1.0)
    brush.stroke([origin + turn * line for line in body.lines], dark, 1.3 * thin)


def _paint_bearings(brush: Brush, pivots: ComplexArray, width: float) -> None:
    """The usual sign for a fixed pivot: a triangle on hatched ground."""
    base = np.array([-1.3 - 2.1j, 1.3 - 2.1j]) * width
    hatching = (np.linspace(-1.4, 1.8, 6)[:, None] + np.array([-2.1j, -0.6 - 2.8j])) * width
    for pivot in pivots:
        brush.fill([pivot + np.append(base, 0)], palette.GRID, palette.GROUND_LINE, 0.8 * brush.point)
        brush.stroke(
            [pivot + base + np.array([-0.5, 0.5]) * width, *(pivot + hatching)], palette.GROUND_LINE, 0.8 * brush.point
        )


def _coil(start: complex, end: complex, radius: float, coils: int) -> ComplexArray:
    along = np.concatenate([[0, 0.12], np.linspace(0.12, 0.88, 4 * coils + 1)[1::2], [0.88, 1]])
    across = np.concatenate([[0, 0], np.tile([1, -1], coils), [0, 0]])
    return start + along * (end - start) + 1j * radius * across * np.exp(1j * np.angle(end - start))
