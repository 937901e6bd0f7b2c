"""Bodies on hinges, against closed forms, conservation laws and MuJoCo."""

import numpy as np
import pytest
from pytest import approx
from spatial_support import CHASSIS, MOVER, WHEEL, at, launched, speed, vehicle
from support import case, run

from walkwheel.analysis import summarize
from walkwheel.sim import InputError, load_scenario, open_result, simulate
from walkwheel.sim.machine_building import build_machine
from walkwheel.sim.results.bodies import as_rows, body_motions
from walkwheel.sim.results.result import recording_of

G = 9.81
IDLE = {"kind": "wheel", "radius": "50 mm", "motor": {"kind": "speed", "speed": "0 rpm"}}
THIN = {"kind": "wheel", "radius": "300 mm", "width": "10 mm", "mass": "5 kg", "inertia": "0.2 kg m^2"}


def on_stand(seconds, mechanism=IDLE, **bodies):
    document = {"run": {"duration": f"{seconds} s", "sample": "1 ms"}, "mechanisms": {"wheel": mechanism}}
    return simulate(load_scenario(document | {"bodies": bodies}))


def period_of(result, name):
    time, rate = result["time"], result[f"bodies/{name}/speed"]
    ups = np.flatnonzero((rate[:-1] < 0) & (rate[1:] >= 0))
    return np.diff(time[ups] - rate[ups] * (time[ups + 1] - time[ups]) / (rate[ups + 1] - rate[ups])).mean()


def test_a_body_swings_with_the_period_of_a_compound_pendulum():
    from scipy.special import ellipk

    result = on_stand(6, arm={"mass": "2 kg", "centre": at(0.3, -0.4), "pitch_inertia": "0.1 kg m^2"})
    swing, inertia = np.arctan2(0.3, 0.4), 0.1 + 2 * 0.5**2
    assert period_of(result, "arm") == approx(4 * np.sqrt(inertia / (2 * G * 0.5)) * ellipk(np.sin(swing / 2) ** 2))
    assert result["bodies/arm/angle"].min() == approx(-2 * swing, abs=1e-5)
    # At the bottom, the hinge carries the weight and m·ω²·l.
    bottom = 2 * G + 2 * 0.5 * 2 * 2 * G * 0.5 * (1 - np.cos(swing)) / inertia
    assert summarize(result)["bodies"]["arm"]["peak_hinge_force"] == approx(bottom, rel=1e-4)
    assert np.abs(result["bodies/arm/torque"]).max() < 1e-9


def test_a_spring_and_a_damper_give_the_damped_oscillator():
    arm = {"mass": "1 kg", "centre": at(0.1, 0), "pitch_inertia": "0.49 kg m^2"}
    result = on_stand(3, arm=arm | {"stiffness": "200 N m/rad", "damping": "1 N m s/rad"})
    time, rate = result["time"], np.sqrt(400 - 1)
    expected = -G * 0.1 / 200 * (1 - np.exp(-time) * (np.cos(rate * time) + np.sin(rate * time) / rate))
    assert result["bodies/arm/angle"] == approx(expected, abs=1e-6)
    assert summarize(result)["energy_error"] < 1e-6


def test_a_body_comes_to_rest_on_its_stop():
    result = on_stand(
        2, arm={"mass": "2 kg", "centre": at(0.3, 0), "travel": ["-20 deg", "5 deg"], "stop_stiffness": "2000 N m/rad"}
    )
    torque = 2 * G * 0.3 * np.cos(np.radians(20))
    assert result["bodies/arm/angle"][-1] == approx(np.radians(-20) - torque / 2000, abs=1e-5)
    assert result["bodies/arm/torque"][-1] == approx(torque, rel=2e-3)
    assert "meets its stop at -20" in summarize(result)["warnings"][0]


def test_a_motor_on_a_free_body_turns_it_back():
    """Their angular momenta about the hinge cancel."""
    wheel = THIN | {"on": "arm", "motor": {"kind": "torque", "torque": "1 N m"}}
    result = on_stand(1, wheel, arm={"mass": "1 kg", "pitch_inertia": "0.5 kg m^2"})
    assert result["bodies/arm/speed"][-1] == approx(1 / 0.5)
    assert result["mechanisms/wheel/links/wheel/angular_velocity"][-1] == approx(-1 / 0.2)


