"""The summary's warnings: whatever makes a figure doubtful, or a design unfit, in sentences."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...sim.inputs.units import spell
from ...sim.machine import Mount
from ...sim.results.result import Result, recording_of
from .scan import Scan, Stretch
from .span import Span

_LEAST_SAMPLES_IN_STRIDE = 100
_STEADY = 0.01  # the share by which strides may differ
_NO_HEADWAY = 0.9  # slip
_SLID = 0.05  # m
_DOUBTFUL_ENERGY_ERROR = {"ideal": 1e-4, "contact": 2e-2, "spatial": 2e-2}


def notices(result: Result, summary: dict[str, Any], span: Span, found: Scan) -> list[str]:
    machine, reason = recording_of(result).machine, recording_of(result).ending.reason
    sentences = [reason] if reason else []
    sentences += [*_about_ground(result, summary, found), *_about_headway(result, span)]
    for name, mount in machine.mounts.items():
        sentences += _about_mount(result, mount, summary["mechanisms"][name], span, found)
    if found.has_impacts:
        sentences.append(
            "The gear's ratio steps at each sector's edge, in an impact. "
            "Peaks of force, torque and acceleration are impulses, so they are left out."
        )
    sentences += _about_measuring(result, span)
    if (summary["energy_error"] or 0) > _DOUBTFUL_ENERGY_ERROR[machine.model]:
        sentences.append(
            f"The energy ledger is out by {summary['energy_error']:.2g}, so the figures are doubtful. "
            "Tighten run.tolerance."
        )
    return sentences


def _rounded(seconds: float) -> str:
    return f"{seconds:.1f}" if seconds >= 1 else f"{seconds:.2f}" if seconds >= 0.02 else f"{seconds:.1g}"


def _when(stretch: Stretch, sample: float) -> str:
    if stretch.first == 0 and stretch.duration > stretch.last:
        return f"In the first {_rounded(stretch.last + sample / 2)} s"
    return f"For {_rounded(stretch.duration)} s in all, between {stretch.first:.4g} s and {stretch.last:.4g} s,"


def _about_ground(result: Result, summary: dict[str, Any], found: Scan) -> Iterator[str]:
    spec = recording_of(result).machine.spec
    fix = 'Set run.model = "contact" to see what follows.'
    if found.slipping.duration:
        yield (
            f"{_when(found.slipping, spec.run.sample)} the shoe needs more friction than there is: "
            f"up to {found.slipping.worst:.3g} against {spec.terrain.friction:g}. It would slip. {fix}"
        )
    if found.lifting.duration:
        yield f"{_when(found.lifting, spec.run.sample)} the ground force is negative. The shoe would lift off. {fix}"
    if found.grounded.duration:
        yield f"{_when(found.grounded, spec.run.sample)} the chassis is on the ground."
    for name, obstacle in summary.get("obstacles", {}).items():
        if not obstacle["cleared"]:
            yield f"The machine didn't clear {name}."


def _last_quarter(result: Result, span: Span, paths: list[str]) -> tuple[float, list[Any]]:
    """Its duration, and how much each channel changed in it."""
    rows = np.array([len(span.time) * 3 // 4, len(span.time) - 1])
    return float(np.ptp(span.time[rows])), [values[1] - values[0] for values in recording_of(result).read(paths, rows)]


def _about_headway(result: Result, span: Span) -> Iterator[str]:
    machine = recording_of(result).machine
    movers = [each for each in machine.mounts.values() if each.mechanism.gait and (each.spec.motor or each.chain)]
    if machine.model != "contact" or not movers or result.status != "complete":
        return
    paths = ["chassis/position", *(f"mechanisms/{mount.name}/carrier/angle" for mount in movers)]
    _, (moved, *turned) = _last_quarter(result, span, paths)
    mount, angle = max(zip(movers, turned, strict=True), key=lambda pair: abs(pair[1]))
    assert mount.mechanism.gait is not None
    rolled = angle * mount.mechanism.gait.stride / mount.stride_angle
    if abs(angle) > 0.5 and moved[0] / rolled < 1 - _NO_HEADWAY:
        where = "has bogged down" if machine.spec.terrain.soil else "is stuck"
        yield f"The machine {where}: at the end its feet slip, and it makes no headway."
    elif abs(moved[0]) > 2 * abs(rolled) + _SLID:
        yield "The machine slides: at the end it moves much farther than its feet roll."
    elif moved[0] * rolled > 0 and abs(moved[0]) > _SLID:
        yield from _about_soil_strength(result, np.sign(rolled))


def _about_soil_strength(result: Result, heading: float) -> Iterator[str]:
    """Soil shears at c·A + W·tan φ. The model lets a print's wall bear more, since it never breaks away."""
    machine, soil = recording_of(result).machine, recording_of(result).machine.spec.terrain.soil
    if soil is None or machine.spec.chassis is None:
        return
    weight, area = machine.mass * machine.gravity, 0.0
    for mount in machine.mounts.values():
        outlines = [(foot.width, foot.outline()) for foot in mount.mechanism.feet.values()]
        area += mount.spec.count * max((width * np.abs(ring - ring[0]).max() for width, ring in outlines), default=0)
    pull = heading * (machine.spec.chassis.drawbar - weight.real)
    strength = soil.cohesion * area - weight.imag * np.tan(soil.friction_angle)
    if pull > strength:
        yield (
            f"The machine pulls {pull:.0f} N, and the soil under its feet shears at {strength:.0f} N at most. The rest "
            "comes from the walls of its prints, which never give way in this model. A real machine may bog down."
        )


