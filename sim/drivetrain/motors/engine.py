"""An engine: its full-load curve times a throttle, which a governor opens as the speed falls. It can stall."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from ...arrays import ComplexArray, FloatArray
from ...assembly import MachineAssembly
from ...errors import InputError, within
from ...inputs.fields import Inertia, quantity
from ...inputs.units import spell
from ...jit.compiled import stage
from ...jit.scalars import clip
from ...jit.structs import Struct, Vector, recorded
from ...solver.assembly import Phase
from .base import Motor, MotorTable, Pairs, Past, Power, RotorSpeed, Setting, Socket, exactly_one
from .commands import SpeedOrSchedule, TorqueCurve, shaft_speeds
from .gearbox import Gearbox, build_gearbox, creep_speed, deliver
from .schedule import LinearCurve, Ramp, curve_of, follow, on_curve, value_at

_STALLS_AT = 0.2  # of the rated speed: the default of `stall_speed`
_DEAD_DRAG = 0.15  # of the greatest torque: the default of `drag`


class EngineSpec(MotorTable):
    burns_fuel = True

    kind: Literal["engine"]
    """This is an engine with a governor, which is already running at the start of the run."""
    curve: TorqueCurve | None = None
    """The engine's torque at full load, as [speed, torque] pairs at the crankshaft."""
    power: Power | None = None
    """The engine's greatest power. A typical torque curve is scaled to it."""
    rated_speed: RotorSpeed | None = None
    """The crankshaft's speed at the engine's greatest power."""
    governor: SpeedOrSchedule | None = None
    """The speed that the governor holds at no load: a crankshaft speed, a travel speed or a schedule.
    Defaults to the rated speed."""
    droop: Annotated[float, quantity("%", least=1e-3, most=0.5)] = 0.05
    """The share by which the speed must fall for the governor to open the throttle fully."""
    stall_speed: RotorSpeed | None = None
    """The crankshaft speed below which the engine stalls. Defaults to a fifth of the rated speed."""
    drag: Annotated[float, quantity("N m", least=0)] | None = None
    """The friction at the crankshaft of an engine that has stalled. Defaults to 15 % of its greatest torque,
    as for a mechanical efficiency of 87 % at full load."""
    inertia: Inertia = 0.0
    """The moment of inertia of the crankshaft and its flywheel."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        exactly_one(self, "power", "curve")
        if self.power and not self.rated_speed:
            raise InputError("is missing. Give the speed at which the engine has its power.", "rated_speed")
        if self.curve and (self.curve[0][0] < 0 or not any(speed > 0 < torque for speed, torque in self.curve)):
            raise InputError("must drive forwards. Give positive speeds and torques.", "curve")
        if self.curve and self.rated_speed and self.governor is not None and self.stall_speed:
            raise InputError("has no use beside a curve, a governor and a stall speed. Remove it.", "rated_speed")
        return self

    @property
    def holds_speed(self) -> bool:
        return True

    def assumptions(self) -> Iterator[str]:
        yield from super().assumptions()
        if not self.curve:
            yield "the engine is taken to have a typical petrol engine's torque curve (motor.curve)"
        if not self.states("droop"):
            yield f"the governor's droop is taken to be {self.droop:.0%} (motor.droop)"
        if keys := [f"motor.{key}" for key in ("stall_speed", "drag") if not self.states(key)]:
            yield f"the engine is taken to stall as a typical one does ({', '.join(keys)})"

    def build(self, setting: Setting) -> Motor:
        curve = self.curve or _typical_curve(self.power or 0.0, self.rated_speed or 0.0)
        rated = self.rated_speed or max(curve, key=lambda pair: pair[0] * pair[1])[0]
        with within("governor"):
            schedule = shaft_speeds(rated if self.governor is None else self.governor, setting, self.reduction)
            slowest = self.reduction * min(speed for _, speed in schedule)
            stall_speed = self.stall_speed or min(_STALLS_AT * rated, slowest * (1 - self.droop) / 2)
            if slowest <= (self.stall_speed or _STALLS_AT * rated / 2):
                raise InputError(
                    f"falls to {spell(slowest, 'rpm', 4)} of the crank, where the engine can't run. It is the crank's "
                    "speed, before the reduction. "
                    "To start from rest, keep it running, and give coupling.slip_torque a schedule that starts at 0."
                )
        return Engine(
            schedule=schedule, start_speed=schedule[0][1], shortfall=self.droop + 0.005,
            rotor_inertia=self.inertia * self.reduction**2, **self.gearbox, curve=curve, droop=self.droop,
            stall_speed=stall_speed,
            drag=_DEAD_DRAG * max(torque for _, torque in curve) if self.drag is None else self.drag,
        )  # fmt: skip


def _typical_curve(power: float, rated_speed: float) -> Pairs:
    """Leiderman's, for a petrol engine:  T = (P/ω_r)·(1 + x − x²),  with x = ω/ω_r"""
    shares = np.append(np.linspace(0, 1.6, 65), (1 + 5**0.5) / 2)
    return tuple((x * rated_speed, power / rated_speed * max(1 + x - x * x, 0.0)) for x in shares.tolist())


