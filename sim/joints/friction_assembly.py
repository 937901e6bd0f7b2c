"""Assembling a machine's friction, and ending a run in which a slider wedges."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from ..arrays import FloatArray
from ..assembly import MachineAssembly
from ..drivetrain.drives import Train
from ..drivetrain.driving import Driving
from ..jit.compiled import stage
from ..jit.primitives import Call
from ..jit.scalars import sign
from ..jit.structs import Struct, Table, Vector, aligned_zeros
from ..machine import Mount
from ..solver.assembly import Phase
from ..solver.ending import Stopped
from ..solver.system import System, evaluate
from .friction import WEDGED, ElementState, Friction, MechanismFriction, settle_friction
from .friction_table import FIRST_GROUND, FrictionTable, friction_channels, friction_table

_MOST_PASSES = 40
_UNSETTLED = 1e-2  # a mismatch which shows that no friction agrees with the loads that it causes
_SLIDER_WEDGES = (
    "a slider wedges in its guide, so no torque would move it. "
    "Lower its friction, or push it more nearly along the guide."
)
_JOINTS_WEDGE = (
    "its joints wedge, as a toggle's do, and stop it dead. "
    "Lower their friction, or raise the transmission angle, or keep the input from its limit."
)


def mechanism_frictions(
    driving: Driving, assembly: MachineAssembly, touching: Mapping[str, Sequence[str]]
) -> dict[str, MechanismFriction]:
    """Those with any friction, by name. `touching` lists each one's links that the ground can load."""
    found = {}
    for mount in driving.machine.in_drive_order:
        drive, links = driving.drives[mount.name], tuple(touching[mount.name])
        efficiency = 1.0 if mount.pair else mount.gear_efficiency  # A real pair's mesh finds its own loss.
        if not (mount.mechanism.has_friction or efficiency < 1 or driving.rolls_with_resistance()):
            continue
        causes = np.zeros(FIRST_GROUND + 3 * len(links))
        found[mount.name] = own = MechanismFriction(drive=drive, causes=causes, margin=1.0)
        if efficiency < 1:
            own.update(driving_loss=1 / efficiency - 1, driven_loss=1 - efficiency)
            own.gear_slot = assembly.term("gear_loss")
            path = f"mechanisms/{mount.name}/shaft/gear_friction"
            assembly.columns.add_field(path, "N m", drive, "gear_friction", 1 / mount.spec.count)
        if mount.mechanism.has_friction:
            _add_elements(assembly, mount, own, friction_table(mount.mechanism, links, assembly.is_ideal))
        if _can_wedge(own):
            guide = _Guide(system=assembly.system, train=driving.train_of(drive), friction=own)
            assembly.event(_until_wedged, guide, partial(_jam, mount, own, _SLIDER_WEDGES))
        if any(joint.friction for joint in mount.mechanism.joints):
            assembly.event(_until_seized, own, partial(_jam, mount, own, _JOINTS_WEDGE))
    return found


def add_friction(
    assembly: MachineAssembly, mechanisms: Sequence[MechanismFriction], fill_causes: Call, solve: Call
) -> None:
    """Just after the model has added `solve`."""
    # Pins change their own loads so little that one pass is within the tolerance of contact.
    iterates = assembly.is_ideal or any(each.driven_loss or _can_wedge(each) for each in mechanisms)
    friction = Friction(
        mechanisms=mechanisms, fill_causes=fill_causes, solve=solve, passes=_MOST_PASSES if iterates else 1
    )
    friction.tolerance = assembly.tolerance / 10
    assembly.add(Phase.SOLVE, settle_friction, friction)


def _can_wedge(own: MechanismFriction) -> bool:
    return own.has_feedback and bool(own.elements.rows["wedges"].any())


def _add_elements(assembly: MachineAssembly, mount: Mount, own: MechanismFriction, table: FrictionTable) -> None:
    lanes, path, losses, next_lane = table.lanes, f"mechanisms/{mount.name}/", {}, 0
    own.update(table=table.table.spline(), lanes=lanes, has_feedback=bool(table.fed_back))
    own.update(acting=np.zeros(table.causes), elements=Table(ElementState, len(table.elements)))
    own.update(teeth=np.array(table.teeth, int), first_tooth_row=table.causes + len(table.fed_back))
    (own.loads, own.rates), own.effects = aligned_zeros(2, lanes), aligned_zeros(len(table.elements), lanes)
    for place, (channel, unit) in enumerate(friction_channels(table.elements)):
        declared = table.elements[place]
        element, own_lanes = own.elements[place], range(next_lane, next_lane + len(declared.loads))
        next_lane = own_lanes.stop
        element.first_load, element.second_load = (*own_lanes, lanes - 1, lanes - 1)[:2]
        element.update(friction=declared.friction, damping=declared.damping, wedges=declared.wedges)
        element.row = table.causes + table.fed_back.index(place) if place in table.fed_back else 0
        assembly.columns.add_field(path + channel, unit, element, "resistance")
        if declared.joint not in losses:
            loss = f"{path}friction/{declared.joint}/loss"
            losses[declared.joint] = assembly.share_of("joint_loss", loss, mount.spec.count)
        element.loss_slot = losses[declared.joint]


class _Guide(Struct):
    system: System
    train: Train
    friction: MechanismFriction


@stage
def _until_wedged(guide: _Guide, time: float, state: Vector, rates: Vector) -> float:
    train, direction = guide.train, guide.train.direction
    if not train.is_held:
        return guide.friction.margin - WEDGED
    # At rest it is wedged if no torque could move it the way that it is pushed.
    train.direction = 0.0
    evaluate(guide.system, time, state, rates)
    train.direction = sign(train.axle.torque - train.axle.needed)
    evaluate(guide.system, time, state, rates)
    margin, train.direction = guide.friction.margin, direction
    evaluate(guide.system, time, state, rates)
    return margin - WEDGED


@stage
def _until_seized(own: MechanismFriction, time: float, state: Vector, rates: Vector) -> float:
    """Near a limit, braking can load the joints so that they brake harder still, without end."""
    return _UNSETTLED - own.mismatch


def _jam(mount: Mount, own: MechanismFriction, cause: str, time: float, _: FloatArray) -> None:
    angle = np.degrees(own.drive.phi)
    raise Stopped("jammed", f"{mount.name} jammed at {time:.6g} s, with its input at {angle:.4g}°: {cause}")
