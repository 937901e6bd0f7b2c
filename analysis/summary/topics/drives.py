"""What the motors draw, how long a battery lasts, and whether each motor and coupling does what it is set to."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....sim.arrays import IntArray
from ....sim.inputs.units import spell
from ....sim.machine import Machine, Mount
from ....sim.results.recording import Recording
from ....sim.results.window import Window
from ..headway import last_quarter
from ..span import Span
from ..topic import Topic

_STALLED = 0.02  # rad/s
_SLIPPING = 0.01  # of the motor's turning
_CREEP = 1e-3  # m/s. A slower machine is standing, and ratios to its travel mean nothing
_FIGHTING = 0.05  # of the driving motor's power
_IDLING = 0.2  # likewise
_CERTAIN, _CONFIDENCE, _FEWEST_STRIDES = 0.1, 0.9995, 4  # a range's largest error, by Student's t, on random ground
_SAGGED = 0.75  # of a battery's voltage


def _headway(span: Span) -> float:
    return abs(span.mean_speed) if abs(span.mean_speed) > _CREEP else 0.0


def _first_time(recording: Recording, path: str, above: float, below: float) -> float | None:
    """At which a channel is no longer between these."""
    for rows in recording.moments():
        time, values = recording.read(["time", path], rows)
        if (outside := (values <= above) | (values >= below)).any():
            return float(time[outside.argmax()])
    return None


class _Past(NamedTuple):
    recording: Recording
    span: Span
    name: str
    figures: Mapping[str, Any]

    def mean_rate(self, channel: str) -> float | None:
        return self.span.mean_rate(self.recording, f"mechanisms/{self.name}/motor/{channel}")

    def first_zero(self, channel: str) -> float | None:
        return _first_time(self.recording, f"mechanisms/{self.name}/motor/{channel}", 0.0, math.inf)

    def figure(self, key: str) -> float | None:
        return self.figures.get(f"mechanisms.{self.name}.{key}")


class Motors(Topic):
    bears_on_limits = True

    @staticmethod
    def units(machine: Machine) -> dict[str, str]:
        units = {}
        if any(mount.motor.is_electric for mount in machine.mounts.values()):
            units = {"mean_electrical_power": "W"} | ({} if machine.on_stand else {"energy_per_distance": "J/m"})
        for name, mount in machine.mounts.items():
            if mount.spec.motor:
                units[f"mechanisms.{name}.peak_output_torque"] = "N m"
            if mount.spec.coupling:
                units[f"mechanisms.{name}.coupling_loss"] = "J"
        return units

    def figures(self) -> dict[str, Any]:
        recording, machine, found = self.recording, self.machine, {}
        paths = {"battery/energy_drawn": 1} if machine.spec.battery else {}
        for name, mount in machine.mounts.items():
            if mount.motor.is_electric and not (machine.spec.battery and mount.motor.has_circuit):
                paths[f"mechanisms/{name}/motor/electrical_energy"] = mount.motors
            if mount.spec.coupling:
                (loss,) = recording.read([f"mechanisms/{name}/coupling/loss"], slice(-1, None))
                found[f"mechanisms.{name}.coupling_loss"] = loss[0]
        if paths and self.span.duration > 0:
            power = sum(count * (self.span.mean_rate(self.recording, path) or 0.0) for path, count in paths.items())
            found["mean_electrical_power"] = power
            if not machine.on_stand:
                found["energy_per_distance"] = power / speed if (speed := _headway(self.span)) else None
        return found

    def warnings(self, figures: Mapping[str, Any]) -> Iterator[str]:
        for name, mount in self.machine.mounts.items():
            whose, past = f"The {mount.motor.noun} of {name}", _Past(self.recording, self.span, name, figures)
            yield from mount.motor.warnings(whose, past)
            if mount.spec.motor and self.result.status == "complete" and not mount.motor.has_died(past):
                yield from self._about_ending(mount, whose)
        yield from self._about_fighting()
        if self.machine.spec.steering and not all(mount.motor.brakes for mount in self.machine.mounts.values()):
            yield "An engine's shut throttle doesn't brake, so only its load can slow the inner side of a turn."

    def _about_fighting(self) -> Iterator[str]:
        """Controllers that are set to different speeds, or have no droop, work against each other through the feet."""
        machine, powers = self.machine, {}
        if not machine.has_contact or machine.spec.steering or not self.span.strides:
            return
        for name, mount in machine.mounts.items():
            if mount.motor.has_circuit and mount.motor.controlled:
                powers[name] = self.span.mean_rate(self.recording, f"mechanisms/{name}/motor/work") or 0.0
        if len(powers) < 2 or max(powers.values()) <= 0:
            return
        least, *_, most = sorted(powers, key=lambda name: powers[name])
        share, fix = powers[least] / powers[most], 'set them to one travel speed, with a droop such as "2 %".'
        # Uneven shares cost only heat, which matters to a range or a rating.
        is_judged = machine.spec.battery or machine.mounts[most].motor.rated_torque
        # On an obstacle, one axle may well hold the other back.
        if share < -_FIGHTING and not machine.spec.terrain.obstacles:
            fault = f"brakes while that of {most} drives"
        elif share < _IDLING and is_judged and not any(machine.mounts[name].motor.droop for name in powers):
            fault = f"leaves nearly all the work to that of {most}"
        else:
            return
        yield f"The motor of {least} {fault}, which wastes energy. To make them share the load, {fix}"

    def _about_ending(self, mount: Mount, whose: str) -> Iterator[str]:
        """The last quarter of the run."""
        recording, motor, own = self.recording, mount.motor, f"mechanisms/{mount.name}/"
        end, paths = self.span.end, ["shaft/angle", "motor/speed"]
        if not (mount.spec.coupling or motor.aim(end)):
            return
        paths += ["coupling/slip", "coupling/twist", "coupling/loss"] * bool(mount.spec.coupling)
        lasted, changes = last_quarter(recording, self.span, [own + path for path in paths])
        if not lasted:
            return
        speed, speeding_up, *of_coupling = (float(change) / lasted for change in changes)
        sped_up = speeding_up * lasted / motor.reduction
        if mount.spec.coupling:
            slip, twisting, heat = of_coupling
            speed += slip + twisting
            if abs(slip) > max(_SLIPPING * abs(speed), _STALLED):
                yield (
                    f"The coupling of {mount.name} still slips at the end, by {abs(slip / speed):.0%} of its "
                    f"{motor.noun}'s turning, and makes {spell(heat, 'W', 4)} of heat."
                    if abs(slip) < 2 * abs(speed)
                    else f"The coupling of {mount.name} still slips at the end: its load drags the shaft round."
                )
        if not (wanted := motor.aim(end)):
            return
        speed, least = np.sign(wanted) * speed, min(_STALLED, abs(wanted) / 10)
        if speed < least and np.sign(wanted) * sped_up < max(abs(speed) / 10, least / 100):
            self.stalled.append(mount.name)
            what = "has stalled" + ", and is driven backwards by its load" * bool(speed < -_STALLED)
            yield f"{whose} {what}." + " The machine has bogged down." * bool(recording.machine.spec.terrain.soil)
        elif motor.controlled and not recording.machine.spec.steering:
            aims = np.sign(wanted) * np.interp(self.span.time[self.span.last_quarter :], *np.transpose(motor.schedule))
            share = speed / aims.mean() if aims.min() > 0.5 * aims.max() else 1.0
            if abs(share - 1) > motor.shortfall:
                cause = "It can't carry its load at that speed" if share < 1 else "It can't hold its load back"
                yield f"{whose} runs at {share:.0%} of its set speed at the end. {cause}."


class Battery(Topic):
    _least = math.inf

    @staticmethod
    def units(machine: Machine) -> dict[str, str]:
        if not (battery := machine.spec.battery):
            return {}
        units = {"battery.endurance": "h"} if battery.capacity else {}
        units |= {"battery.range": "km"} if battery.capacity and not machine.on_stand else {}
        return units | {"battery.least_voltage": "V"}

    def add(self, window: Window, rows: IntArray) -> None:
        self._least = min(self._least, float(window.read("battery/voltage").min()))

    def figures(self) -> dict[str, Any]:
        machine, battery = self.machine, self.machine.spec.battery
        assert battery is not None
        least = max(battery.voltage_when_empty - (battery.voltage - self._least), 0.0)
        found: dict[str, Any] = dict.fromkeys(self.units(machine)) | {"battery.least_voltage": least}
        current = self.span.mean_rate(self.recording, "battery/charge_drawn")
        if (charge := battery.charge) and current and current > 1e-9 and self._uncertainty <= _CERTAIN:
            found["battery.endurance"] = charge / current
            if not machine.on_stand:
                found["battery.range"] = _headway(self.span) * charge / current
        return found

    @cached_property
    def _uncertainty(self) -> float:
        """Of the charge for a stride, as a share of it. Random ground is only a sample, and each stride is a draw."""
        recording, span = self.recording, self.span
        if not recording.machine.spec.terrain.roughness:
            return 0.0
        if span.strides < _FEWEST_STRIDES:
            return math.inf
        from scipy.special import stdtrit

        drawn = np.diff(np.interp(span.stride_times, span.time, recording.whole("battery/charge_drawn")))
        error = stdtrit(span.strides - 1, _CONFIDENCE) * drawn.std(ddof=1) / math.sqrt(span.strides)
        return float(error / drawn.mean()) if drawn.mean() > 0 else math.inf

    def warnings(self, figures: Mapping[str, Any]) -> Iterator[str]:
        battery = self.machine.spec.battery
        assert battery is not None
        if self._least < _SAGGED * battery.voltage:
            most = battery.voltage**2 / (4 * battery.resistance)
            yield (
                f"The battery sags from {battery.voltage:.3g} V to {self._least:.3g} V. Through its resistance it "
                f"can give {most:.4g} W at most, and a load that needs more slows or stalls the motors."
            )
        if battery.charge and (time := _first_time(self.recording, "battery/charge_drawn", -math.inf, battery.charge)):
            yield f"The battery is flat at {time:.4g} s. The run carries on as if it weren't."
        elif battery.charge and self._uncertainty > _CERTAIN:
            strides = f"{_FEWEST_STRIDES * 10} strides"
            if math.isfinite(self._uncertainty):
                longer = 2 * self.span.duration * (self._uncertainty / _CERTAIN) ** 2
                strides = f"about {math.ceil(self.span.settle + longer)} s"
            yield (
                f"The run covers too little rough ground to tell the battery's draw to {_CERTAIN:.0%}, so its range "
                f"and endurance have no value. Lengthen run.duration to {strides}."
            )
        elif battery.charge and figures["battery.endurance"] is None and self.span.duration > 0:
            yield "On average the motors draw nothing from the battery, so its endurance has no value."
