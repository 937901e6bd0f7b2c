"""No verdict is green for a machine that breaks, or for a figure that tells only a part of the truth."""

import re

import pytest
from pytest import approx
from report_pages import headline, report
from sample_scenarios import document
from support import CASES, case, drive, figures, run

from walkwheel.analysis import summarize
from walkwheel.analysis.summary import summarize_run
from walkwheel.sim import InputError, load_scenario, simulate
from walkwheel.sim.drivetrain.gear_design import design_gears
from walkwheel.sim.machine_building import build_machine

CRANK, ROD = "mechanisms.press.strength.crank", "mechanisms.press.strength.rod"
STOUT = {"points": ["O", "A"], "section": {"shape": "rod", "diameter": "30 mm"}}
BUCKLING = {"mechanisms.press.links.rod.section.diameter": "7 mm", "limits.duration.min": "1 s"}
WHEEL = {"kind": "wheel", "material": "aluminium", "radius": "320 mm", "motor": {"kind": "speed", "speed": "25 rpm"}}
PLAIN_WHEEL = {"kind": "wheel", "radius": "320 mm", "mass": "5 kg", "motor": WHEEL["motor"]}
AT_A_STEP = {
    "mechanisms.drive": WHEEL,
    "terrain.obstacles.kerb": {"kind": "step", "at": "0.6 m", "height": "80 mm"},
    "run": {"duration": "2 s", "trials": 2},
}


@pytest.fixture
def opening(tmp_path):
    return lambda result: headline(report(result, tmp_path))


def test_the_least_life_meets_no_limit_while_a_loaded_part_is_unchecked():
    limit = {"limits.least_life.min": "100 h"}
    summary = figures("life", limit)
    assert summary["least_life"] == approx(188 * 3600, rel=0.01) and not summary["limits_met"]
    assert "links.crank.section" in (fix := summary["limits"]["least_life"]["fix"]) and f"{ROD}.life" in fix
    assert figures("life", limit | {"mechanisms.press.links.crank": STOUT})["limits_met"]


def test_rated_bearings_alone_give_no_life_to_the_links():
    summary = figures("life", {"mechanisms.press.links.rod": ["A", "B"], "limits.least_life.min": "100 h"})
    assert (summary["unchecked_parts"], summary["limits_met"]) == ([CRANK, ROD], False)


@pytest.mark.parametrize(
    ("key", "bound"),
    [
        (f"{ROD}.stress", {"max": "200 MPa"}),
        (f"{ROD}.life", {"min": "1 h"}),
        ("mechanisms.press.bearing_life", {"min": "1 h"}),
    ],
)
def test_a_limit_on_one_part_is_met_but_says_what_it_leaves_out(key, bound, opening):
    assert opening(run("life", {"limits": {key: bound}})) == ("caution", "Meets its limit, but 1 part is unchecked")


def test_the_terminal_says_so_too(cli):
    outcome = cli("run", CASES / "life.toml", "--set", f'limits."{ROD}.life".min=1 h')
    assert outcome.code == 0 and "Limits: all met, but 1 part is unchecked" in outcome.out


def test_a_machine_that_breaks_meets_no_limit_unless_one_allows_its_factor(opening):
    result = run("life", BUCKLING)
    assert "rod of press will not hold" in summarize(result)["limits"]["duration"]["fix"]
    assert summarize(result)["limits_met"] is summarize_run(result, ["duration"])["limits_met"] is False
    allowed = run("life", BUCKLING | {f'limits."{ROD}.safety_factor".min': 0.1})
    assert summarize(allowed)["limits_met"]
    assert opening(allowed) == ("fail", "A part will not hold, though the machine meets both its limits")
    assert opening(run("life", BUCKLING | {"limits": None})) == ("fail", "A part will not hold")


def test_a_built_wheel_that_breaks_on_a_step_is_told_the_factor_with_which_it_holds():
    keys = AT_A_STEP | {'limits."obstacles.kerb.cleared_share".min': 1}
    broken = figures("built-mover", keys)
    assert broken["obstacles"]["kerb"]["cleared_share"] == 1 and not broken["limits_met"]
    factor = float(re.search(r"a safety_factor of ([\d.]+) sizes it", " ".join(broken["warnings"]))[1])
    sound = figures("built-mover", keys | drive(safety_factor=factor))
    assert sound["limits_met"] and sound["least_safety_factor"] > 1


def test_parts_are_sized_for_the_stated_factor():
    keys = {"mechanisms.drive": WHEEL | {"safety_factor": 9}, "run": {"duration": "0.5 s"}}
    assert 9 < figures("built-mover", keys)["least_safety_factor"] < 18
    with pytest.raises(InputError, match=r"safety_factor.*Add a `material`"):
        case("rig", drive(safety_factor=3))


def test_a_run_that_outlasts_its_battery_meets_no_limit():
    keys = {"run.duration": "1 s", "run.settle": None, "limits": {"distance": {"min": "1 mm"}}}
    assert figures("battery", keys)["limits_met"]
    assert "flat" in figures("battery", keys | {"battery.capacity": "0.01 mA h"})["limits"]["distance"]["fix"]


