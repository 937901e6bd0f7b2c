"""Five keys fitted to 55 s of a measured pendulum. WALKWHEEL_MEASURED names the folder that holds it."""

import math
import sys
import time

from harness import CASES, finish, show

from walkwheel.sim import load_scenario, simulate

sys.path.insert(0, str(CASES.parent))
from measurements import FOLDER, fit_pendulum

if FOLDER is None:
    print("Skipped: WALKWHEEL_MEASURED isn't set.")
    finish()
simulate(load_scenario(CASES / "pendulum.toml"))  # compiles
start = time.perf_counter()
found = fit_pendulum()
show("Fitting five keys to 55 s of a measured pendulum", time.perf_counter() - start, "s", most=60)
show("That fit's RMS error", math.degrees(found.rms_error), "°", most=1.2)
finish()
