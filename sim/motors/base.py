"""What every motor is to the rest of the program, and the gearbox that it drives through."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, ClassVar, NamedTuple, Protocol

import numpy as np

from ..arrays import ComplexArray, FloatArray
from ..assembly import MachineAssembly
from ..compiled import inlined
from ..errors import InputError
from ..inputs.fields import Flag, Spec, quantity
from ..native.structs import Slot, Struct, Vector, recorded
from .axle import Axle, Socket

Efficiency = Annotated[float, quantity("", least=0.01, most=1)]
Power = Annotated[float, quantity("kW", above=0)]
RotorSpeed = Annotated[float, quantity("rpm", above=0, most=1e5)]
Pairs = tuple[tuple[float, float], ...]
Reader = Callable[[str], FloatArray]
STALL_SPEED = 1e-3  # rad/s, over which the gearbox's loss changes direction
_FRICTION_RATE = 2000.0  # 1/s at most, at which friction brings a creeping rotor to rest


@dataclass(frozen=True, kw_only=True)
class Motor:
    """This one is no motor at all. Speeds and the inertia are at the shaft, unless they are said to be the rotor's."""

    prescribes: ClassVar[bool] = False  # its own motion, whatever torque that takes
    is_electric: ClassVar[bool] = False  # it has the channel electrical_energy
    has_circuit: ClassVar[bool] = False  # and also current and voltage. A battery feeds it
    brakes: ClassVar[bool] = True  # above its set speed
    noun: ClassVar[str] = "motor"
    schedule: Pairs = ()  # the speeds that it is set to
    shortfall: float = 0.05  # the share of those that it may miss, if all is well
    droop: float = 0.0  # the share of those that it gives up at full load
    start_speed: float | None = None  # where the motor sets it
    rotor_inertia: float = 0.0
    efficiency: float = 1.0
    reduction: float = 1.0
    rated_torque: float | None = None  # the rotor's, that it can give for ever

    @property
    def controlled(self) -> bool:
        """Whether it tries to follow its schedule, and may fail."""
        return bool(self.schedule) and not self.prescribes

    def aim(self, time: float) -> float:
        """The speed that it strives for: infinite if it only pushes, and 0 if it can't be said to stall."""
        return float(np.interp(time, *np.transpose(self.schedule))) if self.controlled else 0.0

    def facts(self) -> dict[str, tuple[float, str]]:
        """What was made of its keys: by name, a value of the rotor's in SI, and the unit to read it in."""
        return {"rated torque": (self.rated_torque, "N m")} if self.rated_torque else {}

    def curves(self, speeds: FloatArray) -> dict[str, ComplexArray]:
        """By name, lines of the rotor's speed + i·torque that reach over these speeds. NaN breaks a line."""
        return {}

    def field_energy(self, read: Reader) -> FloatArray | float:
        """What its windings hold, given its own channels by name."""
        return 0.0

    def has_died(self, past: "Past") -> bool:
        """Whether it stopped for good, as its own warnings then say."""
        return False

    def warnings(self, whose: str, past: "Past") -> Iterable[str]:
        """Sentences about a run. `whose` is such as "The motor of drive"."""
        return ()

    def attach(self, assembly: MachineAssembly, socket: Socket) -> None:
        """Allot its states, and add its stages and channels."""


class Past(Protocol):
    """One motor's run, by the names of its own channels."""

    def mean_rate(self, channel: str) -> float | None:
        """Over the measured strides."""

    def first_zero(self, channel: str) -> float | None:
        """The time, if there is one."""

    def figure(self, key: str) -> float | None:
        """Of its mechanism's summary."""


class Setting(NamedTuple):
    """What a motor needs to know of its machine."""

    model: str
    travel: float | None  # for a radian of the shaft, if the mechanism rolls
    battery_voltage: float | None


class MotorTable(Spec):
    reduction: Annotated[float, quantity("", above=0)] = 1.0
    """The rotor's turns for one of the shaft, also as "66:1"."""
    shared: Flag = False
    """One motor drives all `count` copies."""

    @property
    def doubts(self) -> list[str]:
        """Sentences about keys that don't agree."""
        return []

    def build(self, setting: Setting) -> Motor:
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
    shaft: Axle
    count: float
    reduction: float
    efficiency: float
    rotor_speed: float = recorded("speed", "rad/s")
    rotor_torque: float = recorded("torque", "N m")
    positive_work_slot: Slot
    loss_slot: Slot


def least_torque(assembly: MachineAssembly) -> float:
    """That is of any interest."""
    return 1e-4 * assembly.sizes.weight * assembly.sizes.length


def creep_speed(friction: float, socket: Socket) -> float:
    """Over which a rotor's own friction builds up. A sharper one would only make the equations stiff."""
    return max(STALL_SPEED, friction / (_FRICTION_RATE * socket.inertia)) if socket.inertia else STALL_SPEED


def build_gearbox(motor: Motor, assembly: MachineAssembly, socket: Socket) -> Gearbox:
    gearbox = Gearbox(axle=socket.axle, shaft=socket.shaft, count=socket.motors)
    gearbox.update(reduction=motor.reduction, efficiency=motor.efficiency)
    socket.axle.update(
        motors=socket.motors, inertia=socket.motors * motor.rotor_inertia, is_prescribed=motor.prescribes
    )
    assembly.record(gearbox, socket.path)
    assembly.columns.add_field(socket.path + "output_torque", "N m", socket.axle, "needed", 1 / socket.motors)
    assembly.columns.watch(gearbox, "rotor_torque", least_torque(assembly) / motor.reduction)
    socket.axle.work_slot = assembly.share_of("work", socket.path + "work", socket.motors)
    gearbox.positive_work_slot = assembly.term("positive_work")
    if motor.efficiency < 1:
        gearbox.loss_slot = assembly.term("gearbox_loss")
    return gearbox


@inlined
def deliver(gearbox: Gearbox, torque: float, state: Vector, rates: Vector) -> None:
    """`torque` is the rotor's times the reduction. The gearbox loses power whichever way that flows."""
    speed, output = state[gearbox.axle.speed_slot], torque
    if gearbox.efficiency < 1:
        onward = math.copysign(1.0, torque) * speed / STALL_SPEED
        output *= gearbox.efficiency if onward > 20 else math.pow(gearbox.efficiency, math.tanh(onward))
        rates[gearbox.loss_slot] += gearbox.count * (torque - output) * speed
    gearbox.rotor_speed, gearbox.rotor_torque = speed * gearbox.reduction, torque * (1 / gearbox.reduction)
    gearbox.axle.torque = gearbox.count * output
    rates[gearbox.axle.work_slot] = power = torque * speed
    if power > 0:
        rates[gearbox.positive_work_slot] += gearbox.count * power