def test_a_steered_hinge_follows_its_schedule_and_books_its_work():
    arm = {"mass": "2 kg", "centre": at(0.5, 0), "angle": [["0.2 s", "10 deg"], ["1.2 s", "40 deg"]]}
    result = on_stand(2, arm=arm)
    assert np.degrees(result["bodies/arm/angle"][[0, 700, -1]]) == approx([10, 25, 40], abs=1e-3)
    lifted = 2 * G * 0.5 * (np.sin(np.radians(40)) - np.sin(np.radians(10)))
    assert result["energy/steering_work"][-1] == approx(-lifted, rel=1e-5)


@pytest.mark.parametrize("axis", ["roll", "pitch", "yaw"])
def test_a_locked_hinge_gives_the_rigid_machine(axis):
    step = {"obstacles": {"it": {"kind": "step", "at": "1.3 m", "height": "40 mm", "span": at(-1, 0)}}}
    rigid = vehicle(WHEEL, 3, terrain=step)
    own = {"mass": "40 kg"} | {f"{each}_inertia": "5 kg m^2" for each in ("roll", "yaw", "pitch")}
    rest = {"mass": "200 kg", "roll_inertia": "15 kg m^2", "yaw_inertia": "45 kg m^2", "pitch_inertia": "35 kg m^2"}
    front = own | {"at": at(0.5, 0.1, 0.2), "centre": at(-0.5, -0.1, -0.2), "axis": axis, "angle": "0 deg"}
    locked = vehicle(WHEEL, 3, chassis=rest, terrain=step, bodies={"front": front})
    for side, z in (("left", -0.65), ("right", 0.25)):
        locked["mechanisms"][f"{side}_front"] |= {"on": "front", "at": at(0.2, -0.1, z)}
    ours, theirs = (simulate(load_scenario(each)) for each in (locked, rigid))
    assert np.ptp(theirs["chassis/attitude"][:, 0]) > 0.01
    for path, error in (
        ("chassis/position", 1e-4),
        ("chassis/attitude", 3e-4),
        ("mechanisms/left_front/points/hub/position", 2e-4),
    ):
        assert ours[path] == approx(theirs[path], abs=error)


def flying():
    """Movers, one of them sprung, on a chain of three hinges and a differential."""
    own = {"mass": "20 kg", "size": at(0.3, 0.1, 0.2), "centre": at(0.1, 0.05, -0.08)}
    bodies = {
        "neck": own | {"at": at(0.4, 0.1, 0.05), "axis": "yaw", "stiffness": "300 N m/rad"},
        "axle": own | {"on": "neck", "at": at(0.3, 0, 0), "axis": "roll", "damping": "20 N m s/rad"},
        "left": own | {"on": "axle", "at": at(0, 0, -0.4)},
        "right": own | {"on": "axle", "at": at(0, 0, 0.4), "opposes": "left"},
    }
    document = vehicle(MOVER, 0.6, run={"gravity": "0 m/s^2", "tolerance": 1e-6}, bodies=bodies)
    torque = {"motor": {"kind": "torque", "torque": "2 N m"}}
    document["mechanisms"]["left_front"] |= torque | {"on": "left", "at": at(0.1, 0, 0)}
    document["mechanisms"]["right_front"] |= {"on": "right", "at": at(0.1, 0, 0), "suspension": {"stiffness": "1 N/mm"}}
    return launched(document, lift=3.0, spin=(0.8, -1.1, 0.6))


