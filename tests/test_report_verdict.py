"""What a report's verdict and advice say, so that no page looks better than its run."""

import html
import re
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from report_pages import headline, report

from walkwheel.analysis import summarize
from walkwheel.analysis.report import survey
from walkwheel.analysis.summary.better import WAYS, gain
from walkwheel.analysis.summary.figures import figure_units
from walkwheel.scenarios import examples
from walkwheel.sim import load_scenario, simulate
from walkwheel.sim.machine_building import build_machine


def run(name, keys):
    return simulate(load_scenario(name, keys))


def test_every_figure_of_every_example_declares_which_way_is_better():
    keys = {key for name in examples() for key in figure_units(build_machine(load_scenario(name)))}
    assert len(keys) > 150
    assert {key.rsplit(".", 1)[-1] for key in keys} - WAYS.keys() == set()
    assert gain("battery.range", 1, 2) > 0 > gain("speed_ripple", 1, 2)
    assert gain("mechanisms.a.slip", -0.2, 0.1) > 0 == gain("duration", 1, 2)


def test_a_limit_that_only_the_start_breaks_is_no_green_pass(tmp_path):
    limits = {"mechanisms.rear.peak_current": {"max": "1000 A"}, "battery.least_voltage": {"min": "1 V"}}
    brisk = [["0 s", "0 km/h"], ["1 s", "4 km/h"]]
    keys = {"run.duration": "4.5 s", "mechanisms.rear.motor.schedule": brisk, "limits": limits}
    first = run("field-carrier", keys)
    settled, current = summarize(first), np.abs(first["mechanisms/rear/motor/current"]).max()
    voltage = first["battery/voltage"].min() - 48 / 8  # when it is empty
    limits["mechanisms.rear.peak_current"]["max"] = f"{(current + settled['mechanisms']['rear']['peak_current']) / 2} A"
    limits["battery.least_voltage"]["min"] = f"{(voltage + settled['battery']['least_voltage']) / 2} V"
    limits["mean_speed"] = {"min": "3.8 km/h"}
    page = report(run("field-carrier", keys), tmp_path)
    assert headline(page) == ("caution", "Meets all 3 of its limits, but the start breaks 2")
    said = re.findall(r"breaks it with (\S+) [AV]", page.text("verdict"))
    assert list(map(float, said)) == pytest.approx([current, voltage], rel=0.03)  # Samples miss the very peak.


def test_the_headline_says_that_a_machine_is_stuck(tmp_path):
    keys = {"terrain.obstacles.kerb.height": "600 mm", "terrain.obstacles.kerb.at": "1.3 m", "run.duration": "8 s"}
    page = report(run("step-wheels", keys | {"limits.distance.min": "0.5 m"}), tmp_path)
    assert headline(page) == ("fail", "The machine is stuck at “kerb”, though it meets its limit")


@pytest.mark.parametrize(
    ("more", "words", "detail"),
    [
        ({"obstacles": {"rock": {"outcome": "missed"}}}, "it passes beside “rock”", "beside the obstacle “rock”"),
        (
            {"unchecked_parts": ["mechanisms.drive.strength.crank", "mechanisms.drive.strength.<b>"]},
            "2 parts are unchecked",
            "for crank of drive and <b> of drive.",
        ),
    ],
)
def test_a_missed_obstacle_or_an_unchecked_part_qualifies_a_pass(more, words, detail, tmp_path, monkeypatch):
    real = survey.summary_of
    monkeypatch.setattr(survey, "summary_of", lambda *given: real(*given) | more)
    leg = {"section": {"shape": "rod", "diameter": "30 mm"}, "material": "steel"}
    keys = {f"mechanisms.drive.leg.{key}": value for key, value in leg.items()}
    limits = {"mechanisms.drive.strength.leg.safety_factor": {"min": 0.01}}
    page = report(run("rig", keys | {"run.duration": "1 s", "limits": limits}), tmp_path)
    assert headline(page)[0] == "caution" and headline(page)[1].startswith(f"Meets its limit, but {words}")
    assert detail in page.text("verdict")


@pytest.mark.parametrize(("example", "name"), [("cam", "drive"), ("tractor", "front")])
def test_the_offered_flywheel_keys_run_and_meet_the_limit(example, name, tmp_path):
    keys = {"limits": {f"mechanisms.{name}.shaft_speed_ripple": {"max": "2 %"}}}
    offered = re.search(r'class="flywheel">.*?<pre>(.*?)</pre>', report(run(example, keys), tmp_path).markup, re.DOTALL)
    keys |= {f"mechanisms.{name}.{key}": value for key, value in tomllib.loads(html.unescape(offered[1])).items()}
    summary = summarize(run(example, keys))
    assert summary["limits_met"] and summary["mechanisms"][name]["shaft_speed_ripple"] > 0.01


def test_an_earlier_page_is_never_taken_for_that_of_a_refused_or_killed_run(cli, tmp_path):
    path, good = tmp_path / "page.html", ["--set", "run.duration=1 s", "--set", "limits.mean_speed.min=0.1 m/s"]
    assert cli("run", "rig", *good, "--report", path).code == 0
    green = path.read_text(encoding="utf-8")
    assert "Meets its limit" in green
    assert cli("run", "rig", "--set", "chassis.mas=1 kg", "--report", path).code == 2
    assert "There is no report of this run" in path.read_text() and "Meets" not in path.read_text()

    # The process dies with no chance to tidy up, as soon as it loads its first heavy library.
    path.write_text(green, encoding="utf-8")
    dying = "import os, sys; sys.addaudithook(lambda event, a: event == 'import' and a[0] == 'numpy' and os._exit(9))"
    program = f"{dying}; from walkwheel.cli import main; main()"
    assert subprocess.run([sys.executable, "-c", program, "run", "rig", "--report", path]).returncode == 9
    assert "There is no report of this run" in path.read_text()

    path.write_text("the user's own page")
    assert cli("run", "rig", "--set", "chassis.mas=1 kg", "--report", path).code == 2
    assert path.read_text() == "the user's own page"
