"""What was written against a release still works. Never change the records in released/."""

import json
import runpy
from pathlib import Path

import pytest
from released_interface import flags, outputs, public_names

from walkwheel.sim.scenario.keys import all_tables

RELEASED = Path(__file__).parent / "released"
RECORD = json.loads((RELEASED / "interface-0.1.0.json").read_text(encoding="utf-8"))


def lost(then, now):
    return {name: gone for name, parts in then.items() if (gone := {name, *parts} - {*now, *now.get(name, ())})}


def test_every_public_name_takes_its_arguments_in_their_places():
    now = public_names()
    assert lost(RECORD["names"], now) == {}
    for name, then in RECORD["names"].items():
        placed = [each for each in then if not each.startswith("*")]
        assert now[name][: len(placed)] == placed
        assert not then or all("=" in each for each in now[name] if each not in then), name


def test_every_command_has_its_flags():
    assert lost(RECORD["flags"], flags()) == {}


def test_every_table_has_its_keys():
    now = {}
    for spec, places in all_tables().items():
        for path, kind in places:
            now.setdefault(f"{path} {kind}".strip(), []).extend(spec.known_keys())
    assert lost(RECORD["keys"], now) == {}


@pytest.mark.parametrize("name", RECORD["scenarios"])
def test_a_scenario_gives_its_summary_keys_and_channels(name):
    then = dict(RECORD["scenarios"][name])
    assert lost(then | {"text": []}, outputs(name, then["text"]) | {"text": []}) == {}


def test_a_program_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(RELEASED / "program-0.1.0.py")
    header = (tmp_path / "rig.csv").read_text().splitlines()[0]
    assert header.endswith("mechanisms/drive/shaft/torque [N m],chassis/velocity/x [m/s]")