def test_momentum_and_energy_hold_in_free_flight():
    result = flying()
    recording = recording_of(result)
    machine, linear, angular = recording.machine, 0, 0
    frames = body_motions(machine, result.__getitem__, recording.recorded)
    parts = [(frames["chassis"], np.zeros(3), 240, np.array([20, 50, 40]))]
    parts += [
        (frames[name], np.add(body.place, body.spec.centre), 20, 20 / 12 * np.array([0.05, 0.13, 0.1]))
        for name, body in machine.bodies.items()
    ]
    for frame, centre, mass, inertias in parts:
        axes, spin = np.stack([as_rows(each) for each in frame.axes], axis=-1), as_rows(frame.spin)
        place = as_rows(frame.origin.position) + axes @ centre
        velocity = as_rows(frame.origin.velocity) + np.einsum("nij,nj->ni", axes, np.cross(spin, centre))
        linear += mass * velocity
        angular += mass * np.cross(place, velocity) + np.einsum("nij,nj->ni", axes, inertias * spin)
    for name, mount in machine.mounts.items():
        normal = as_rows(frames[mount.body].axes.z)
        for key, link in mount.mechanism.links.items():
            place, velocity, spin = (
                result[f"mechanisms/{name}/links/{key}/{each}"] for each in ("position", "velocity", "angular_velocity")
            )
            linear += link.mass * velocity
            own = link.inertia / 2 * (spin + normal * (spin * normal).sum(axis=1, keepdims=True))
            angular += link.mass * np.cross(place, velocity) + own
    assert min(np.ptp(result[f"bodies/{name}/angle"]) for name in machine.bodies) > 0.02
    assert np.ptp(linear, axis=0).max() < 1e-5 * np.abs(linear).max()
    assert np.ptp(angular, axis=0).max() < 1e-5 * np.abs(angular).max()
    assert summarize(result)["energy_error"] < 1e-5
    # The hinges' own torques come from another pass through the tree than the accelerations do.
    assert result["bodies/neck/torque"] == approx(-300 * result["bodies/neck/angle"], abs=1e-6)
    assert result["bodies/axle/torque"] == approx(-20 * result["bodies/axle/speed"], abs=1e-6)
    assert result["bodies/left/torque"] == approx(result["bodies/right/torque"], abs=1e-6)


def test_a_pivoting_axle_keeps_the_chassis_level(tmp_path):
    result = open_result(simulate(case("pivot-axle"), tmp_path / "axle.h5").path)
    assert np.degrees(result["bodies/axle/angle"][-1]) == approx(np.degrees(np.arcsin(0.06)), abs=0.2)
    assert np.degrees(np.abs(result["chassis/attitude"][:, 0]).max()) < 0.2
    loads = [result[f"mechanisms/{side}_front/loads/ground_force"][-1, 1] for side in ("left", "right")]
    assert min(loads) > sum(loads) / 3
    assert result["bodies/axle/force"][-1, 1] == approx(20 * G - sum(loads), rel=1e-3)
    rigid = run("pivot-axle", {"bodies.axle.angle": "0 deg"})
    assert np.degrees(rigid["chassis/attitude"][:, 0].max()) > 1.5


def test_a_sprung_wheel_on_a_bogie_starts_with_its_share_of_the_load():
    sprung = {"suspension": {"stiffness": "20 N/mm", "damping": "1 N s/mm"}} | speed(0)
    wheels = {
        "front": THIN | sprung | {"at": at(0.6, 0)},
        "middle": THIN | sprung | {"on": "bogie", "at": at(0.1, 0)},
        "rear": THIN | sprung | {"on": "bogie", "at": at(-0.6, 0)},
    }
    chassis, bogie = {"mass": "100 kg", "pitch_inertia": "9 kg m^2"}, {"at": at(-0.4, 0), "mass": "8 kg"}
    document = {"run": {"duration": "1 s"}, "chassis": chassis, "bodies": {"bogie": bogie}, "mechanisms": wheels}
    result = simulate(load_scenario(document))
    loads = [result[f"mechanisms/{name}/loads/ground_force"][-1, 1] / G for name in wheels]
    assert loads == approx([45, 5 + 68 * 6 / 7, 5 + 68 / 7], rel=2e-3)
    assert max(np.abs(result[f"mechanisms/{name}/suspension/travel"]).max() for name in wheels) < 2e-5


def circle_through(places):
    x, z = places[:, 0], places[:, 2]
    a, b, c = np.linalg.lstsq(np.column_stack([2 * x, 2 * z, np.ones(len(x))]), x**2 + z**2)[0]
    return np.sqrt(c + a**2 + b**2)


def test_a_trailer_runs_inside_its_hitch():
    """A trailer of length L behind a hitch that circles at the radius R runs at √(R² − L²)."""
    trailer = {"at": at(-1, 0, 0), "axis": "yaw", "mass": "30 kg", "centre": at(-1.4, 0), "yaw_inertia": "3 kg m^2"}
    axle = {"on": "trailer", "at": at(-0.2, 0), "mass": "1 kg"}
    document = vehicle(WHEEL, 50, left=speed(14), right=speed(7), bodies={"trailer": trailer, "axle": axle})
    document["mechanisms"]["wheel"] = THIN | {"on": "axle", "at": at(-1.3, -0.02)}
    result = simulate(load_scenario(document))
    frame = body_motions(recording_of(result).machine, result.__getitem__, recording_of(result).recorded)["chassis"]
    hitch = circle_through((as_rows(frame.origin.position) - as_rows(frame.axes.x))[-2000:])
    assert 2 < hitch < 6
    wheel = circle_through(result["mechanisms/wheel/points/hub/position"][-2000:])
    assert wheel == approx(np.sqrt(hitch**2 - 1.5**2), rel=0.005)


