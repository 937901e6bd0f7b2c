"""Compile every entry of the kernel once, before the test processes would each do so."""

from walkwheel.analysis import summarize
from walkwheel.sim import load_scenario, simulate

summarize(simulate(load_scenario("step", {"run.duration": "10 ms"})))
