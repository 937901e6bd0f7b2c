"""A DC motor, on a fixed voltage or behind a speed controller."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from ..assembly import MachineAssembly
from ..compiled import stage
from ..errors import InputError
from ..inputs.fields import Inertia, quantity
from ..inputs.units import to_si
from ..native.structs import Slot, Struct, Vector, recorded
from ..scalars import clip
from ..stepping.assembly import Phase
from .axle import Socket
from .base import Efficiency, Gearbox, Motor, build_gearbox, deliver, exactly_one
from .schedule import Ramp, SpeedCommand, follow, value_at

_BANDWIDTH = 40.0  # rad/s, of the speed controller
_SHORTEST_LAG = 1e-4  # s. A shorter L/R is far below what contact resolves, and would only make its equations stiff.
_LIMITER_RATE = 4000.0  # 1/s at which the current settles on its limit, within 1 to 10 times R/L


def _from_back_emf(value: object) -> object:
    """Data sheets also give the constant in volts for a speed, which in SI is the same number."""
    with suppress(InputError):
        return f"{to_si(value, 'V s/rad')!r} N m/A"
    return value


class DcMotorSpec(SpeedCommand):
    kind: Literal["dc"]
    voltage: Annotated[float, quantity("V")]
    """Of its supply."""
    resistance: Annotated[float, quantity("ohm", above=0)]
    """Between its terminals."""
    torque_constant: Annotated[float, quantity("mNm/A", above=0), BeforeValidator(_from_back_emf)]
    """Also its back EMF for a speed."""
    inertia: Inertia = 0.0
    """Of its rotor."""
    reduction: Annotated[float, quantity("", above=0)] = 1.0
    """Of its gearbox."""
    inductance: Annotated[float, quantity("mH", least=0)] = 0.0
    """Between its terminals."""
    efficiency: Efficiency = 1.0
    """Of its gearbox."""
    current_limit: Annotated[float, quantity("A", above=0)] | None = None
    """Of its controller."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.commanded:
            exactly_one(self, "speed", "schedule")
        return self

    def build(self, model: str) -> Motor:
        negligible = model != "ideal" and self.inductance < _SHORTEST_LAG * self.resistance
        return DcMotor(
            pairs=self.commanded, rotor_inertia=self.inertia * self.reduction**2, efficiency=self.efficiency,
            reduction=self.reduction, voltage=self.voltage, resistance=self.resistance,
            inductance=0.0 if negligible else self.inductance, torque_constant=self.torque_constant,
            current_limit=self.current_limit or math.inf,
        )  # fmt: skip


class _Circuit(Struct):
    gearbox: Gearbox
    set_speed: Ramp  # unset without a controller
    supply: float
    resistance: float
    inductance: float
    constant: float  # N·k, at the shaft
    limit: float
    proportional_gain: float
    integral_gain: float
    bandwidth: float
    current: float = recorded("current", "A")
    voltage: float = recorded("voltage", "V")
    current_slot: Slot
    integral_slot: Slot
    electrical_slot: Slot


@dataclass(frozen=True, kw_only=True)
class DcMotor(Motor):
    kind = "dc"
    voltage: float
    resistance: float
    inductance: float
    torque_constant: float
    current_limit: float

    @property
    def controlled(self) -> bool:
        return bool(self.pairs)

    def aim(self, time: float) -> float:
        if self.controlled:
            return float(np.interp(time, *np.transpose(self.pairs)))
        return math.copysign(math.inf, self.voltage) if self.voltage else 0.0

    def attach(self, assembly: MachineAssembly, socket: Socket) -> None:
        circuit = _Circuit(
            gearbox=build_gearbox(self, assembly, socket), supply=self.voltage, resistance=self.resistance,
            inductance=self.inductance, constant=self.torque_constant * self.reduction, limit=self.current_limit,
            electrical_slot=assembly.energy(looser=100),
        )  # fmt: skip
        volts = max(abs(self.voltage), 1.0) * (1.0 if assembly.is_ideal else 1e-2)
        if self.inductance:
            circuit.current_slot = assembly.state(min(volts / self.resistance, self.current_limit))
        if self.controlled:
            # A PI loop round the shaft's typical inertia, near critical damping.
            bandwidth = min(_BANDWIDTH, self.resistance / (4 * self.inductance)) if self.inductance else _BANDWIDTH
            gain = socket.inertia * self.resistance * bandwidth / circuit.constant
            circuit.update(proportional_gain=gain, integral_gain=(gain + circuit.constant) * bandwidth / 4)
            circuit.update(bandwidth=bandwidth, set_speed=follow(assembly, self.pairs))
            circuit.integral_slot = assembly.state(volts)
        assembly.record(circuit, socket.path)
        assembly.columns.add_state(socket.path + "electrical_energy", "J", circuit.electrical_slot)
        assembly.add(Phase.LOAD, _conduct, circuit)


@stage
def _conduct(circuit: _Circuit, time: float, state: Vector, rates: Vector) -> None:
    """L·di/dt = V − R·i − k·N·θ̇, and the shaft gets N·k·i."""
    axle, resistance, limit = circuit.gearbox.axle, circuit.resistance, circuit.limit
    back_emf = circuit.constant * state[axle.speed_slot]
    wanted, error = circuit.supply, 0.0
    if circuit.set_speed:
        target = value_at(circuit.set_speed, time) * axle.pace
        error = target - state[axle.speed_slot]
        wanted = circuit.constant * target + circuit.proportional_gain * error + state[circuit.integral_slot]
    voltage = clip(wanted, -abs(circuit.supply), abs(circuit.supply))
    if circuit.inductance > 0:
        current = state[circuit.current_slot]
        holding = back_emf + resistance * current
        gain = clip(_LIMITER_RATE * circuit.inductance, resistance, 10 * resistance)
        voltage = clip(voltage, holding - gain * (limit + current), holding + gain * (limit - current))
        rates[circuit.current_slot] = (voltage - holding) / circuit.inductance
    else:
        voltage = clip(voltage, back_emf - resistance * limit, back_emf + resistance * limit)
        current = (voltage - back_emf) / resistance
    if circuit.set_speed:
        # The second term unwinds the integral while the supply or the current limit holds the voltage back.
        rates[circuit.integral_slot] = circuit.integral_gain * error + circuit.bandwidth * (voltage - wanted)
    circuit.current, circuit.voltage = current, voltage
    rates[circuit.electrical_slot] = voltage * current
    deliver(circuit.gearbox, circuit.constant * current, state, rates)
