"""Files that users supply: read once, within a size limit, in whichever encoding they were saved."""

import codecs
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from weakref import WeakValueDictionary

from ..errors import InputError
from .formats import binary_format

_IN_USE: WeakValueDictionary[tuple[str, bytes], "UserFile"] = WeakValueDictionary()


class Reading(NamedTuple):
    """How a reader took a file."""

    facts: dict[str, str]  # for `check` to print
    doubts: tuple[str, ...] = ()  # sentences, for a run to warn with


@dataclass(frozen=True)
class UserFile:
    """A file's bytes travel with the scenario, so results and remote workers never need the file itself."""

    name: str
    content: bytes = field(repr=False)
    readings: dict[str, Reading] = field(default_factory=dict, repr=False, compare=False)  # by what was sought

    def shared(self) -> "UserFile":
        """The one object for equal files. A reader that remembers its answer leaves a reading only the first time."""
        return _IN_USE.setdefault((self.name, self.content), self)

    @property
    def text(self) -> str:
        return decode(self.content)

    def lines(self, most: int) -> list[str]:
        if max(self.content.count(b"\n"), self.content.count(b"\r")) > most:
            raise InputError(f"has more lines than the limit of {most}. Thin it out or shorten it.")
        return self.text.split("\n")


@contextmanager
def naming(file: UserFile) -> Iterator[None]:
    """Put the file's name before each problem, which starts with its line if it has one."""
    try:
        yield
    except InputError as error:
        joint = ", " if error.problem.startswith("line ") else " " if error.problem.startswith("has ") else ": "
        raise InputError(f"{file.name}{joint}{error.problem}", error.key) from None


def read_bytes(path: Path, most: int) -> bytes:
    try:
        if not path.exists():
            raise InputError(f'there is no file "{path}". Check its name and folder.')
        facts = path.stat()
        if stat.S_ISDIR(facts.st_mode):
            raise InputError(f'"{path}" is a folder. Name a file in it.')
        if not stat.S_ISREG(facts.st_mode):
            raise InputError(f'"{path}" is not an ordinary file. Save its content to one.')
        if facts.st_size > most:
            raise InputError(f'"{path}" is larger than the limit of {most / 1e6:g} MB. Use a smaller file.')
        return path.read_bytes()
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        reason = getattr(error, "strerror", None) or error
        raise InputError(f'"{path}" can\'t be read ({reason}). Check its name and permissions.') from None


def decode(content: bytes) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, or the Windows code pages 1251 and 1252."""
    if name := binary_format(content):
        raise InputError(f"this is {name}, not a text file. Save its numbers as CSV or plain text.")
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError("this is not a text file. Save it as plain text, in UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    start = content[:400]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # Accented letters stand inside Latin words. Cyrillic ones make words of their own.
        sample = content[:100_000]
        accented = len(re.findall(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]", sample))
        return "cp1252" if accented > len(re.findall(rb"[\xc0-\xff]{2}", sample)) else "cp1251"
    return "utf-8"
