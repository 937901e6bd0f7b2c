"""step.toml beside MuJoCo, and how the contact model scales with duration and the ground's length."""

import tempfile
from pathlib import Path

import numpy as np
from harness import CASES, best_time, finish, show
from peers import peer_mujoco

from walkwheel.sim import load_scenario, simulate


def ours(name: str, overrides: dict[str, object] | None = None, repeats: int = 5) -> float:
    """Reading the scenario and building the machine are included."""
    return best_time(lambda: simulate(load_scenario(CASES / name, overrides)), repeats)


def profile(folder: str, metres: int) -> dict[str, object]:
    x = np.arange(100 * metres + 1) / 100
    path = Path(folder) / f"{metres}.csv"
    rows = np.column_stack([x, 0.01 * np.sin(3 * x) + 0.003 * np.sin(23 * x)])
    np.savetxt(path, rows, "%.6f", ",", header="x [m],z [m]", comments="")
    return {"terrain.obstacles": None, "terrain.profile.file": str(path)}


# MuJoCo's fastest setting that still climbs the step. Its time leaves out building the model.
arguments = ["V2", "--dt", "2e-3", "--segments", "64", "--repeat", "7"]
peer = peer_mujoco.run(peer_mujoco.parser().parse_args(arguments))
if not peer["climbed"]:
    raise SystemExit("MuJoCo didn't climb the step, so there is nothing to compare with.")
step = ours("step.toml", repeats=7)
show(f"step.toml, speed against {peer['peer']}", float(str(peer["wall_s"])) / step, "×", least=2)
show("step.toml, speed against real time", 12 / step, "×")

rough: dict[str, object] = {"terrain.obstacles": None, "terrain.roughness": {"class": "C", "seed": 1}}
short, long = (ours("step.toml", rough | {"run.duration": f"{seconds} s"}, 3) for seconds in (24, 240))
show("Rough ground, time for ten times the duration", long / short, "×", most=12)
with tempfile.TemporaryDirectory() as folder:
    short, long = (ours("step.toml", profile(folder, metres), 3) for metres in (100, 1000))
show("Measured ground, time for ten times the length", long / short, "×", most=12)

short, long = (ours("rig.toml", {"terrain.soil": "sandy-loam", "run.duration": f"{s} s"}, 3) for s in (10, 100))
show("rig.toml on sandy loam, speed against real time", 10 / short, "×", least=20)
show("Sandy loam, time for ten times the distance", long / short, "×", most=12)
finish()
