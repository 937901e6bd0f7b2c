"""Feet in soil: a row of columns with Bekker's pressure law and Janosi's shear law.

Each column remembers its plastic sinkage and its shear state. They change only in `commit_soil`, after
an accepted step, so the rates stay a pure function of time and state.
"""

import math

from ...arrays import FloatArray
from ...compiled import inlined, internal
from . import layout as at
from .contact import add_load
from .cores import arc_facing
from .layout import Model, Record, Records, Scratch
from .plane import clip, scaled, turned

LONGEST_SOIL_STEP = 2e-3  # s
# Numerical choices, not properties of a soil.
_UNLOADING_STIFFNESS = 1e9  # Pa/m
_PRESSURE_DAMPING = 3.0  # s/m
_SHEAR_DAMPING = 1.0  # s/m
STEEPEST = 3.0  # beyond this slope, straight skirts stand in for the outline
_SKIRT_ANGLE = math.atan(STEEPEST)


@internal
def _sink_one_side(
    world: Record, arcs: Records, scratch: Scratch, index: int, skin: float, now: Record, side: int
) -> None:
    """Follow the outline from its lowest point, forwards or backwards, and claim the columns that it is in."""
    columns, chassis, count = scratch.columns, scratch.chassis[0], len(arcs)
    arc = arc_facing(arcs, -math.pi / 2 - now.angle)
    lowest_x = now.pole.real + (arcs[arc].centre * now.rotation).real
    edge_arc = arcs[arc_facing(arcs, -math.pi / 2 + side * _SKIRT_ANGLE - now.angle)]
    edge_normal = complex(side * math.sin(_SKIRT_ANGLE), -math.cos(_SKIRT_ANGLE))
    edge = now.pole + edge_arc.centre * now.rotation + scaled(edge_normal, edge_arc.radius + skin)
    first = math.floor((lowest_x - world.column_start) / world.column_spacing) + (1 if side > 0 else 0)
    if not 0 <= first < len(columns):
        return
    top = columns[first].top
    for place in range(first, len(columns) if side > 0 else -1, side):
        x = world.column_start + place * world.column_spacing
        if (x - edge.real) * side >= 0:
            point, slope = edge, side * STEEPEST
            y = edge.imag + slope * (x - edge.real)
        else:
            for _ in range(count - 1):
                following = arc + side - (count if arc + side == count else -count if arc + side < 0 else 0)
                joint = arcs[following if side > 0 else arc]
                joint_x = now.pole.real + ((joint.start + scaled(joint.normal, skin)) * now.rotation).real
                if (x - joint_x) * side <= 0 or (joint.normal * now.rotation).imag >= 0:
                    break
                arc = following
            centre = now.pole + arcs[arc].centre * now.rotation
            drop = math.sqrt((arcs[arc].radius + skin) ** 2 - (x - centre.real) ** 2)
            y, slope = centre.imag - drop, (x - centre.real) / drop
            point = complex(x, y)
        if not y < top:
            return
        column = columns[place]
        depth = column.height - y
        if depth > column.sinkage and (column.foot < 0 or depth > column.depth):
            if column.foot < 0:
                scratch.touched[chassis.touched_columns] = place
                chassis.touched_columns += 1
            column.foot, column.depth, column.slope, column.point = index, depth, slope, point


@inlined
def touch_soil(model: Model, scratch: Scratch, time: float, rates: FloatArray) -> None:
    """With z the depth of the deepest foot, m its slope, b its width and v its velocity:

    B = (k_c/b + k_φ)·zⁿ        p = min(B, min(B, k_e·(z − z_p))·max(0, 1 + α·(m·v_x − v_y)))
    u′ = s + (u − s)·exp(−|j|/K), with j the slide since the last step and s its sign
    τ = (min(c, p) + p·tan φ)·clip(u′ + β·v_t, −1, 1)        F = b·dx·(−p·m − τ, p − τ·m)
    """
    world, chassis = model.world[0], scratch.chassis[0]
    for entry in range(chassis.touched_columns):
        scratch.columns[scratch.touched[entry]].foot = -1
    chassis.touched_columns = 0
    for index in range(len(model.feet)):
        foot = model.feet[index]
        arcs = model.arcs[foot.first_arc : foot.first_arc + foot.arcs]
        for side in range(-1, 2, 2):
            _sink_one_side(world, arcs, scratch, index, foot.skin, scratch.feet[index], side)
    for entry in range(chassis.touched_columns):
        column = scratch.columns[scratch.touched[entry]]
        foot, now, slope = model.feet[column.foot], scratch.feet[column.foot], column.slope
        arm = column.point - now.pole
        velocity = now.velocity + scaled(turned(arm), now.spin)
        sinking, dragging = slope * velocity.real - velocity.imag, velocity.real + slope * velocity.imag
        bearing = (world.soil_cohesive / foot.width + world.soil_frictional) * column.depth**world.soil_exponent
        elastic = min(bearing, _UNLOADING_STIFFNESS * (column.depth - column.sinkage))
        pressure = min(bearing, elastic * max(0.0, 1 + _PRESSURE_DAMPING * sinking))
        sliding = dragging / math.sqrt(1 + slope**2)
        sign, slide = math.copysign(1.0, sliding), abs(sliding * (time - chassis.committed_at))
        remembered = column.shear if column.shear_at == chassis.committed_at else 0.0
        column.next_shear = sign + (remembered - sign) * math.exp(-slide / world.soil_shear_length)
        column.next_sinkage = column.depth - bearing / _UNLOADING_STIFFNESS
        strength = min(world.soil_cohesion, pressure) + pressure * world.soil_friction
        shear = strength * clip(column.next_shear + _SHEAR_DAMPING * sliding, -1.0, 1.0)
        area = foot.width * world.column_spacing
        force = complex(-pressure * slope - shear, pressure - shear * slope)
        add_load(now, arm, scaled(force, area), elastic * area, sliding)
        rates[at.COMPACTION] += foot.count * area * pressure * sinking
        rates[at.SHEAR] += foot.count * area * shear * dragging


@inlined
def commit_soil(scratch: Scratch, time: float) -> None:
    """Keep what the last evaluation did to the soil. A column that was left alone forgets its shear."""
    chassis = scratch.chassis[0]
    for entry in range(chassis.touched_columns):
        column = scratch.columns[scratch.touched[entry]]
        column.shear, column.shear_at = column.next_shear, time
        column.sinkage = max(column.sinkage, column.next_sinkage)
        if column.depth > column.deepest:
            column.deepest, column.pressed_at = column.depth, time
    chassis.committed_at = time
