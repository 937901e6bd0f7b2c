"""Limits are judged over approaches, random ground and tolerances, with one verdict wherever it is asked for."""

import json
import math
import re
import shlex
from pathlib import Path

import h5py
import numpy as np
import pytest
from study_support import CRANK, STRIDE, Inline, stride_of, without_pictures  # noqa: F401
from support import CASES, FAULTS, case, figures, run

from walkwheel.analysis import optimise, summarize, sweep
from walkwheel.analysis.studies import task, trials, workers
from walkwheel.analysis.studies.variations import tolerance_shares, trial_count, trial_settings
from walkwheel.sim import InputError, load_scenario, open_result, simulate
from walkwheel.sim.machine_building import build_machine
from walkwheel.sim.results.result import recording_of
from walkwheel.sim.scenario.load import description_of

BRIEF = {"run.duration": "20 ms"}
RIG = BRIEF | {f"tolerances.{CRANK}": "2 mm", f"limits.{STRIDE}.max": "804.08 mm"}
LIMITED = {"limits.peak_pitch.max": "90 deg"}


def options(keys):
    return [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]


def settings_of(scenario, keys):
    recording = recording_of(simulate(load_scenario(scenario, keys)))
    return list(trial_settings(recording.machine, tolerance_shares(recording.machine), recording))[1:]


def places(settings, name):
    return np.array([float(each[f"terrain.obstacles.{name}.at"].split()[0]) for each in settings])


def test_a_log_that_is_cleared_from_one_approach_misses_its_limit(cli, monkeypatch):
    scenario = FAULTS / "one-approach.toml"
    outcome = cli("run", scenario, "--report", "page.html")
    assert outcome.code == 3
    monkeypatch.setattr(task, "simulate", None)  # The file holds the verdict.
    summary = json.loads(cli("summary", "one-approach.h5", "--json").out)
    log, limit = summary["obstacles"]["log"], summary["limits"]["obstacles.log.cleared"]
    assert (summary["trials"], log["outcome"], limit["value"], summary["limits_met"]) == (8, "cleared", False, False)
    assert 0 < log["cleared_share"] == limit["share_met"] < 0.5
    assert limit["worst_trial"]["set"][0] in Path("page.html").read_text(encoding="utf-8")
    again = shlex.split(outcome.out.split("To run that trial, add: ")[1].splitlines()[0])
    alone = json.loads(cli("run", scenario, "--json", *again).out)
    assert (alone["trials"], alone["obstacles"]["log"]["outcome"]) == (1, "stuck")


def test_a_stride_within_its_limit_in_three_trials_of_four_misses_it():
    summary = figures("rig", RIG | {"tolerances.chassis.mass": "1 kg"})
    limit = summary["limits"][STRIDE]
    assert limit["effects"] == {CRANK: pytest.approx(stride_of(0.102) - stride_of(0.1), rel=1e-4), "chassis.mass": 0}
    assert (summary["trials"], limit["met"], summary["limits_met"]) == (64, False, False)
    assert limit["share_met"] == pytest.approx(0.75, abs=0.02)
    assert summary["mechanisms"]["drive"]["stride"] == pytest.approx(stride_of(0.1))
    assert limit["value"] == pytest.approx(stride_of(0.102))
    assert summary["scatter"][STRIDE] == pytest.approx({"min": stride_of(0.098), "max": stride_of(0.102)})


