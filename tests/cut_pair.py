"""A check of gears.dxf that shares nothing with the product's: its own laws, and plain collision tests."""

from functools import partial
from typing import NamedTuple

import ezdxf
import numpy as np
import shapely
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.signal import find_peaks

from walkwheel import analysis

write_parts = partial(analysis.write_parts, step=False)  # for speed


def columns(points):
    return np.column_stack([points.real, points.imag])


def polylines(path, layer):
    document = ezdxf.readfile(path)
    assert document.units == ezdxf.units.MM
    found = document.modelspace().query(f'LWPOLYLINE[layer=="{layer}"]')
    assert all(each.closed for each in found)
    outlines = [np.array(each.get_points("xy")) @ [1, 1j] for each in found]
    assert all(shapely.LinearRing(columns(outline)).is_simple for outline in outlines)
    return outlines


def count_teeth(outline, module):
    radius = np.abs(outline) + 1e-9 * np.arange(len(outline))  # so that no two points of a tip tie
    return len(find_peaks(np.append(np.roll(radius, -radius.argmin()), 0), prominence=module / 4)[0])


def law(shape, ratio, legs=4):
    """θ(φ), for a ratio proportional to `shape` over a stride."""
    stride = 2 * np.pi / legs
    grid = np.linspace(-stride / 2, stride / 2, 20001)
    angle = cumulative_trapezoid(shape(grid), grid, initial=0)
    angle = (angle - angle[10000]) * ratio * stride / angle[-1]

    def theta(phi):
        strides = np.round(phi / stride)
        return strides * stride * ratio + np.interp(phi - strides * stride, grid, angle)

    return theta


def crank_rate(a=0.06, b=0.1, c=0.36):
    return lambda phi: a - b + c + 3 * b * np.cos(2 * phi)


def cam_rate(phi):
    """X′ = Y₀ + H′ sin φ for cam.toml, in millimetres."""

    def rates(angle, state):
        return state[0] * np.tan(state[1]), 1 - state[0] * 0.01 * np.exp(0.75 * angle) / np.cos(state[1])

    rho, gamma = solve_ivp(rates, (0, 1.1), (50, 0), rtol=1e-10, atol=1e-12, dense_output=True).sol(np.abs(phi))
    return 320 + rho * np.tan(gamma) * np.sin(np.abs(phi))


class Rolled(NamedTuple):
    overlap: float  # mm
    gap: float  # mm
    error: float  # degrees, peak to peak, on the worse flank
    plays: np.ndarray  # radians, for each pose and flank


class Pair:
    def __init__(self, path, distance):
        (self.wheel,), (pinion,) = polylines(path, "WHEEL"), polylines(path, "PINION")
        self.pinion, self.distance = pinion - distance, distance
        self._solid = shapely.Polygon(columns(self.wheel))
        self._edge = self._solid.exterior
        shapely.prepare([self._solid, self._edge])

    def roll(self, theta, angles, distance=None, most=0.004):
        """`most` is the largest play to look for, in radians."""
        overlaps, gaps, plays = [0.0], [], []
        for phi in angles:
            placed = ((distance or self.distance) + self.pinion * np.exp(1j * theta(phi))) * np.exp(1j * phi)
            placed = np.roll(placed, -np.abs(placed).argmax())
            near = np.flatnonzero(np.abs(placed) < np.abs(self.wheel).max() + 1)
            teeth = placed[near[0] : near[-1] + 1]
            sunk = teeth[shapely.contains_xy(self._solid, teeth.real, teeth.imag)]
            overlaps += list(shapely.distance(self._edge, shapely.points(columns(sunk))))
            gaps.append(shapely.shortest_line(self._edge, shapely.LineString(columns(teeth))).length)
            plays.append([self._play(teeth, sense * most) for sense in (-1, 1)])
        return Rolled(max(overlaps), max(gaps), np.degrees(np.ptp(plays, axis=0).max()), np.array(plays))

    def _play(self, teeth, most):
        def touches(angle):
            return self._edge.intersects(shapely.LineString(columns(teeth * np.exp(1j * angle))))

        # Off its design distance, the pair may be free only to one side of the law.
        free = next(angle for angle in most * np.array([0, -0.02, 0.02, -0.1, 0.1, -0.2, 0.2]) if not touches(angle))
        hit = most
        assert touches(hit)
        for _ in range(9):
            middle = (free + hit) / 2
            free, hit = (free, middle) if touches(middle) else (middle, hit)
        return free


def whole_turn(count, legs=4):
    """Carrier angles that never fall on the same place of a stride, half of them near the handovers."""
    spread = (np.arange(count // 2) * (np.sqrt(5) - 1) / 2) % 1
    handovers = (np.arange(count // 2) % legs + 0.5 + 0.3 * (spread - 0.5)) * 2 * np.pi / legs
    return np.append(2 * np.pi * spread, handovers)