def test_a_rocker_bogie_over_a_step_agrees_with_mujoco():
    """Degrees, once a second, from benchmarks/peers/peer_mujoco_rover.py with MuJoCo 4.2.0 at a step of 0.5 ms."""
    theirs = {
        "left_rocker": [0, 2.51, 5.04, 5.05, 5.05, 3.6, 2.79, 2.79, 1.05, 0.01],
        "left_bogie": [0, -5.02, -10.11, -10.1, -10.1, 3.36, 11.99, 12.01, 4.75, 0.02],
    }
    result = simulate(load_scenario("rocker-bogie"))
    for name, angles in theirs.items():
        assert np.degrees(result[f"bodies/{name}/angle"][100::100]) == approx(angles, abs=0.05 * max(angles))
    assert result["bodies/right_rocker/angle"] == approx(-result["bodies/left_rocker/angle"])


BEND = [[0, 0], *([2 + 3 * np.sin(a), 3 - 3 * np.cos(a)] for a in np.linspace(0, 2.6, 40).tolist())]


@pytest.mark.parametrize(("end", "x", "hinge"), [("front", 0.7, 0.7), ("rear", -0.7, -0.7), ("front", 0.7, 0.0)])
def test_steering_turns_a_hinge_to_ackermanns_angle(end, x, hinge):
    """A steered axle, at either end, or an articulated frame. The wheels roll round the bend without skidding."""
    axle = {"at": at(hinge, 0, 0), "axis": "yaw", "mass": "10 kg", "angle": "0 deg", "travel": "40 deg"}
    document = vehicle(THIN | speed(20), 13, bodies={"axle": axle}, steering={"path": BEND})
    for side, z in (("left", -0.45), ("right", 0.45)):
        document["mechanisms"][f"{side}_{end}"] |= {"on": "axle", "at": at(x - hinge, 0, z)}
    result = simulate(load_scenario(document))
    radius = np.sqrt(circle_through(result["chassis/position"][-500:]) ** 2 - 0.7**2)  # of the unsteered axle
    angle = np.arctan(1.4 / radius) if hinge else 2 * np.arctan(0.7 / radius)
    assert result["bodies/axle/angle"][-250] == approx(-np.sign(x) * angle, rel=0.04)
    assert summarize(result)["path_deviation"] < 0.2


ARM = {"mass": "2 kg", "centre": at(0.3, 0)}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"bodies.a": ARM | {"on": "a"}}, "bodies.a.on: makes a hang from itself: a on a. Put"),
        ({"bodies.a": ARM | {"on": "b"}, "bodies.b": ARM | {"on": "a"}}, "hang from itself"),
        ({"bodies.axle": ARM, "mechanisms.drive.on": "axel"}, 'is not a body. Did you mean "axle"'),
        ({"bodies.a": ARM | {"axis": "roll"}, "run.model": "contact"}, "can't describe bodies.a.axis"),
        ({"bodies.a": ARM | {"axis": "yaw"}}, "bodies.a.axis selects the spatial model. Give each mechanism its side"),
        ({"bodies.a": ARM | {"axis": "yaw"}, "chassis": None}, "bodies.a.axis: needs a vehicle"),
        ({"bodies.a": ARM, "run.model": "ideal"}, "can't describe a body on a hinge"),
        ({"bodies.a": {"mass": "2 kg"}}, "bodies.a: has no inertia about its hinge"),
        ({"bodies.a": {}, "bodies.b": ARM | {"on": "a"}}, "bodies.a: has no inertia about its hinge"),
        ({"bodies.chassis": ARM}, "is the name of the machine's main body"),
        ({"bodies.a": ARM | {"angle": "5 deg", "stiffness": "5 N m/rad"}}, "can't move a hinge that is held"),
        ({"bodies.a": ARM | {"angle": "50 deg", "travel": "30 deg"}}, "past a stop"),
        ({"bodies.a": ARM | {"travel": ["5 deg", "30 deg"]}}, "with 0 between them"),
        ({"bodies.a": ARM | {"opposes": "a"}}, "must name another body"),
    ],
)
def test_a_body_that_cannot_work_is_refused_with_the_fix(changes, words):
    with pytest.raises(InputError, match=words):
        run("rig", changes)


