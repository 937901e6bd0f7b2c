"""A run's numbers as `walkwheel.analysis` reads them. This inner interface may change between releases."""

from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np

from ..arrays import FloatArray, IntArray
from ..dynamics.run import Ending
from ..errors import InputError, excerpt, suggest
from ..ground.profile import Profile
from ..ground.rut import Rut
from ..machine import Machine, build_machine
from ..scenario.load import Scenario
from .channels import Channel, list_channels
from .store import Rows, Store
from .window import Window

_WINDOW = 8192  # samples: few enough that memory doesn't grow with the run, and that they stay in cache


class UnknownChannelError(InputError, KeyError):
    pass


class Recording:
    """Rows below `samples` are the evenly spaced samples. Those above are instants between them, at which loads peak.

    A slice of rows means samples alone. An array of rows may hold both.
    """

    def __init__(self, scenario: Scenario, store: Store, label: str = "", machine: Machine | None = None) -> None:
        self.scenario, self._store, self._label, self._machine = scenario, store, label, machine

    @property
    def machine(self) -> Machine:
        if self._machine is None:
            self._machine = build_machine(self.scenario)
        return self._machine

    @property
    def samples(self) -> int:
        return self._store.samples

    @property
    def ending(self) -> Ending:
        return self._store.ending

    @property
    def profile(self) -> Profile:
        return self._store.profile

    @property
    def rut(self) -> Rut | None:
        return self._store.rut

    @cached_property
    def channels(self) -> dict[str, Channel]:
        return list_channels(self.machine)

    def known(self, path: str) -> str:
        """The path as `channels` spells it."""
        if not (isinstance(path, str) and path.strip("/") in self.channels):
            fix = suggest(str(path), self.channels, "channels")
            if not fix.startswith("Did"):
                fix = "`walkwheel export RESULT --list` prints the channels."
            raise UnknownChannelError(f"there is no channel {excerpt(path)}. {fix}", source=self._label)
        return path.strip("/")

    def blocks(self, first: int = 0) -> Iterator[slice]:
        """The samples from `first` to the end, a window's worth at a time."""
        return (slice(start, min(start + _WINDOW, self.samples)) for start in range(first, self.samples, _WINDOW))

    def moments(self, first: int = 0) -> Iterator[IntArray]:
        """Like `blocks`, with the instants among the samples in order of time. Peaks are looked for in these."""
        return (np.arange(block.start, block.stop) for block in self.blocks(first))

    def window(self, rows: Rows) -> Window:
        store = self._store
        return Window(self.machine, cache(lambda path: store.read(path, rows)))

    def read(self, paths: list[str], rows: Rows) -> list[FloatArray]:
        """Channels at some rows, without keeping them."""
        window, found = self.window(rows), []
        for path in paths:
            compute = self.channels[path].compute
            found.append(compute(window) if compute and not self._store.has(path) else window.read(path))
        return found

    def close(self) -> None:
        self._store.close()
