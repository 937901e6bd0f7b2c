"""The summary's figures: which ones a machine has, their units, and their dotted keys."""

from collections.abc import Collection, Mapping
from functools import reduce
from typing import Any

from ...sim.errors import suggest
from ...sim.inputs.units import from_si
from ...sim.machine import Machine, Mount
from ...sim.mechanisms.base import Mechanism
from ...sim.mechanisms.extent import swept_radius
from ...sim.recent import recent
from .loads import has_own_torque
from .topic import topics_of

# Each with the unit that an engineer reads it in. The values themselves are in SI.
MACHINE_FIGURES = {
    "duration": "s",
    "distance": "m",
    "mean_speed": "m/s",
    "speed_ripple": "%",
    "speed_ripple_rms": "%",
    "height_ripple": "mm",
    "peak_pitch": "deg",
    "peak_acceleration": "m/s^2",
    "cost_of_transport": "",
    "energy_error": "",
}
_ON_A_STAND = ("duration", "energy_error")
MECHANISM_FIGURES = {
    "stride": "mm",
    "hub_height": "mm",
    "mass": "kg",
    "swept_diameter": "mm",
    "footprint_gap": "mm",
    "least_clearance": "mm",
    "slip": "%",
    "work": "J",
    "joint_loss": "J",
    "peak_power": "W",
    "peak_shaft_torque": "N m",
    "rms_shaft_torque": "N m",
    "peak_output_torque": "N m",
    "peak_motor_torque": "N m",
    "rms_motor_torque": "N m",
    "peak_current": "A",
    "rms_current": "A",
    "electrical_energy": "J",
    "peak_traction": "N",
    "peak_ground_force": "N",
    "peak_lateral_force": "N",
    "peak_leg_acceleration": "m/s^2",
    "peak_shaking_force": "N",
    "peak_pitching_moment": "N m",
    "peak_joint_force": "N",
    "peak_joint_side_force": "N",
    "peak_joint_bending": "N m",
    "peak_tooth_force": "N",
    "peak_suspension_travel": "mm",
    "peak_sole_compression": "mm",
}
LOAD_UNITS = ("N", "N m", "m/s^2", "MPa", "W")


def figure_units(machine: Machine) -> dict[str, str]:
    """Every dotted key that this machine's summary may have, in the order to show them, with its reading unit."""
    units = {key: unit for key, unit in MACHINE_FIGURES.items() if not machine.on_stand or key in _ON_A_STAND}
    for name in machine.spec.terrain.obstacles:
        units |= {f"obstacles.{name}.cleared": "", f"obstacles.{name}.cleared_share": "%"}
    for name, mount in machine.mounts.items():
        units |= {f"mechanisms.{name}.{key}": unit for key, unit in mount_units(machine, mount).items()}
    for own in topics_of(machine).values():
        units |= own
    return units


def mount_units(machine: Machine, mount: Mount) -> dict[str, str]:
    """Of the figures for every mechanism, those that apply to this one. Then those of its kind."""
    mechanism, gear, walks = mount.mechanism, mount.spec.gear, not machine.on_stand
    applies = {
        ("stride", "hub_height", "footprint_gap"): mechanism.gait,
        ("swept_diameter",): mechanism.feet,
        ("least_clearance",): walks,
        ("slip",): walks and mechanism.gait,
        ("peak_output_torque",): mount.spec.motor,
        ("peak_motor_torque", "rms_motor_torque"): has_own_torque(mount),
        ("peak_current", "rms_current"): mount.motor.has_circuit,
        ("electrical_energy",): mount.motor.is_electric,
        ("peak_traction", "peak_ground_force"): walks and mechanism.feet,
        ("peak_lateral_force",): "sway" in machine.freedoms and mechanism.feet,
        ("peak_joint_side_force", "peak_joint_bending"): "sway" in machine.freedoms,
        ("peak_leg_acceleration",): any(link.is_leg for link in mechanism.links.values()),
        ("peak_tooth_force",): gear and gear.centre_distance,
        ("peak_suspension_travel",): mount.spec.suspension,
        ("peak_sole_compression",): mount.spec.sole,
    }
    absent = {key for keys, holds in applies.items() if not holds for key in keys}
    return {key: unit for key, unit in MECHANISM_FIGURES.items() if key not in absent} | dict(mechanism.figure_units)


def suggest_figure(key: str, known: Collection[str]) -> str:
    """The fix for a key that isn't a figure. Most often its mechanism has been left off."""
    same_name = [each for each in known if each == f"least_{key}" or each.endswith(f".{key}")]
    if same_name:
        return f'Did you mean "{min(same_name, key=len)}"?'
    if key in MACHINE_FIGURES:
        instead = " On a stand, use mechanisms.NAME.shaft_speed_ripple." * key.startswith("speed_ripple")
        return f"Only a vehicle has it, and this has no [chassis].{instead}"
    own, _, figure = key.rpartition(".")
    if figure in MECHANISM_FIGURES and f"{own}.work" in known:
        return "This mechanism lacks what it measures. " + suggest("", known, "figures")
    return suggest(key, known, "figures")


def flatten(summary: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested objects as dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in summary.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def nest(summary: dict[str, Any], figures: Mapping[str, Any]) -> None:
    """Put figures with dotted keys in their places."""
    for key, value in figures.items():
        *groups, name = key.split(".")
        reduce(lambda inner, group: inner.setdefault(group, {}), groups, summary)[name] = value


def label(key: str) -> str:
    """ "mechanisms.drive.rms_current" → "RMS current" """
    words = key.rsplit(".", 1)[-1].replace("_", " ").replace("rms", "RMS")
    return words[:1].upper() + words[1:]


def reading(value: float | bool | str | None, unit: str) -> tuple[str, str]:
    """A figure's number and unit as they are shown. Rounding noise in a dimensional figure reads as 0."""
    if value is None:
        return "–", ""
    if isinstance(value, str):
        return value, ""
    if isinstance(value, bool):
        return ("yes" if value else "no"), ""
    number = from_si(value, unit)
    if unit and abs(number) < 1e-7:
        number = 0.0
    text = f"{number:.0f}" if 1e4 <= abs(number) < 1e9 else f"{number:.2g}" if abs(number) < 1e-3 else f"{number:.4g}"
    return text, pretty_unit(unit)


def pretty_unit(unit: str) -> str:
    return {"deg": "°", "1": ""}.get(unit, unit.replace("^2", "²").replace("^3", "³").replace(" ", "·"))


@recent
def geometry(mechanism: Mechanism) -> Mapping[str, float]:
    """The figures that need no run."""
    gait = mechanism.gait
    found = {"stride": gait.stride, "hub_height": gait.hub_height, "footprint_gap": gait.footprint_gap} if gait else {}
    if mechanism.feet:
        found["swept_diameter"] = 2 * swept_radius(mechanism, exact=True)
    return found | {"mass": mechanism.mass} | mechanism.geometry()