@pytest.mark.parametrize("stated", [{}, {"collide": "feet"}, {"collide": "feet", "model": "contact"}])
def test_a_mover_whose_links_pass_through_the_ground_meets_no_limit(stated):
    keys = drive(carrier__radius="400 mm", crank__length="100 mm", leg__length="20 mm", gear=None)
    keys |= {"run": {"duration": "1 s"} | stated, "limits": {"distance": {"min": "1 mm"}}}
    summary = figures("rig", keys)
    assert summary["mechanisms"]["drive"]["least_clearance"] < 0
    assert "would catch on the ground" in summary["limits"]["distance"]["fix"]
    clearance = 'limits."mechanisms.drive.least_clearance"'
    assert not figures("rig", keys | {f"{clearance}.max": "1 m"})["limits_met"]
    assert figures("rig", keys | {f"{clearance}.min": "-1 m"})["limits_met"]


def test_a_mean_torque_that_beats_is_settled_or_says_that_it_is_not():
    def rear(seconds):
        summary = summarize(simulate(load_scenario("chain", {"run.duration": f"{seconds} s"})))
        return summary["mechanisms"]["rear"]["mean_shaft_torque"], " ".join(summary["warnings"])

    assert all("Lengthen run.duration" in rear(seconds)[1] for seconds in (4, 10.5))
    assert rear(31) == (approx(rear(70)[0], rel=0.03), "")


@pytest.mark.parametrize(("radius", "distance"), [(80, 36), (320, 144), (1280, 576)])
def test_a_gear_of_no_stated_size_is_in_proportion_to_its_machine(radius, distance):
    wheel = {"kind": "wheel", "radius": f"{radius} mm", "gear": {"ratio": 2}, "motor": WHEEL["motor"]}
    mount = build_machine(case("rig", {"mechanisms.drive": wheel})).lead
    assert design_gears(mount.spec.gear, mount.gear)[0].distance == approx(distance)


def test_less_than_a_turn_meets_no_limit_on_life():
    """The ram meets its load in only half of each turn."""
    keys = {"limits": {f"{ROD}.life": {"min": "1 h"}}}
    assert "a whole turn" in figures("life", keys | {"run.duration": "0.4 s"})["limits"][f"{ROD}.life"]["fix"]
    assert figures("life", keys | {"run.duration": "1 s"})["limits_met"]


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("dc-start", {"terrain.slope": "10 deg"} | drive(motor__voltage="2 V", motor__efficiency=0.7)),
        ("rig", {"run.model": "contact", "terrain.slope": "20 deg", "terrain.friction": 0.2}),
    ],
)
def test_a_machine_that_cant_go_on_meets_no_limit_unless_one_judges_its_headway(name, keys):
    limits = {"mechanisms.drive.peak_shaft_torque": {"max": "1e5 N m"}}
    (verdict,) = figures(name, keys | {"limits": limits})["limits"].values()
    assert not verdict["met"] and "stuck, stalled or sliding" in verdict["fix"]
    assert figures(name, keys | {"limits": limits | {"distance": {"min": "-100 m"}}})["limits_met"]
    silent = {"distance": {"max": "1 m"}, "mean_speed": {"max": "1 m/s"}, "mechanisms.drive.slip": {"max": 1e9}}
    assert not any(each["met"] for each in figures(name, keys | {"limits": silent})["limits"].values())


def test_only_the_obstacle_at_which_a_machine_is_stuck_can_accept_that():
    wall, low = ({"kind": "step", "at": at, "height": height} for at, height in (("2.5 m", "0.6 m"), ("1.3 m", "5 mm")))
    keys = {"terrain.obstacles": {"low": low, "wall": wall}, "run": {"duration": "8 s", "trials": 1}}
    keys |= {"mechanisms.drive": PLAIN_WHEEL, 'limits."obstacles.low.cleared".min': True}
    (verdict,) = figures("rig", keys)["limits"].values()
    assert verdict["value"] and not verdict["met"] and "give distance a min" in verdict["fix"]
    assert figures("rig", keys | {'limits."obstacles.wall.cleared_share".min': 0})["limits_met"]


def test_on_a_stand_only_its_own_speed_accepts_a_stalled_motor():
    stand = document("dc-start")["mechanisms"]["drive"]
    stalled = stand | {"motor": stand["motor"] | {"voltage": "1 mV", "efficiency": 0.7}}
    keys = {"chassis": None, "mechanisms": {"drive": stand, "weak": stalled}}
    for name, is_met in (("drive", False), ("weak", True)):
        limits = {f"mechanisms.{name}.mean_shaft_speed": {"min": "-1e4 rpm"}}
        assert figures("dc-start", keys | {"limits": limits})["limits_met"] is is_met


@pytest.mark.parametrize("keys", [{"run.collide": "feet"}, {"mechanisms.drive": PLAIN_WHEEL}])
def test_a_link_width_that_no_link_takes_is_refused(keys):
    with pytest.raises(InputError, match=r"link_width.*none meets the soil"):
        run("rig", keys | {"terrain.soil": {"name": "sandy-loam", "link_width": "30 mm"}})
