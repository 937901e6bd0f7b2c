"""Where a result's numbers are kept: the interface, and the form in memory."""

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Protocol

import numpy as np

from ..arrays import FloatArray, IntArray
from ..ending import Ending
from ..ground.profile import Profile
from ..ground.rut import Rut
from ..machine import Machine
from ..stepping.columns import Column
from ..stepping.recorder import new_sheet
from ..stepping.run import Block
from .in_space import new_window
from .window import Window

Rows = slice | IntArray


class Store(Protocol):
    """A slice of rows means samples alone. In an array, rows from `samples` on are instants."""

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
    def close(self) -> None: ...


def from_sheet(sheet: FloatArray, column: Column, rows: Rows = slice(None)) -> FloatArray:
    if column.width == 1:
        return np.array(sheet[column.first, rows])
    return np.stack([sheet[column.first + place, rows] for place in range(column.width)], axis=-1)


def window_on(sheet: FloatArray, machine: Machine, columns: Mapping[str, Column]) -> Window:
    return new_window(machine, cache(lambda path: from_sheet(sheet, columns[path])), columns)


def with_instants(
    path: str, rows: Rows, samples: int,
    read_samples: Callable[[str, Rows], FloatArray], read_instants: Callable[[str, IntArray], FloatArray],
) -> FloatArray:  # fmt: skip
    if isinstance(rows, slice) or not len(between := np.flatnonzero(rows >= samples)):
        return read_samples(path, rows)
    stand_ins = rows.copy()
    stand_ins[between] = min(rows.min(), samples - 1)
    values = read_samples(path, stand_ins)
    values[between] = read_instants(path, rows[between] - samples)
    return values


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
        self._blocks_of_instants.append(block.instants.copy())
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
        return with_instants(
            path, rows, self.samples,
            lambda path, rows: from_sheet(self.sheet[:, : self.samples], self._columns[path], rows),
            lambda path, rows: from_sheet(self._instants, self._columns[path], rows),
        )  # fmt: skip

    def close(self) -> None:
        pass
