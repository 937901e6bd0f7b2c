"""Built linkages: their links, pins and bearings are sized, and are those that are written."""

import pytest
import trimesh
from pytest import approx
from read_back import ReadBack, is_one_solid, rows

from walkwheel.analysis import summarize, write_parts
from walkwheel.analysis.parts import assembling
from walkwheel.sim import InputError, load_scenario, simulate
from walkwheel.sim.machine_building import build_machine

DENSITIES = {"steel": 7800, "pla": 1240}
GEARS = {"ratio": 2, "perfect": True}  # Sizing is for steady running, and real teeth ring as the load comes on.


def four_bar(material, force, **keys):
    linkage = {"kind": "linkage", "unit": "mm", "material": material, "frame": ["O", "P"], "input": "crank"}
    linkage["points"] = {"O": [0, 0], "P": [300, 0], "A": [0, 90], "B": [280, 220]}
    linkage["links"] = {"crank": ["O", "A"], "rod": ["A", "B"], "rocker": ["P", "B"]}
    linkage["loads"] = {"work": {"point": "B", "force": [f"{force} N", "0 N"]}}
    linkage["motor"] = {"kind": "speed", "speed": "60 rpm"}
    return load_scenario({"run": {"duration": "1 s"}, "mechanisms": {"bars": linkage | keys}})


def press():
    links = {
        f"mechanisms.press.{link}.{key}": None
        for link in ("links.crank", "links.rod")
        for key in ("mass", "inertia", "centre")
    }
    return load_scenario(
        "slider-crank", links | {"mechanisms.press.material": "steel", "mechanisms.press.sliders.ram.mass": None}
    )


@pytest.mark.parametrize(
    "scenario",
    [four_bar("steel", 2000), four_bar("pla", 30), press(), four_bar("steel", 2000, gear=GEARS)],
    ids=["steel", "printed", "with a slider", "with gears"],
)
def test_a_built_linkage_holds_and_is_the_one_that_is_written(scenario, tmp_path, monkeypatch):
    monkeypatch.setattr(assembling, "exploded_picture", lambda *_: b"")
    report, mount = write_parts(scenario, tmp_path, step=False), build_machine(scenario).lead
    parts, mass = ReadBack(tmp_path, mount), 0.0
    for row in rows(tmp_path / "parts.csv"):
        mesh = trimesh.load(tmp_path / row["file"]) if row["file"] else None
        assert mesh is None or is_one_solid(mesh), row["part"]
        mass += int(row["quantity"]) * (
            mesh.volume * 1e-9 * DENSITIES[row["material"]] if mesh else float(row["mass_kg"])
        )
    summary = summarize(simulate(scenario))
    assert summary["mechanisms"][mount.name]["mass"] == approx(mass, rel=0.005)
    assert 2 <= summary["least_safety_factor"] < 4 and summary["unchecked_parts"] == []
    assert (report["warnings"], parts.overlaps()) == ([], set())


def test_a_heavier_load_gets_heavier_parts():
    light, heavy = (build_machine(four_bar("steel", force)).lead.mechanism for force in (200, 5000))
    assert heavy.mass > 2 * light.mass
    assert all(joint.diameter > other.diameter for joint, other in zip(heavy.joints, light.joints, strict=True))


def test_a_stated_pin_stands_even_if_it_is_too_weak():
    summary = summarize(simulate(four_bar("steel", 2000, joints={"B": {"diameter": "4 mm"}})))
    assert summary["mechanisms"]["bars"]["strength"]["pin"]["at"] == "B" and summary["least_safety_factor"] < 1


def test_a_drag_link_is_refused_since_its_shaft_would_pass_through_a_link():
    """Both cranks turn fully, and each sweeps over the other's pivot."""
    points = {"O": [0, 0], "P": [50, 0], "A": [0, 150], "B": [160, 130]}
    with pytest.raises(InputError, match=r"can't be assembled: the pin at [OP] must cross the path of.*`section`"):
        build_machine(four_bar("steel", 10, points=points))


def test_a_gear_whose_bore_is_not_its_shafts_is_refused():
    with pytest.raises(InputError, match=r"gear.bore is not the hub shaft's"):
        build_machine(four_bar("steel", 2000, gear={"ratio": 2, "bore": "5 mm"}, joints={"O": {"diameter": "20 mm"}}))


def test_a_crank_that_is_too_short_for_its_pins_is_refused():
    points = {"O": [0, 0], "P": [90, 0], "A": [0, 8], "B": [84, 66]}
    with pytest.raises(InputError, match=r"at [OA] and [OA] run into each other.*at least 10 mm apart"):
        build_machine(four_bar("pla", 0, points=points))


def test_a_block_that_would_run_into_a_pin_of_its_guide_is_refused():
    """The block comes within 7.5 mm of the pin at A."""
    linkage = {"kind": "linkage", "unit": "mm", "material": "steel", "frame": ["O", "C"], "input": "crank"}
    linkage["points"] = {"O": [0, 0], "C": [17.5, 0], "A": [10, 0], "T": [50, 0]}
    linkage["links"] = {"crank": ["O", "A"], "coupler": ["A", "T"]}
    linkage["sliders"] = {"block": {"point": "C", "line": ["A", "T"]}}
    linkage["motor"] = {"kind": "speed", "speed": "60 rpm"}
    with pytest.raises(InputError, match="a slot of coupler cuts into the seat of the pin at A"):
        build_machine(load_scenario({"run": {"duration": "1 s"}, "mechanisms": {"feeder": linkage}}))
