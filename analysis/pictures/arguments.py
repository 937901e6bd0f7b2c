"""The arguments that `plot` and `animate` share."""

import math
from collections.abc import Iterable, Sequence

from ...sim.errors import InputError, within
from ...sim.inputs.units import spell, to_si
from ...sim.results.result import Result, recording_of
from .labels import one_line, result_labels

Moment = str | float | None  # "1.5 s", or a number of seconds


def listed(results: Result | Iterable[Result], most: int) -> list[Result]:
    found = [results] if isinstance(results, Result) else list(results)
    if not found or not all(isinstance(each, Result) for each in found):
        raise InputError("needs one or more results, from `simulate` or `open_result`.", "results")
    if len(found) > most:
        raise InputError(f"{len(found)} results are too many to tell apart in one picture. Give at most {most}.")
    return found


def chosen_labels(results: Sequence[Result], labels: Iterable[str] | None) -> list[str]:
    given = [labels] if isinstance(labels, str) else list(labels or ())
    if given and len(given) != len(results):
        raise InputError(f"got {len(given)} for {len(results)} results. Give one label for each result.", "--label")
    return [one_line(label) for label in given] or result_labels(results)


def end_time(result: Result) -> float:
    return float(recording_of(result).read(["time"], slice(recording_of(result).samples - 1, None))[0][0])


def time_range(results: Sequence[Result], start: Moment, end: Moment) -> tuple[float, float]:
    """In seconds, and within the longest run. They are equal only if no run got past its start."""
    last = max(map(end_time, results))
    first, final = _seconds(start, "--from", 0.0), _seconds(end, "--to", last)
    if start is not None and first > 0 and first >= last:
        raise InputError(f"{spell(first, 's')} is too late. The run ends at {spell(last, 's')}.", "--from")
    if end is not None and final <= first:
        raise InputError(f"{spell(final, 's')} leaves nothing to show. Make it later than {spell(first, 's')}.", "--to")
    return first, min(final, last)


def _seconds(moment: Moment, option: str, default: float) -> float:
    if moment is None:
        return default
    with within(option):
        seconds = to_si(moment, "s") if isinstance(moment, str) else float(moment)
        if not 0 <= seconds < math.inf:
            raise InputError(f"{spell(seconds, 's')} is not a time in the run, which starts at 0 s.")
    return seconds