def test_a_linkage_scatters_as_its_derivatives_predict():
    stroke, lengths = "mechanisms.press.stroke", "tolerances.mechanisms.press."
    keys = BRIEF | {lengths + "lengths.A-B": "1 mm", f"limits.{stroke}.max": "1 m", "run.trials": 12}

    def stroke_of(crank, rod):
        return math.sqrt((rod + crank) ** 2 - 0.02**2) - math.sqrt((rod - crank) ** 2 - 0.02**2)

    by_rod = abs(stroke_of(0.05, 0.2 + 1e-6) - stroke_of(0.05, 0.2)) * 1e3
    by_crank = (stroke_of(0.05 + 1e-6, 0.2) - stroke_of(0.05, 0.2)) * 1e2
    own = summarize(simulate(load_scenario("slider-crank", keys)))["scatter"][stroke]
    assert (own["max"] - own["min"]) / 2 == pytest.approx(by_rod, rel=0.01)
    both = summarize(simulate(load_scenario("slider-crank", keys | {lengths + "points.A.0": 0.1})))
    effects = both["limits"][stroke]["effects"]
    assert list(effects) == ["mechanisms.press.points.A.0", "mechanisms.press.lengths.A-B"]
    assert list(effects.values()) == pytest.approx([by_crank, by_rod], rel=0.02)


def test_every_way_of_asking_gives_one_verdict(cli, tmp_path, monkeypatch):
    keys = RIG | {"run.trials": 6, "limits.peak_acceleration.max": "1 m/s^2", "tolerances.chassis.mass": "5 %"}
    printed = json.loads(cli("run", CASES / "rig.toml", "--json", *options(keys)).out)
    assert printed == json.loads(cli("summary", "rig.h5", "--json").out)
    simulate(case("rig", keys), "bare.h5").close()
    before = Path("bare.h5").read_bytes()
    assert printed == json.loads(cli("summary", "bare.h5", "--json").out)
    assert Path("bare.h5").read_bytes() == before
    monkeypatch.setattr(workers, "usable_cores", lambda: 1)
    assert printed == figures("rig", keys)
    (row,) = sweep(case("rig", keys), {CRANK: ["100 mm"]}, tmp_path / "sweep", executor=Inline(), keep=True)
    own = printed["limits"][STRIDE]
    assert (row[f"limits.{STRIDE}.margin"], row[f"limits.{STRIDE}.share_met"]) == (own["margin"], own["share_met"])
    assert row["limits_met"] is printed["limits_met"] is False
    with h5py.File(tmp_path / "sweep" / row["result"]) as kept:
        assert json.loads(kept["scenario/trials"][()].tobytes())["limits"] == printed["limits"]


def test_the_optimum_leaves_room_for_the_tolerance():
    best = optimise(case("rig", RIG | {"run.trials": 3}), {CRANK: "90 mm..110 mm"}, maximise=STRIDE, runs=60)
    assert best.feasible
    assert best.figures[STRIDE] == pytest.approx(0.80408 - (stride_of(0.102) - stride_of(0.1)), abs=1e-5)


def test_a_trial_keeps_the_gear_that_was_cut_for_the_nominal_machine():
    nominal, redesigned, made = (
        run("rig", {"run.duration": "1 s"} | keys) for keys in ({}, {CRANK: "102 mm"}, {f"deviations.{CRANK}": "2 mm"})
    )
    assert made["carrier/angle"] == pytest.approx(nominal["carrier/angle"], abs=1e-9)
    assert summarize(redesigned)["speed_ripple"] < 1e-6 < 0.005 < summarize(made)["speed_ripple"]
    assert summarize(made)["mechanisms"]["drive"]["stride"] == pytest.approx(stride_of(0.102))


def test_a_trial_keeps_the_sizes_of_built_parts():
    def sizes(keys):
        return build_machine(case("built-mover", keys)).mounts["drive"].design.sizes

    assert sizes({"deviations.chassis.mass": "-30 kg"}) == sizes({}) != sizes({"chassis.mass": "30 kg"})
    keys = {"run.duration": "4 s", "run.settle": "0 s", "run.trials": 3, "limits.least_life.min": "1 s"}
    summary = figures("built-mover", keys | {f"tolerances.{CRANK}": "0.5 mm"})
    assert summary["limits_met"]  # Every built part has a life.
    assert summary["scatter"][STRIDE] == pytest.approx({"min": stride_of(0.0995), "max": stride_of(0.1005)})


