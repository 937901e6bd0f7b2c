"""Where the energy of a run came from, and where it went."""

from typing import NamedTuple

import numpy as np

from ..sim.results.result import Result, recording_of

_ROUNDING = 1e-9  # of the largest term


class EnergyBreakdown(NamedTuple):
    """Joules over the whole run. `sources` and `uses` have the same sum, to within the run's energy error."""

    sources: dict[str, float]
    uses: dict[str, float]
    electrical: float | None  # what the `dc` motors drew, less what they gave back
    winding_heat: float | None


def energy_breakdown(result: Result) -> EnergyBreakdown:
    """The energy ledger from the first sample to the last, by the names of the `energy/` channels.

    A store that fell, or a load that pushed the machine on, is a source. The motors are the source "driving"
    while they give power, and the use "braking" while they take it. Terms that are zero are left out.
    """
    ends = np.array([0, recording_of(result).samples - 1])

    def change(path: str) -> float:
        return float(np.diff(recording_of(result).read([path], ends)[0])[0])

    driving = change("energy/positive_work")
    taken = {"driving": -driving, "braking": driving - change("energy/work")}
    taken |= {name: change(f"energy/{name}") for name in recording_of(result).ledger}
    noise = _ROUNDING * max(map(abs, taken.values()))
    drawn, heat = [], []
    for name, mount in recording_of(result).machine.mounts.items():
        if mount.motor.kind == "dc":
            motor, count = f"mechanisms/{name}/motor/", mount.spec.count
            # V·i = R·i² + d(½L·i²)/dt + k·ω·i. The stepper integrates both ends, and samples would miss a short surge.
            field = (
                mount.motor.inductance
                / 2
                * float(np.diff(recording_of(result).read([motor + "current"], ends)[0] ** 2)[0])
            )
            drawn.append(count * change(motor + "electrical_energy"))
            heat.append(drawn[-1] - count * (change(motor + "work") + field))
    return EnergyBreakdown(
        {name: -joules for name, joules in taken.items() if joules < -noise},
        {name: joules for name, joules in taken.items() if joules > noise},
        sum(drawn) if drawn else None,
        sum(heat) if heat else None,
    )
