"""`compare` and `fit`, on traces that a separate integration made."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from support import CASES, case, run

from walkwheel.analysis import compare, fit
from walkwheel.sim import InputError, load_scenario, simulate

SPEED, CURRENT = "chassis/velocity/x", "motor/current"
RESISTANCE, MASS = "mechanisms.drive.motor.resistance", "chassis.mass"
RANGES = {RESISTANCE: "0.1 ohm..2 ohm", MASS: "20 kg..200 kg"}


def motor_start(time, resistance=0.4, mass=60.0):
    """The speed and current of `dc-wheel.toml`, which are 0 until it is switched on."""
    force_per_ampere, moved = 0.07 * 40 / 0.3, mass + 4 + (0.2 + 1.2e-4 * 40**2) / 0.3**2

    def current(speed):
        return (24 - force_per_ampere * speed) / resistance

    found = solve_ivp(
        lambda _, v: force_per_ampere * current(v) / moved, (0, 9), [0], rtol=1e-10, atol=1e-12, dense_output=True
    )
    speed = found.sol(np.maximum(time, 0))[0]
    return speed, current(speed) * (time >= 0)


def uneven(count=300, first=0.0, last=2.0, seed=0):
    return np.sort(np.random.default_rng(seed).uniform(first, last, count))


def noise(size, count=300, seed=1):
    return np.random.default_rng(seed).normal(0, size, count)


def table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.15g", ",", header=header, comments="")
    return path


@pytest.fixture(scope="module")
def start():
    return run("dc-wheel")


def test_errors_are_in_si_whatever_the_tables_units(start, tmp_path):
    time, added = uneven(), noise(0.02)
    speed, current = motor_start(time)
    path = table(tmp_path / "a.csv", "I [mA],Time [ms],GPS [km/h]", 1e3 * current, 1e3 * time, 3.6 * (speed + added))
    found = compare(start, path, SPEED)
    assert (found.rms_error, found.peak_error) == approx((np.sqrt(np.mean(added**2)), np.abs(added).max()), rel=1e-5)
    assert found.mean_error == approx(-added.mean(), rel=1e-3)
    assert (found.start, found.warnings, found.label) == (0, (), "a.csv: GPS [km/h]")
    assert compare(start, path, CURRENT).peak_error < 1e-5


@pytest.mark.parametrize("shift", [-0.4, 0.0173, 0.9])
@pytest.mark.parametrize("channel", [SPEED, CURRENT])
def test_an_unknown_start_is_found_and_told(start, channel, shift):
    time = uneven(first=0, last=2.5)
    measured = motor_start(time - shift)[channel == CURRENT]
    found = compare(start, (time, measured + noise(0.002 * np.ptp(measured))), channel)
    assert found.start == approx(shift, abs=2e-3)
    assert found.rms_error == approx(0.002 * np.ptp(measured), rel=0.15)
    assert "--start" in found.warnings[0]
    assert compare(start, (time, measured), channel, start="0 s").rms_error > 2 * found.rms_error


def test_a_loggers_own_clock_needs_asking_for(start):
    time = uneven(first=0.2, last=1.5)
    trace = (time + 1.7e9, motor_start(time)[0])
    with pytest.raises(InputError, match=r"no overlap.*1700000000\.2.*--start auto"):
        compare(start, trace, SPEED)
    assert compare(start, trace, SPEED, start="auto").start == approx(1.7e9, abs=1e-4)
    assert compare(start, trace, SPEED, start=1.7e9).rms_error < 1e-5


def test_steady_walking_is_shifted_by_the_least_that_matches():
    """The ripple repeats four times a second, and every repeat matches as well."""
    result = run("rig", {"mechanisms.drive.gear.law": "circular", "run.duration": "8 s"})
    rows = slice(2000, 5000, 7)
    speed = result["chassis/velocity"][rows, 0]
    found = compare(result, (result["time"][rows] + 0.11, speed + noise(0.01, len(speed))), SPEED)
    assert found.start == approx(0.11, abs=1e-3)


def test_an_encoders_angle_is_unwrapped(start):
    time, angle = start["time"][::5], start["mechanisms/drive/shaft/angle"][::5]
    found = compare(start, (time, angle % (2 * np.pi)), "shaft/angle")
    assert found.peak_error < 1e-9
    assert "whole turns" in found.warnings[0]


def test_coarse_samples_and_unused_rows_are_warned_of():
    time = uneven(last=4)
    found = compare(run("dc-wheel", {"run.sample": "0.7 s"}), (time, motor_start(time)[0]), SPEED, start=0)
    assert "Lengthen run.duration" in found.warnings[0]
    assert "Shorten run.sample" in found.warnings[1]


@pytest.mark.parametrize(
    ("text", "options", "told"),
    [
        ("x [m],v [m/s]\n0,0\n1,1\n", {}, "no column is named time"),
        ("0,0\n1,1\n", {}, "time"),
        ("time [s],speed\n0,0\n1,1\n", {}, "unit.*ambiguous"),
        ("time,speed [m/s]\n0,0\n1,1\n", {}, "unit of time is ambiguous"),
        ("time [s],speed [rpm]\n0,0\n1,1\n", {}, "wrong kind of unit"),
        ("time [s],a [m/s],b [m/s]\n0,0,0\n1,1,1\n", {}, r"a \[m/s\].*b \[m/s\]"),
        ("time [s],a [m/s]\n0,0\n1,1\n", {"column": "b"}, "no column is named b"),
        ("time [s],a [m/s]\n0,0\n1,1\n", {"column": "time"}, "--column"),
        ("time [s],v [m/s]\n10,0\n11,1\n", {}, "no overlap"),
        ("time [s],v [m/s]\n1,0\n", {}, "only one instant"),
        ("time [s],v [m/s]\n0,0\n1,1\n0.5,1\n", {}, "line 4: the time falls"),
        ("time [s],v [m/s]\n0,0\n1,1\n", {"start": "3"}, "--start.*no unit"),
    ],
)
def test_a_trace_that_cant_be_used_is_refused_with_the_cause(start, tmp_path, text, options, told):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=told):
        compare(start, tmp_path / "a.csv", SPEED, tmp_path / "a.png", **options)
    with pytest.raises(InputError, match=told):
        fit(case("dc-wheel"), tmp_path / "a.csv", SPEED, RANGES, tmp_path / "a.toml", **options)
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]


def test_a_vector_needs_its_component(start):
    with pytest.raises(InputError, match=r"--channel.*chassis/velocity/x"):
        compare(start, ([0, 1], [0, 1]), "chassis/velocity")


def test_the_stated_uncertainties_are_the_real_scatter():
    misses = []
    for seed in range(8):
        time = uneven(seed=seed)
        found = fit(case("dc-wheel"), (time, motor_start(time, 0.55, 83)[1] + noise(0.5, seed=seed)), CURRENT, RANGES)
        misses += [
            (found.values[key] - true) / found.uncertainties[key] for key, true in ((RESISTANCE, 0.55), (MASS, 83))
        ]
        assert found.rms_error == approx(0.5, rel=0.15)
        assert found.warnings == ()
    assert np.abs(misses).max() < 3
    assert 0.6 < np.sqrt(np.mean(np.square(misses))) < 1.4


def test_noise_that_drifts_widens_the_uncertainties():
    """A logger that holds each reading for ten rows has a tenth of the readings."""
    time = np.linspace(0, 2, 1000)
    current = motor_start(time, 0.55, 83)[1]
    own, held = (
        fit(case("dc-wheel"), (time, current + added), CURRENT, RANGES).uncertainties[MASS]
        for added in (noise(0.5, 1000), np.repeat(noise(0.5, 100), 10))
    )
    assert held / own == approx(np.sqrt(10), rel=0.35)


@pytest.mark.parametrize("shift", [0.05, 0.6])
def test_a_fit_finds_an_unknown_start_too(shift):
    time = uneven(first=0, last=2.5)
    trace = (time, motor_start(time - shift, mass=83)[0] + noise(0.005))
    found = fit(case("dc-wheel"), trace, SPEED, {MASS: RANGES[MASS]})
    assert found.comparison.start == approx(shift, abs=2e-3)
    assert abs(found.values[MASS] - 83) < 3 * found.uncertainties[MASS] < 1


def test_a_current_that_leaps_from_rest_fixes_the_start():
    """Its decay alone would not: a later start and a higher resistance give the same curve."""
    time = np.arange(0, 3, 0.005)
    trace = (time, motor_start(time - 1.2012, 0.55, 83)[1] + noise(0.4, len(time)))
    found = fit(case("dc-wheel"), trace, CURRENT, RANGES)
    assert found.comparison.start == approx(1.2012, abs=0.005)
    assert abs(found.values[RESISTANCE] - 0.55) < 3 * found.uncertainties[RESISTANCE] < 0.02


@pytest.mark.parametrize("size", [0, 0.01])
def test_keys_that_a_trace_cant_tell_apart_are_named(size):
    """The speed depends only on the product of resistance and inertia, and not at all on the wheel's width."""
    time = uneven()
    trace = (time, motor_start(time, 0.55, 83)[0] + noise(size))
    found = fit(case("dc-wheel"), trace, SPEED, RANGES | {"mechanisms.drive.width": "50 mm..200 mm"})
    assert "little or nothing of mechanisms.drive.width" in found.warnings[0]
    assert f"can't tell {RESISTANCE} and {MASS} apart" in found.warnings[1]
    assert abs(found.values[MASS] - 83) < 3 * found.uncertainties[MASS]


