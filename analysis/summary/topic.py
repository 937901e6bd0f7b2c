"""A group of the summary's figures. Each file in `topics/` holds one, and is found by being there."""

import pkgutil
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import import_module
from typing import Any

from ...sim.arrays import IntArray
from ...sim.machine import Machine
from ...sim.recent import recent
from ...sim.results.result import Result, recording_of
from ...sim.results.window import Window
from .span import Span
from .tally import Tally


class Topic:
    """Keys are dotted, such as "mechanisms.drive.stroke". Values are in SI, or None where there is none."""

    bears_on_limits = False  # whether its figures can fail a limit on any other

    @staticmethod
    def units(machine: Machine) -> dict[str, str]:
        """The keys that this machine's summary may have, with the units to read them in. None: it doesn't apply."""
        raise NotImplementedError

    @staticmethod
    def without_run(machine: Machine) -> dict[str, Any]:
        """The figures that follow from the dimensions alone."""
        return {}

    def __init__(self, result: Result, span: Span) -> None:
        self.result, self.span, self.recording = result, span, recording_of(result)
        self.machine, self.tally = self.recording.machine, Tally()
        self.unbounded: set[str] = set()  # before `figures`: the mechanisms whose joint loads have no finite peak
        self.blows: list[str] = []  # after `figures`: the keys of those that a blow sets
        self.stalled: list[str] = []  # after `warnings`: the mechanisms whose motors can't turn their loads

    def add(self, window: Window, rows: IntArray) -> None:
        """Is shown every sample and instant after `run.settle`, a block at a time and in order."""

    def figures(self) -> dict[str, Any]:
        """The rest of the figures, once it has been shown the whole run."""
        return {}

    def warnings(self, figures: Mapping[str, Any]) -> Iterable[str]:
        """Sentences, given the whole summary by dotted keys."""
        return ()


@recent
def topics_of(machine: Machine) -> Mapping[type[Topic], Mapping[str, str]]:
    """Those that apply to it, each with its `units`."""
    return {topic: units for topic in _topics() if (units := topic.units(machine))}


@cache
def _topics() -> list[type[Topic]]:
    package = import_module(".topics", __package__)
    modules = [import_module(f".{each.name}", package.__name__) for each in pkgutil.iter_modules(package.__path__)]
    return [topic for module in modules for topic in Topic.__subclasses__() if topic.__module__ == module.__name__]
