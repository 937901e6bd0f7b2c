"""Bad input, reported as one message: where it is, what is wrong, and the fix."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that can't be used. Nothing has been written when this is raised."""

    def __init__(self, problem: str, key: str = "", source: str = "") -> None:
        super().__init__(problem)
        self.problem, self.key, self.source = problem, key, source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.key, self.problem) if part)


class UnknownKeyError(InputError):
    """A scenario key that doesn't exist, whatever its value."""


def join_keys(*keys: str) -> str:
    return ".".join(key for key in keys if key)


@contextmanager
def within(key: str = "", source: str = "") -> Iterator[None]:
    """Put errors in their place, so that code names only the keys that it knows."""
    try:
        yield
    except InputError as error:
        if not error.source:
            error.key, error.source = join_keys(key, error.key), source
        raise


def suggest(word: str, known: Iterable[str], noun: str = "choices") -> str:
    """The fix for an unknown word: the nearest known one, or else all of them."""
    known = list(known)
    nearest = difflib.get_close_matches(word, known, n=1, cutoff=0.6)
    if nearest:
        return f'Did you mean "{nearest[0]}"?'
    return f"The {noun} are: {', '.join(known)}." if known else f"There are no {noun}."


def excerpt(value: object) -> str:
    """A user's value, short enough to quote."""
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "…"