class _Governed(Struct):
    """At the shaft."""

    gearbox: Gearbox
    curve: LinearCurve
    governor: Ramp
    droop: float
    stall_speed: float
    drag: float
    creep: float
    throttle: float = recorded("throttle", "1")
    running: float = recorded("running", "1")


@dataclass(frozen=True, kw_only=True)
class Engine(Motor):
    """Its own fields are the crank's."""

    noun, brakes = "engine", False
    curve: Pairs
    stall_speed: float
    drag: float

    def facts(self) -> dict[str, tuple[float, str]]:
        greatest = max(torque for _, torque in self.curve)
        return {"greatest torque": (greatest, "N m"), "stall speed": (self.stall_speed, "rpm")}

    def curves(self, speeds: FloatArray) -> dict[str, ComplexArray]:
        """The governor's line is that of its last setting."""
        given, torques = np.transpose(self.curve)
        governed = self.reduction * self.schedule[-1][1]
        low, high = self.stall_speed, speeds.max(initial=governed)
        whole, opening = np.union1d(given.clip(low, high), [low, high]), np.linspace(0, 1, 20)
        drooping = governed * (1 - self.droop * opening)
        return {
            "Full load": whole + 1j * np.interp(whole, given, torques),
            "Governor": drooping + 1j * opening * np.interp(drooping, given, torques),
        }

    def has_died(self, past: Past) -> bool:
        return past.first_zero("running") is not None

    def warnings(self, whose: str, past: Past) -> Iterator[str]:
        if (time := past.first_zero("running")) is not None:
            yield (
                f"{whose} stalled at {time:.3g} s: its load pulled it below {spell(self.stall_speed, 'rpm', 3)}. "
                "Lighten the load, raise the reduction, or let a clutch slip."
            )

    def attach(self, assembly: MachineAssembly, socket: Socket) -> None:
        curve = curve_of(self.curve, self.reduction)
        engine = _Governed(
            gearbox=build_gearbox(self, assembly, socket), curve=curve, governor=follow(assembly, self.schedule),
            droop=self.droop, stall_speed=self.stall_speed / self.reduction, drag=self.drag * self.reduction,
            running=1.0,
        )  # fmt: skip
        engine.creep = creep_speed(engine.drag, socket)
        assembly.record(engine, socket.path)
        assembly.add(Phase.LOAD, _fire, engine)
        assembly.event(_until_stalled, engine, lambda time, state: engine.update(running=0.0, throttle=0.0))


@stage
def _fire(engine: _Governed, time: float, state: Vector, rates: Vector) -> None:
    speed = state[engine.gearbox.axle.speed_slot]
    torque = -engine.drag * clip(speed / engine.creep, -1.0, 1.0)
    if engine.running:
        governed = value_at(engine.governor, time) * engine.gearbox.shaft.pace
        engine.throttle = clip((governed - speed) / (engine.droop * governed), 0.0, 1.0) if governed > 0 else 0.0
        torque = engine.throttle * on_curve(engine.curve, speed)
    deliver(engine.gearbox, torque, state, rates)


@stage
def _until_stalled(engine: _Governed, time: float, state: Vector, rates: Vector) -> float:
    return state[engine.gearbox.axle.speed_slot] - engine.stall_speed if engine.running else math.inf
