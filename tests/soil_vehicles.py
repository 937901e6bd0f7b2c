"""Seeded vehicles of any mass, on soil."""

from pathlib import Path

import numpy as np

from walkwheel.analysis import summarize
from walkwheel.sim import load_scenario, simulate

TOY = Path(__file__).parent / "faults" / "toy-soil.toml"
SOILS = ["dry-sand", "sandy-loam", "clayey-soil", "lete-sand", "lean-clay", "heavy-clay"]


def vehicle(seed, mass):
    """Overrides for `toy-soil.toml`: two crank movers or wheels, of a size and speed that go with the mass."""
    random = np.random.default_rng(seed)
    size = (mass / 100) ** (1 / 3) * random.uniform(0.8, 1.3)  # 1 for a leg of 360 mm
    own, width = mass * random.uniform(0.05, 0.15), 0.1 * size * random.uniform(0.8, 1.6)
    rate = random.uniform(0.05, 0.2) * np.sqrt(9.81 / (0.32 * size))

    def body(share, gyration):
        return {"mass": f"{share * own} kg", "inertia": f"{share * own * (gyration * size) ** 2} kg m^2"}

    if random.random() < 0.3:
        rear = {"kind": "wheel", "radius": f"{0.32 * size} m", "width": f"{width} m", **body(1, 0.2)}
    else:
        rear = {
            "kind": "crank-mover",
            "carrier": {"radius": f"{0.06 * size} m", **body(0.45, 0.09)},
            "crank": {"length": f"{0.1 * size} m", **body(0.025, 0.04)},
            "leg": {"length": f"{0.36 * size} m", "width": f"{width} m", **body(0.11, 0.12)},
            "gear": {"law": "uniform"},
        }
    rear |= {"at": [f"{-0.7 * size} m", "0 m"], "motor": {"kind": "speed", "speed": f"{rate} rad/s"}}
    front = {"like": "rear", "at": [f"{random.uniform(0.6, 0.8) * size} m", "0 m"]}
    stride = np.pi / 2 / rate
    return {
        "run": {"duration": f"{5.01 * stride} s", "settle": f"{stride} s", "sample": f"{stride / 200} s"},
        "chassis": {"mass": f"{mass - 2 * own} kg", "pitch_inertia": f"{mass * (0.4 * size) ** 2} kg m^2"},
        "mechanisms": {"rear": rear, "front": front},
        "terrain.soil": {"name": SOILS[random.integers(len(SOILS))]},
    }


def spacing_errors(seed, mass):
    """The shares by which each peak torque and the cost of transport differ at a quarter of the default spacing."""
    keys = vehicle(seed, mass)
    usual = summarize(simulate(load_scenario(TOY, keys)))
    finer = summarize(
        simulate(load_scenario(TOY, keys | {"terrain.soil.spacing": f"{usual['soil']['spacing'] / 4} m"}))
    )
    pairs = [(usual["cost_of_transport"], finer["cost_of_transport"])]
    pairs += [[each["mechanisms"][name]["peak_shaft_torque"] for each in (usual, finer)] for name in keys["mechanisms"]]
    return [abs(coarse / fine - 1) for coarse, fine in pairs]
