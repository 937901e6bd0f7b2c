"""The time to cut, check and write a mover's parts as a whole command, and what its solids add to that."""

import subprocess
import sys
import tempfile
from importlib.util import find_spec

from harness import CASES, best_time, command, finish, show

# The command without its solids, their drawings, the list and the layers.
FLAT_ONLY = """
import sys
from pathlib import Path
from walkwheel.analysis.parts import flat_parts, write_folder
from walkwheel.cli import build_app
from walkwheel.sim import load_scenario
from walkwheel.sim.machine import build_machine

build_app()
scenario = load_scenario(sys.argv[1])
write_folder(Path(sys.argv[2]), flat_parts(build_machine(scenario).lead, None, scenario.title).files, {}, [])
"""

with tempfile.TemporaryDirectory() as folder:
    arguments = "parts", CASES / "rig.toml", "-o", folder
    flat = best_time(lambda: subprocess.run([sys.executable, "-c", FLAT_ONLY, CASES / "rig.toml", folder], check=True))
    seconds, megabytes = min(command(*arguments, "--no-step") for _ in range(5))
    show("Parts of rig.toml, with the check, STL and layers", seconds, "s", most=20)
    show("Their time, over that of the flat drawings alone", seconds / flat, "times", most=1.5)
    show("Their peak memory", megabytes, "MB")
    mounted = command(*arguments, "--no-step", "--set", "mechanisms.drive.gear.mounting_distance=144 mm")
    show("The same, checked at the mounting distance too", mounted[0], "s", most=20)
    if find_spec("build123d"):
        show("The same, with STEP", command(*arguments, "--step")[0], "s", most=20)
finish()
