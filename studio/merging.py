"""Two sets of changes to one text, brought together so that neither is lost."""

from difflib import SequenceMatcher
from typing import NamedTuple


class Change(NamedTuple):
    """The lines that replace `start` to `end` of the common text."""

    start: int
    end: int
    lines: list[str]
    is_mine: bool


def merge(common: str, mine: str, theirs: str, whose: str) -> tuple[str, bool]:
    """The merged text, and whether both changed a line. Then mine stands, below theirs as a comment."""
    if theirs in (common, mine) or mine == common:
        return (theirs if mine == common else mine), False
    old = common.split("\n")
    groups: list[list[Change]] = []
    for change in sorted(_changes(old, mine, True) + _changes(old, theirs, False)):
        if groups and any(change.start < each.end or change[:3] == each[:3] for each in groups[-1]):
            groups[-1].append(change)
        else:
            groups.append([change])
    merged, done, clashed = [], 0, False
    for group in groups:
        start, end = group[0].start, max(each.end for each in group)
        own, other = (_applied(old, start, end, [each for each in group if each.is_mine == side]) for side in (1, 0))
        merged += old[done:start]
        if own == old[start:end]:
            own = other
        elif other not in (own, old[start:end]):
            clashed = True
            merged += [f"# {whose}: {line}" for line in other if line.strip() and line not in own]
        merged += own
        done = end
    return "\n".join(merged + old[done:]), clashed


def _changes(old: list[str], text: str, is_mine: bool) -> list[Change]:
    new, found = text.split("\n"), []
    for action, start, end, first, last in SequenceMatcher(None, old, new).get_opcodes():
        if action == "replace" and end - start == last - first:
            found += [Change(at, at + 1, [line], is_mine) for at, line in enumerate(new[first:last], start)]
        elif action != "equal":
            found.append(Change(start, end, new[first:last], is_mine))
    return found


def _applied(old: list[str], start: int, end: int, changes: list[Change]) -> list[str]:
    lines = []
    for change in changes:
        lines += old[start : change.start] + change.lines
        start = change.end
    return lines + old[start:end]