def test_a_deviation_is_in_its_keys_unit_and_copies_follow_it():
    deviations = {
        "mechanisms.rear.leg.length": "0.1 in",
        "mechanisms.rear.crank.length": "1 mm",
        "mechanisms.front.crank.length": "-2 %",
        "mechanisms.front.at.1": "5 mm",
        "mechanisms.front.phase": "2 deg",
        "terrain.friction": "10 %",
    }
    spec = description_of(case("step", {"deviations": deviations}))
    rear, front = spec.mechanisms.values()
    assert (rear.leg.length, front.leg.length) == pytest.approx((0.36254, 0.36254))
    assert (rear.crank.length, front.crank.length, front.at[1]) == pytest.approx((0.101, 0.098, 0.005))
    assert (rear.phase, front.phase, spec.terrain.friction) == pytest.approx((0, math.radians(2), 0.88))


def test_a_trial_that_cannot_be_assembled_fails_and_says_why():
    keys = BRIEF | {"mechanisms.drive.leg.length": "342 mm", f"tolerances.{CRANK}": "2 mm", "run.trials": 4}
    summary = figures("rig", keys | {f"limits.{STRIDE}.max": "1 m"})
    limit = summary["limits"][STRIDE]
    assert (summary["status"], summary["limits_met"], limit["met"], limit["share_met"]) == (
        "complete",
        False,
        False,
        0.75,
    )
    assert limit["worst_trial"]["set"] == [f"deviations.{CRANK}=2 mm", "run.trials=1"]
    assert "can't be assembled" in limit["worst_trial"]["why"]
    assert "leg.length" in limit["worst_trial"]["why"]
    assert any(limit["worst_trial"]["why"] in each for each in summary["warnings"])


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("tolerances.mechanisms.drive.crank.lenght", "1 mm", 'Did you mean "length"'),
        ("tolerances.mechanisms.rear.crank.length", "1 mm", 'has no "rear"'),
        ("tolerances.mechanisms.drive.gear.law", 1, "not a number"),
        ("tolerances.mechanisms.drive.crank", "1 mm", "is a table"),
        ("tolerances.mechanisms.drive.at", "1 mm", "one place in a list"),
        ("tolerances.mechanisms.drive.at.2", "1 mm", 'no "2"'),
        ("tolerances.chassis.pitch_inertia", "1 kg m^2", "no value"),
        ("tolerances.chassis.mass", "61 kg", "out of range"),
        ("tolerances.mechanisms.drive.gear.teeth", 1, "whole number"),
        (f"tolerances.{CRANK}", "1 kg", "wrong kind of unit"),
        (f"tolerances.{CRANK}", 2, "has no unit"),
        (f"tolerances.{CRANK}", "-2 mm", "negative"),
        (f"tolerances.{CRANK}", True, "number"),
        ("tolerances.terrain.friction", "1 mm", "wrong kind of unit"),
        ("tolerances.run.duration", "1 s", "can't be off"),
        ("deviations.chassis.weight", "1 kg", 'Did you mean "mass"'),
        ("run.trials", 10_001, "from 1 to 10000"),
        ("run.trials", 8, "would repeat one run"),
    ],
)
def test_what_cannot_be_varied_is_refused(key, value, message):
    with pytest.raises(InputError, match=message) as refusal:
        case("rig", {key: value})
    assert refusal.value.key == key


