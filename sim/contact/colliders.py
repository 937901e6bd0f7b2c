"""The list of a machine's parts that can touch the ground, for any model."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import dot
from ..defaults import STANDARD_GRAVITY
from ..errors import InputError, within
from ..inputs.units import spell
from ..machine import Machine, Mount
from ..mechanisms.base import FRAME, Foot, Link, Mechanism
from ..mechanisms.spec import SoleSpec
from ..vehicle.sizes import standing_sinkage, standing_weight
from .shapes import Core, box_core, foot_cores, plate_core, polygon_core, round_core

_SKIN_SHARE = 0.03  # hub heights: the default of `edge_radius`
_THICKEST_SOLE = 0.4  # hub heights
_AROUND = np.exp(2j * np.pi * np.arange(32) / 32)
_FACING = 0.3  # the least cosine between a bar and a normal of its foot, for the foot to be in the bar's way


class Collider(NamedTuple):
    """A foot, all of a link's bars and plates, or the chassis box. It has one friction state, and one record."""

    path: str  # of its channels, within its mechanism's
    link: str
    cores: list[Core]  # drawn
    step_length: float  # that none of its points may move in one step, lest it pass through the ground
    width: float = 0.0  # of a foot or the box
    on_hard_ground: list[Core] | None = None  # what stands in for `cores` there: with seams, and thickened for a pad
    sole: SoleSpec | None = None  # with the stiffness and damping that act

    @property
    def skins(self) -> list[Core]:
        return self.on_hard_ground or self.cores

    @property
    def all_cores(self) -> list[Core]:
        return self.cores + (self.on_hard_ground or [])

    @property
    def is_foot(self) -> bool:
        return self.width > 0


def skin_of(machine: Machine, mount: Mount) -> float:
    sinkage = standing_sinkage(machine) if machine.model != "ideal" else 0.0
    stated = machine.spec.terrain.edge_radius
    if stated and stated < 4 * sinkage:
        problem = f"is too sharp for feet that sink {spell(sinkage, 'mm', 3)}. Use four times that, or stiffer ground."
        raise InputError(problem, "terrain.edge_radius")
    return stated or max(_SKIN_SHARE * machine.height_of(mount), 4 * sinkage)


def colliders_of(machine: Machine) -> dict[str, list[Collider]]:
    """By mechanism, its feet first. Twins share a list. The ideal model has only feet."""
    with_links, made = machine.model != "ideal" and machine.spec.run.collide == "all", {}
    for mount in machine.mounts.values():
        if (mechanism := mount.mechanism) not in made:
            skin = skin_of(machine, mount) if mechanism.feet or with_links else 0.0
            with within(f"mechanisms.{mount.name}"):
                feet = _feet(machine, mechanism, skin, sole_of(machine, mount))
            for core in (core for foot in feet for core in foot.skins if machine.has_contact):
                _check_depth(machine, core)
            made[mechanism] = feet
            if with_links:
                made[mechanism] += _links(mechanism, skin, mount.spec.sole.thickness if mount.spec.sole else 0.0)
    return {name: made[mount.mechanism] for name, mount in machine.mounts.items()}


def box_collider(machine: Machine, size: tuple[float, ...], centre: complex) -> Collider:
    skins = [skin_of(machine, mount) for mount in machine.mounts.values() if mount.mechanism.feet]
    core = box_core((size[0], size[1]), centre, max([4 * standing_sinkage(machine), _SKIN_SHARE * size[1], *skins]))
    _check_depth(machine, core)
    return Collider("contact/", FRAME, [core], 2 * core.skin, (*size, size[0] / 2)[2])


def sole_of(machine: Machine, mount: Mount) -> SoleSpec | None:
    """A stated `terrain.stiffness` lies in series with it. The default one stands for soles, so it is left out."""
    sole, terrain = mount.spec.sole, machine.spec.terrain
    if sole is None:
        return None
    if sole.thickness > (most := _THICKEST_SOLE * machine.height_of(mount)):
        raise InputError(f"is too thick for this mechanism. Use at most {spell(most, 'mm', 3)}.", "sole.thickness")
    share = terrain.stiffness / (terrain.stiffness + sole.stiffness) if terrain.states("stiffness") else 1.0
    critical = 2 * math.sqrt(sole.stiffness * standing_weight(machine) / STANDARD_GRAVITY)
    damping = critical if sole.damping is None else sole.damping
    return sole.model_copy(update={"stiffness": share * sole.stiffness, "damping": share**2 * damping})


