"""Every kind of mechanism and drive in space, steering, and the commands on a spatial result."""

import csv
import json

import h5py
import numpy as np
import pytest
from pytest import approx
from spatial_support import CHASSIS, MOVER, WHEEL, at, go, ground_force, speed, table_of, vehicle

from walkwheel.analysis import summarize
from walkwheel.sim import InputError, load_scenario, simulate

DC = {"kind": "dc", "speed": "20 rpm", "voltage": "48 V", "resistance": "0.4 ohm", "torque_constant": "120 mNm/A"}
DC |= {"inertia": "1300 g cm^2", "reduction": 150}
INDUCTION = {"kind": "induction", "power": "750 W", "rated_speed": "1400 rpm", "synchronous_speed": "1500 rpm"}
INDUCTION |= {"breakdown": 2.5, "inertia": "0.003 kg m^2", "reduction": 100}
ENGINE = {"kind": "engine", "power": "2 kW", "rated_speed": "3600 rpm", "governor": "2500 rpm"}
ENGINE |= {"inertia": "0.02 kg m^2", "reduction": 160}
COUPLING = {"coupling": {"stiffness": "5000 N m/rad", "damping": "100 N m s/rad", "slip_torque": "600 N m"}}
RUBBING = {"bearings": {"diameter": "20 mm", "friction": 0.1}, "gearing_efficiency": 0.97}
SPRUNG = {"suspension": {"stiffness": "40 N/mm", "damping": "2 N s/mm", "travel": "10 mm"}}
BEND = {"path": [[0, 0], [1, 0], [2, 0.3], [3, 1], [4, 2]]}


@pytest.mark.parametrize(
    "table",
    [
        MOVER | RUBBING | SPRUNG,
        MOVER | {"motor": DC, "flywheel": "2 kg m^2"} | COUPLING,
        MOVER | {"motor": INDUCTION, "gear": {"law": "sectors", "ratio": 2, "teeth": 12}},
        WHEEL | {"motor": ENGINE},
        table_of("cam") | {"motor": {"kind": "torque", "torque": "30 N m", "inertia": "1 kg m^2"}},
    ],
    ids=["friction and suspension", "dc and coupling", "induction and sectors", "engine", "cam and torque"],
)
def test_each_kind_of_drive_doubled_runs_as_in_the_plane(table):
    terrain = {"rolling_resistance": 0.02, "obstacles": {"it": {"kind": "ramp", "at": "0.9 m"}}}
    terrain["obstacles"]["it"] |= {"height": "0.1 m", "length": "2 m"}
    spatial = vehicle(table, 2, chassis={"drawbar": "100 N"}, terrain=terrain, run={"tolerance": 1e-3})
    planar = spatial | {"chassis": {"mass": "120 kg", "pitch_inertia": "20 kg m^2", "drawbar": "50 N"}}
    planar["mechanisms"] = {"rear": table | {"at": at(-0.7, 0)}, "front": table | {"at": at(0.7, 0)}}
    doubled, single = simulate(load_scenario(spatial)), simulate(load_scenario(planar))
    assert doubled["chassis/position"][:, :2] == approx(single["chassis/position"], abs=5e-4)
    for name in (path for path in single if path.startswith("energy/")):
        assert doubled[name][-1] == approx(2 * single[name][-1], rel=2e-3, abs=0.05), name


def test_an_implement_at_one_side_is_held_by_the_feet():
    """Its draft D at the height −h and at z = s, and its push P, need the moments  (−Ps, Ds, …)  from the ground."""
    result = go(WHEEL, 2, implement={"draft": "600 N", "down": "200 N", "at": at(-1, -0.2, 0.3)})
    contacts = [path for path in result if path.startswith("mechanisms/") and "/contacts/" in path]
    contacts = [path.removesuffix("force") for path in contacts if path.endswith("/force")]
    arms = [result[path + "position"][-1] - result["chassis/position"][-1] for path in contacts]
    moment = sum(np.cross(arm, result[path + "force"][-1]) for arm, path in zip(arms, contacts, strict=True))
    assert ground_force(result)[-1] == approx([600, 292.8 * 9.81 + 200, 0], abs=1)
    assert moment == approx(-np.cross([-1, -0.2, 0.3], [-600, -200, 0]), abs=1)


def test_a_towed_machine_whose_wheels_slip_pulls_with_all_its_friction():
    summary = summarize(go(WHEEL, 2, chassis={"towed": "0.1 m/s"}, run={"settle": "1 s"}))
    assert summary["drawbar_pull"] == approx(0.8 * 292.8 * 9.81, rel=2e-3)


def test_a_skidding_wheel_s_bearing_carries_the_side_force_and_its_couple():
    """The friction μW points along (l, t), and acts at the radius R."""
    result = go(WHEEL, 3, left=speed(15), right=speed(9), run={"settle": "2 s"})
    summary = summarize(result)
    side_force = 0.8 * 73.2 * 9.81 * 0.45 / np.hypot(0.7, 0.45)
    assert result["left_front/loads/lateral_force"][-1] == approx(-side_force, rel=0.02)
    assert result["left_front/loads/traction"][-1] == approx(side_force * 0.7 / 0.45, rel=0.02)
    for key, arm in (("peak_lateral_force", 1), ("peak_joint_side_force", 1), ("peak_joint_bending", 0.32)):
        # The turn's own centripetal force adds to one pair what it takes from the other.
        assert np.mean([own[key] for own in summary["mechanisms"].values()]) == approx(side_force * arm, rel=0.002)


