"""Opening an HDF5 file, whatever the file system makes of its lock."""

import re
from errno import EAGAIN
from pathlib import Path
from typing import Literal

import h5py

_LOCK_FAILED = re.compile(r"unable to lock|locking flag", re.IGNORECASE)
_HELD_ON_WINDOWS = re.compile(r"GetLastError\(\) = 3[23]\b")  # a sharing or a lock violation, which has no errno


def is_held(error: OSError) -> bool:
    """Whether another program has the file locked."""
    return error.errno == EAGAIN or bool(_HELD_ON_WINDOWS.search(str(error)))


def open_file(path: Path, mode: Literal["r", "x"]) -> h5py.File:
    """Without a chunk cache, so that memory doesn't grow with the number of channels."""
    try:
        return h5py.File(path, mode, rdcc_nbytes=0)
    except OSError as error:
        if is_held(error) or not _LOCK_FAILED.search(str(error)):
            raise
    # Many network drives have no locks.
    if mode == "x":
        path.unlink(missing_ok=True)  # the first try made it
    return h5py.File(path, mode, rdcc_nbytes=0, locking=False)
