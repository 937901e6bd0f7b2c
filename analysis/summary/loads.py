"""A mechanism's loads, by the summary's key for their largest size. Rows run along the last axis."""

import numpy as np

from ...sim.arrays import FloatArray, running_integral
from ...sim.defaults import STANDARD_GRAVITY
from ...sim.machine import CHASSIS, Machine, Mount
from ...sim.results.bodies import as_rows
from ...sim.results.window import MountWindow, Window


def peak_series(view: MountWindow, machine: Machine) -> dict[str, np.ndarray]:
    return recorded_series(view, machine) | derived_series(view)


def has_own_torque(mount: Mount) -> bool:
    """Whether its motor's torque says more than the shaft's."""
    return bool(mount.spec.motor) and not (
        mount.is_prescribed and mount.motor.reduction == 1 and not mount.motor.has_gearbox_loss
    )


def recorded_series(view: MountWindow, machine: Machine) -> dict[str, np.ndarray]:
    mount, torque = view.mount, view.read("shaft/torque")
    series = {"peak_shaft_torque": torque, "peak_power": np.zeros(len(torque))}
    if mount.spec.motor:
        series["peak_power"] = view.read("motor/torque") * view.read("motor/speed")
    if view.has("motor/output_torque"):
        series["peak_output_torque"] = view.read("motor/output_torque")
    if has_own_torque(mount):
        series["peak_motor_torque"] = view.read("motor/torque")
    if mount.motor.has_circuit:
        series["peak_current"] = view.read("motor/current")
    if mount.mechanism.feet and not machine.on_stand:
        series |= {"peak_traction": view.ground_force.real, "peak_ground_force": view.ground_force.imag}
        if "sway" in machine.freedoms:
            series["peak_lateral_force"] = view.ground_force_on_plan.imag
    if mount.spec.suspension:
        series["peak_suspension_travel"] = view.read("suspension/travel")
    if mount.spec.sole:
        series["peak_sole_compression"] = view.read("sole/compression")
    return series


def derived_series(view: MountWindow) -> dict[str, np.ndarray]:
    mount, mechanism, series = view.mount, view.mechanism, {}
    if legs := [row for row, link in enumerate(mechanism.links.values()) if link.is_leg]:
        series["peak_leg_acceleration"] = view.accelerations[legs]
    series |= {"peak_shaking_force": view.shaking_force, "peak_pitching_moment": view.pitching_moment}
    series["peak_joint_force"] = np.array([force for force, _ in view.joints.values()])
    if across := view.side_joints.values():
        series["peak_joint_side_force"], series["peak_joint_bending"] = map(np.array, zip(*across, strict=True))
        series["peak_joint_force"] = np.hypot(np.abs(series["peak_joint_force"]), series["peak_joint_side_force"])
    if mount.spec.gear and mount.spec.gear.centre_distance:
        series["peak_tooth_force"] = view.tooth_force
    return series | mechanism.figures(view)


def causes(window: Window, view: MountWindow) -> list[tuple[FloatArray, float]]:
    """What the derived loads follow, besides the pose. Each comes with a size below which it is noise."""
    machine, speed = window.machine, view.speed
    weight = machine.mass * STANDARD_GRAVITY
    found = [
        (view.read("shaft/torque"), 1e-5 * weight * machine.height_of(view.mount)),
        (view.read("carrier/acceleration"), 0.1 * float(np.max(speed * speed)) + 1e-6),
        (speed, 1e-6),
    ]
    if not machine.on_stand:
        found += [
            (part, 0.01 * weight)
            for part in (view.ground_force.real, view.ground_force.imag, view.ground_force_on_plan.imag)
        ]
        found += [(part, 0.1) for part in window.read("chassis/acceleration").T]
        found += [(part, 0.1) for part in np.atleast_2d(window.read("chassis/angular_acceleration").T)]
        found.append((np.asarray(window.bodies[CHASSIS].spin.z), 0.1))
    if view.mount.spec.suspension:
        found.append((view.read("suspension/acceleration"), 0.1))
    return found


def turned(window: Window, view: MountWindow) -> FloatArray:
    """How far its pose has changed since the first row, in radians."""
    steps = np.abs(np.diff(view.phi))
    if window.machine.has_contact:
        body = view.body
        moved = np.abs(np.diff(body.side_view.pole.position)) / window.machine.height_of(view.mount)
        steps = np.maximum(
            steps, moved + np.diff(running_integral(np.abs(as_rows(body.spin)).sum(axis=1), window.time))
        )
    return np.concatenate([[0.0], np.cumsum(steps)])
