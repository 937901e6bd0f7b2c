"""A shaft's mean torque, energy swing and ripple, and the flywheel that a limit on the ripple needs."""

import tomllib

import numpy as np
import pytest
from linkages import TURN, scenario, table
from pytest import approx
from support import CASES, drive, figures, run

from walkwheel.analysis import summarize
from walkwheel.analysis.flywheel import turning_moment
from walkwheel.analysis.summary.span import measured_span
from walkwheel.sim import load_scenario, simulate

KEYS = ("mean_shaft_torque", "peak_shaft_torque", "energy_swing")


@pytest.mark.parametrize(("friction", "expected"), [(0, (79.577, 257.72, 277.13)), (0.15, (82.060, 267.81, 286.39))])
def test_the_press_gives_its_figures(friction, expected):
    summary = figures("press", {"mechanisms.press.sliders.ram.friction": friction})
    assert [summary["mechanisms"]["press"][key] for key in KEYS] == approx(expected, rel=1e-4)
    assert summary["energy_error"] < 1e-6


def test_the_press_behind_an_induction_motor_gives_its_figures():
    found = figures("press-flywheel")["mechanisms"]["press"]
    assert (found["shaft_speed_ripple"], found["mean_shaft_speed"]) == approx((0.13704, 6.2525), rel=5e-3)
    assert found["mean_shaft_torque"] == approx(500 / TURN, rel=1e-4)


@pytest.mark.parametrize("keys", [{}, {"mechanisms.twin": {"like": "press", "chain": {"from": "press"}}}])
def test_the_figures_hold_at_a_coarse_sample(keys):
    found = figures("press", keys | {"run.sample": "70 ms"})["mechanisms"]["press"]
    assert (found["mean_shaft_torque"], found["energy_swing"]) == approx((79.577, 277.13), rel=1e-3)


def test_each_shaft_is_measured_over_its_own_whole_turns():
    """An arm of weight W at radius r swings by 2·W·r, and takes no torque on average but its load's."""
    arm = table({"O": 0, "A": 0.5}, {"arm": "O A"}, "O", masses=[{"at": "A", "mass": "2 kg"}])
    arm["loads"] = [{"link": "arm", "torque": "-3 N m"}]
    speeds = {"fast": 100, "back": -47}
    tables = {name: arm | {"motor": {"kind": "speed", "speed": f"{rpm} rpm"}} for name, rpm in speeds.items()}
    summary = summarize(simulate(load_scenario({"run": {"duration": "2 s"}, "mechanisms": tables})))
    for name, rpm in speeds.items():
        found = [summary["mechanisms"][name][key] for key in ("mean_shaft_speed", "mean_shaft_torque", "energy_swing")]
        assert found == approx([rpm * TURN / 60, 3, 2 * 9.81], rel=1e-4)


def test_a_pendulum_that_goes_over_the_top_has_the_ripple_of_its_energy_and_one_that_swings_has_none():
    def ripple(speed):
        motor = {"kind": "torque", "torque": "0 N m", "initial_speed": f"{speed} rad/s"}
        arm = table({"O": 0, "A": -1j}, {"arm": "O A"}, "O", masses=[{"at": "A", "mass": "2 kg"}], motor=motor)
        return summarize(simulate(scenario(arm, "20 s")))["mechanisms"]["it"]["shaft_speed_ripple"]

    speeds = np.sqrt(8**2 - 2 * 9.81 * (1 - np.cos(np.linspace(0, TURN, 1000, endpoint=False))))
    assert ripple(8) == approx(np.ptp(speeds) * np.mean(1 / speeds), rel=1e-5)
    assert ripple(2) is None


def test_a_stepped_gear_has_no_energy_swing():
    found = figures("rig", drive(gear__law="sectors", gear__teeth=20) | {"run.duration": "2 s"})["mechanisms"]["drive"]
    assert (found["energy_swing"], found["mean_shaft_torque"]) == (None, None)


HEAVY = {"mechanisms.press.sliders.ram.mass": "400 kg", "mechanisms.press.phase": "200 deg"}
THREE_THROWS = {"mechanisms.press.crankshaft.throws": 3, "mechanisms.press.gear.ratio": 1.5}
TWIN = {
    "mechanisms.twin": {
        "like": "press",
        "phase": "90 deg",
        "chain": {"from": "press", "ratio": 0.5},
        "flywheel": "1 kg m^2",
    }
}


@pytest.mark.parametrize(
    ("source", "name", "limit", "keys"),
    [
        (CASES / "press.toml", "press", 0.05, {}),
        (CASES / "press.toml", "press", 0.3, HEAVY),
        (CASES / "press.toml", "press", 0.1, HEAVY | {"mechanisms.press.motor.speed": "-60 rpm"}),
        (CASES / "press.toml", "press", 0.1, {"mechanisms.press.sliders.ram.friction": 0.15}),
        (CASES / "press.toml", "press", 0.1, HEAVY | TWIN),
        (CASES / "press.toml", "press", 0.02, THREE_THROWS),
        (CASES / "press.toml", "press", 0.05, HEAVY | {"run.sample": "37 ms"}),
        (CASES / "press-flywheel.toml", "press", 0.05, {}),
        (CASES / "rig.toml", "drive", 0.04, drive(gear__law="circular")),
    ],
)  # fmt: skip
def test_the_flywheel_for_a_constant_torque_meets_its_limit(source, name, limit, keys):
    own = f"mechanisms.{name}."
    keys = keys | {"limits": {own + "shaft_speed_ripple": {"max": limit}}}
    first = simulate(load_scenario(source, keys))
    moment = turning_moment(first, name, measured_span(first))
    flywheel = moment.flywheel(limit)
    assert summarize(first)["mechanisms"][name]["needed_flywheel"] == flywheel.inertia
    keys |= {own + key: value for key, value in tomllib.loads(flywheel.toml).items()}
    second = summarize(simulate(load_scenario(source, keys | {"run.duration": "4 s", "run.settle": "0 s"})))
    assert 0.98 * limit < second["mechanisms"][name]["shaft_speed_ripple"] <= limit
    assert second["mechanisms"][name]["mean_shaft_speed"] == approx(moment.mean_speed, rel=2e-3)


def test_a_flywheel_beyond_a_chain_comes_with_the_motor_at_the_chains_source():
    keys = {
        "mechanisms.twin": {"like": "press", "phase": "30 deg", "chain": {"from": "press", "ratio": -2}},
        "limits": {"mechanisms.twin.shaft_speed_ripple": {"max": 0.1}},
        "run.duration": "4.5 s",
    }
    first = run("press", keys)
    flywheel = turning_moment(first, "twin", measured_span(first)).flywheel(0.1)
    advice = tomllib.loads(flywheel.toml)
    keys |= {"mechanisms.twin.flywheel": advice["flywheel"], f"mechanisms.{flywheel.source}.motor": advice["motor"]}
    found = figures("press", keys)["mechanisms"]["twin"]
    assert (found["shaft_speed_ripple"], found["mean_shaft_speed"]) == approx((0.0995, -np.pi), rel=5e-3)


def test_the_bundled_shaper_has_the_flywheel_that_its_limit_needs():
    summary = summarize(simulate(load_scenario("shaper")))
    assert (summary["limits_met"], summary["warnings"]) == (True, [])
    assert summary["mechanisms"]["shaper"]["shaft_speed_ripple"] == approx(0.05, rel=0.02)
