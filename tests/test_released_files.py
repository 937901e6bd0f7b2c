"""Result files of every released format version must open, whole. Never rewrite the files in released/."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from pytest import approx

from walkwheel.analysis import summarize
from walkwheel.analysis.summary.figures import flatten
from walkwheel.sim import open_result, simulate
from walkwheel.sim.results.file_reader import FORMAT_VERSION
from walkwheel.sim.results.migration import migrated
from walkwheel.sim.scenario.load import Source

FILES = sorted((Path(__file__).parent / "released").glob("*/*.h5"))


def is_of_pins(key):
    return any(part in key for part in (".strength.pin.", ".strength.shaft.", "least_safety"))


def test_every_format_version_has_files():
    assert {int(path.parent.name) for path in FILES} == set(range(1, FORMAT_VERSION + 1))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_released_file_opens_whole(path):
    result, names = open_result(path), []
    with h5py.File(path) as file:
        file.visit(names.append)
        for name in names:
            if isinstance(file[name], h5py.Dataset) and not name.startswith("scenario/"):
                assert np.array_equal(result[name], file[name][()])
    assert all(len(result[name]) == len(result["time"]) for name in result)

    then, now = flatten(json.loads(path.with_suffix(".json").read_text())), flatten(summarize(result))
    then = {key: value for key, value in then.items() if key not in ("warnings", "assumed")}  # Sentences may change.
    if path.parent.name == "1":
        then.pop("cost_of_transport", None)  # It counted the start.
    if path.parent.name == "2":  # Its pins had no overhang.
        then = {key: value for key, value in then.items() if not is_of_pins(key)}
        for figures in (then, now):
            figures["blows"] = [key for key in figures.get("blows", ()) if not is_of_pins(key)]
    if path.parent.name == "2" and "battery.least_voltage" in then:
        then["battery.least_voltage"] -= 48 / 8  # It was that of a full battery.
    for key, value in then.items():
        assert now[key] == (approx(value, rel=1e-6, abs=1e-9) if isinstance(value, float) else value), key
    # Its scenario still runs, from the file alone. Version 1's feet had a thinner skin.
    slack = 5e-3 if path.parent.name == "1" else 2e-3
    if path.parent.name in "12" and "soil.sinkage" in then:
        slack = 15e-3  # Their soil's damping added to its grip.
    assert simulate(result.scenario)["chassis/position"] == approx(result["chassis/position"], abs=slack)


def test_a_released_gear_of_no_stated_size_keeps_its_module_of_2_mm():
    wheel = {"kind": "wheel", "radius": "80 mm", "gear": {"ratio": 2, "material": "steel"}}
    source = migrated(Source("old.toml", {"run": {"duration": "1 s"}, "mechanisms": {"wheel": wheel}}, None, {}))
    assert source.document["mechanisms"]["wheel"]["gear"]["centre_distance"] == "144 mm"


def test_a_key_that_a_release_ignored_is_dropped_from_its_stored_scenario():
    chassis, wheel = {"mass": "5 kg", "offset": ["0 m", "0.1 m"]}, {"kind": "wheel", "radius": "80 mm"}
    document = {"run": {"duration": "1 s"}, "chassis": chassis, "mechanisms": {"wheel": wheel}}
    assert migrated(Source("old.toml", document, None, {})).document["chassis"] == {"mass": "5 kg"}
