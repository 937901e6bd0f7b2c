"""One period of a shaft against its angle, and the flywheels that would even its speed out."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...sim.arrays import FloatArray
from ..pictures.decimation import peak_rows
from ..pictures.display import DisplayUnit
from .chart import Axis, Chart, Trace
from .survey import Survey
from .wording import amount

_RIPPLES = (0.01, 0.02, 0.05, 0.1)
_BUCKETS = 400
_ANGLE = Axis("Shaft angle", "rad")


class Advice(NamedTuple):
    inertias: dict[str, str]  # by the ripple that each allows
    wanted: str  # a sentence on the limit, if there is one
    toml: str


def turning_charts(survey: Survey, name: str) -> Iterator[Chart]:
    if not (turning := survey.turning[name]):
        return
    angle = turning.shaft_angle % np.ptp(turning.shaft_angle)
    order = np.argsort(angle)

    def trace(words: str, values: FloatArray) -> Trace:
        kept = order[peak_rows(values[order], _BUCKETS)]
        return Trace(words, angle[kept], values[kept], colour=0)

    is_loaded = bool(np.abs(turning.torque).max() > survey.noise(name, "N m"))
    mean = Trace(
        "mean", np.array([0, angle.max()]), np.full(2, turning.mean_torque * is_loaded), "guide", compared=False
    )
    note = f"Over the last whole period. Its mean is {amount(turning.mean_torque, 'N m')}."
    traces = [trace("torque", turning.torque * is_loaded), mean]
    yield Chart("Shaft torque against the angle", _ANGLE, Axis("Torque", "N m"), traces, note, optional=True)
    note = "Of all that turns with the shaft, without its own flywheel and rotor."
    inertia = Axis("Inertia", DisplayUnit("kg·m²", 1.0))
    yield Chart(
        "Reduced inertia against the angle", _ANGLE, inertia, [trace("", turning.inertia)], note, optional=not is_loaded
    )
    note = f"∫(torque − its mean) dθ. It swings by {amount(turning.energy_swing, 'J')}."
    traces = [trace("", (turning.energy - turning.energy.min()) * is_loaded)]
    yield Chart("Energy beyond the mean", _ANGLE, Axis("Energy", "J"), traces, note, optional=True)


def flywheel_advice(survey: Survey, name: str) -> Advice | None:
    """None if no flywheel is called for, or the shaft doesn't keep turning one way."""
    turning, limit = survey.turning[name], survey.ripple_limit(name)
    if not turning or not (limit or np.ptp(turning.torque) > survey.noise(name, "N m")):
        return None
    ripples = [limit] if limit else _RIPPLES
    found = {ripple: flywheel for ripple in ripples if (flywheel := turning.flywheel(ripple))}
    if not found:
        return None
    inertias = {amount(ripple, "%"): f"{flywheel.inertia:.4g}\u00a0kg·m²" for ripple, flywheel in found.items()}
    if not limit:
        return Advice(inertias, "", "")
    ((ripple, inertia),) = inertias.items()
    whose = f" of {name}" * (len(survey.mounts) > 1)
    wanted = f"Under a constant driving torque, the shaft{whose} needs a flywheel of {inertia} to keep within {ripple}."
    return Advice({}, wanted, found[limit].toml)
