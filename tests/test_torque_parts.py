"""The parts come from virtual work on each link, and the torque from the stepper's equations of motion."""

import numpy as np
import pytest
from support import drive, run

SHORT = {"run.duration": "1.2 s", "run.sample": "4 ms"}
WEIGHT, STRIDE = 73.2 * 9.81, 0.32 * np.pi / 2 + 0.3
CHAINED = {"mechanisms.front.chain": {"from": "rear", "takeoff": "carrier"}, "terrain.obstacles.kerb.at": "1.3 m"}


def parts(result, name):
    shaft = f"mechanisms/{name}/shaft/torque"
    causes = ("inertia", "gravity", "ground", "loads", "chains")
    return result[shaft], {cause: result[f"{shaft}_from_{cause}"] for cause in causes}


@pytest.mark.parametrize(
    ("case", "changes", "name", "causes"),
    [
        ("rig", SHORT, "drive", {"inertia"}),
        ("rig", SHORT | {"terrain.slope": "10 deg"} | drive(gear__law="balanced"), "drive", {"inertia", "ground"}),
        ("rig", SHORT | drive(gear__law="sectors", count=2), "drive", {"ground"}),
        ("dc-start", SHORT | drive(motor__efficiency=0.8), "drive", {"inertia", "ground"}),
        ("rig", SHORT | {"run.model": "contact", "terrain.slope": "-8 deg"}, "drive", {"inertia", "ground"}),
        ("rig", SHORT | {"terrain.soil": "dry-sand"}, "drive", {"inertia", "ground"}),
        ("cam", SHORT | {"terrain.slope": "10 deg"}, "drive", {"gravity", "ground", "loads"}),
        ("andrews", {"run.gravity": "9.81 m/s^2"}, "squeezer", {"inertia", "gravity", "loads"}),
        ("step", SHORT | CHAINED, "rear", {"inertia", "ground", "chains"}),
        ("step", SHORT | CHAINED, "front", {"inertia", "ground"}),
    ],
)
def test_the_parts_add_up_to_the_torque(case, changes, name, causes):
    torque, found = parts(run(case, changes), name)
    largest = max(np.abs(part).max() for part in found.values())
    assert causes <= {cause for cause, part in found.items() if np.abs(part).max() > 1e-4 * largest}
    assert np.abs(sum(found.values()) - torque).max() < 1e-5 * largest


def test_a_slope_reaches_the_shaft_through_the_ground():
    """With the uniform law a stride takes half a turn of the shaft, at a constant speed."""
    _, found = parts(run("rig", SHORT | {"terrain.slope": "10 deg"}), "drive")
    assert found["ground"] == pytest.approx(WEIGHT * np.sin(np.radians(10)) * STRIDE / np.pi, rel=1e-5)


def test_inertia_is_the_change_of_the_ram_s_kinetic_energy():
    """τ = m·x′·x″·ω² for the ram at x = r cos θ + √(l² − (e − r sin θ)²)"""
    result, step = run("slider-crank"), 1e-4
    angle = result["mechanisms/press/shaft/angle"] + step * np.array([[-1], [0], [1]])
    before, now, after = 0.05 * np.cos(angle) + np.sqrt(0.2**2 - (0.02 - 0.05 * np.sin(angle)) ** 2)
    exact = 2 * (after - before) / (2 * step) * (after - 2 * now + before) / step**2 * (2 * np.pi) ** 2
    assert parts(result, "press")[1]["inertia"] == pytest.approx(exact, abs=1e-6)