@pytest.mark.parametrize("table", [MOVER | speed(20), MOVER | {"motor": DC} | COUPLING, table_of("cam") | speed(15)])
def test_steering_follows_a_path(table):
    summary = summarize(go(table, 8, steering=BEND))
    assert summary["path_deviation"] < 0.06
    assert np.degrees(summary["heading"]) == approx(-45, abs=2)
    assert summary["energy_error"] < 1e-3


def test_steering_joins_a_path_that_lies_to_one_side():
    result = go(WHEEL | speed(30), 10, steering={"path": [[0, 2], [10, 2]]})
    assert result["chassis/position"][-1, 2] == approx(2, abs=0.01)
    summary = summarize(result)
    assert summary["path_deviation"] == approx(2)
    assert "strays 2 m from its path" in summary["warnings"][0]


def test_a_path_may_be_a_file_with_y_to_the_left(tmp_path):
    (tmp_path / "path.csv").write_text("x [m],y [m]\n0,0\n1,0\n3,1\n")
    heading = summarize(go(WHEEL | speed(30), 6, steering={"path": str(tmp_path / "path.csv")}))["heading"]
    assert heading == approx(np.arctan(0.5), abs=0.01)


def test_an_obstacle_stays_cleared_when_the_machine_turns_back():
    ridge = {"kind": "ridge", "at": "1 m", "width": "0.1 m", "height": "5 mm", "span": at(-1, 1)}
    path = [[0, 0], [4, 0], [4, 4], [-2, 4]]
    result = go(WHEEL | speed(40), 10, steering={"path": path, "authority": 3}, terrain={"obstacles": {"it": ridge}})
    assert result["chassis/position"][-1, 0] < 0
    assert summarize(result)["obstacles"]["it"]["cleared"]


def test_steering_is_refused_where_it_could_do_nothing():
    with pytest.raises(InputError, match="Give it a speed or a governor"):
        go(WHEEL | {"motor": INDUCTION}, 1, steering=BEND)
    document = vehicle(WHEEL, 1, steering=BEND)
    document["mechanisms"]["right_rear"] |= {"chain": {"from": "left_rear"}}
    del document["mechanisms"]["right_rear"]["motor"]
    with pytest.raises(InputError, match="left_rear drives both sides"):
        simulate(load_scenario(document))


def test_a_machine_that_nothing_holds_up_in_roll_falls_over():
    wheels = {name: WHEEL | {"at": at(x, 0, 0.05)} for name, x in (("rear", -0.7), ("front", 0.7))}
    result = simulate(load_scenario({"run": {"duration": "3 s"}, "chassis": CHASSIS, "mechanisms": wheels}))
    assert result["chassis/attitude"][-1, 0] < -1.2


SHORT = ("out-of-step", "--set", "run.duration=1 s", "--set", "run.settle=0 s")


def test_a_result_file_holds_vectors_of_three_and_can_be_plotted_and_exported(cli, tmp_path):
    ran = json.loads(cli("run", *SHORT, "-o", "r.h5", "--json").out)
    with h5py.File(tmp_path / "r.h5") as file:
        own = ("points/hub/velocity", "loads/ground_force", "joints/hub/carrier/moment", "contacts/shoe1/force")
        for path in ("chassis/position", "chassis/attitude", *(f"mechanisms/left_rear/{each}" for each in own)):
            assert file[path].shape == (201, 3)
        yaw = file["chassis/attitude"][:, 2]
    assert json.loads(cli("summary", "r.h5", "--json").out) == ran
    assert cli("plot", "r.h5", "--y", "chassis/attitude/yaw", "chassis/position", "-o", "p.png").code == 0
    assert cli("export", "r.h5", "--channels", "chassis/attitude", "-o", "e.csv").code == 0
    header, *rows = csv.reader((tmp_path / "e.csv").read_text("utf-8-sig").splitlines())
    assert "yaw" in header[-1]
    assert [float(row[-1]) for row in rows] == approx(yaw)


def test_sweeps_and_limits_reach_the_spatial_figures(cli, tmp_path):
    assert cli("run", *SHORT, "--set", 'limits.yaw_ripple.max="0.1 deg"').code == 3
    vary = ("--vary", "mechanisms.right_rear.phase=0 deg,45 deg")
    assert cli("sweep", *SHORT, *vary, "--jobs", 1, "--plot", "yaw_ripple", "-o", "s").code == 0
    rows = list(csv.DictReader(next((tmp_path / "s").glob("*.csv")).read_text("utf-8-sig").splitlines()))
    in_step, out_of_step = (float(next(row[key] for key in row if key.startswith("yaw_ripple"))) for row in rows)
    assert in_step < 1e-6 < 0.01 < out_of_step
