"""The time to cut, check and write a mover's parts as a whole command, against the release that had no solids."""

import tempfile
from importlib.util import find_spec

from harness import CASES, command, finish, show
from release import released

with tempfile.TemporaryDirectory() as folder, released() as old:
    arguments = "parts", CASES / "rig.toml", "-o", folder
    turns = [(command(*arguments, environment=old), command(*arguments, "--no-step")) for _ in range(5)]
    (flat, _), (seconds, megabytes) = map(min, zip(*turns, strict=True))
    show("Parts of rig.toml, with the check, STL and layers", seconds, "s", most=20)
    show("Their time, over that of 0.1.0's flat drawings", seconds / flat, "times", most=1.5)
    show("Their peak memory", megabytes, "MB")
    mounted = command(*arguments, "--no-step", "--set", "mechanisms.drive.gear.mounting_distance=144 mm")
    show("The same, checked at the mounting distance too", mounted[0], "s", most=20)
    if find_spec("build123d"):
        show("The same, with STEP", command(*arguments, "--step")[0], "s", most=20)
finish()
