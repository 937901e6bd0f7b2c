"""Parts to cut: gears, cams, shoes and links, as drawings at true size and as tables."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from ...sim.errors import InputError, excerpt, within
from ...sim.inputs.units import to_si
from ...sim.machine import Mount, build_machine
from ...sim.mechanisms.base import Mechanism
from ...sim.output import check_target
from ...sim.scenario.load import Scenario, source_of
from .drawing import Layers, cross_hair, drawing_files
from .folder import RECORD, write_folder
from .gears import gear_parts
from .links import link_parts
from .outlines import MM
from .output import Output, table
from .shoes import shoe_parts

__all__ = ["write_parts"]


def write_parts(
    scenario: Scenario,
    folder: str | os.PathLike[str],
    *,
    pin: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """Write the scenario's gears, cams, shoes and links to `folder`, and check each gear pair.

    With several mechanisms, each gets a subfolder of its name. `pin` is the diameter of the holes in a linkage's
    links, such as "6 mm". `progress` is called with the share done. Returns what `walkwheel parts --json` prints:
    `title`, `mechanisms` with their figures in SI, `warnings` and `files`.

    A design that can't be cut raises `InputError`, and nothing is written. Files that an earlier export wrote to
    the folder, and this one doesn't, are removed.
    """
    folder, source = Path(folder), source_of(scenario)
    check_target(folder / RECORD)
    pin_diameter = None if pin is None else _pin_diameter(pin)
    mounts = build_machine(scenario).mounts
    files, figures, warnings = {}, {}, []
    for done, (name, mount) in enumerate(mounts.items(), 1):
        subfolder, title = (f"{name}/", f"{scenario.title}: {name}") if len(mounts) > 1 else ("", scenario.title)
        with within(f"mechanisms.{name}", source.label):
            outputs = _mount_parts(mount, pin_diameter, title)
        files |= {subfolder + file: content for output in outputs for file, content in output.files.items()}
        figures[name] = {key: value for output in outputs for key, value in output.figures.items()}
        warnings += [f"{name}: {sentence}" for output in outputs for sentence in output.warnings]
        if progress:
            progress(done / len(mounts))
    report = {"title": scenario.title, "mechanisms": figures, "warnings": warnings}
    inputs = [source.folder / name.replace("\\", "/") for name in source.files] if source.folder else []
    warnings += write_folder(folder, files, report, inputs)
    return report | {"files": [*files, RECORD]}


def _pin_diameter(pin: str) -> float:
    with within("pin"):
        diameter = to_si(pin, "mm") * MM
        if not 1e-3 <= diameter <= 1e4:
            raise InputError(f"{excerpt(pin)} is out of range. It must be from 0.001 mm to 10 m.")
    return diameter


def _mount_parts(mount: Mount, pin: float | None, title: str) -> list[Output]:
    mechanism = mount.mechanism
    others = [_own_parts(mechanism, title), shoe_parts(mechanism, title), link_parts(mechanism, pin, title)]
    with within("gear"):
        return [gear_parts(mount, title), *others]


def _own_parts(mechanism: Mechanism, title: str) -> Output:
    """Those that the mechanism shapes itself, such as a cam. The hub is marked."""
    found = Output()
    for part in mechanism.parts():
        outlines = {
            layer: [MM * (ring[:-1] if abs(ring[-1] - ring[0]) < 1e-9 else ring) for ring in rings]
            for layer, rings in part.outlines.items()
        }
        size = max(float(np.abs(ring).max()) for rings in outlines.values() for ring in rings)
        layers: Layers = {**outlines, "MARKS": cross_hair(0j, size / 20)}
        found.files |= drawing_files(part.name, layers, f"{title}: {part.name}") | {
            f"{part.name}.csv": table(part.table)
        }
    return found
