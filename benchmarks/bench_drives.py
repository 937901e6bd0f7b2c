"""The two examples with real drives, and what a battery costs."""

from harness import best_time, finish, show

from walkwheel.sim import load_scenario, simulate

SECONDS = 60


def speed(name: str, overrides: dict[str, object] | None = None) -> float:
    """Against real time. Reading the scenario and building the machine are included."""
    changes = {"run.duration": f"{SECONDS} s"} | (overrides or {})
    return SECONDS / best_time(lambda: simulate(load_scenario(name, changes)), 3)


carrier = speed("field-carrier")
show("field-carrier on hard ground, speed against real time", carrier, "×", least=100)
show(
    "Its time against that without a battery", speed("field-carrier", {"battery": None, "limits": None}) / carrier, "×"
)
show(
    "field-carrier on sandy loam, speed against real time", speed("field-carrier", {"terrain.soil": "sandy-loam"}), "×"
)
show("tractor, speed against real time", speed("tractor"), "×")
finish()