def test_stops_on_a_machine_that_weighs_nothing_are_refused():
    arm = {"pitch_inertia": "1 kg m^2", "travel": "5 deg"}
    wheel = {"kind": "wheel", "radius": "0.1 m", "inertia": "1 kg m^2"}
    with pytest.raises(InputError, match=r"bodies.a: has stops.*Give the body a mass"):
        run("rig", {"chassis": None, "bodies.a": arm, "mechanisms.drive": wheel})


def test_a_body_counts_in_the_machines_mass():
    bare, loaded = (build_machine(load_scenario(vehicle(WHEEL, 1, **more))) for more in ({}, {"bodies": {"a": ARM}}))
    assert loaded.mass == bare.mass + 2 == float(CHASSIS["mass"][:3]) + 4 * 13.2 + 2


def test_a_stop_is_damped_as_the_ground_is():
    """An arm that is laid on its stop rings at √(k/J). Hunt and Crossley's damper is then α·T, with α ∝ the ratio."""
    arm = {"mass": "2 kg", "centre": at(0.3, 0), "travel": ["0 deg", "5 deg"], "stop_stiffness": "200 N m/rad"}

    def decay_rate(ratio):
        document = {"run": {"duration": "1 s", "sample": "1 ms", "tolerance": 1e-6}, "chassis": {"mass": "5000 kg"}}
        document |= {"mechanisms": {"wheel": THIN | speed(0)}, "terrain": {"damping_ratio": ratio}}
        result = simulate(load_scenario(document | {"bodies": {"arm": arm}}))
        rate = np.abs(result["bodies/arm/speed"])
        return np.log(rate[100:300].max() / rate[665:865].max()) / 0.565  # three periods apart

    for ratio in (1, 3):
        alpha = 2 * ratio * np.sqrt(200 / 5007) / G
        assert decay_rate(ratio) == approx(alpha * 2 * G * 0.3 / (2 * 2 * 0.3**2), rel=0.06)


def test_every_inertia_that_a_body_leaves_out_is_assumed():
    bodies = {"arm": {"mass": "2 kg", "pitch_inertia": "0.1 kg m^2"}}
    assumed = " ".join(summarize(simulate(load_scenario(vehicle(WHEEL, 0.02, bodies=bodies))))["assumed"])
    assert "a point (bodies.arm.roll_inertia, bodies.arm.yaw_inertia)" in assumed


def test_each_mechanism_on_a_bogie_is_sized_for_what_the_levers_give_it():
    """The bogie's hinge bears 3/4 of 400 kg, and its wheels share that as 1 to 3. None is sized below the mean."""
    wheel = {"kind": "wheel", "radius": "0.2 m"}
    wheels = {"rear": wheel | {"at": at(-1.5, 0)}, "middle": wheel | {"on": "bogie", "at": at(-0.3, 0)}}
    document = {"run": {"duration": "1 s"}, "chassis": {"mass": "400 kg", "pitch_inertia": "50 kg m^2"}}
    document["mechanisms"] = wheels | {"front": wheel | {"on": "bogie", "at": at(0.1, 0)}}
    document["bodies"] = {"bogie": {"at": at(0.5, 0)}}
    machine = build_machine(load_scenario(document))
    assert [each.duty.mass for each in machine.mounts.values()] == approx([400 / 3, 400 / 3, 225])


def test_a_trailers_wheels_are_sized_for_its_load():
    """Of 600 kg that lies 0.9 m behind the hitch, an axle 1 m behind it bears 540 kg."""
    wheel = {"kind": "wheel", "radius": "0.2 m"}
    wheels = {"front": wheel | {"at": at(0.5, 0)}, "rear": wheel | {"at": at(-0.5, 0)}}
    document = {"run": {"duration": "1 s"}, "chassis": {"mass": "100 kg", "pitch_inertia": "50 kg m^2"}}
    document["mechanisms"] = wheels | {"towed": wheel | {"on": "trailer", "at": at(-1, 0), "count": 2}}
    document["bodies"] = {"trailer": {"at": at(-0.7, 0), "mass": "600 kg", "centre": at(-0.9, 0)}}
    assert build_machine(load_scenario(document)).mounts["towed"].duty.mass == approx(270)