@pytest.mark.parametrize(
    ("scenario", "keys", "count"),
    [
        ("step", {}, 1),
        ("step", LIMITED, 8),
        ("step-wheels", LIMITED, 1),
        ("step-wheels", LIMITED | {"terrain.roughness.class": "A"}, 8),
        ("rig", LIMITED, 1),
        ("rig", {"tolerances.chassis.mass": "±1 kg"}, 64),
        ("step", {"run.trials": 3}, 3),
    ],
)
def test_there_are_trials_where_they_can_matter(scenario, keys, count):
    assert trial_count(build_machine(load_scenario(scenario, keys))) == count


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("at", [1.4, 2.6])
def test_approaches_divide_a_stride_evenly_and_keep_clear_of_the_start(sense, at):
    obstacles = {name: {"kind": "ridge", "at": f"{sense * x - 0.05} m", "height": "1 cm", "width": "0.1 m"}
                 for name, x in (("near", at), ("far", at + 1), ("behind", -2))}  # fmt: skip
    keys = {"terrain.obstacles": obstacles, "mechanisms.rear.motor.speed": f"{15 * sense} rpm", "run.duration": "3 s"}
    settings = settings_of("step", LIMITED | keys)
    shifts = sense * (places(settings, "near") + 0.05) - at
    assert np.sort(shifts % stride_of(0.1)) == pytest.approx(np.arange(1, 8) / 8 * stride_of(0.1), abs=1e-4)
    assert places(settings, "far") - places(settings, "near") == pytest.approx(sense, abs=1e-4)
    assert (at + shifts).min() - 0.05 > 0.7 + 0.4  # the front hub, and a leg
    assert ["run.duration" in each for each in settings] == list(shifts > 0)
    assert not any("behind" in key for each in settings for key in each)


def test_a_linkage_walkers_stride_is_taken_from_its_run():
    log = {"terrain.obstacles.log": {"kind": "log", "at": "5 m", "diameter": "5 mm"}, "run.duration": "3 s"}
    shifts = 5 - places(settings_of("jansen-walker", LIMITED | log), "log")
    result = simulate(load_scenario("jansen-walker", log))
    lead = recording_of(result).machine.lead.name
    turns = abs(np.ptp(result[f"mechanisms/{lead}/carrier/angle"])) / math.tau
    assert shifts == pytest.approx(np.arange(1, 8) / 8 * np.ptp(result["chassis/position/x"]) / turns, rel=0.15)


def test_each_trial_has_its_own_random_ground(monkeypatch):
    monkeypatch.setattr(task, "_MOST_IN_MEMORY", 10)  # Long trials stream to a file.
    keys = {"run.duration": "1 s", "run.settle": "0 s", "run.trials": 3, "terrain.roughness.seed": 7}
    limit = summarize(simulate(load_scenario("rough", keys | LIMITED)))["limits"]["peak_pitch"]
    alone = (keys | {"run.trials": 1, "terrain.roughness.seed": seed} for seed in (7, 8, 9))
    pitches = [summarize(simulate(load_scenario("rough", each)))["peak_pitch"] for each in alone]
    assert len(set(pitches)) == 3
    assert limit["value"] == max(pitches)


def test_a_share_of_approaches_can_be_limited():
    keys = {"run.trials": 2, "limits": {"obstacles.log.cleared_share": {"min": "50 %"}}}
    summary = summarize(simulate(load_scenario(FAULTS / "one-approach.toml", keys)))
    assert (summary["limits"]["obstacles.log.cleared_share"]["value"], summary["limits_met"]) == (0.5, True)


def test_an_interruption_among_the_trials_keeps_the_motion_and_gives_no_verdict(cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(trials, "on_this_machine", interrupt)
        outcome = cli("run", CASES / "rig.toml", *options(RIG | {"run.trials": 3}))
    assert (outcome.code, outcome.out) == (1, "")
    assert "rig.h5" in outcome.err
    with open_result("rig.h5") as result:
        assert summarize(result)["limits_met"] is False


def test_the_terminal_shows_the_scatter_of_tolerances_without_limits(cli):
    outcome = cli("run", CASES / "rig.toml", "--set", f"tolerances.{CRANK}=2 mm", "--set", "run.trials=4")
    assert "Scatter over 4 trials" in outcome.out
    assert re.search(r"speed_ripple +0 to 1\.2\d+ %", outcome.out)
