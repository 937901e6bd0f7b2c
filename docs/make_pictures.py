"""Runs the tutorial's commands, and puts the pictures that the manual shows in docs/images.

python docs/make_pictures.py
"""

import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).parent
# The README's picture. It stops one frame short of a whole turn, so that it loops without a hitch.
GAIT = 'walkwheel animate uniform.h5 --to "3.96 s" --width 720 -o gait.gif'


def tutorial_commands(text: str) -> list[str]:
    return [line for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL) for line in block.splitlines()]


def main() -> None:
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for command in [*tutorial_commands(text), GAIT]:
            print(f"$ {command}", flush=True)
            subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=folder, check=True)
        for name in [*re.findall(r"\]\(images/(.+?)\)", text), "gait.gif"]:
            shutil.copyfile(Path(folder, name), DOCS / "images" / name)


if __name__ == "__main__":
    main()
