"""Feet on hard ground.

A foot is a convex core with a skin of thickness r. Each segment of the ground adds a contact at its point
nearest the core (w = +1), and each vertex takes one away (w = −1). That cancels double counting exactly,
so the ground's sampling can't matter, and a corner still gives two contacts.
"""

import math

from ...arrays import FloatArray
from ...compiled import inlined, internal
from . import layout as at
from .cores import nearest, support
from .layout import Record, Records
from .plane import clip, cross, dot, scaled, turned

_DEEPEST_SHARE = 0.99  # of the skin. Trial steps may go deeper, and must still get a finite force.
# Where on a segment its nearest point lies. CROSSING: its line cuts the core, so only its ends can tell.
_FAR, _AT_START, _INSIDE, _AT_END, _CROSSING = range(5)


@inlined
def segment_under(ground: Records, x: float) -> int:
    low, high = 0, len(ground) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if x < ground[middle].start.real:
            high = middle
        else:
            low = middle
    return low


@inlined
def add_load(now: Record, arm: complex, force: complex, share: float, slip: float) -> None:
    """`share` weighs this contact in the foot's mean contact point and slip."""
    now.force += force
    now.couple += cross(arm, force)
    now.centre += scaled(arm, share)
    now.slip += slip * share
    now.load_share += share


@internal
def _press(
    world: Record, chassis: Record, foot: Record, now: Record, rates: FloatArray,
    grip: float, sign: float, core_point: complex, normal: complex, gap: float,
) -> None:  # fmt: skip
    """With d = r − gap, n the normal into the ground, t = i·n, and z the foot's `grip`:

    e = k·(d + max(0, d − r/2)² / (r − d))      N = w·e·max(0, 1 + α·v·n)
    f = clip(z + α·v·t, −μ, μ)                  F = −N·(n + f·t)
    """
    skin = foot.skin
    chassis.deepest = max(chassis.deepest, 1 - gap / skin)
    depth = min(skin - gap, _DEEPEST_SHARE * skin)
    elastic, stored = depth, depth**2 / 2
    if depth > skin / 2:
        half, left = skin / 2, skin - depth
        elastic += (depth - half) ** 2 / left
        stored += half**2 * math.log(half / left) - 2 * half * (half - left) + (half**2 - left**2) / 2
    elastic *= sign * world.stiffness
    arm, tangent = core_point + scaled(normal, skin), turned(normal)
    velocity = now.velocity + scaled(turned(arm), now.spin)
    closing, sliding = dot(velocity, normal), dot(velocity, tangent)
    pressure = elastic * max(0.0, 1 + world.damping * closing)
    friction = clip(grip + world.damping * sliding, -world.friction, world.friction)
    add_load(now, arm, scaled(normal + scaled(tangent, friction), -pressure), abs(elastic), sliding)
    now.pressed += elastic
    now.grip += elastic * friction
    chassis.contact_energy += foot.count * sign * world.stiffness * stored
    rates[at.DAMPING] += foot.count * (pressure - elastic) * closing
    rates[at.FRICTION] += foot.count * pressure * friction * sliding


@inlined
def touch_hard_ground(
    world: Record, ground: Records, arcs: Records, chassis: Record, foot: Record, now: Record,
    rates: FloatArray, grip: float,
) -> None:  # fmt: skip
    pole, rotation, skin = now.pole, now.rotation, foot.skin
    to_foot = rotation.conjugate()
    first = segment_under(ground, pole.real - foot.reach)
    last, top = first, ground[first].start.imag
    while last < len(ground) - 1 and ground[last].start.real <= pole.real + foot.reach:
        last += 1
        top = max(top, ground[last].start.imag)
    if top < pole.imag - foot.reach:
        return
    lowest = support(arcs, -math.pi / 2 - now.angle, turned(-to_foot)) * rotation
    floor, before = pole.imag + lowest.imag - skin, _FAR
    for index in range(first, last):
        segment, end = ground[index], ground[index + 1].start
        start, place = segment.start - pole, _FAR
        if max(segment.start.imag, end.imag) > floor:
            normal, angle = -turned(segment.direction), segment.facing
            if start.real <= lowest.real < end.real - pole.real and dot(start - lowest, normal) < 0:
                # The core is in the ground: only in a trial step, or while the machine is set down.
                _press(world, chassis, foot, now, rates, grip, 1.0, lowest, normal, 0.0)
            if dot(start, normal) < 0:
                normal, angle = -normal, angle + math.pi
            point = lowest if normal.imag == -1 else support(arcs, angle - now.angle, normal * to_foot) * rotation
            gap, along = dot(start - point, normal), dot(point - start, segment.direction)
            if gap <= 0:
                place = _CROSSING
            elif gap < skin:
                place = _AT_START if along <= 0 else _AT_END if along >= segment.length else _INSIDE
            if place == _INSIDE:
                _press(world, chassis, foot, now, rates, grip, 1.0, point, normal, gap)
        if place != _FAR and before != _FAR and segment.start.imag > floor:
            gap, normal = nearest(arcs, start * to_foot, skin)
            if gap < skin:
                normal *= rotation
                ends_here = before == _AT_END or (before == _CROSSING and dot(normal, ground[index - 1].direction) <= 0)
                starts_here = place == _AT_START or (place == _CROSSING and dot(normal, segment.direction) >= 0)
                if gap <= 0:
                    _press(world, chassis, foot, now, rates, grip, 1.0, start, complex(0.0, -1.0), gap)
                elif ends_here == starts_here:
                    sign = 1.0 if ends_here else -1.0
                    _press(world, chassis, foot, now, rates, grip, sign, start - scaled(normal, gap), normal, gap)
        before = place
