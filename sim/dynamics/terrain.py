"""The ground as the kernel wants it. It is laid as the machine comes to it, so a run can go any distance."""

import numpy as np

from ..arrays import ComplexArray
from ..bounds import MAX_GROUND_LENGTH, MAX_SOIL_COLUMNS
from ..ground.profile import Profile, build_profile
from ..ground.rut import Rut, hard_parts, soil_heights
from ..ground.spec import TerrainSpec
from .kernel.layout import COLUMN, SEGMENT, Model, Records, Scratch

_FIRST_STRETCH = 16.0  # m


def as_segments(points: ComplexArray) -> Records:
    ground, steps = np.zeros(len(points), SEGMENT), np.diff(points)
    ground["start"] = points
    ground["length"][:-1], ground["direction"][:-1] = np.abs(steps), steps / np.abs(steps)
    ground["facing"][:-1] = np.angle(steps) - np.pi / 2
    return ground


class Terrain:
    """`reach` is how far from its mass centre any part of the machine can be."""

    def __init__(self, spec: TerrainSpec, reach: float) -> None:
        self._spec, self._reach = spec, reach
        self._span = (-_FIRST_STRETCH / 4, _FIRST_STRETCH)
        self.profile: Profile = self._build_profile()

    def _build_profile(self) -> Profile:
        return build_profile(self._spec, self._span[0] - 2 * self._reach, self._span[1] + 2 * self._reach)

    def extend(self, x: float) -> bool:
        """Double the ground on the side where `x` is. False if that would pass the stated limit."""
        start, end = self._span
        longest = MAX_GROUND_LENGTH
        if self._spec.soil:
            longest = min(longest, MAX_SOIL_COLUMNS * self._spec.soil.column_spacing)
        added = min(max(end - start, 2 * abs(x)), longest - (end - start))
        self._span = (start, end + added) if x > 0 else (start - added, end)
        if not self._span[0] + 1 < x < self._span[1] - 1:
            return False
        self.profile = self._build_profile()
        return True

    def lay(self, model: Model, scratch: Scratch) -> tuple[Model, Scratch]:
        """The model and scratch on this ground. Soil keeps its prints."""
        world, soil = model.world[0], self._spec.soil
        start, end = self.profile.known
        world["ground_start"], world["ground_end"] = start + self._reach, end - self._reach
        if soil is None:
            return model._replace(ground=as_segments(self.profile.points)), scratch
        from scipy.ndimage import maximum_filter1d

        world["ground_start"], world["ground_end"] = self._span
        spacing, margin = soil.column_spacing, 2 * self._reach
        first, last = int((self._span[0] - margin) // spacing), int((self._span[1] + margin) // spacing)
        columns = np.zeros(last - first, COLUMN)
        if len(scratch.columns):
            shift = round(world["column_start"] / spacing) - first
            columns[shift : shift + len(scratch.columns)] = scratch.columns
        columns["foot"], scratch.chassis["touched_columns"] = -1, 0
        columns["height"] = soil_heights(self.profile, np.arange(first, last) * spacing)
        widest_foot = 2 * model.feet["reach"].max()
        columns["top"] = maximum_filter1d(columns["height"], 2 * int(widest_foot / spacing) + 3)
        world["column_start"] = first * spacing
        model = model._replace(ground=as_segments(hard_parts(self.profile)))
        return model, scratch._replace(columns=columns, touched=np.zeros(len(columns), np.int64))


def rut_of(model: Model, scratch: Scratch) -> Rut | None:
    world = model.world[0]
    if not world["has_soil"]:
        return None
    # A print is as deep as the foot went. The little that springs back is a numerical device.
    pressed = np.flatnonzero(scratch.columns["deepest"] > 0)
    places = np.arange(pressed[0] - 1, pressed[-1] + 2) if len(pressed) else pressed
    places = places[np.isfinite(scratch.columns["height"][places])]
    fields = (scratch.columns[name][places] for name in ("height", "deepest", "pressed_at"))
    return Rut(world["column_start"] + places * world["column_spacing"], *fields)
