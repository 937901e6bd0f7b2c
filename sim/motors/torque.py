"""A motor whose torque is constant, or follows a curve against its speed."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from ..assembly import MachineAssembly
from ..compiled import stage
from ..inputs.fields import PAIR, Inertia, Speed, Torque
from ..native.structs import Struct, Vector
from ..stepping.assembly import Phase
from .axle import Socket
from .base import Efficiency, Gearbox, Motor, MotorTable, build_gearbox, deliver, exactly_one
from .schedule import Curve, curve_of, on_curve, rising

TorqueCurve = Annotated[tuple[Annotated[tuple[Speed, Torque], PAIR], ...], AfterValidator(rising)]


class TorqueMotorSpec(MotorTable):
    kind: Literal["torque"]
    """It gives a torque, and the speed follows."""
    torque: Torque | None = None
    """A constant torque on the shaft."""
    curve: TorqueCurve | None = None
    """[speed, torque] pairs, joined by straight lines."""
    initial_speed: Speed = 0.0
    """The shaft's speed at the start."""
    inertia: Inertia = 0.0
    """The rotor's."""
    efficiency: Efficiency = 1.0
    """Of its gearbox, whichever way the power flows."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        exactly_one(self, "torque", "curve")
        return self

    def build(self, model: str) -> Motor:
        return TorqueMotor(
            pairs=self.curve or ((0.0, self.torque or 0.0),),
            start_speed=self.initial_speed or None,
            rotor_inertia=self.inertia,
            efficiency=self.efficiency,
        )


class _Law(Struct):
    gearbox: Gearbox
    curve: Curve


class TorqueMotor(Motor):
    kind = "torque"

    def aim(self, time: float) -> float:
        at_rest = float(np.interp(0, *np.transpose(self.pairs)))
        return math.copysign(math.inf, at_rest) if at_rest else 0.0

    def attach(self, assembly: MachineAssembly, socket: Socket) -> None:
        assembly.add(Phase.LOAD, _push, _Law(gearbox=build_gearbox(self, assembly, socket), curve=curve_of(self.pairs)))


@stage
def _push(law: _Law, time: float, state: Vector, rates: Vector) -> None:
    deliver(law.gearbox, on_curve(law.curve, state[law.gearbox.axle.speed_slot]), state, rates)
