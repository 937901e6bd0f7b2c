import numpy as np
import pytest
from support import drive, run

from walkwheel.analysis.energy import energy_breakdown

WEIGHT, STRIDE = 73.2 * 9.81, 0.32 * np.pi / 2 + 0.3


def test_a_climb_goes_into_height_and_the_drawbar():
    found = energy_breakdown(run("rig", {"terrain.slope": "10 deg", "chassis.drawbar": "50 N"}))
    lifted, pulled = WEIGHT * 4 * STRIDE * np.sin(np.radians(10)), 50 * 4 * STRIDE
    assert found.uses["potential"] == pytest.approx(lifted, rel=1e-6)
    assert found.uses["drawbar_work"] == pytest.approx(pulled, rel=1e-6)
    assert found.sources["driving"] == pytest.approx(lifted + pulled, rel=1e-6)
    assert set(found.uses) == {"potential", "drawbar_work"} and found.electrical is None


def test_a_descent_goes_into_braking():
    found = energy_breakdown(run("rig", {"terrain.slope": "-10 deg"}))
    fallen = WEIGHT * 4 * STRIDE * np.sin(np.radians(10))
    assert (found.sources["potential"], found.uses["braking"]) == pytest.approx((fallen, fallen), rel=1e-6)


def test_a_start_heats_the_windings_by_the_square_of_the_current():
    changes = drive(count=2, motor__inductance="2 mH", motor__efficiency=0.8)
    result = run("dc-start", {"run.duration": "0.2 s", "run.sample": "0.05 ms", **changes})
    found, current = energy_breakdown(result), result["mechanisms/drive/motor/current"]
    assert found.winding_heat == pytest.approx(2 * 0.4 * np.trapezoid(current**2, result["time"]), rel=1e-4)
    assert found.electrical == pytest.approx(2 * 24 * np.trapezoid(current, result["time"]), rel=1e-4)
    assert found.uses["gearbox_loss"] == pytest.approx(0.2 * found.sources["driving"], rel=1e-3)
    assert sum(found.sources.values()) == pytest.approx(sum(found.uses.values()), rel=1e-6)


def test_the_joints_losses_are_given_one_by_one():
    changes = drive(count=2, gear__efficiency=0.9)
    found = energy_breakdown(run("friction", {"terrain.rolling_resistance": 0.02, **changes}))
    assert len(found.joints) > 4 and sum(found.joints.values()) == pytest.approx(found.uses["joint_loss"])
    assert {"joint_loss", "gear_loss", "rolling_loss"} <= found.uses.keys()
    assert sum(found.sources.values()) == pytest.approx(sum(found.uses.values()), rel=1e-6)
