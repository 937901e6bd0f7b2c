"""Keeping the last few things that were built. A sweep or the studio often changes only what they don't depend on."""

from collections import deque
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Built = TypeVar("Built")
_KEPT = 4
_memories: list[deque[Any]] = []


def recent(build: Callable[Arguments, Built]) -> Callable[Arguments, Built]:
    """Like `lru_cache`, for arguments that can be compared but not hashed. What it gives must never be changed."""
    known: deque[tuple[Any, Built]] = deque(maxlen=_KEPT)
    _memories.append(known)

    @wraps(build)
    def recall(*arguments: Arguments.args, **named: Arguments.kwargs) -> Built:
        for key, built in tuple(known):
            if key == (arguments, named):
                return built
        built = build(*arguments, **named)
        known.appendleft(((arguments, named), built))
        return built

    return recall


def forget() -> None:
    for known in _memories:
        known.clear()
