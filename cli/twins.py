"""Identical mechanisms are printed once."""

from collections.abc import Mapping
from typing import Any

from ..analysis.summary.figures import label, reading
from ..sim.machine import Machine
from ..sim.mechanisms.linkage.sketch import listing
from ..sim.mounting.spec import MountingSpec

Row = tuple[str, str, str]


def twins(machine: Machine) -> dict[str, list[str]]:
    """The names of the mechanisms that have the same parts and gear, or their mirror images, under a heading."""
    kinds, groups = [], []
    for name, mount in machine.mounts.items():
        # The legs of a crankshaft share the first one's gear.
        kept = set() if getattr(mount.spec, "crankshaft", None) else {"gear"}
        kind = vars(mount.spec) | dict.fromkeys({*MountingSpec.model_fields, "mirror", "crankshaft"} - kept)
        if kind not in kinds:
            kinds.append(kind)
            groups.append([])
        groups[kinds.index(kind)].append(name)
    return {listing(names) + ", each" * (len(names) > 1): names for names in groups}


def figure_row(keys: Mapping[str, str], figures: Mapping[str, Any], units: Mapping[str, str], names: list[str]) -> Row:
    """One figure of several twins: its range if they differ, and which has the largest size. `keys` is by name."""
    first = next(iter(keys.values()))
    unit, known = units[first], {name: figures[key] for name, key in keys.items() if figures[key] is not None}
    if not known or len(names) == 1:
        return label(first), *reading(figures[first], unit)
    (low, shown), (high, _) = reading(min(known.values()), unit), reading(max(known.values()), unit)
    notes = [f"of {listing(known)}"] * (len(known) < len(names))
    sizes = {name: reading(abs(value), unit) for name, value in known.items()}
    largest = [name for name in known if sizes[name] == sizes[max(known, key=lambda each: abs(known[each]))]]
    if len(largest) < len(known):
        notes.append(f"largest in {listing(largest) if len(largest) < 4 else f'{len(largest)} of them'}")
    rest = shown if low == high else f"to {high} {shown}".rstrip()
    return label(first), low, rest + f"  ({'; '.join(notes)})" * bool(notes)


def merged_rows(rows: Mapping[str, list[Row]], names: list[str]) -> list[Row]:
    """Each row once, with whose it is unless all have it."""
    owners: dict[Row, list[str]] = {}
    for name in names:
        for row in rows[name]:
            owners.setdefault(row, []).append(name)
    return [
        (words, number, rest if own == names else f"{rest}  (of {listing(own)})")
        for (words, number, rest), own in owners.items()
    ]
