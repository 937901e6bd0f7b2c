"""A user's program, written against version 0.1.0. Never change it."""

import pickle

import numpy as np

from walkwheel import analysis
from walkwheel.scenarios import examples
from walkwheel.sim import InputError, curve_series, load_scenario, open_result, simulate

CRANK = "mechanisms.drive.crank.length"

scenario = load_scenario(examples()["rig"], overrides={"mechanisms.drive.gear.law": "circular", "run.duration": "3 s"})
simulate(pickle.loads(pickle.dumps(scenario)), path="rig.h5").close()
with open_result("rig.h5") as result:
    assert (result.status, result.path.name, result.units("/chassis/velocity")) == ("complete", "rig.h5", "m/s")
    assert result["mechanisms/drive/joints/pin0/leg0/force"].shape == (len(result["time"]), 2)
    assert "time" in result and "no/such" not in result
    assert abs(analysis.summarize(result)["mean_speed"] - 0.802655) < 1e-5
    assert len(analysis.speed_harmonics(result).amplitudes) > 2
    assert all(0 < foot.duty_factor < 1 for foot in analysis.gait_diagram(result))
    assert analysis.energy_breakdown(result).uses is not None
    analysis.export_csv(result, "rig.csv", ["shaft/torque,chassis/velocity/x"], "90 deg")
    try:
        result["no/such"]
        raise AssertionError
    except KeyError:
        pass

try:
    load_scenario("rig", {"mechanisms.drive.leg.length": "300 mm"})
    raise AssertionError
except InputError as error:
    assert isinstance(error, ValueError) and "leg.length" in str(error)

short = load_scenario("rig", {"run.duration": "20 ms"})
swept = analysis.sweep(short, {CRANK: ["80 mm", "90 mm"]}, "cranks", jobs=1, over=[CRANK])
assert [row[CRANK] for row in swept] == [0.08, 0.09] and swept.statuses == {"complete": 2} and swept.resumed == 0
best = analysis.optimise(short, {CRANK: ("60 mm", "90 mm")}, maximise="mechanisms.drive.stride", runs=40, jobs=1)
assert best.feasible and best.values[CRANK] == "90 mm" and best.warnings and not best.limits
assert best.figures["mean_speed"] > 0

linkage, angles = load_scenario("chebyshev"), np.linspace(0, 2 * np.pi, 37)
assert analysis.point_motion(linkage, ("70 mm", "150 mm"), "coupler", angles=angles).position.shape == (37, 2)
assert len(analysis.find_cusps(linkage, "B")) == 2
assert abs(curve_series(10, 0.75, 0.05).curve(np.radians([0, 45])).radius[1] - 0.056005) < 1e-6
