"""The time to cut, check and write a gear pair, as a whole command."""

import tempfile

from harness import CASES, command, finish, show

with tempfile.TemporaryDirectory() as folder:
    arguments = "parts", CASES / "rig.toml", "-o", folder
    seconds, megabytes = min(command(*arguments) for _ in range(3))
    show("Parts of rig.toml, with the check", seconds, "s", most=20)
    show("Their peak memory", megabytes, "MB")
    mounted = command(*arguments, "--set", "mechanisms.drive.gear.mounting_distance=144 mm")
    show("The same, checked at the mounting distance too", mounted[0], "s", most=20)
finish()
