"""What there is to draw of a result, for any painter: rigid bodies, and where they are at chosen samples.

Places are complex numbers in the world frame, in metres, with x along the ground. To show gravity
pointing down, a painter turns everything counter-clockwise by `Scene.slope`.
"""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ...sim.arrays import ComplexArray, FloatArray, IntArray, as_complex
from ...sim.ground.profile import Profile
from ...sim.ground.rut import Rut, surface_heights
from ...sim.machine import Mount
from ...sim.mechanisms.base import Mechanism
from ...sim.results.result import Result, recording_of
from ...sim.results.window import Window
from . import palette
from .bodies import chassis_body, mount_bodies

_POSES = 96  # over a mechanism's period, to find its extent
_PATH_POINTS = 721


class Snapshots(NamedTuple):
    """The machine at n samples, which are the last axis of each array."""

    time: FloatArray
    centre: ComplexArray  # the chassis' mass centre
    origins: ComplexArray  # (bodies, n): a drawn point ζ is at origin + ζ·e^{i·angle}
    angles: FloatArray  # (bodies, n); they don't wrap
    springs: ComplexArray  # (springs, 2, n): both ends
    traced: ComplexArray  # (traced points, n)
    contacts: ComplexArray  # (feet, n): where the ground's force acts. The chassis' box counts as a foot.
    forces: ComplexArray  # (feet, n), in newtons, on one of `count` identical mechanisms
    slips: FloatArray  # (feet, n): the sole's sliding speed, in m/s


class Scene:
    def __init__(self, result: Result) -> None:
        self.result, self.machine = result, recording_of(result).machine
        self.on_stand = self.machine.on_stand
        self.slope = self.machine.spec.terrain.slope
        mounts = self.machine.mounts.values()
        per_mount = [list(mount_bodies(mount)) for mount in mounts]
        self.bodies = [body for bodies in per_mount for body in bodies]  # from back to front
        self.thickness = min(body.thickness for body in self.bodies)
        if not self.on_stand:
            self.bodies.insert(0, chassis_body(self.machine, self.thickness))
        self.places = {(body.mount, body.link): place for place, body in enumerate(self.bodies)}
        self.traced = [(mount.name, point) for mount in mounts for point in mount.mechanism.traced]

    @cached_property
    def path_colours(self) -> dict[str, str]:
        """By the traced point's name, so that like mechanisms have like paths."""
        names = dict.fromkeys(point for _, point in self.traced)
        return {name: palette.path_colour(index) for index, name in enumerate(names)}

    @cached_property
    def layers_over(self) -> dict[str | None, int]:
        """For each mechanism, how many later ones share its hub, and so are painted over it."""
        mounts = list(self.machine.mounts.values())
        return {
            mount.name: sum(abs(later.hub - mount.hub) < self.thickness for later in mounts[place + 1 :])
            for place, mount in enumerate(mounts)
        }

    @staticmethod
    def axle(mount: Mount) -> complex:
        """Where its input turns, from the chassis' mass centre."""
        return mount.hub + mount.mechanism.points[mount.mechanism.input_point].drawn

    def chain_source(self, mount: Mount) -> Mount | None:
        """What drives it by a chain that can be seen. Mechanisms on one axle are joined by that."""
        source = self.machine.mounts[mount.chain.source] if mount.chain else None
        return source if source and abs(self.axle(source) - self.axle(mount)) > 4 * self.thickness else None

    def at(self, rows: IntArray | FloatArray) -> Snapshots:
        """A row with a fraction lies between two samples."""
        window = self._window(rows)
        views, chassis = window.mounts, window.chassis
        motions = [views[body.mount].link(body.link) if body.mount else chassis for body in self.bodies]
        springs = [
            [view.point(end).position for end in spring.ends]
            for view in views.values()
            for spring in view.mechanism.springs
        ]
        feet = [f"mechanisms/{name}/contacts/{foot}" for name, view in views.items() for foot in view.mechanism.feet]
        feet = [] if self.on_stand else feet + ["chassis/contact"] * self.machine.has_box

        def of_feet(channel: str, *width: int) -> FloatArray:
            return np.array([window.read(f"{foot}/{channel}") for foot in feet]).reshape(len(feet), len(rows), *width)

        return Snapshots(
            window.time,
            chassis.pole.position,
            np.array([motion.position(0j) for motion in motions]),
            np.array([motion.angle for motion in motions]),
            np.array(springs, complex).reshape(-1, 2, len(rows)),
            self.traced_at(rows),
            as_complex(of_feet("position", 2)),
            as_complex(of_feet("force", 2)),
            of_feet("slip"),
        )

    def traced_at(self, rows: IntArray | FloatArray) -> ComplexArray:
        """(traced points, n). Cheaper than `at`, for paths that need more samples than there are frames."""
        views = self._window(rows).mounts
        places = [views[mount].point(point).position for mount, point in self.traced]
        return np.array(places, complex).reshape(-1, len(rows))

    def _window(self, rows: IntArray | FloatArray) -> Window:
        """Only the recorded angles and places are interpolated, so the links still join."""
        whole = rows.astype(np.int64)
        before, share = recording_of(self.result).window(whole), rows - whole
        if not share.any():
            return before
        after = recording_of(self.result).window(np.minimum(whole + 1, recording_of(self.result).samples - 1))

        def read(path: str) -> FloatArray:
            early, late = before.read(path).T, after.read(path).T
            # A contact jumps from foot to foot, and has no meaning half way.
            return (early + (share.round() if "/contact" in path else share) * (late - early)).T

        return Window(self.machine, cache(read))

    def whole_paths(self) -> list[ComplexArray]:
        """Each traced point's path over all the input's range, measured from the chassis' mass centre."""
        paths = []
        for name, point in self.traced:
            mount = self.machine.mounts[name]
            poses = mount.mechanism.poses(_every_angle(mount.mechanism, _PATH_POINTS))
            paths.append(mount.hub + mount.mechanism.place(point, poses))
        return paths

    @cached_property
    def swept(self) -> ComplexArray:
        """Points that bound all that the machine can reach, measured from the chassis' mass centre."""
        poses = {
            name: mount.mechanism.poses(_every_angle(mount.mechanism, _POSES))
            for name, mount in self.machine.mounts.items()
        }
        return np.concatenate(
            [
                (
                    self.machine.mounts[body.mount].hub + poses[body.mount][body.link].position(body.points[:, None])
                ).ravel()
                if body.mount
                else body.points
                for body in self.bodies
            ]
        )

    @cached_property
    def profile(self) -> Profile:
        return recording_of(self.result).profile

    @cached_property
    def rut(self) -> Rut | None:
        """The soil's final prints, if there is soil. `prints.py` gives them at earlier times."""
        return recording_of(self.result).rut

    def ground(self, left: float, right: float) -> ComplexArray:
        """The untouched surface between two values of x."""
        points = self.profile.points
        first, last = np.searchsorted(points.real, [left, right])
        ends = np.array([left, right])
        ends = ends + 1j * surface_heights(points[max(first - 1, 0) : last + 1], ends)
        return np.concatenate([ends[:1], points[first:last], ends[1:]])


def _every_angle(mechanism: Mechanism, count: int) -> FloatArray:
    low, high = mechanism.span
    # At the very ends of its reach a linkage is singular.
    margin = 1e-6 * (high - low) if mechanism.reach else 0.0
    return np.linspace(low + margin, high - margin, count)
