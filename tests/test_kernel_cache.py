"""Where the compiled kernel is kept, so that it is never stale and never needs a writable install."""

import shutil
from pathlib import Path

import pytest

from walkwheel.sim import compiled


@pytest.fixture
def install(tmp_path, monkeypatch):
    copy = shutil.copytree(Path(compiled.__file__).parent, tmp_path / "sim")
    monkeypatch.setattr(compiled, "__file__", str(copy / "compiled.py"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return copy


def test_a_change_to_any_file_of_the_kernel_moves_the_cache(install, tmp_path):
    before = compiled._cache_folder.__wrapped__()
    assert before.is_relative_to(tmp_path / "cache")
    assert compiled._cache_folder.__wrapped__() == before
    with (install / "native/lowering.py").open("a") as file:
        file.write("# changed\n")
    assert compiled._cache_folder.__wrapped__() != before


def test_compiling_is_announced_once(install, monkeypatch):
    monkeypatch.setattr(compiled, "_cache_folder", compiled._cache_folder.__wrapped__)
    heard, double = [], compiled.entry(lambda x: 3 * x)
    with compiled.on_compiling(heard.append):
        double(1), double(2)
    assert heard == [True, False]


def test_with_nowhere_to_cache_it_still_compiles(install, tmp_path, monkeypatch):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    monkeypatch.setattr(compiled, "_cache_folder", compiled._cache_folder.__wrapped__)
    assert compiled._cache_folder() is None
    assert compiled.entry(lambda x: 2 * x)(21) == 42
