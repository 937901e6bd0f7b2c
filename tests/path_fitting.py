"""Seeded crank-rockers, each to be found again from its own coupler curve. The benchmark uses this too."""

import numpy as np

from walkwheel.analysis import optimise

LENGTHS = ("O-A", "A-B", "C-B", "A-M", "B-M")
LINKS = {"crank": "OA", "coupler": "ABM", "rocker": "CB"}
ERROR = "mechanisms.bar.path_error"


def _apex(start, end, near, far):
    """The point to the left of start → end that is `near` from one and `far` from the other."""
    span = abs(end - start)
    along = (near**2 - far**2 + span**2) / (2 * span)
    return start + (end - start) / span * (along + 1j * np.sqrt(near**2 - along**2 + 0j))


def _pose(lengths, angle):
    crank, coupler, rocker, near, far = lengths
    a = crank * np.exp(1j * angle)
    b = _apex(a, 100, coupler, rocker)
    return a, b, _apex(a, b, near, far)


def _turns_freely(lengths):
    crank, coupler, rocker, near, far = lengths
    has_room = abs(coupler - rocker) + 5 < 100 - crank and 100 + crank < coupler + rocker - 5
    return has_room and abs(near - far) + 5 < coupler < near + far - 5


def refit(seed, timed=False):
    """The path's error after a search from lengths that are each 20 % off, as a share of the path's size."""
    generator = np.random.default_rng(seed)
    while True:
        true = generator.uniform([20, 70, 60, 40, 40], [45, 140, 120, 130, 130])
        start = true * generator.choice([0.8, 1.2], 5)
        if _turns_freely(true) and _turns_freely(start):
            break
    curve = _pose(true, np.linspace(0, 2 * np.pi, 60, endpoint=False))[2]
    points = dict(zip("OCABM", (0, 100, *_pose(start, 0.0)), strict=True))
    bar = {
        "kind": "linkage", "unit": "mm", "frame": ["O", "C"], "input": "crank",
        "points": {name: [point.real, point.imag] for name, point in points.items()},
        "lengths": dict(zip(LENGTHS, start, strict=True)),
        "links": {name: {"points": list(own)} for name, own in LINKS.items()},
        "motor": {"kind": "speed", "speed": "60 rpm"},
        "target": {"point": "M", "path": np.column_stack([curve.real, curve.imag]), "timed": timed},
    }  # fmt: skip
    vary = {f"mechanisms.bar.lengths.{name}": (0.7 * at, 1.4 * at) for name, at in zip(LENGTHS, start, strict=True)}
    best = optimise({"run": {"duration": "0.1 s"}, "mechanisms": {"bar": bar}}, vary, minimise=ERROR, seed=seed)
    return 1e3 * best.figures[ERROR] / max(np.ptp(curve.real), np.ptp(curve.imag)), sum(best.statuses.values())
