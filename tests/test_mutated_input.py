"""Damaged input gives a run or a clear refusal: never a traceback, a hang or NaN."""

import json
import signal
import tomllib
from contextlib import contextmanager
from random import Random

import numpy as np
import pytest
from crg_files import crg
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from mutations import mutated_bytes, mutated_document
from support import CASES, REFERENCE, drive

from walkwheel.analysis import summarize
from walkwheel.scenarios import examples
from walkwheel.sim import InputError, simulate
from walkwheel.sim.inputs.files import UserFile, decode
from walkwheel.sim.results.result import recording_of
from walkwheel.sim.scenario.document import parse_document, with_overrides
from walkwheel.sim.scenario.load import Source

LONGEST_RUN = 0.02  # s
PATIENCE = 60  # s of CPU, which may include compiling the kernel
STATUSES = ("complete", "overturned", "locked", "jammed", "failed")


def document(name, overrides=None):
    return with_overrides(tomllib.loads((CASES / f"{name}.toml").read_text()), overrides or {})


# Between them, the bundled examples and these use every kind of mechanism, motor, gear law and obstacle.
OBSTACLES = {
    "a": {"kind": "ridge", "at": "0.3 m", "height": "20 mm", "width": "5 mm"},
    "b": {"kind": "trench", "at": "-0.8 m", "depth": "20 mm", "width": "0.2 m"},
    "c": {"kind": "ramp", "at": "0.5 m", "height": "0.1 m", "length": "2 m"},
}
MOTOR = {
    "inductance": "1 mH",
    "efficiency": 0.8,
    "current_limit": "20 A",
    "schedule": [["0 s", "5 rpm"], ["1 s", "9 rpm"]],
}
ENGINE = {"kind": "torque", "curve": [["0 rpm", "40 N m"], ["60 rpm", "5 N m"]], "initial_speed": "9 rpm"}
SCENARIOS = [
    *(tomllib.loads(path.read_text("utf-8")) for path in examples().values()),
    document("andrews"),
    document("step", {"terrain.obstacles": OBSTACLES, "terrain.slope": "3 deg", "chassis.size": ["1 m", "0.2 m"]}),
    document("dc-start", drive(gear__law="sectors", **{f"motor__{key}": value for key, value in MOTOR.items()})),
    document("rig", drive(gear__law="balanced", motor=ENGINE, count=2, phase="20 deg") | {"run.gravity": "9 m/s^2"}),
]

_ROAD = 0.01 * np.sin(np.arange(9)[:, None] + np.arange(5))
_CHANNELS = [
    "reference line slope,m/m",
    "reference line banking,m/m",
    *(f"long section at v = {v},m" for v in (-1, 0, 2)),
]
_ON_TRACK = document("step", {"terrain.profile": {"file": "file", "at": "-1 m"}})
_ON_ROAD = with_overrides(_ON_TRACK, {"terrain.profile.offset": "0.3 m"})
_GEAR = "phi,U\n" + "".join(f"{phi},{1.25 + 1.17 * np.cos(np.radians(2 * phi)):.4f}\n" for phi in range(-45, 46, 5))
_CAM = (REFERENCE / "cam_curve.csv").read_bytes()
TABLES = [
    (_ON_TRACK, ("x [m],z [mm]\n" + "".join(f"{n / 10},{n % 5}\n" for n in range(30))).encode()),
    (_ON_TRACK, 'Двор\nПуть, м;"Высота, мм"\n0;1,5\n0,5;-2,25\n1 250;3\n'.encode("cp1251")),
    (with_overrides(_ON_TRACK, {"terrain.profile.unit": "m"}), b"# x z\n0 0.01\n0.5 0.02\n0.5 0.03\n2 0\n"),
    (document("rig", drive(gear__law="table", gear__file="file")), _GEAR.encode()),
    (document("slider-crank", {"mechanisms.press.gear": {"law": "table", "file": "file"}}), _GEAR.encode()),
    (document("cam", drive(cam={"table": "file"})), _CAM),
    (document("cam", drive(cam={"table": "file", "start_radius": "50 mm"})), _CAM.replace(b"rho_mm", b"other")),
]
ROADS = [
    (_ON_ROAD, crg(_ROAD, form, names)) for form in ("LRFI", "LDFI", "KRBI", "KDBI") for names in (None, _CHANNELS)
]


@contextmanager
def patience(seconds):
    before = signal.signal(signal.SIGVTALRM, lambda *_: pytest.fail(f"no answer in {seconds} s"))
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def short_run(source):
    run = source.load()._spec.run
    duration = min(run.duration, LONGEST_RUN, 200 * run.sample)
    result = simulate(source.load({"run.duration": f"{duration} s", "run.settle": None}))
    summary = summarize(result)
    json.dumps(summary, allow_nan=False)
    assert summary["status"] in STATUSES
    assert summary["status"] == "complete" or summary["warnings"]
    assert not any({"nan", "inf"} & set(warning.split()) for warning in summary["warnings"])
    for name, channel in recording_of(result).channels.items():
        assert channel.compute or np.isfinite(result[name]).all(), name
    return summary["status"]


def outcome(make_source, seconds=PATIENCE):
    with patience(seconds):
        try:
            return short_run(make_source())
        except InputError as error:
            assert error.problem.rstrip().endswith((".", "?")) and len(error.problem) < 1000, error.problem
            return "refused"


def with_file(scenario, content):
    return Source("test.toml", scenario, None, {"file": UserFile("file", content)})


def mutated_values(random):
    return Source("test.toml", mutated_document(random.choice(SCENARIOS), random))


def mutated_text(random):
    content = random.choice(list(examples().values())).read_bytes()
    return Source("test.toml", parse_document(decode(mutated_bytes(content, random))))


def mutated_table(random, originals=TABLES):
    scenario, content = random.choice(originals)
    return with_file(scenario, mutated_bytes(content, random))


def mutated_road(random):
    return mutated_table(random, ROADS)


def test_the_files_run_before_they_are_damaged():
    assert {outcome(lambda pair=pair: with_file(*pair)) for pair in TABLES + ROADS[:2]} == {"complete"}


@pytest.mark.parametrize(
    ("mutate", "count"), [(mutated_values, 80), (mutated_text, 30), (mutated_table, 60), (mutated_road, 40)]
)
def test_damaged_input_gives_a_run_or_a_clear_refusal(mutate, count):
    outcomes = set()

    @settings(max_examples=count, phases=[Phase.generate])
    @given(st.integers(0, 2**32))
    def attempt(seed):
        outcomes.add(outcome(lambda: mutate(Random(seed))))

    attempt()
    assert {"complete", "refused"} <= outcomes
