"""Wheel-walking machines and planar linkages in the time domain. See `walkwheel.sim` and `.analysis`."""

from importlib import import_module

# By name, because these folders are this one's siblings in the source tree and its children once installed.
import_module("walkwheel.sim.display").renderers["text/html"] = lambda result: import_module(
    "walkwheel.studio.notebook"
).result_html(result)
