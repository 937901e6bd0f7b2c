"""numba, set up so that the kernel compiles once per install and its cache is never stale."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Nothing compiled allocates, so reference counting (_nrt) is off: it would cost more than the physics.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False, "nogil": True}
_INTERNAL: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def inlined(function: Function) -> Function:
    """For compiled callers only, and copied into them. Calling it from Python crashes."""
    return cast(Function, numba.njit(**_INTERNAL, forceinline=True)(function))


def internal(function: Function) -> Function:
    """For compiled callers only, and shared by them. Calling it from Python crashes."""
    return cast(Function, numba.njit(**_INTERNAL)(function))


def entry(function: Function) -> Function:
    """Callable from Python, and cached on disk where there is a folder to write to."""
    config: Any = numba.config  # pyright: ignore[reportPrivateImportUsage]
    folder, usual = _cache_folder(), config.CACHE_DIR
    config.CACHE_DIR = str(folder)
    try:
        return cast(Function, numba.njit(**_OPTIONS, cache=folder is not None)(function))
    finally:
        config.CACHE_DIR = usual


@contextmanager
def on_compiling(tell: Callable[[bool], None]) -> Iterator[None]:
    """`tell` hears when compiling starts, and when it ends. Loading from the cache doesn't count."""

    class Listener(event.Listener):
        depth = 0

        def on_start(self, event: Any) -> None:
            self.depth += 1
            tell(True)

        def on_end(self, event: Any) -> None:
            self.depth -= 1
            tell(self.depth > 0)

    with event.install_listener("numba:compile", Listener()):
        yield


@cache
def _cache_folder() -> Path | None:
    """numba notices changes only in a function's own file, so the folder is named after all the sources."""
    here = Path(__file__)
    digest = hashlib.sha256(numba.__version__.encode())
    for source in [here, *sorted((here.parent / "dynamics" / "kernel").glob("*.py"))]:
        digest.update(source.read_bytes())
    usual = {"darwin": "~/Library/Caches", "win32": "~/AppData/Local"}.get(sys.platform, "~/.cache")
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual)
    folder = Path(root) / "walkwheel" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None
