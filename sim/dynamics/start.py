"""The state at time 0: shafts at their phases, and the machine resting on the ground."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from ..arrays import FloatArray
from ..errors import InputError
from ..ground.profile import Profile
from ..ground.rut import surface_heights
from ..machine import Machine
from .kernel import layout as at
from .kernel.layout import Model, Scratch
from .kernel.probes import guard_at, rates_at

_PITCH_STRIDE = 0.03  # rad, in the search for a resting pitch
_STEEPEST_REST = 1.0  # rad


def drive_slot(index: int) -> int:
    return at.FIRST_DRIVE + at.DRIVE_SLOTS * index


def initial_state(machine: Machine, model: Model, scratch: Scratch, profile: Profile) -> FloatArray:
    state = np.zeros(drive_slot(len(model.drives)) + len(model.feet))
    for index, drive in enumerate(model.drives):
        state[drive_slot(index) + at.ANGLE] = drive["shaft_start"]
        corners = model.corners[drive["first_corner"] :][: drive["sections"]]
        starts = model.edges[drive["gear_edge"] + corners]
        period, local = divmod(drive["shaft_start"] - starts[0], drive["shaft_period"])
        within_period = np.searchsorted(starts - starts[0], local + 1e-13, side="right") - 1
        scratch.drives[index]["section"] = period * drive["sections"] + within_period
    support = model.world[0]["support"]
    if support == at.CONTACT:
        state[drive_slot(len(model.drives)) :] = _holding_grip(machine)
        _set_down(machine, model, scratch, state, profile)
    speeds = [mount.motor.start_speed for mount in machine.in_drive_order]
    for index, speed in enumerate(speeds):
        state[drive_slot(index) + at.SPEED] = speed or 0.0
    if support == at.ROLLING:
        mount = machine.in_drive_order[0]
        assert mount.mechanism.gait is not None
        state[at.X] = -mount.mechanism.gait.travel(np.array([mount.spec.phase]))[0]
        state[at.Y] = mount.mechanism.gait.hub_height - mount.hub.imag
    elif support == at.CONTACT:
        _match_speeds(machine, model, scratch, state)
    return state


def _holding_grip(machine: Machine) -> float:
    """The friction state with which feet on prescribed shafts already hold the slope and the drawbar."""
    weight, chassis = machine.mass * machine.gravity, machine.spec.chassis
    held = all(mount.motor.kind == "speed" or mount.chain for mount in machine.mounts.values())
    if not (held and chassis and weight.imag < 0):
        return 0.0
    friction = machine.spec.terrain.friction
    return float(np.clip((weight.real - chassis.drawbar) / -weight.imag, -friction, friction))


def _set_down(machine: Machine, model: Model, scratch: Scratch, state: FloatArray, profile: Profile) -> None:
    """Find the height and pitch at which the ground carries the weight. Begun inside it, a run would jam."""
    world, chassis, reach = model.world[0], scratch.chassis[0], machine.reach
    near = profile.points[np.abs(profile.points.real) < reach].imag
    heights = np.append(near, surface_heights(profile.points, np.array([-reach, reach])))
    # Without weight there is nothing to balance, so the machine is left just touching.
    shortfall = max(1e-6 * world["weight"] + machine.mass * machine.gravity.imag, 0.0)

    def lift(height: float) -> float:
        state[at.Y] = height
        rates_at(model, scratch, 0.0, state)
        return chassis["force"].imag - shortfall

    def tipping(pitch: float) -> float:
        state[at.PITCH] = pitch
        lift(_first_root(lift, heights.max() + reach, heights.min() - 2 * reach - 1, 40, 1e-7 * world["sinkage"]))
        return chassis["torque"]

    try:
        level = tipping(0.0)
    except ValueError:
        raise InputError("is too soft to carry this machine. Widen its feet, or lighten it.", "terrain") from None
    if world["pitch_is_free"] and abs(level) > 1e-6 * world["weight"] * reach:
        try:
            end = np.sign(level) * _STEEPEST_REST
            tipping(_first_root(tipping, 0.0, end, round(_STEEPEST_REST / _PITCH_STRIDE), 1e-9))
        except ValueError:
            tipping(0.0)  # Nothing holds it up, so it starts level and the run shows it fall.
    guard_at(model, scratch, 0.0, state)
    if chassis["deepest"] > 0.9:
        raise InputError("leaves no place to set the machine down at x = 0. Move what is there.", "terrain")


def _first_root(function: Callable[[float], float], start: float, end: float, strides: int, precision: float) -> float:
    """Raises ValueError if `function` keeps its sign from `start` to `end`."""
    sign, before = np.sign(function(start)), start
    for place in np.linspace(start, end, strides + 1)[1:]:
        if np.sign(function(place)) != sign:
            return brentq(function, before, place, xtol=precision, maxiter=200)  # pyright: ignore
        before = place
    raise ValueError("no root")


def _match_speeds(machine: Machine, model: Model, scratch: Scratch, state: FloatArray) -> None:
    """Give the chassis the speed that its motors imply, and let the other movers roll along."""
    rates_at(model, scratch, 0.0, state)
    mounts, implied = machine.in_drive_order, []
    for drive, now, mount in zip(model.drives, scratch.drives, mounts, strict=True):
        if mounts[drive["root"]].motor.start_speed is None:
            continue
        feet = scratch.feet[drive["first_foot"] :][: drive["feet"]]
        if mount.mechanism.gait:
            implied.append(now["travel_1"] * now["phi_rate"])
        else:
            for foot in feet[feet["load_share"] > 0]:
                implied.append(-(foot["velocity"] + 1j * foot["spin"] * foot["centre"] / foot["load_share"]).real)
    state[at.SPEED_X] = speed = np.mean(implied) if implied else 0.0
    for index, (now, mount) in enumerate(zip(scratch.drives, mounts, strict=True)):
        if mount.chain is None and mount.motor.start_speed is None and mount.mechanism.gait:
            state[drive_slot(index) + at.SPEED] = speed / (now["travel_1"] * now["carrier_1"])
