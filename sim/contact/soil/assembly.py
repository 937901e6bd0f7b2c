"""Putting soil under a machine: its law, and all that can meet it."""

import math
from collections.abc import Sequence

from ...assembly import MachineAssembly
from ...defaults import STANDARD_GRAVITY
from ...errors import InputError
from ...jit.structs import Table
from ...machine import Machine
from ...mechanisms.base import FRAME
from ...solver.assembly import Phase
from ...terrain.soil_spec import SoilSpec
from ...vehicle.sizes import standing_weight
from ..colliders import Collider
from ..search import holding_grip
from ..shapes import Core
from ..state import ColliderSet, ColliderState, CollisionGroup, Odometer
from .bed import LONGEST_STEP, SLICES_IN_STEP, Bed, Soil, SoilGroup, leave_soil, limit_soil_step
from .feet import SoilCore, SoilFoot
from .law import SoilLaw, table_of_powers
from .soles import Soles, press_soles, read_soles
from .spacing import spacing_of
from .subsoil import LEAST_COVER, LUMP, LineLoad, Subsoil, record_subsoil

_LINK_WIDTH = 0.2  # of the widest foot: the default of `link_width`
# Numerical choices, not properties of a soil.
_PRESSURE_DAMPING = 3.0  # s/m
_PARKED = 0.004  # m/s of rolling, from which steady sliding isn't damped at all
_SHEAR_DAMPING = 2.4  # 2 is critical for a load's surge on the soil's shear
_SOLE_SIZE = 0.1  # Soil keeps each error that presses a sole too deep, so soles are integrated this much more finely
_LEAST_GRIP = 0.2  # the strength, as a share of the pressure, that the cohesion of a soil with little friction gives


def add_soil(
    machine: Machine,
    assembly: MachineAssembly,
    sets: Sequence[ColliderSet],
    states: Sequence[Sequence[ColliderState]],
    bounds: Sequence[CollisionGroup],
) -> Soil:
    """The beds still need their slices, and a stage that presses them."""
    spec, spacing = machine.spec.terrain.soil, spacing_of(machine)
    assert spec is not None
    beds = [_new_bed(spacing, spec.wall_slope) for _ in (sets if assembly.in_space else [0])]
    exposed = ((own, each) for own in sets for each in own.colliders if _exposed_cores(each, own.colliders))
    if spec.link_width and all(_width(machine, *each) for each in exposed):
        problem = "is for links without a section, and none meets the soil. Remove it."
        raise InputError(problem, "terrain.soil.link_width")
    bare, groups = spec.link_width or _LINK_WIDTH * max(each.width for own in sets for each in own.colliders), []
    for place, (own, own_states, own_bounds) in enumerate(zip(sets, states, bounds, strict=True)):
        feet = [
            _add_foot(beds[place % len(beds)], spec, state, cores, _width(machine, own, each) or bare)
            for each, state in zip(own.colliders, own_states, strict=True)
            if (cores := _exposed_cores(each, own.colliders))
        ]
        for foot in feet:
            foot.hub_height = own.height
        groups.append(SoilGroup(bounds=own_bounds, feet=feet, odometer=Odometer(most=machine.reach)))
    soil = Soil(law=_law_of(machine, assembly, spec), groups=groups, beds=beds)
    soil.update(longest_step=LONGEST_STEP, step_length=SLICES_IN_STEP * spacing)
    lines = sum(3 * each.farthest / (LUMP * LEAST_COVER) for each in bounds) + 4 * sum(len(own.cores) for own in beds)
    subsoil = Subsoil(soil=soil, lines=Table(LineLoad, math.ceil(lines)))
    assembly.record(soil.law, "soil/")
    assembly.record(subsoil, "soil/")
    assembly.add(Phase.PLACE, leave_soil, soil)
    assembly.add_step_limiter(limit_soil_step, soil)
    assembly.on_record(record_subsoil, subsoil)
    if padded := [foot for own in beds for foot in own.feet if foot.collider.is_foot and foot.collider.pad]:
        _add_soles(machine, assembly, soil, padded)
    return soil


