"""The motors' laws."""

import math

from ...arrays import FloatArray
from ...compiled import inlined
from . import layout as at
from .layout import Model, Record, Scratch
from .placing import slot
from .plane import clip

_STALL_SPEED = 1e-3  # rad/s, over which the gearbox's loss changes direction
_LIMITER_RATE = 4000.0  # 1/s at which the current settles on its limit, within 1 to 10 times R/L


@inlined
def commanded(model: Model, drive: Record, ramp: int, time: float) -> tuple[float, float]:
    """Speed and acceleration on the ramp that ends at pair `ramp`. Beyond its ends a schedule holds."""
    before = drive.first_pair + max(ramp - 1, 0)
    start, speed = model.pairs[before, 0], model.pairs[before, 1]
    if ramp == 0 or ramp == drive.pairs:
        return speed, 0.0
    slope = (model.pairs[before + 1, 1] - speed) / (model.pairs[before + 1, 0] - start)
    return speed + slope * (time - start), slope


@inlined
def _curve_torque(model: Model, drive: Record, speed: float) -> float:
    ramp = 0
    while ramp < drive.pairs and model.pairs[drive.first_pair + ramp, 0] <= speed:
        ramp += 1
    return commanded(model, drive, ramp, speed)[0]


@inlined
def _dc_torque(
    model: Model, drive: Record, now: Record, time: float, state: FloatArray, rates: FloatArray, own: int
) -> float:
    """L·di/dt = V − R·i − k·N·θ̇, and the shaft gets N·k·i."""
    constant, resistance, limit = (
        drive.torque_constant * drive.reduction,
        drive.resistance,
        drive.current_limit,
    )
    back_emf = constant * now.theta_rate
    wanted, error = drive.voltage, 0.0
    if drive.controlled:
        target = commanded(model, drive, now.ramp, time)[0]
        error = target - now.theta_rate
        wanted = constant * target + drive.proportional_gain * error + state[own + at.INTEGRAL]
    voltage = clip(wanted, -abs(drive.voltage), abs(drive.voltage))
    if drive.inductance > 0:
        current = state[own + at.CURRENT]
        holding = back_emf + resistance * current
        gain = clip(_LIMITER_RATE * drive.inductance, resistance, 10 * resistance)
        voltage = clip(voltage, holding - gain * (limit + current), holding + gain * (limit - current))
        rates[own + at.CURRENT] = (voltage - holding) / drive.inductance
    else:
        voltage = clip(voltage, back_emf - resistance * limit, back_emf + resistance * limit)
        current = (voltage - back_emf) / resistance
    if drive.controlled:
        # The second term unwinds the integral while the supply or the current limit holds the voltage back.
        rates[own + at.INTEGRAL] = drive.integral_gain * error + drive.bandwidth * (voltage - wanted)
    now.current, now.voltage = current, voltage
    rates[own + at.ELECTRICAL] = voltage * current
    return constant * current


@inlined
def apply_motors(model: Model, scratch: Scratch, time: float, state: FloatArray, rates: FloatArray) -> None:
    """Set each root's torque, or its acceleration where that is prescribed. Torques are for one copy."""
    for index in range(len(model.drives)):
        drive, now = model.drives[index], scratch.drives[index]
        now.theta_acceleration, torque = 0.0, 0.0
        if drive.motor == at.SPEED_MOTOR:
            now.theta_acceleration = commanded(model, drive, now.ramp, time)[1]
        elif drive.motor == at.TORQUE_MOTOR:
            torque = _curve_torque(model, drive, now.theta_rate)
        elif drive.motor == at.DC_MOTOR:
            torque = _dc_torque(model, drive, now, time, state, rates, slot(index))
        now.motor_torque = now.output_torque = torque
        if drive.efficiency < 1:
            driving = math.tanh(math.copysign(1.0, torque) * now.theta_rate / _STALL_SPEED)
            now.output_torque = torque * drive.efficiency**driving
