"""The first release, taken from the repository's history, to be timed beside today's code."""

import io
import os
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COMMIT = "eb18761"


@contextmanager
def released() -> Iterator[dict[str, str]]:
    """Gives an environment in which `python -m walkwheel` is that commit, on the same libraries."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=Path(__file__).parent.parent, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This needs a clone that holds commit {COMMIT}: {archive.stderr.decode().strip()}")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(Path(folder, "source"), filter="data")
        package = Path(folder, "source", "package").rename(Path(folder, "walkwheel"))
        for name in ("sim", "analysis", "cli", "scenarios"):
            Path(folder, "source", name).rename(package / name)
        yield os.environ | {"PYTHONPATH": folder}
