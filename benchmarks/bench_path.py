"""Crank-rockers found again from their own coupler curves, starting from lengths that are each 20 % off."""

import sys
import time

from harness import CASES, finish, show

sys.path.insert(0, str(CASES.parent))
from path_fitting import refit

errors, times = [], []
for seed in range(100, 130):
    start = time.perf_counter()
    errors.append(refit(seed)[0])
    times.append(time.perf_counter() - start)
show(
    "Of 30 crank-rockers, fitted to 0.5 % of their path", 100 * sum(each < 0.005 for each in errors) / 30, "%", least=90
)
show("The slowest of those fits", max(times), "s", most=30)
finish()
