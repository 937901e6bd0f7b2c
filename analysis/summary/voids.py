"""Why a run can meet no limit, whatever its figures are."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ...sim.machine import Machine
from .headway import SENTENCES
from .scan import Scan

_GRAZING = 1e-7  # m
_STILL = 0.02  # rad


def voids(machine: Machine, figures: Mapping[str, Any], found: Scan, limited: str) -> Iterator[str]:
    """Why no real machine could make this run, or why it is too short to tell the `limited` figure."""
    if found.loses_grip:
        fix = 'Set run.model = "contact".'
        yield f"The shoe would slip or lift off, so the ideal model's figures can't meet a limit. {fix}"
    if not machine.has_contact or machine.spec.run.collide == "feet":
        for name in machine.mounts:
            key = f"mechanisms.{name}.least_clearance"
            if (figures.get(key) or 0.0) < -_GRAZING and not _has_min(machine, key):
                yield (
                    f"A shank, link or hub of {name} would catch on the ground, which this run leaves out, so no "
                    'limit is met. Set run.collide = "all", or give its least_clearance a min.'
                )
    if (battery := machine.spec.battery) and battery.charge and found.last("battery/charge_drawn") >= battery.charge:
        yield "The battery is flat before the run ends, so no limit is met. Raise its capacity, or shorten the run."
    if key := _key_that_accepts_stop(machine, figures, found):
        yield f"The machine ends stuck, stalled or sliding, so no limit is met. To accept that, give {key} a min."
    for name, mount in machine.mounts.items() if limited.endswith("life") else ():
        if not mount.mechanism.reach and _STILL < found.mounts[name].spread("phi") < math.tau - _STILL:
            yield f"A life needs a whole turn of {name} after run.settle, to count every load. Lengthen run.duration."


def _has_min(machine: Machine, key: str) -> bool:
    return key in machine.spec.limits and machine.spec.limits[key].min is not None


def _key_that_accepts_stop(machine: Machine, figures: Mapping[str, Any], found: Scan) -> str:
    """Empty if the machine is still going, or if a limit says how far is far enough."""
    stalled = [name for topic in found.topics for name in topic.stalled]
    if machine.on_stand:
        keys = (f"mechanisms.{name}.mean_shaft_speed" for name in stalled)
        return next((key for key in keys if not _has_min(machine, key)), "")
    obstacles = (f"obstacles.{name}" for name in machine.spec.terrain.obstacles)
    stuck_at = [each for each in obstacles if figures[f"{each}.outcome"] == "stuck"]
    is_judged = any(f"{each}.{key}" in machine.spec.limits for each in stuck_at for key in ("cleared", "cleared_share"))
    has_stopped = stalled or stuck_at or found.headway in SENTENCES
    return "distance" if has_stopped and not (is_judged or _has_min(machine, "distance")) else ""
