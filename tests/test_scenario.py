"""Scenario files: units, overrides, `like`, and what is refused."""

import pickle

import numpy as np
import pytest
from pytest import approx
from support import CASES, case, drive

from walkwheel.sim import InputError, load_scenario, simulate
from walkwheel.sim.inputs import units
from walkwheel.sim.inputs.units import to_si

RIG = (CASES / "rig.toml").read_text()


@pytest.mark.parametrize(
    ("text", "like", "value"),
    [
        ("0,06 м", "mm", 0.06),
        ("60mm", "mm", 0.06),
        ("1 200,5 mm", "mm", 1.2005),
        ("2 in", "mm", 0.0508),
        ("−1.5e2 mm", "mm", -0.15),
        ("30 об/мин", "rpm", np.pi),
        ("30 RPM", "rpm", np.pi),
        ("0.5 rev/s", "rpm", np.pi),
        ("180°", "deg", np.pi),
        ("2 Nm", "N m", 2),
        ("2 Н·м", "N m", 2),
        ("70 mNm/A", "mNm/A", 0.07),
        ("1200 g cm²", "kg m^2", 1.2e-4),
        ("1200 g*cm**2", "kg m^2", 1.2e-4),
        ("0.01 /mm", "/m", 10),
        ("0.01 1/mm", "/m", 10),
        ("80 %", "", 0.8),
    ],
)
def test_quantities_as_people_write_them(text, like, value):
    assert to_si(text, like) == approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "like"),
    [
        ("5 Hz", "rpm"), ("10 %", "deg"), ("9**9**9 m", "mm"), ("1,200 mm", "mm"), ("nan m", "mm"),
        ("1e999 m", "mm"), ("2 kg", "mm"), ("2 parsnips", "mm"), (60, "mm"), ("60", "mm"), (True, ""),
        (float("nan"), ""), ("1 rad", ""), ("1 m^9 m^9/m^9", "mm"), ("20 degC", "deg"), ("", "mm"),
    ],
)  # fmt: skip
def test_quantities_that_would_be_misread_are_refused(text, like):
    with pytest.raises(InputError):
        to_si(text, like)


@pytest.mark.parametrize(
    ("before", "after", "told"),
    [
        ('"360 mm"', '"300 mm"', ["mechanisms.drive.leg.length", "concave", "340 mm"]),
        ('"360 mm"', "360", ["mechanisms.drive.leg.length", '"360 mm"']),
        ('"30 rpm"', '"30 kg"', ["mechanisms.drive.motor.speed", "rpm"]),
        ("duration", "duratoin", ["run.duratoin", '"duration"']),
        ('"60 kg"', '"-60 kg"', ["chassis.mass", "at least 0"]),
        ("[chassis]", "[chassis", ["line 6"]),
        ("duration = ", "duration =\u00a0", ["line 4", "no-break"]),
        (RIG, "# nothing yet", ["empty"]),
        ('"4 s"', "4 s", ["line 4", "quotes"]),
        ('"uniform"', '"uniformly"', ["gear.law", "balanced"]),
        ('"crank-mover"', '"crank"', ["mechanisms.drive.kind", "crank-mover"]),
        ("ratio = 2", "ratio = 3", ["gear.ratio", "2 or 4"]),
        ('law = "uniform", ratio = 2', 'law = "sectors", ratio = 1, file = "none.csv"', ["gear.file", "none.csv"]),
        ('"uniform", ratio = 2, centre_distance = "143.5 mm", teeth = 48', '"sectors", teeth = 50', ["48 or 52"]),
        ('duration = "4 s"', 'duration = "100 h"', ["run.sample", "limit"]),
        ('duration = "4 s"', 'duration = "4 s"\nsettle = "4 s"', ["run.settle"]),
        ('duration = "4 s"', "", ["run.duration", "missing"]),
        ('mass = "60 kg"', "mass = " + "[" * 5000 + "]" * 5000, ["nested"]),
        ('mass = "60 kg"', "# padding\n" * 110_000, ["limit of 1 MB"]),
        ("[chassis]", '[limits]\nspeed_riple = { max = "2 %" }\n[chassis]', ["limits.speed_riple", "speed_ripple"]),
        ("[chassis]", '[limits]\nmean_speed = { min = "2 kg" }\n[chassis]', ["limits.mean_speed.min", "m/s"]),
        ("motor =", 'chain = { from = "drive" }\n#', ["chain.from", "circle"]),
        ("motor =", 'like = "drive"\nmotor =', ["drive.like", "circle"]),
        ("[chassis]", 'model = "ideal"\n[chassis]\npitch_inertia = "1 kg m^2"', ["run.model", "pitches"]),
    ],
    ids=lambda value: str(value)[:24],
)
def test_bad_input_gets_one_message_and_touches_nothing(cli, tmp_path, before, after, told):
    assert before in RIG
    (tmp_path / "bad.toml").write_text(RIG.replace(before, after))
    (tmp_path / "bad.h5").write_text("an earlier result")
    outcome = cli("run", "bad.toml", "--json")
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert all(words in outcome.err for words in ["bad.toml", *told]), outcome.err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad.h5", "bad.toml"]
    assert (tmp_path / "bad.h5").read_text() == "an earlier result"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1251"])
