"""Hand-calculation stresses under a run's own loads."""

from collections.abc import Iterator

from ...sim.machine import Machine, Mount
from ...sim.recent import recent
from ...sim.wording import listing
from .check import Gauge
from .line_contacts import cam_gauges, teeth_gauges
from .members import member_gauges
from .pins import pin_gauges

_MOST_STACKED = 32  # links. The time to stack them grows as the square of their number.


@recent
def is_checked(machine: Machine) -> bool:
    """Whether the scenario asks about strength, by giving some part a section or a material."""
    return any(
        mount.design
        or member_gauges(mount)
        or _on_wheel(mount)
        or any(not gauge.is_assumed for gauge in _others(mount))
        for mount in machine.mounts.values()
    )


def _others(mount: Mount) -> list[Gauge]:
    return [*([] if mount.design else pin_gauges(mount)), *teeth_gauges(mount), *cam_gauges(mount.mechanism)]


def _own(mount: Mount) -> list[Gauge]:
    if not mount.design:
        return member_gauges(mount)
    from .built import built_gauges

    return [*(member_gauges(mount) if mount.mechanism.gait is None else ()), *built_gauges(mount)]


def _on_wheel(mount: Mount) -> list[Gauge]:
    if not (contour := mount.mechanism.contour) or not contour.is_sized:
        return []
    from .cantilevers import cantilever_gauge

    return [cantilever_gauge(mount, contour)]


def gauges_of(machine: Machine) -> dict[str, list[Gauge]]:
    """By mechanism. A machine that isn't checked has only its pins', and only where they are quick to stack."""
    if is_checked(machine):
        return {name: [*_own(mount), *_on_wheel(mount), *_others(mount)] for name, mount in machine.mounts.items()}
    return {
        name: pin_gauges(mount) for name, mount in machine.mounts.items() if len(mount.mechanism.links) <= _MOST_STACKED
    }


def assumed_sentences(machine: Machine) -> Iterator[str]:
    """What the safety factors take for granted."""
    gauges = [gauge for own in gauges_of(machine).values() for gauge in own]
    if steel := [gauge.part for gauge in gauges if gauge.is_assumed]:
        yield f"With no material given, these parts are checked as steel: {listing(steel)}."
    if is_checked(machine):
        yield "Lives count nominal stresses, and leave out wear and the pitting of teeth."
    if is_checked(machine) and not all(mount.design for mount in machine.mounts.values()):
        yield (
            "Where a mechanism has no `material`, its frame, carrier, wheel, shoes, sliders and planets, and pins and "
            "gears that have no size, are taken to hold."
        )