def _about_mount(result: Result, mount: Mount, figures: dict[str, Any], span: Span, found: Scan) -> Iterator[str]:
    clearance, rut, gait = figures.get("least_clearance"), recording_of(result).rut, mount.mechanism.gait
    if clearance is not None and clearance < -1e-9:
        yield (
            f"A shank, link or hub of {mount.name} goes {spell(-clearance, 'mm', 3)} into the ground. "
            "Only feet have contact, so a real machine would catch there."
        )
    if rut and gait and rut.sinkage.max(initial=0) >= gait.hub_height:
        yield f"The hub of {mount.name} is buried in the soil. Only feet have contact, so the drag is too low."
    if found.is_forced_into_limit(mount):
        yield f"The loads in {mount.name} grow without bound as it is driven into its limit, so they are left out."
    if found.meets_change_point(mount):
        yield f"{mount.name} passes a change point, where joint forces are unbounded. Their peak is left out."
    for (name, alarm), stretch in found.alarms.items():
        if name == mount.name and stretch.duration:
            when = _when(stretch, recording_of(result).machine.spec.run.sample)
            yield f"{name}: {when} {mount.mechanism.alarm(alarm, figures)}"
    yield from (f"{mount.name}: {sentence}" for sentence in mount.mechanism.warnings(figures))


def _about_measuring(result: Result, span: Span) -> Iterator[str]:
    spec = recording_of(result).machine.spec.run
    if span.end <= spec.settle:
        yield "The run ended before run.settle, so its figures cover all of it."
    if not span.strides:
        return
    durations = np.diff(span.stride_times)
    if durations.min() < _LEAST_SAMPLES_IN_STRIDE * spec.sample * (1 - 1e-6):
        yield (
            f"A stride has only {durations.min() / spec.sample:.2g} samples, so peaks and ripples may be too low. "
            f"Shorten run.sample to {spell(float(f'{durations.min() / 200:.1g}'), 'ms')}."
        )
    if len(recording_of(result).profile.points) > 2:
        return  # On uneven ground no two strides are alike, however long the run.
    speeds = recording_of(result).read(
        [f"mechanisms/{recording_of(result).machine.lead.name}/shaft/speed"], slice(None)
    )[0]
    at_ends = np.interp(span.stride_times[[0, -1]], span.time, speeds)
    # On hard ground the speed at one instant is too noisy to tell a trend from.
    drifts = recording_of(result).machine.model == "ideal" or span.strides == 1
    if np.ptp(durations) > _STEADY * durations.mean() or (
        drifts and np.ptp(at_ends) > 5 * _STEADY * np.abs(at_ends).max()
    ):
        yield (
            "The speed is still changing from stride to stride, so means and ripples include that change. "
            "To measure steady running, lengthen run.settle."
        )