def test_a_scenario_saved_on_windows_reads_the_same(tmp_path, encoding):
    text = RIG.replace('"60 mm"', '"0,06 м"').replace("Crank mover", "Шагающий").replace("[run]", "[Run]")
    text = text.replace('"uniform"', '"Uniform"').replace("duration", "DURATION")
    (tmp_path / "saved.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    saved = load_scenario(tmp_path / "saved.toml")
    assert saved.title == "Шагающий on a level track"
    assert (saved._spec.mechanisms, saved._spec.run) == (case("rig")._spec.mechanisms, case("rig")._spec.run)


def test_like_copies_after_overrides_and_merges_tables():
    front = {"like": "drive", "leg": {"length": "400 mm"}, "chain": {"from": "drive"}}
    tables = case("rig", {"mechanisms.front": front, **drive(leg__mass="2 kg")})._spec.mechanisms
    assert (tables["front"].leg.length, tables["front"].leg.mass, tables["drive"].leg.length) == (0.4, 2, 0.36)
    assert tables["front"].motor is None
    assert tables["drive"].chain is None


def test_a_motor_of_another_kind_replaces_the_copied_one():
    front = {"like": "drive", "motor": {"kind": "torque", "torque": "5 N m"}}
    assert case("dc-start", {"mechanisms.front": front})._spec.mechanisms["front"].motor.torque == 5


def test_setting_a_schedule_replaces_the_speed():
    scenario = case("rig", drive(motor__schedule=[("0 s", "1 rad/s")]))
    assert scenario._spec.mechanisms["drive"].motor.commanded == ((0, 1),)


@pytest.mark.parametrize("name", [*units._BASE_UNITS, *units._USUAL_UNITS])
def test_the_usual_units_are_pints(name):
    ours, pints = units.parse_unit(name), units._unit_from_pint(name)
    assert (ours.size, ours.powers) == (approx(pints.size, rel=1e-14), pints.powers)


def test_a_scenario_survives_pickling():
    scenario = case("rig", {"run.duration": "0.1 s"})
    assert simulate(pickle.loads(pickle.dumps(scenario)))["time"][-1] == 0.1


def test_a_free_shaft_with_no_inertia_is_refused():
    wheel = {"kind": "wheel", "radius": "1 m", "motor": {"kind": "torque", "torque": "1 N m"}}
    with pytest.raises(InputError, match=r"mechanisms\.drive: has no inertia"):
        simulate(case("rig", {"chassis": None, "mechanisms.drive": wheel}))


@pytest.mark.parametrize(
    ("key", "value", "told"),
    [
        ("mechanisms.driv.gear.law", "circular", r'mechanisms\.driv: .*Did you mean "drive"'),
        ("mechanisms.drive.gear.ratio", "2:1", "Give a plain number"),
        ("terrain.soil", {"name": "snow", "c": "1 kPa"}, '"cohesion"'),
    ],
)
def test_a_slip_in_an_override_is_named(key, value, told):
    with pytest.raises(InputError, match=told):
        case("rig", {key: value})


def test_a_torque_constant_may_be_given_as_back_emf():
    scenario = case("dc-start", drive(motor__torque_constant="7 mV/rpm"))
    assert scenario._spec.mechanisms["drive"].motor.torque_constant == approx(0.007 * 30 / np.pi)
