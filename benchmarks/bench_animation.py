"""How long pictures take, as whole commands, and that memory doesn't grow with a film's length."""

import tempfile
from pathlib import Path

from harness import CASES, command, finish, show


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def run(case: str, duration: str, *settings: str) -> Path:
            path = folder / f"{case} {duration} {len(settings)}.h5"
            changes = [word for each in (f"run.duration={duration}", *settings) for word in ("--set", each)]
            command("run", CASES / f"{case}.toml", *changes, "-o", path)
            return path

        rig, step = run("rig", "10 s"), run("step", "10 s")
        soil = run("rig", "10 s", "terrain.soil=sandy-loam")
        film = folder / "film.mp4"
        command("plot", rig, "-o", folder / "warm.png")  # matplotlib lists the fonts on its first start
        seconds, memory = command("animate", rig, "-o", film)
        show("10 s MP4 of rig.toml", seconds, "s", most=10)
        show("10 s MP4 of step.toml", command("animate", step, "-o", film)[0], "s", most=10)
        show("10 s MP4 of rig.toml on soil", command("animate", soil, "-o", film)[0], "s", most=10)
        show("10 s GIF of rig.toml", command("animate", rig, "-o", folder / "film.gif")[0], "s", most=10)
        longer = command("animate", rig, "--slow", 4, "-o", film)[1]
        show("Memory of a 40 s MP4 over that of a 10 s one", longer / memory, "times", most=1.2)
        long_run = run("rig", "10 min", "run.channels=[]")
        show("Standard figure of a 10 min run", command("plot", long_run, "-o", folder / "figure.png")[0], "s", most=10)
    finish()


if __name__ == "__main__":
    main()
