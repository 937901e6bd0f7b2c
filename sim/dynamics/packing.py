"""Packing each drive's splines, motor and schedule into the kernel's flat arrays."""

import numpy as np
from scipy.interpolate import PPoly

from ..arrays import FloatArray
from ..drive.gear import Gear
from ..kinematics.splines import ORDER
from ..machine import Mount
from .kernel import layout as at
from .kernel.layout import Record
from .tables import body_table, gear_table

_MOTORS = {"none": at.NO_MOTOR, "speed": at.SPEED_MOTOR, "torque": at.TORQUE_MOTOR, "dc": at.DC_MOTOR}


def fill(record: Record, **fields: complex) -> None:
    for name, value in fields.items():
        record[name] = value


def _pages(spline: PPoly) -> int:
    return -(-spline.c.shape[2] // at.PAGE)


def _paged(spline: PPoly) -> FloatArray:
    padded = np.zeros((ORDER, spline.c.shape[1], _pages(spline) * at.PAGE))
    padded[..., : spline.c.shape[2]] = spline.c
    return padded.reshape(ORDER, -1, at.PAGE).transpose(1, 0, 2).ravel()


class Tables:
    """Collects every drive's splines and pairs, end to end."""

    def __init__(self) -> None:
        self._made: dict[Gear, tuple[PPoly, PPoly]] = {}
        self._splines: list[PPoly] = []
        self._corners: list[int] = []
        self._pairs: list[tuple[float, float]] = []

    def _add(self, spline: PPoly) -> tuple[int, int]:
        """Gives its first edge and its first page."""
        if spline not in self._splines:
            self._splines.append(spline)
        before = self._splines[: self._splines.index(spline)]
        return sum(len(each.x) for each in before), sum(each.c.shape[1] * _pages(each) for each in before)

    def add_mount(self, drive: Record, mount: Mount, foot_poles: list[complex]) -> PPoly:
        mechanism, gear, motor = mount.mechanism, mount.gear, mount.motor
        if gear not in self._made:
            self._made[gear] = gear_table(mount), body_table(mechanism, foot_poles)
        by_shaft, body = self._made[gear]
        drive["gear_edge"], drive["gear_page"] = self._add(by_shaft)
        drive["body_edge"], drive["body_page"] = self._add(body)
        fill(drive, first_corner=len(self._corners), sections=len(gear.corners) - 1, stepped=gear.stepped)
        self._corners += list(np.searchsorted(by_shaft.x, gear.shaft_angle(gear.corners) - 1e-10 * gear.ratio))
        fill(drive, shaft_period=gear.shaft_period, carrier_period=gear.period)
        fill(drive, body_cells=body.c.shape[1], body_pages=_pages(body), body_columns=body.c.shape[2])
        fill(drive, body_period=0.0 if mechanism.reach else mechanism.period)
        drive["reach_low"], drive["reach_high"] = mechanism.reach or (-np.inf, np.inf)
        fill(drive, count=mount.spec.count, mass=mechanism.mass, hub=mount.hub)
        fill(drive, stride=mechanism.gait.stride if mechanism.gait else 0.0)
        fill(drive, motor=_MOTORS[motor.kind], controlled=motor.controlled)
        fill(drive, first_pair=len(self._pairs), pairs=len(motor.pairs))
        self._pairs += motor.pairs
        fill(
            drive,
            **{name: getattr(motor, name) for name in motor._fields[motor._fields.index("rotor_inertia") :]},
        )
        return body

    def arrays(self) -> tuple[FloatArray, FloatArray, np.ndarray, FloatArray]:
        return (
            np.concatenate([spline.x for spline in self._splines]),
            np.concatenate([_paged(spline) for spline in self._splines]),
            np.array(self._corners, np.int64),
            np.array(self._pairs, float).reshape(-1, 2),
        )
