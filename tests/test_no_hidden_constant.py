"""Halving or doubling a constant of contact, soil, joints or drives moves no figure by over 3 %, but an impact's peak.

A constant that does is physics: make it a key, or remove its effect. varied_constants.py says what counts as one.
"""

import json
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

from walkwheel.sim.scenario.keys import all_tables, keys_of

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="It maps memory as POSIX does.")


@cache
def search(*arguments):
    program = Path(__file__).with_name("varied_constants.py")
    done = subprocess.run([sys.executable, program, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_no_constant_sets_a_figure():
    found = search()
    assert {name.partition(".")[0] for name in found["constants"]} == {"contact", "joints", "drivetrain", "vehicle"}
    assert len(found["constants"]) > 50 and any("soil" in name for name in found["constants"])
    assert found["culprits"] == {}


def test_the_search_finds_a_constant_that_does_set_one():
    """The subsoil's stress is defined at a depth, which is therefore marked as exact."""
    assert "contact.soil.subsoil.DEPTH" in search("--also=DEPTH", "energy-study-wheel")["culprits"]


def test_a_constant_that_is_spared_as_a_default_names_a_key():
    sources = (path.read_text(encoding="utf-8") for path in (Path(__file__).parent.parent / "sim").rglob("*.py"))
    named = {name for text in sources for name in re.findall(r"#.*the default of `(.*?)`", text)}
    assert named and named <= {key.name for spec in all_tables() for key in keys_of(spec)}
