"""The cam mover: how fast cam.toml runs, and what one design costs a sweep."""

from harness import CASES, best_time, finish, show

from walkwheel.analysis import summarize
from walkwheel.sim import load_scenario, simulate
from walkwheel.sim.scenario.load import description_of

DURATION = 4.0  # s, as in the case


def measure(legs: int) -> None:
    scenario = load_scenario(CASES / "cam.toml", {"mechanisms.drive.legs": legs})
    name = f"cam.toml, {legs} legs"
    show(f"{name}: simulate", DURATION / best_time(lambda: simulate(scenario), 20), "× real time", least=200)
    show(f"{name}: with its summary", DURATION / best_time(lambda: summarize(simulate(scenario)), 20), "× real time")
    show(
        f"{name}: design and check the cam",
        1e3 * best_time(description_of(scenario).mechanisms["drive"].build, 20),
        "ms",
    )


measure(4)
measure(3)
finish()
