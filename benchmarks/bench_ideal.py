"""The ideal model's speed, the command's start-up, and an hour's run beside six minutes'."""

import os
import tempfile
from pathlib import Path

from harness import CASES, best_time, command, finish, show
from release import COMMIT, released

from walkwheel.analysis import summarize
from walkwheel.sim import load_scenario, simulate

for name in ("rig.toml", "dc-start.toml"):
    scenario = load_scenario(CASES / name, {"run.duration": "60 s"})
    alone = best_time(lambda scenario=scenario: simulate(scenario))
    with_summary = best_time(lambda scenario=scenario: summarize(simulate(scenario)))
    show(f"{name}, 60 s at 1 ms, speed against real time", 60 / alone, "×", least=200)
    show(f"{name}, the same with its summary", 60 / with_summary, "×", least=50)

with tempfile.TemporaryDirectory() as folder:
    run = ["run", CASES / "rig.toml", "-o", Path(folder) / "rig.h5"]
    command(*run)
    show(
        "`walkwheel run rig.toml`, slowest of three later starts", max(command(*run)[0] for _ in range(3)), "s", most=3
    )
    with released() as then:
        today, before = (
            command(*run, environment=dict(each) | {"NUMBA_CACHE_DIR": f"{folder}/{name}"})[0]
            for name, each in (("today", os.environ), ("then", then))
        )
    show("Its first start, which compiles", today, "s")
    show(f"Against commit {COMMIT}, which takes {before:.3g} s", today / before, "×", most=0.5)
    short, long = (
        command(*run, "--set", f"run.duration={duration}", "--set", "run.sample=10 ms") for duration in ("6 min", "1 h")
    )
    show("An hour at 10 ms to a file, with its summary", long[0], "s")
    show("Its time against six minutes'", long[0] / short[0], "×", most=12)
    show("Its peak memory against six minutes'", long[1] / short[1], "×", most=1.5)
finish()
