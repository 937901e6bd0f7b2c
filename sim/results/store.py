"""Where a result's numbers are kept: the interface, and the form in memory."""

from typing import Protocol

import numpy as np

from ..arrays import FloatArray, IntArray
from ..dynamics.run import Ending
from ..ground.profile import Profile
from ..ground.rut import Rut
from ..machine import Machine
from .channels import from_rows, recorded_channels

Rows = slice | IntArray


class Store(Protocol):
    @property
    def samples(self) -> int: ...
    @property
    def ending(self) -> Ending: ...
    @property
    def profile(self) -> Profile: ...
    @property
    def rut(self) -> Rut | None: ...

    def has(self, path: str) -> bool: ...
    def read(self, path: str, rows: Rows) -> FloatArray: ...
    def close(self) -> None: ...


class MemoryStore:
    """Holds only what the stepper recorded."""

    ending: Ending
    profile: Profile
    rut: Rut | None

    def __init__(self, machine: Machine, most_samples: int, width: int) -> None:
        self.samples = 0
        self._recorded = dict(recorded_channels(machine))
        self._rows = np.empty((most_samples, width))

    def append(self, rows: FloatArray, profile: Profile, rut: Rut | None) -> None:
        self._rows[self.samples : self.samples + len(rows)] = rows
        self.samples += len(rows)
        self.profile, self.rut = profile, rut

    def has(self, path: str) -> bool:
        return path in self._recorded

    def read(self, path: str, rows: Rows) -> FloatArray:
        return from_rows(self._recorded[path], self._rows[: self.samples])[rows].copy()

    def close(self) -> None:
        pass
