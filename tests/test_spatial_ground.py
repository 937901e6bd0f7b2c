"""Machines on ground that is a mesh: surfaces, obstacles with a span or a heading, and stones."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from spatial_support import MOVER, WHEEL, at, go, ground_force, speed, vehicle

from walkwheel.analysis import summarize
from walkwheel.sim import InputError, load_scenario, simulate

WEIGHT = 292.8 * 9.81
BELGIAN_BLOCK = Path(os.environ.get("WALKWHEEL_GROUND", "nowhere")) / "belgian_block.crg"


def obstacle(kind, **keys):
    return {"obstacles": {"it": {"kind": kind, **keys}}}


def surface(folder, x, y, heights):
    rows = np.column_stack([np.ravel(each) for each in np.broadcast_arrays(x, y, heights)])
    np.savetxt(folder / "ground.xyz", rows, "%.10f", ",", header="x,y,z", comments="")
    return {"surface": {"file": str(folder / "ground.xyz")}}


def lattice(spacing, ahead=4.0):
    return np.meshgrid(np.arange(-1.5, ahead + 1e-9, spacing), np.arange(-1.5, 1.5 + 1e-9, spacing))


@pytest.mark.parametrize(("table", "scatter"), [(MOVER, 0), (WHEEL | {"width": "120 mm"}, 0.02)])
def test_flat_ground_as_a_fine_mesh_gives_the_same_run(tmp_path, table, scatter):
    """Its heights differ by nanometres, so that no two faces are merged."""
    random, (x, y) = np.random.default_rng(1), lattice(0.05)
    x, y = (each + scatter * random.uniform(-1, 1, x.shape) for each in (x, y))
    grounds = ({}, surface(tmp_path, x, y, 1e-8 * random.random(x.shape)))
    plane, mesh = (go(table, 3, left=speed(22), terrain=each) for each in grounds)
    assert mesh.status == "complete"
    assert mesh["chassis/position"] == approx(plane["chassis/position"], abs=1e-4)
    assert mesh["energy/work"][-1] == approx(plane["energy/work"][-1], rel=1e-3)


def test_a_tilted_surface_loads_the_sides_as_a_side_slope_does(tmp_path):
    x, y = lattice(0.5)
    result = go(WHEEL | speed(0), 2, terrain=surface(tmp_path, x, y, y * np.tan(np.radians(15))))
    assert np.degrees(result["chassis/attitude"][-1, 0]) == approx(15, abs=0.03)
    normal = [0, np.cos(np.radians(15)), np.sin(np.radians(15))]
    assert ground_force(result, "left")[-1] @ normal == approx(1122.9, rel=0.002)
    assert ground_force(result, "right")[-1] @ normal == approx(1651.6, rel=0.002)


@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "step", "height": "60 mm"},
        {"kind": "log", "diameter": "80 mm"},
        {"kind": "trench", "depth": "50 mm", "width": "400 mm"},
        {"kind": "ridge", "height": "2 mm", "width": "2 mm"},
    ],
)
def test_an_obstacle_with_a_wide_span_is_the_one_across_the_whole_way(keys):
    runs = [go(WHEEL | speed(20), 2, terrain=obstacle(at="1.2 m", **keys, **own)) for own in ({}, {"span": at(-2, 3)})]
    assert np.abs(runs[0]["chassis/angle"]).max() > 1e-3
    assert runs[1]["chassis/position"] == approx(runs[0]["chassis/position"], abs=1e-4)
    first, second = (summarize(each)["mechanisms"]["left_front"]["least_clearance"] for each in runs)
    assert first == approx(second, abs=1e-4)


def test_a_wall_at_the_side_holds_a_machine_that_slides_against_it():
    wall = obstacle("ridge", at="-3 m", width="6 m", height="1 m", span=at(0.52, 1))
    wide = WHEEL | speed(0) | {"width": "100 mm"}
    result = go(wide, 2, terrain=wall | {"side_slope": "10 deg", "friction": 0.0})
    assert result["chassis/position"][-1, 2] == approx(0.02, abs=0.001)
    assert ground_force(result, "right")[-1, 2] == approx(-WEIGHT * np.sin(np.radians(10)), rel=0.01)


def test_a_wide_wheel_rides_over_a_stone_that_would_fit_between_its_sides():
    stone = obstacle("stone", at="1 m", diameter="0.3 m", height="0.04 m", span=at(0.37, 0.53))
    result = go(WHEEL | {"width": "300 mm"}, 2, terrain=stone)
    assert result["right_front/points/hub/position/y"].max() == approx(0.32 + 0.04, abs=0.004)


def test_the_belly_meets_a_stone_that_the_wheels_straddle():
    stone = obstacle("stone", at="1 m", diameter="0.4 m", height="0.25 m")
    summary = summarize(go(WHEEL, 4, chassis={"size": at(1.2, 0.3, 0.6)}, terrain=stone))
    assert summary["obstacles"]["it"]["outcome"] == "stuck"
    assert 0.4 < summary["distance"] < 0.6
    assert any("the chassis is on the ground" in each for each in summary["warnings"])


@pytest.mark.parametrize(("seconds", "outcome"), [(0.2, "not reached"), (3.6, "under way"), (5, "cleared")])
def test_a_slanting_obstacle_is_cleared_only_when_the_last_corner_is_past(seconds, outcome):
    """At 3.6 s the rear hubs are at x = 1.7 m: past its middle, and short of one end."""
    ridge = obstacle("ridge", at="1.6 m", width="20 mm", height="5 mm", heading="30 deg")
    assert summarize(go(WHEEL | speed(20), seconds, terrain=ridge))["obstacles"]["it"]["outcome"] == outcome


@pytest.mark.parametrize(("span", "clearance"), [((0.55, 1), 0.1), ((0.3, 0.6), -0.08)])
def test_clearance_is_the_distance_from_the_mesh_in_any_direction(span, clearance):
    """A footless wheel at the right, level with the mass centre, passes beside a block or through its top."""
    document = vehicle(WHEEL, 3, run={"collide": "feet"})
    for name, table in document["mechanisms"].items():
        table["at"] = [*table["at"][:2], "-0.2 m" if "left" in name else "0.2 m"]
    links = {"crank": {"points": ["O", "A"], "mass": "0.1 kg", "inertia": "0.001 kg m^2"}}
    arm = {"kind": "linkage", "unit": "m", "frame": ["O"], "input": "crank", "points": {"O": [0, 0], "A": [0.3, 0]}}
    document["mechanisms"]["arm"] = arm | {"links": links, "at": at(0, 0, 0.45)} | speed(0)
    document["terrain"] = obstacle("ridge", at="0.6 m", width="0.4 m", height="0.4 m", span=at(*span))
    figures = summarize(simulate(load_scenario(document)))["mechanisms"]["arm"]
    assert figures["least_clearance"] == approx(clearance, abs=1e-3)


def test_roughness_differs_between_the_tracks_and_so_rolls_the_machine():
    summary = summarize(go(WHEEL | speed(30), 3, terrain={"roughness": {"class": "D", "seed": 2}}))
    assert summary["peak_roll"] > 0.003
    assert summary["energy_error"] < 1e-3


@pytest.mark.skipif(not BELGIAN_BLOCK.exists(), reason="WALKWHEEL_GROUND names no folder with this file")
def test_four_movers_cross_the_belgian_block():
    result = go(MOVER, 19, terrain={"surface": {"file": str(BELGIAN_BLOCK)}})
    summary = summarize(result)
    assert summary["status"] == "complete"
    assert summary["distance"] > 6.5
    assert summary["energy_error"] < 1e-3


def place_in(sentence):
    return [float(each) for each in re.search(r"x = (\S+) m, z = (\S+) m", sentence).groups()]


def test_leaving_the_edge_ends_the_run_and_says_where(tmp_path):
    summary = summarize(go(WHEEL, 6, terrain=surface(tmp_path, *lattice(0.25, ahead=2), 0.0)))
    assert summary["status"] == "failed"
    assert "left the surface's edge" in summary["warnings"][0]
    assert np.abs(place_in(summary["warnings"][0])) == approx([2, 0.45], abs=0.011)


def test_a_cell_with_no_data_ends_the_run_and_says_where(tmp_path):
    heights = np.zeros((13, 23))
    heights[4, 14] = -9999  # at x = 2 m, 0.5 m to the left
    header = "ncols 23\nnrows 13\nxllcenter -1.5\nyllcenter -1.5\ncellsize 0.25\nNODATA_value -9999"
    np.savetxt(tmp_path / "ground.asc", heights, "%g", header=header, comments="")
    summary = summarize(go(WHEEL, 6, terrain={"surface": {"file": str(tmp_path / "ground.asc")}}))
    assert summary["status"] == "failed"
    assert "no data" in summary["warnings"][0]
    assert place_in(summary["warnings"][0]) == approx([1.75, -0.45], abs=0.011)


def test_it_starts_at_rest_on_uneven_ground():
    block = obstacle("ridge", at="-2 m", width="4 m", height="0.1 m", span=at(-1, 0))
    result = go(WHEEL | speed(0), 0.5, terrain=block)
    assert result["chassis/attitude"][0, 0] == approx(np.arcsin(0.1 / 0.9), abs=1e-3)
    assert np.ptp(result["chassis/position"], axis=0).max() < 1e-4


def test_a_start_off_the_surface_is_refused(tmp_path):
    terrain = surface(tmp_path, *lattice(0.25), 0.0)
    terrain["surface"]["start"] = at(3.5, 0)
    with pytest.raises(InputError, match="At its start the machine left the surface's edge"):
        go(WHEEL, 1, terrain=terrain)
