"""What the page opens with: whether the run can be trusted, its limits, and the two answers in plain words."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from ...sim.results.result import recording_of
from ..strength.wording import weakest_sentence
from ..summary.figures import flatten
from .flywheels import flywheel_advice
from .motion_charts import STEADY, harmonic_shares, input_speed
from .peaks import HARDER, joint_peaks, moment
from .survey import Survey
from .wording import amount, counted, figure_name, load_name

_OUTCOMES = {
    "cleared": "The machine cleared {}.",
    "stuck": "It is stuck at {}.",
    "overturned": "It overturned at {}.",
    "under way": "It was still crossing {} when the run ended.",
    "not reached": "It did not reach {}.",
}


class LimitRow(NamedTuple):
    state: Literal["met", "missed", "open"]  # open: it held until a run that is not complete ended
    name: str
    key: str
    value: str
    bounds: str
    margin: str


class Verdict(NamedTuple):
    tone: Literal["pass", "fail", "caution", "plain"]
    headline: str
    detail: str
    limits: list[LimitRow]
    smooth: list[str]
    hold: list[str]
    warnings: list[str]


def verdict(survey: Survey) -> Verdict:
    summary, reason = survey.summary, recording_of(survey.result).ending.reason
    limits = [_limit_row(survey, key, limit) for key, limit in summary.get("limits", {}).items()]
    warnings = [sentence for sentence in summary["warnings"] if sentence != reason]
    missed, but = (
        sum(row.state == "missed" for row in limits),
        f", with {counted(len(warnings), 'warning')}" * bool(warnings),
    )
    ran = f"{amount(survey.span.end, 's')} in the {summary['model']} model"
    if summary["status"] != "complete":
        tone, headline = "fail", f"The run is not complete: {summary['status']}"
        planned = amount(survey.machine.spec.run.duration, "s")
        detail = f"{reason} This page covers only {amount(survey.span.end, 's')} of the planned {planned}"
        detail += ", so the limits don't count as met." if limits else "."
    elif missed:
        tone, detail = "fail", f"The run is complete: {ran}."
        headline = f"Fails {_of_limits(missed, len(limits))}"
    elif limits:
        tone, detail = "caution" if warnings else "pass", f"The run is complete: {ran}."
        headline = f"Meets {_of_limits(len(limits), len(limits))}{but}"
    else:
        tone, headline = "caution" if warnings else "plain", f"The run is complete{but or ', with no warnings'}"
        detail = f"{ran}. It has no [limits], so there is no pass or fail."
    for outcome, words in _OUTCOMES.items():
        if names := [f"“{name}”" for name, own in summary.get("obstacles", {}).items() if own["outcome"] == outcome]:
            detail += " " + words.format(f"the obstacle{'s' * (len(names) > 1)} {', '.join(names)}")
    advice = (flywheel_advice(survey, name) for name in survey.mounts if survey.ripple_limit(name))
    smooth = [*_smooth(survey), *(each.wanted for each in advice if each)]
    return Verdict(tone, headline, detail, limits, smooth, list(_hold(survey)), warnings)


def _of_limits(some: int, count: int) -> str:
    if some < count:
        return f"{some} of its {count} limits"
    return {1: "its limit", 2: "both its limits"}.get(count, f"all {count} of its limits")


def _limit_row(survey: Survey, key: str, limit: dict[str, Any]) -> LimitRow:
    unit, (heading, name) = survey.units[key], figure_name(key)
    is_flag = isinstance(limit["value"], bool)
    bounds = [
        f"must be {amount(bool(limit[side]), unit)}" if is_flag else f"{words} {amount(limit[side], unit)}"
        for side, words in (("min", "at least"), ("max", "at most"))
        if side in limit
    ]
    value = "no value" if limit["value"] is None else amount(limit["value"], unit)
    name = f"{heading}: {name}" if key.startswith(("mechanisms.", "soil.")) else name
    margin = "" if is_flag or limit["margin"] is None else amount(limit["margin"], unit)
    state = "missed" if not limit["met"] else "met" if survey.result.status == "complete" else "open"
    margin = "" if state == "open" else margin
    value += ", set by a blow" * (key in survey.summary.get("blows", ()))
    return LimitRow(state, name, key, value, ", ".join(bounds), margin)


def _smooth(survey: Survey) -> Iterator[str]:
    summary, word = survey.summary, survey.stride_word
    if not survey.machine.on_stand:
        subject, mean, ripple = "speed", amount(summary["mean_speed"], "m/s"), summary["speed_ripple"]
        if ripple is None:
            yield "The machine makes no headway."
            return
    elif survey.strides:
        speed, ripple = input_speed(survey)
        subject, mean = "input's speed", amount(speed, "rpm")
    else:
        speeds = survey.signals["speed"].kept[1]
        least, most = amount(float(speeds.min()), "rpm"), amount(float(speeds.max()), "rpm")
        yield f"The input turns at {least}." if least == most else f"The input turns at {least} to {most}."
        yield "It makes no whole cycle, so there is no ripple to give."
        return
    if ripple < STEADY:
        yield f"The {subject} is constant, at {mean}."
    else:
        yield f"The {subject} swings by {amount(ripple, '%')} of its mean of {mean}."
        yield from _strongest_harmonic(survey)
    if not survey.strides:
        yield f"No whole {word} was measured, so this may not be the whole swing."
    elif survey.span.first > survey.span.settled + 1:
        yield f"The swing is taken over whole {word}s, so it leaves out the first {amount(survey.span.start, 's')}."
    if summary["model"] != "ideal":
        pitch = f", and its pitch reaches {amount(summary['peak_pitch'], 'deg')}" * bool(summary["peak_pitch"])
        yield f"The chassis' height varies by {amount(summary['height_ripple'], 'mm')}{pitch}."
    if summary["model"] == "spatial":
        roll, heading = (amount(summary[key], "deg") for key in ("peak_roll", "heading"))
        yield f"Its roll reaches {roll}, and it ends on a heading of {heading}."


def _strongest_harmonic(survey: Survey) -> Iterator[str]:
    shares, word = harmonic_shares(survey), survey.stride_word
    if shares is None or not survey.strides or not survey.harmonics:
        return
    # Parseval: the harmonics of a speed that repeats account for its whole variance, as Σ amplitude²/2.
    if (survey.harmonics.amplitudes**2).sum() / 2 < survey.strides.speed.var() / 2:
        yield f"Most of that is above order {len(shares)}, or doesn't repeat from {word} to {word}."
    elif shares.any():
        yield f"Its strongest harmonic is order {shares.argmax() + 1} of the {word}, at ±{amount(shares.max(), '%')}."


def _hold(survey: Survey) -> Iterator[str]:
    """The weakest part, and the largest shaft torque, joint force and stress of any mechanism."""
    if weakest := weakest_sentence(flatten(survey.summary)):
        yield weakest
    stresses = dict.fromkeys(key.rsplit(".", 1)[-1] for key, unit in survey.units.items() if unit == "MPa")
    harder, unbounded = False, []
    for key in ("peak_shaft_torque", "peak_joint_force", *stresses):
        words = load_name(key).lower()
        having = [name for name, own in survey.mounts.items() if key in own.loads]
        if any(key not in survey.bounded_loads(name) for name in having):
            unbounded.append(words)
        elif having:
            name = max(having, key=lambda name: survey.mounts[name].loads[key].peak.size)
            unit, peak = survey.units[f"mechanisms.{name}.{key}"], survey.mounts[name].loads[key].peak
            found = moment(survey, name, words, peak, unit)
            if found.is_zero:
                yield f"There is no {words}."
                continue
            joint = next(joint_peaks(survey, name), None) if key == "peak_joint_force" else None
            where = f" in {joint.name}" if joint else ""
            where += f" {'of' if joint else 'in'} {name}" * (len(survey.mounts) > 1)
            when = (joint or found).when + ", in a blow" * found.is_blow
            yield f"The {words} peaks at {found.value}{where}, at {when}."
            harder |= peak.size > HARDER * max(survey.summary["mechanisms"][each][key] for each in having)
    if unbounded:
        yield f"There is no finite peak of {' or '.join(unbounded)}: see the warnings."
    if survey.machine.model != "ideal" and not survey.machine.spec.terrain.soil:
        yield "Peaks at a landing or an impact depend on terrain.stiffness."
    if harder:
        yield "The start is the hardest part. It comes before run.settle, so the summary and its limits leave it out."
    if not any(
        link.mass or link.inertia for own in survey.machine.mounts.values() for link in own.mechanism.links.values()
    ):
        yield "The parts have no mass, so they add no loads of their own."
