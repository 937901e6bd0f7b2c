"""Channels between their samples."""

import numpy as np

from ..sim.arrays import FloatArray
from ..sim.results.result import Result, recording_of

_RATES = {"position": ("velocity",), "angle": ("speed", "angular_velocity"), "travel": ("speed",)}


def between_samples(result: Result, paths: list[str], places: FloatArray) -> dict[str, FloatArray]:
    """At fractional sample numbers. Positions and angles follow a cubic through their rates, and all else a line."""
    rows = places.astype(np.int64)
    if (rows == places).all():
        return dict(zip(paths, recording_of(result).read(paths, rows), strict=True))
    rates = {path: rate for path in paths if (rate := _rate_of(result, path))}
    wanted = list({"time", *paths, *rates.values()})
    following = np.minimum(rows + 1, recording_of(result).samples - 1)
    both = dict(zip(wanted, recording_of(result).read(wanted, np.concatenate([rows, following])), strict=True))
    before = {path: each[: len(rows)] for path, each in both.items()}
    after = {path: each[len(rows) :] for path, each in both.items()}
    share, lasting, values = places - rows, after["time"] - before["time"], {}
    for path in paths:
        change = (after[path] - before[path]).T
        between = before[path].T + share * change
        if path in rates:
            early, late = (lasting * side[rates[path]].T - change for side in (before, after))
            between += share * (1 - share) * ((1 - share) * early - share * late)
        values[path] = between.T
    return values


def _rate_of(result: Result, path: str) -> str | None:
    group, _, name = path.rpartition("/")
    recorded = recording_of(result).recorded
    known = recorded if path in recorded else recording_of(result).channels
    return next((f"{group}/{rate}" for rate in _RATES.get(name, ()) if f"{group}/{rate}" in known), None)
