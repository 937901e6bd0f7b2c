"""Lists of names, as messages give them."""

from collections.abc import Iterable

_MOST_NAMED = 12  # in one list


def listing(names: Iterable[str], joint: str = "and") -> str:
    """a, b and c"""
    names = list(dict.fromkeys(names))
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more"]
    return f" {joint} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
