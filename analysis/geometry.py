"""What can be said of a machine before it runs."""

import numpy as np

from ..sim.drive.gear import pitch_radii
from ..sim.machine import Machine, Mount
from ..sim.mechanisms.reduction import reduce_inertia
from .summary.figures import geometry, label, mount_units, reading

Row = tuple[str, str, str]  # a label, a number and a unit


def describe(machine: Machine) -> dict[str, list[Row]]:
    """Rows under a heading for each mechanism, after those of the whole machine."""
    whole = [
        ("Mass", *reading(machine.mass, "kg")),
        ("Weight", *reading(machine.mass * abs(machine.gravity), "N")),
    ]
    return {"": whole} | {name: _mount_rows(mount) for name, mount in machine.mounts.items()}


def _range(name: str, values: np.ndarray, unit: str) -> Row:
    (low, shown), (high, _) = reading(float(values.min()), unit), reading(float(values.max()), unit)
    return (name, low, shown) if low == high else (name, low, f"to {high} {shown}")


def _mount_rows(mount: Mount) -> list[Row]:
    mechanism, gear = mount.mechanism, mount.spec.gear
    units = mount_units(mount)
    rows = [(label(key), *reading(value, units[key])) for key, value in geometry(mount).items()]
    rows.append(("Moving mass", *reading(mechanism.mass, "kg")))
    if mechanism.reach:
        rows.append(_range("Input turns only from", np.array(mechanism.reach), "deg"))
    else:
        inertia = reduce_inertia(mechanism, mechanism.poses(np.linspace(*mechanism.span, 721))).inertia
        rows.append(_range("Inertia at the input", inertia, "kg m^2"))
    if gear:
        ratios = np.array(mount.gear.ratio_range)
        rows.append(_range("Gear ratio", ratios, ""))
        if gear.centre_distance:
            wheel, pinion = pitch_radii(ratios, gear.centre_distance)
            rows += [
                _range("Wheel's pitch radius", wheel, "mm"),
                _range("Pinion's pitch radius", pinion, "mm"),
            ]
    if mount.chain:
        rows.append(("Chain ratio", f"{mount.chain.ratio:.6g}", f"from {mount.chain.source}"))
    return rows
