"""Wheel-walking machines and planar linkages in the time domain. See `walkwheel.sim` and `.analysis`."""
