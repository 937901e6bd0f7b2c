"""What most tests need: the cases, and short ways to run them."""

from pathlib import Path

import numpy as np

from walkwheel.analysis import summarize
from walkwheel.sim import load_scenario, simulate

CASES = Path(__file__).parent / "cases"
FAULTS = Path(__file__).parent / "faults"
REFERENCE = Path(__file__).parent / "reference"


def case(name, overrides=None):
    return load_scenario(CASES / f"{name}.toml", overrides)


def run(name, overrides=None):
    return simulate(case(name, overrides))


def figures(name, overrides=None):
    return summarize(run(name, overrides))


def drive(**keys):
    """drive(gear__law="circular") → {"mechanisms.drive.gear.law": "circular"}"""
    return {"mechanisms.drive." + key.replace("__", "."): value for key, value in keys.items()}


def reference(name):
    return np.genfromtxt(REFERENCE / f"{name}.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")


def plane(columns):
    """(n, 2) as complex numbers."""
    return columns[..., 0] + 1j * columns[..., 1]
