"""The result of a run, the same whether it lives in memory or in a file."""

import os
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Self

import numpy as np

from ..arrays import FloatArray
from ..errors import InputError, excerpt, suggest, within
from ..heap import keep_freed_memory
from ..machine import Machine, build_machine
from ..scenario.load import Scenario
from .channels import Channel, list_channels
from .store import Rows, Store
from .window import Window

_WINDOW = 8192  # samples: few enough that memory doesn't grow with the run, and that they stay in cache


class UnknownChannelError(InputError, KeyError):
    pass


class Result:
    """A run's channels by their HDF5 paths, as NumPy arrays in SI. Get one from `simulate` or `open_result`."""

    def __init__(self, scenario: Scenario, store: Store, path: Path | None, machine: Machine | None = None) -> None:
        self._scenario, self._store, self._path, self._built = scenario, store, path, machine
        self._arrays: dict[str, FloatArray] = {}
        keep_freed_memory()

    @property
    def scenario(self) -> Scenario:
        """The scenario that was run."""
        return self._scenario

    @property
    def status(self) -> str:
        """ "complete", or why not."""
        return self._store.ending.status

    @property
    def path(self) -> Path | None:
        """The file that holds it, if any."""
        return self._path

    def __getitem__(self, path: str) -> FloatArray:
        path = self._known(path)
        if path not in self._arrays:
            self._arrays[path] = np.concatenate([self._read([path], rows)[0] for rows in self._blocks()])
        return self._arrays[path]

    def __contains__(self, path: object) -> bool:
        return isinstance(path, str) and path.strip("/") in self._channels

    def __iter__(self) -> Iterator[str]:
        return iter(self._channels)

    def keys(self) -> list[str]:
        """The path of every channel, stored or derived."""
        return list(self._channels)

    def units(self, path: str) -> str:
        """A channel's SI unit."""
        return self._channels[self._known(path)].unit

    def close(self) -> None:
        """Let go of the file. A `with` block does this."""
        self._store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Result of {self._scenario.title!r}: {self.status}, {self._samples} samples>"

    # The rest serves walkwheel.analysis, and may change between releases.

    @property
    def _samples(self) -> int:
        return self._store.samples

    @property
    def _machine(self) -> Machine:
        if self._built is None:
            self._built = build_machine(self._scenario)
        return self._built

    @cached_property
    def _channels(self) -> dict[str, Channel]:
        return list_channels(self._machine)

    def _known(self, path: str) -> str:
        if path not in self:
            fix = suggest(str(path), self._channels, "channels")
            if not fix.startswith("Did"):
                fix = "`walkwheel export RESULT --list` prints the channels."
            raise UnknownChannelError(f"there is no channel {excerpt(path)}. {fix}", source=str(self._path or ""))
        return path.strip("/")

    def _blocks(self, first: int = 0) -> Iterator[slice]:
        """Rows from `first` to the end, a window's worth at a time."""
        return (slice(start, min(start + _WINDOW, self._samples)) for start in range(first, self._samples, _WINDOW))

    def _window(self, rows: Rows) -> Window:
        store = self._store
        return Window(self._machine, cache(lambda path: store.read(path, rows)))

    def _read(self, paths: list[str], rows: Rows) -> list[FloatArray]:
        """Channels at some rows, without keeping them."""
        window, found = self._window(rows), []
        for path in paths:
            compute = self._channels[path].compute
            found.append(compute(window) if compute and not self._store.has(path) else window.read(path))
        return found


def open_result(path: str | os.PathLike[str]) -> Result:
    """Open a result file. Channels are read when they are asked for."""
    from .file_reader import FileStore

    store = FileStore(Path(path))
    source = store.source()
    try:
        with within(source=os.fspath(path)):
            return Result(source.load(), store, Path(path))
    except InputError as error:
        store.close()
        problem = f"its stored scenario is damaged ({error.key}: {error.problem}) Run the scenario again."
        raise InputError(problem, source=os.fspath(path)) from None
