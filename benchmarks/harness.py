"""What the benchmarks share. Each is a script that prints its figures, and fails if one misses its target."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from walkwheel.sim.recent import forget

CASES = Path(__file__).parent.parent / "tests" / "cases"
_NO_BYTECODE = "PYTHONDONTWRITEBYTECODE"
_missed: list[str] = []


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """Seconds of the fastest of several calls, after one that warms up. None reuses what an earlier one built."""
    work()
    times = []
    for _ in range(repeats):
        forget()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def best_times(*works: Callable[[], object], rounds: int = 40) -> list[float]:
    """Likewise, in turns, so that a busy spell of the machine slows them alike."""
    times = [[best_time(work, 1) for work in works] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


def command(*arguments: object, environment: dict[str, str] | None = None) -> tuple[float, float]:
    """Seconds and peak megabytes of `walkwheel` with these arguments, in a process of its own."""
    # An installed package has its bytecode, so no command should have to compile its Python afresh.
    environment = {name: value for name, value in (environment or os.environ).items() if name != _NO_BYTECODE}
    start = time.perf_counter()
    words = [sys.executable, "-m", "walkwheel", *map(str, arguments)]
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"exit {process.returncode}: {' '.join(words)}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def show(name: str, value: float, unit: str, *, least: float | None = None, most: float | None = None) -> None:
    """Print one row of the benchmarks page."""
    target = f"at least {least:g}" if least is not None else f"at most {most:g}" if most is not None else ""
    met = (least is None or value >= least) and (most is None or value <= most)
    if not met:
        _missed.append(name)
    print(f"| {name} | {float(f'{value:.3g}'):g} {unit} | {target}{'' if met else ' MISSED'} |", flush=True)


def finish() -> None:
    sys.exit(1 if _missed else 0)
