"""What each kind of part gives: for every sample, a stress and how much of its strength that uses."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import ClassVar, NamedTuple

from ...sim.arrays import FloatArray
from ...sim.results.window import MountWindow


class Check(NamedTuple):
    at: str  # which copy, or which pin
    mode: str  # how it would fail
    stress: FloatArray | None  # None for buckling
    usage: FloatArray | None  # the inverse of the safety factor. None without a material
    details: Mapping[str, FloatArray] = {}  # further stresses, by their keys in the summary

    def series(self) -> dict[str, FloatArray]:
        own = {"stress": self.stress, "usage": self.usage, **self.details}
        return {key: each for key, each in own.items() if each is not None}


class Gauge(ABC):
    """Watches one part of a mechanism, with all its copies. Making one is cheap."""

    details: ClassVar[tuple[str, ...]] = ()
    part: str
    has_strength: bool = True
    is_assumed: bool = False  # whether its material is a guess
    mass: float | None = None

    @abstractmethod
    def checks(self, view: MountWindow) -> Iterator[Check]: ...

    def warnings(self) -> list[str]:
        return []
