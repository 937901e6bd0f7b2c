"""A torsional spring and damper between a motor's gearbox and its shaft, in series with a clutch that may slip."""

import math
from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import model_validator

from ...assembly import MachineAssembly
from ...errors import InputError
from ...inputs.fields import Spec, quantity
from ...jit.compiled import stage
from ...jit.scalars import clip, sign
from ...jit.structs import Slot, Struct, Vector, recorded
from ...solver.assembly import Phase
from .base import Axle, Motor, Socket
from .commands import TorqueOrSchedule
from .gearbox import STALL_SPEED, least_torque
from .schedule import Ramp, follow, value_at

_CLUTCH_TWIST = 0.02  # rad at its greatest torque: the default of `stiffness`
_YIELDING = 0.05  # rad of its ringing, over which an undamped spring settles on the slip torque


class CouplingSpec(Spec):
    stiffness: Annotated[float, quantity("N m/rad", above=0)] | None = None
    """The coupling's torsional stiffness. By default, it twists by 0.02 rad at its slip torque and is well damped."""
    damping: Annotated[float, quantity("N m s/rad", least=0)] | None = None
    """The damping in parallel with the coupling's spring. If you give a `stiffness`, it defaults to zero."""
    slip_torque: TorqueOrSchedule | None = None
    """The largest torque that the coupling passes. A schedule makes it a clutch, and the shaft then starts at rest."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not (self.stiffness or 0 < self.greatest_torque < math.inf):
            raise InputError("is missing. Give a stiffness, or a slip_torque above 0, or both.", "stiffness")
        return self

    @property
    def is_clutch(self) -> bool:
        return isinstance(self.slip_torque, tuple)

    @property
    def slip_torques(self) -> tuple[tuple[float, float], ...]:
        """Against time. Empty if it never slips."""
        return ((0.0, self.slip_torque),) if isinstance(self.slip_torque, float) else self.slip_torque or ()

    @property
    def greatest_torque(self) -> float:
        return max((torque for _, torque in self.slip_torques), default=math.inf)

    def assumptions(self) -> Iterator[str]:
        if not self.stiffness:
            yield f"the coupling is taken to twist {_CLUTCH_TWIST} rad before it slips (coupling.stiffness)"
        elif not self.damping:
            yield "the coupling's damping is left out (coupling.damping)"

    def check_motor(self, motor: Motor) -> None:
        if not (motor.prescribes or motor.rotor_inertia):
            raise InputError(
                "is missing. Behind a coupling the rotor turns by itself, so it needs one.", "motor.inertia"
            )


class _Coupling(Struct):
    """Of one motor."""

    rotor: Axle  # as it is felt at the gearbox's output
    shaft: Axle
    stiffness: float
    damping: float
    yielding: float  # the damping with which the spring follows the slip torque
    slip_torque: Ramp  # unset if it never slips
    torque: float = recorded("torque", "N m")
    elastic: float
    kinetic: float
    twist_slot: Slot
    slip_slot: Slot
    loss_slot: Slot
    lock_slot: Slot  # of the gearbox's loss, if that is self-locking


def attach_through(spec: CouplingSpec, motor: Motor, assembly: MachineAssembly, socket: Socket, path: str) -> Axle:
    """Attach the motor to an axle of its own, which this gives. `path` is that of the coupling's channels."""
    shaft, count = socket.shaft, socket.motors
    angle, speed = (assembly.states[slot] for slot in (shaft.angle_slot, shaft.speed_slot))
    rotor = Axle(speed_slot=assembly.state(speed.size, relative=speed.relative))
    motor.attach(assembly, socket._replace(axle=rotor))

    driven = socket.inertia - motor.rotor_inertia
    inertia = driven * motor.rotor_inertia / socket.inertia if motor.rotor_inertia else driven
    stiffness = spec.stiffness or spec.greatest_torque / _CLUTCH_TWIST
    impedance = math.sqrt(stiffness * inertia)
    damping = spec.damping if spec.damping is not None else 0.0 if spec.stiffness else impedance
    coupling = _Coupling(
        rotor=rotor, shaft=shaft, stiffness=stiffness, damping=damping, yielding=max(damping, _YIELDING * impedance),
        twist_slot=assembly.state(min(angle.size, speed.size * inertia / impedance)),
        slip_slot=assembly.account(math.inf), loss_slot=assembly.share_of("coupling_loss", path + "loss", count),
    )  # fmt: skip
    if motor.is_self_locking:
        coupling.lock_slot = assembly.term("gearbox_loss")
    if spec.slip_torques:
        coupling.slip_torque = follow(assembly, spec.slip_torques)
    assembly.record(coupling, path)
    assembly.columns.add_state(path + "twist", "rad", coupling.twist_slot)
    assembly.columns.add_state(path + "slip", "rad", coupling.slip_slot)
    assembly.columns.watch(coupling, "torque", least_torque(assembly))
    assembly.store("elastic", coupling, "elastic", count)
    assembly.store("kinetic", coupling, "kinetic")
    assembly.add(Phase.LOAD, _transmit, coupling)
    return rotor


@stage
def _transmit(coupling: _Coupling, time: float, state: Vector, rates: Vector) -> None:
    """T = k·x + c·ẋ. The twist x follows the two ends as far as that keeps T within the slip torque."""
    rotor, twist = coupling.rotor, state[coupling.twist_slot]
    speed, spring = state[rotor.speed_slot], coupling.stiffness * twist
    ahead = twisting = speed - state[coupling.shaft.speed_slot]
    most = math.inf
    if coupling.slip_torque:
        most = max(value_at(coupling.slip_torque, time), 0.0)
        twisting = clip(ahead, (-most - spring) / coupling.yielding, (most - spring) / coupling.yielding)
    coupling.torque = torque = clip(spring + coupling.damping * twisting, -most, most)
    rates[coupling.twist_slot], rates[coupling.slip_slot] = twisting, ahead - twisting
    rates[coupling.loss_slot] = torque * ahead - spring * twisting
    coupling.shaft.torque = rotor.needed = rotor.motors * torque
    if not rotor.is_prescribed:
        load = rotor.needed
        if coupling.lock_slot:  # The load reaches the rotor only while that turns against it.
            load *= clip(sign(load) * speed / STALL_SPEED, 0.0, 1.0)
            rates[coupling.lock_slot] += (load - rotor.needed) * speed
        rotor.acceleration = (rotor.torque - load) / rotor.inertia
    rates[rotor.speed_slot] = rotor.acceleration
    coupling.elastic, coupling.kinetic = spring * twist / 2, rotor.inertia * speed * speed / 2
