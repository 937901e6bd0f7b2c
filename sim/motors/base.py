"""What every motor is to the rest of the program, and the gearbox that it drives through."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar

from ..assembly import MachineAssembly
from ..compiled import inlined
from ..errors import InputError
from ..inputs.fields import Spec, quantity
from ..native.structs import Slot, Struct, Vector, recorded
from .axle import Axle, Socket

Efficiency = Annotated[float, quantity("", least=0.01, most=1)]
Pairs = tuple[tuple[float, float], ...]
_STALL_SPEED = 1e-3  # rad/s, over which the gearbox's loss changes direction


@dataclass(frozen=True, kw_only=True)
class Motor:
    """This one is no motor at all. Speeds and the inertia are at the shaft."""

    kind: ClassVar[str] = "none"
    prescribes: ClassVar[bool] = False  # the shaft's motion, whatever torque that takes
    pairs: Pairs = ()  # a schedule of speeds, or a curve of torque against speed
    start_speed: float | None = None  # where the motor sets it
    rotor_inertia: float = 0.0
    efficiency: float = 1.0
    reduction: float = 1.0

    @property
    def controlled(self) -> bool:
        """Whether it tries to follow `pairs` as a schedule."""
        return False

    def aim(self, time: float) -> float:
        """The speed that it strives for: infinite if it only pushes, and 0 if it can't be said to stall."""
        return 0.0

    def attach(self, assembly: MachineAssembly, socket: Socket) -> None:
        """Allot its states, and add its stages and channels."""


class MotorTable(Spec):
    def build(self, model: str) -> Motor:
        raise NotImplementedError


def exactly_one(spec: Spec, first: str, second: str) -> None:
    given = [getattr(spec, key) is not None for key in (first, second)]
    if all(given):
        raise InputError(f"has both {first} and {second}. Remove one.")
    if not any(given):
        raise InputError(f"is missing. Give {first} or {second}.", first)


class Gearbox(Struct):
    """Torques are of one motor."""

    axle: Axle
    count: float
    reduction: float
    efficiency: float
    rotor_speed: float = recorded("speed", "rad/s")
    rotor_torque: float = recorded("torque", "N m")
    output_torque: float = recorded("output_torque", "N m")  # before the rotor's own inertia is taken off
    positive_work_slot: Slot
    loss_slot: Slot


def build_gearbox(motor: Motor, assembly: MachineAssembly, socket: Socket) -> Gearbox:
    gearbox = Gearbox(axle=socket.axle, count=socket.count, reduction=motor.reduction, efficiency=motor.efficiency)
    socket.axle.update(motors=socket.count, inertia=socket.count * motor.rotor_inertia, is_prescribed=motor.prescribes)
    assembly.record(gearbox, socket.path)
    assembly.columns.watch(gearbox, "output_torque", 1e-4 * assembly.sizes.weight * assembly.sizes.length)
    socket.axle.work_slot = assembly.share_of("work", socket.path + "work", socket.count)
    gearbox.positive_work_slot = assembly.term("positive_work")
    if motor.efficiency < 1:
        gearbox.loss_slot = assembly.term("gearbox_loss")
    return gearbox


@inlined
def deliver(gearbox: Gearbox, torque: float, state: Vector, rates: Vector) -> None:
    """`torque` is the rotor's times the reduction. The gearbox loses power whichever way that flows."""
    speed, output = state[gearbox.axle.speed_slot], torque
    if gearbox.efficiency < 1:
        output *= math.pow(gearbox.efficiency, math.tanh(math.copysign(1.0, torque) * speed / _STALL_SPEED))
        rates[gearbox.loss_slot] += gearbox.count * (torque - output) * speed
    gearbox.rotor_speed, gearbox.rotor_torque = speed * gearbox.reduction, torque / gearbox.reduction
    gearbox.output_torque, gearbox.axle.torque = output, gearbox.count * output
    rates[gearbox.axle.work_slot] = power = torque * speed
    if power > 0:
        rates[gearbox.positive_work_slot] += gearbox.count * power
