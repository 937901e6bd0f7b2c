"""Writing a file so that a failure never destroys the one that was there."""

import errno
import os
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError


def check_target(path: str | os.PathLike[str], suffixes: Collection[str] = ()) -> Path:
    """Refuse, before any work is done, a path that can't be written."""
    path = Path(path)
    try:
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if path.is_dir():
            problem = "is a folder. Name a file."
        elif suffixes and path.suffix.lower() not in suffixes:
            problem = f"has an ending that can't be written. Use {' or '.join(suffixes)}."
        elif path.exists() and not path.is_file():
            problem = "is not an ordinary file. Choose another name."
        elif not folder.is_dir():
            problem = f'can\'t be made, because "{folder}" is not a folder. Choose another place.'
        elif not os.access(folder, os.W_OK):
            problem = "can't be written, because its folder is read-only. Choose another folder."
        else:
            return path
    except OSError as error:
        problem = write_problem(error)
    except (StopIteration, ValueError):
        problem = "is not a file's name. Choose another."
    raise InputError(problem, source=str(path))


def write_problem(error: Exception) -> str:
    # HDF5 gives the number only in its message.
    quoted = re.search(r"errno = (\d+)", str(error))
    code = getattr(error, "errno", None) or (int(quoted[1]) if quoted else None)
    if code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "can't be written, because the disk is full. Free some space, or choose another disk."
    if code in (errno.EACCES, errno.EPERM, errno.EROFS):
        return "can't be written, because its folder is read-only. Choose another folder."
    return f"can't be written ({os.strerror(code) if code else 'the disk may be full'}). Choose another place."


@contextmanager
def replacing(path: str | os.PathLike[str], suffixes: Collection[str] = ()) -> Iterator[Path]:
    """Gives a temporary name with the same ending, which takes the place of `path` only on success."""
    path = check_target(path, suffixes)
    temporary = path.with_name(f".{path.stem[:100]}.{os.getpid()}.partial{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        temporary.replace(path)
    except OSError as error:
        raise InputError(write_problem(error), source=str(path)) from None
    finally:
        with suppress(OSError):
            temporary.unlink()
