"""Choosing channels by name, as the commands take them."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

from ..sim.arrays import FloatArray
from ..sim.results.result import Result, recording_of

_AXES = ("x", "y")


class Column(NamedTuple):
    """One series of numbers: a channel, or one component of a vector channel."""

    path: str
    axis: int | None
    unit: str

    @property
    def name(self) -> str:
        return self.path if self.axis is None else f"{self.path}/{_AXES[self.axis]}"

    def of(self, values: FloatArray) -> FloatArray:
        return values if self.axis is None else values[:, self.axis]


def select(result: Result, names: Iterable[str]) -> list[Column]:
    """A name is a path, a group, a pattern with *, or the end of a path. /x or /y picks a vector's component."""
    columns: dict[Column, None] = {}
    for name in (part.strip().strip("/") for listed in names for part in listed.split(",") if part.strip()):
        paths, axes = _matching(result, name), range(2)
        if not paths and name[-2:-1] in ("/", ".", ":") and name[-1] in _AXES:
            paths = [path for path in _matching(result, name[:-2]) if recording_of(result).channels[path].width == 2]
            axes = [_AXES.index(name[-1])]
        for path in paths or [recording_of(result).known(name)]:
            channel = recording_of(result).channels[path]
            columns |= {Column(path, axis, channel.unit): None for axis in (axes if channel.width == 2 else [None])}
    return list(columns)


def _matching(result: Result, name: str) -> list[str]:
    if name in result:
        return [name]
    # The nearest reading wins: a whole path, then a path within a mechanism, then any end of one.
    wanted = name.replace("[", "[[]")
    readings = [(pattern, skipped) for skipped in (0, 2) for pattern in (wanted, f"{wanted}/*")]
    for pattern, skipped in [*readings, (f"*/{wanted}", 0), (f"*/{wanted}/*", 0)]:
        paths = [path for path in result if not skipped or path.startswith("mechanisms/")]
        if found := [path for path in paths if fnmatchcase(path.split("/", skipped)[-1], pattern)]:
            return found
    return []