def test_a_poor_match_and_the_end_of_a_range_are_warned_of():
    time = uneven()
    found = fit(case("dc-wheel"), (time, -motor_start(time)[0]), SPEED, {MASS: RANGES[MASS]}, start=0)
    assert "poorly" in " ".join(found.warnings)
    assert "high end" in found.warnings[-1]


def test_designs_that_are_invalid_are_stepped_round():
    time = uneven()
    trace = (time, motor_start(time, mass=3)[0])
    assert fit(case("dc-wheel"), trace, SPEED, {MASS: "-100 kg..100 kg"}).values[MASS] == approx(3, rel=1e-3)


def test_a_whole_number_is_not_fitted():
    with pytest.raises(InputError, match="count: takes only whole numbers"):
        fit(case("dc-wheel"), ([0, 1], [0, 1]), SPEED, {"mechanisms.drive.count": "1..4"})


def test_the_commands_fit_write_the_scenario_and_draw(cli):
    time = uneven()
    speed, current = motor_start(time, 0.55, 83)
    table("log.csv", "time_s,$a$ [A],other [A],v_m_s", time, current + noise(0.5), 0 * time, speed)
    trace = ("log.csv", "--channel", CURRENT, "--column", "$a$ [A]")
    fitting = ("fit", CASES / "dc-wheel.toml", *trace, "--vary", *(f"{key}={ends}" for key, ends in RANGES.items()))
    found = json.loads(cli(*fitting, "-o", "fitted.toml", "--json").out)
    assert found["values"] == approx({RESISTANCE: 0.55, MASS: 83}, rel=0.02)
    assert set(found["uncertainties"]) == set(RANGES)
    written = Path("fitted.toml").read_text()
    assert "# to be weighed" in written
    assert f'resistance = "{found["settings"][RESISTANCE]}"' in written
    assert found["settings"][RESISTANCE].endswith("mohm")
    assert "±" in cli(*fitting).out

    simulate(load_scenario("fitted.toml"), "fitted.h5").close()
    again = cli("compare", "fitted.h5", *trace, "-o", "both.svg", "--json")
    assert json.loads(again.out)["rms_error"] == approx(found["rms_error"])
    assert "log.csv: $a$ [A]" in Path("both.svg").read_text()
    assert "RMS error" in cli("compare", "fitted.h5", "log.csv", "--channel", SPEED).out
