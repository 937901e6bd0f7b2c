"""The figures that follow from a design's dimensions alone."""

from collections.abc import Collection
from typing import Any

from ...sim.machine import Machine
from ..summary.figures import geometry
from ..summary.topic import topics


def figures_without_run(machine: Machine, wanted: Collection[str]) -> dict[str, Any]:
    """Those of `wanted` that need no run. No more is worked out than they call for."""
    found: dict[str, Any] = {}
    for topic in topics() if wanted else ():
        if any(key in wanted for key in topic.units(machine)):
            found |= topic.without_run(machine)
    for name, mount in machine.mounts.items():
        own = f"mechanisms.{name}."
        if any(key.startswith(own) for key in wanted if key not in found):
            found = {own + key: value for key, value in geometry(mount.mechanism).items()} | found
    return {key: _plain(found[key]) for key in wanted if key in found}


def _plain(value: Any) -> float | None:
    return float(value) if value is not None and abs(value) < float("inf") else None
