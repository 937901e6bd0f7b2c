"""The report of a 10 min run: its size, the time to make it, and whether its peaks are kept."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import CASES, command, finish, show

from walkwheel.sim import open_result
from walkwheel.sim.results.result import recording_of

sys.path.append(str(CASES.parent))
from report_pages import Page

with tempfile.TemporaryDirectory() as folder:
    saved, written = Path(folder, "long.h5"), Path(folder, "long.html")
    command("run", CASES / "dc-start.toml", "--set", "run.duration=10 min", "-o", saved)
    seconds, megabytes = min(command("report", saved, "-o", written) for _ in range(2))
    show("Report of a 10 min run, time", seconds, "s", most=10)
    show("Report of a 10 min run, size", written.stat().st_size / 1e6, "MB", most=15)
    show("Report of a 10 min run, memory", megabytes, "MB", most=500)
    page, errors = Page(written), []
    with open_result(saved) as result:
        recording = recording_of(result)
        paths = ["time", "chassis/velocity", "mechanisms/drive/shaft/torque", "mechanisms/drive/loads/ground_force"]
        time, velocity, torque, force = recording.read(paths, np.concatenate(list(recording.moments())))
        for trace, exact in (
            (page.trace("Speed against time"), velocity[:, 0]),
            (page.trace("Shaft torque", "total"), torque),
            (page.trace("Ground force", "traction"), force[:, 0]),
        ):
            # Over the whole run, which has the start's surge, and over its steady second half.
            for start in (0, 300):
                shown, whole = trace["y"][trace["x"] >= start], exact[time >= start]
                errors += [abs(side(shown) - side(whole)) / np.abs(whole).max() for side in (np.min, np.max)]
    show("Report of a 10 min run, largest error of a peak", 1e6 * max(errors), "ppm", most=1)
finish()