def _feet(machine: Machine, mechanism: Mechanism, skin: float, sole: SoleSpec | None) -> list[Collider]:
    feet, pad = list(mechanism.feet.values()), sole.thickness if sole else 0.0
    if machine.model == "ideal":  # It needs only a place to say that each foot is.
        middles = (foot.centre if foot.sole is None else complex(foot.sole[len(foot.sole) // 2]) for foot in feet)
        shapes = [([round_core(middle, 0.0)], None) for middle in middles]
    elif feet and feet[0].contour:
        from .contours import bare_and_skinned

        shapes = [bare_and_skinned(foot, skin, pad) for foot in feet]
    elif pad:
        padded = foot_cores([_with_room(mechanism, foot, skin, pad) for foot in feet], skin, pad)
        shapes = [([core], [thick]) for core, thick in zip(foot_cores(feet, skin), padded, strict=True)]
    else:
        shapes = [([core], None) for core in foot_cores(feet, skin)]
    return [
        Collider(
            f"contacts/{name}/", foot.link, cores, 2 * min(skin, *(core.skin for core in hard or cores)), foot.width,
            hard, sole,
        )
        for (name, foot), (cores, hard) in zip(mechanism.feet.items(), shapes, strict=True)
    ]  # fmt: skip


def _with_room(mechanism: Mechanism, foot: Foot, skin: float, pad: float) -> Foot:
    """A round foot that is too small for its pad grows, away from the point that bears when it is lowest."""
    more = pad + min(skin, foot.radius) - foot.radius
    if foot.sole is not None or more <= 0:
        return foot
    pose = mechanism.poses(np.linspace(*mechanism.span, 74)[1:-1])[foot.link]
    heights = pose.position(foot.centre).imag
    up = 1j / complex(pose.rotation[heights.argmin()])
    return replace(foot, centre=foot.centre + more * up, radius=foot.radius + more)


def _check_depth(machine: Machine, core: Core) -> None:
    if core.skin - core.pad < (sinkage := standing_sinkage(machine)):
        raise InputError(
            f"is too soft: a foot would sink {spell(sinkage, 'mm', 3)}, past its sharpest curve. "
            f"Use at least {spell(4 * standing_weight(machine) / (core.skin - core.pad), 'N/mm', 3)}.",
            "terrain.stiffness",
        )


def _links(mechanism: Mechanism, skin: float, pad: float) -> Iterator[Collider]:
    for name, link in {**mechanism.links, FRAME: mechanism.frame}.items():
        cores = [plate_core(outline, skin) for outline in link.plates]
        discs = [core for core in cores if core.is_disc]
        for bar in link.bars:
            if not any(max(abs(end - disc.pole) for end in bar) < disc.skin * (1 + 1e-6) for disc in discs):
                cores += _bar(mechanism, name, link, bar, skin, pad)
        if cores:
            yield Collider(f"links/{name}/contact/", name, cores, 2 * skin)


def _bar(
    mechanism: Mechanism, name: str, link: Link, bar: tuple[complex, complex], skin: float, pad: float
) -> list[Core]:
    """It stops short of its own foot, so that only the foot bears on level ground."""
    radius, size = max(link.depth / 2, skin), abs(bar[1] - bar[0])
    if size < 1e-3 * skin:
        return []
    ends = []
    for end, other in (bar, bar[::-1]):
        outward = (end - other) / size
        feet = [foot for foot in mechanism.feet.values() if foot.link == name or abs(foot.centre - end) < 1e-6 * size]
        cut = max([0.0, *(_overlap(foot, end, outward, radius + skin / 2 + pad) for foot in feet)])
        ends.append(end - outward * min(cut, 0.45 * size))
    return [polygon_core(np.array(ends), radius)]


def _overlap(foot: Foot, end: complex, outward: complex, depth: float) -> float:
    """How far a bar's end must draw back, to lie `depth` inside the foot."""
    if foot.sole is None or foot.normals is None:
        normals, sole = _AROUND, foot.centre + foot.radius * _AROUND
    else:
        normals, sole = np.exp(1j * foot.normals[::8]), foot.sole[::8]
    facing = dot(normals, outward)
    if np.abs(sole - end).min() > 2 * depth + foot.radius or facing.max() < _FACING:
        return 0.0
    return float(((dot(end - sole, normals) + depth) / np.maximum(facing, _FACING))[facing >= _FACING].max())
