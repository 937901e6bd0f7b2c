"""Compile the kernel once, before the test processes would each do so."""

from walkwheel.sim import load_scenario, simulate

simulate(load_scenario("rig", {"run.duration": "10 ms", "run.model": "contact"}))
