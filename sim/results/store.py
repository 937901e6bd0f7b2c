"""Where a result's numbers are kept: the interface, and the form in memory."""

from collections.abc import Mapping
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import FloatArray, IntArray
from ..compiled import entry
from ..ending import Ending
from ..ground.profile import Profile
from ..ground.rut import Rut
from ..machine import Machine
from ..native.primitives import from_place
from ..recent import Kept
from ..stepping.columns import Column
from ..stepping.run import Block
from ..stepping.sheets import new_sheet
from .in_space import new_window
from .window import Window

Rows = slice | IntArray


class Store(Protocol):
    @property
    def samples(self) -> int: ...
    @property
    def complete_until(self) -> float: ...
    @property
    def ending(self) -> Ending: ...
    @property
    def profile(self) -> Profile: ...
    @property
    def rut(self) -> Rut | None: ...

    def recorded(self, machine: Machine) -> Mapping[str, Column]: ...
    def instant_times(self) -> FloatArray: ...
    def has(self, path: str) -> bool: ...
    def read(self, path: str, rows: Rows) -> FloatArray: ...
    def read_instants(self, path: str, places: IntArray) -> FloatArray: ...
    def close(self) -> None: ...


def from_sheet(sheet: FloatArray, column: Column, rows: Rows = slice(None)) -> FloatArray:
    if column.width == 1:
        values = sheet[column.first][rows]
        return values.copy() if isinstance(rows, slice) else values
    parts = [sheet[place][rows] for place in range(column.first, column.first + column.width)]
    values = np.empty((len(parts[0]), column.width))
    for place, part in enumerate(parts):
        values[:, place] = part
    return values


def window_on(sheet: FloatArray, machine: Machine, columns: Mapping[str, Column]) -> Window:
    def read(path: str) -> FloatArray:
        _, width, first = columns[path]
        return sheet[first] if width == 1 else sheet[first : first + width].T

    return new_window(machine, Kept(read).__getitem__, columns)


@entry
def _gather(
    samples: FloatArray, stride: int, count: int, instants: FloatArray, instants_stride: int,
    rows: FloatArray, found: FloatArray, width: int, height: int,
) -> None:  # fmt: skip
    for column in range(width):
        even, between = from_place(samples, column * stride), from_place(instants, column * instants_stride - count)
        for place in range(height):
            row = int(rows[place])
            found[column * height + place] = (even if row < count else between)[row]


class MemoryStore:
    """Holds only what the stepper recorded. The run writes its samples straight into `sheet`."""

    ending: Ending
    profile: Profile
    rut: Rut | None

    def __init__(self, columns: Mapping[str, Column], most_samples: int) -> None:
        self.samples, self.complete_until, self._columns = 0, np.inf, columns
        self.sheet = new_sheet(sum(column.width for column in columns.values()), most_samples + 1)
        self._blocks_of_instants: list[FloatArray] = []

    def append(self, block: Block, profile: Profile, rut: Rut | None) -> None:
        self.samples += block.samples.shape[1]
        self._blocks_of_instants.append(block.instants)
        self.profile, self.rut = profile, rut

    @cached_property
    def _instants(self) -> FloatArray:
        blocks, self._blocks_of_instants = self._blocks_of_instants, []
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=1)

    def recorded(self, machine: Machine) -> Mapping[str, Column]:
        return self._columns

    def instant_times(self) -> FloatArray:
        return self._instants[0]

    def has(self, path: str) -> bool:
        return path in self._columns

    def read(self, path: str, rows: Rows) -> FloatArray:
        return from_sheet(self.sheet[:, : self.samples], self._columns[path], rows)

    def gather(self, rows: IntArray) -> FloatArray:
        """A sheet of these samples and instants. For a few rows that is faster than reading each channel."""
        instants, found = self._instants, np.empty((len(self.sheet), len(rows)))
        places = np.where(rows < 0, rows + self.samples, rows).astype(float)
        if len(rows) and not 0 <= places.min() <= places.max() < self.samples + instants.shape[1]:
            raise IndexError("A row is outside the run.")
        stride = instants.strides[0] // instants.itemsize
        _gather(self.sheet, self.sheet.shape[1], self.samples, instants, stride, places, found, *found.shape)
        return found

    def read_instants(self, path: str, places: IntArray) -> FloatArray:
        return from_sheet(self._instants, self._columns[path], places)

    def close(self) -> None:
        pass