def _new_bed(spacing: float, wall_slope: float) -> Bed:
    angle = math.atan(wall_slope)
    own = Bed(wall_slope=wall_slope, skirt=complex(math.sin(angle), -math.cos(angle)), skirt_angle=angle)
    own.update(spacing=spacing, feet=[], cores=[], heading=1 + 0j)
    return own


def _add_soles(machine: Machine, assembly: MachineAssembly, soil: Soil, feet: list[SoilFoot]) -> None:
    size = _SOLE_SIZE * assembly.sizes.length
    for foot in feet:
        pad = foot.collider.pad
        standing = min(standing_weight(machine) / pad.stiffness, pad.thickness)
        foot.sole_slot = assembly.state(size, standing)
        if foot.tyre_radius:
            assembly.state(size / foot.tyre_radius)
    if resistance := machine.spec.terrain.rolling_resistance:
        soil.law.update(rolling_resistance=resistance, rolling_slot=assembly.term("rolling_loss"))
    soles = Soles(soil=soil, feet=feet, bottomed_stiffness=machine.spec.terrain.stiffness)
    soles.damping_slot = assembly.term("damping_loss")
    assembly.store("elastic", soles, "energy")
    assembly.add(Phase.PLACE, read_soles, soles)
    assembly.add(Phase.ACCOUNT, press_soles, soles)


def _law_of(machine: Machine, assembly: MachineAssembly, spec: SoilSpec) -> SoilLaw:
    passive = math.tan(math.pi / 4 + spec.friction_angle / 2) ** 2  # Rankine's coefficient
    is_towed = machine.spec.chassis is not None and machine.spec.chassis.towed is not None
    # A load surges at ω = √(g·tan φ/K). A damper that gives way in the time 1/ω takes the most from that.
    surge = math.sqrt(spec.shear_length / (STANDARD_GRAVITY * max(math.tan(spec.friction_angle), _LEAST_GRIP)))
    return SoilLaw(
        powers=table_of_powers(spec.n), cohesion=spec.cohesion, friction=math.tan(spec.friction_angle),
        shear_rate=1 / spec.shear_length, slip_sinkage=spec.slip_sinkage,
        passive_pressure=2 * spec.cohesion * math.sqrt(passive),
        passive_gradient=spec.density * abs(machine.gravity.y) * passive,
        unloading=spec.unloading_stiffness, compliance=1 / spec.unloading_stiffness, pressure_damping=_PRESSURE_DAMPING,
        shear_damping=_SHEAR_DAMPING * surge / spec.shear_length, shudder_time=surge,
        parked_speed=0.0 if is_towed else _PARKED,
        first_grip=0j if is_towed else complex(*holding_grip(machine)),
        compaction_slot=assembly.term("compaction_loss"), shear_slot=assembly.term("shear_loss"),
    )  # fmt: skip


def _width(machine: Machine, own: ColliderSet, collider: Collider) -> float:
    """Zero for a link without a section."""
    if collider.width:
        return collider.width
    mechanism = machine.mounts[own.path.split("/")[1]].mechanism
    link = mechanism.frame if collider.link == FRAME else mechanism.links[collider.link]
    return link.section.thickness if link.section else 0.0


def _exposed_cores(collider: Collider, others: Sequence[Collider]) -> list[Core]:
    """All but those that lie within a wheel of the same link."""
    feet = (each for each in others if each.is_foot and each.link == collider.link and not collider.is_foot)
    discs = [core for each in feet for core in each.cores if core.is_disc]
    return [
        core
        for core in collider.cores
        if not any(abs(core.pole - disc.pole) + core.reach < 1.001 * disc.reach for disc in discs)
    ]


def _add_foot(own: Bed, spec: SoilSpec, state: ColliderState, cores: list[Core], width: float) -> SoilFoot:
    foot = SoilFoot(collider=state, first_core=len(own.cores), end_core=len(own.cores) + len(cores))
    if len(cores[0].arcs) == 1 and cores[0].pole == 0:  # a wheel
        foot.tyre_radius = cores[0].skin
    added = [
        SoilCore(
            drawn_pole=core.pole, arcs=core.arcs, skin=core.skin, width=core.width or width,
            modulus=spec.kc / (core.width or width) + spec.kphi, foot=len(own.feet),
        )
        for core in cores
    ]  # fmt: skip
    own.update(feet=[*own.feet, foot], cores=[*own.cores, *added])
    return foot
