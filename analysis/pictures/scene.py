"""What there is to draw of a result, for any painter: rigid bodies, and where they are at chosen samples.

Places are complex numbers in the world frame, in metres, with x along the ground. To show gravity
pointing down, a painter turns everything counter-clockwise by `Scene.slope`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal, NamedTuple

import numpy as np

from ...sim.arrays import ComplexArray, FloatArray, IntArray, as_complex
from ...sim.ground.profile import Profile
from ...sim.ground.rut import Rut, surface_heights
from ...sim.machine import Machine, Mount
from ...sim.mechanisms.base import FRAME, Link, Mechanism
from ...sim.results.result import Result, recording_of
from ...sim.results.window import Window
from . import palette

_POSES = 96  # over a mechanism's period, to find its extent
_PATH_POINTS = 721

Role = Literal["chassis", "frame", "input", "leg", "link"]


@dataclass(frozen=True, eq=False)
class Body:
    """A rigid body with its shapes in drawn coordinates. Paint them in the order of these fields."""

    mount: str | None  # None for the chassis
    link: str
    role: Role
    colour: str
    thickness: float  # of its bars, in metres. Pins are about as wide, and lines a quarter of it.
    plates: Sequence[ComplexArray] = ()  # closed outlines, filled with a tint of the colour
    lines: Sequence[ComplexArray] = ()  # thin polylines
    bars: Sequence[tuple[complex, complex]] = ()  # thick, with round ends
    feet: Sequence[ComplexArray] = ()  # closed outlines that touch the ground
    pins: Sequence[complex] = ()  # joints with other links; paint them over all bodies
    pivots: Sequence[complex] = ()  # the frame's pins, which a stand shows as fixed bearings

    @property
    def points(self) -> ComplexArray:
        shapes = (*self.plates, *self.lines, *self.bars, *self.feet, self.pins, self.pivots)
        return np.concatenate([np.asarray(shape, complex) for shape in shapes])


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
        per_mount = [list(_mount_bodies(mount)) for mount in mounts]
        self.bodies = [body for bodies in per_mount for body in bodies]  # from back to front
        self.thickness = min(body.thickness for body in self.bodies)
        if not self.on_stand:
            self.bodies.insert(0, _chassis(self.machine, self.thickness))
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


def _mount_bodies(mount: Mount) -> Iterator[Body]:
    mechanism = mount.mechanism
    links = {FRAME: mechanism.frame, **mechanism.links}
    feet = {name: [foot.outline() for foot in mechanism.feet.values() if foot.link == name] for name in links}
    pins = _pins(mount)
    drawn = [np.asarray(shape) for name, link in links.items() for shape in (*link.bars, *link.plates, *feet[name])]
    drawn = np.concatenate([*drawn, [point.drawn for point in mechanism.points.values()]])
    thickness = 0.022 * float(max(np.ptp(np.real(drawn)), np.ptp(np.imag(drawn)), 1e-6))
    colours: dict[object, str] = {}

    def role_of(name: str) -> Role:
        if name in (FRAME, mechanism.input_link):
            return "frame" if name == FRAME else "input"
        return "leg" if links[name].is_leg else "link"

    # Big plates go behind, so that they hide nothing.
    for name in sorted(links, key=lambda name: (name != FRAME, not links[name].plates, not links[name].is_leg)):
        link, role = links[name], role_of(name)
        colour = {"frame": palette.FRAME, "input": palette.INPUT_LINK, "leg": palette.LEG}.get(role)
        if colour is None:
            colour = colours.setdefault(_likeness(link), palette.OTHER_LINKS[len(colours) % len(palette.OTHER_LINKS)])
        joints = ((), pins[name]) if name == FRAME else (pins[name], ())
        yield Body(mount.name, name, role, colour, thickness, link.plates, link.lines, link.bars, feet[name], *joints)


def _likeness(link: Link) -> object:
    """Identical parts share a colour."""
    return link.mass, len(link.plates), tuple(sorted(f"{abs(end - start):.6g}" for start, end in link.bars))


def _pins(mount: Mount) -> dict[str, list[complex]]:
    """For each link, the drawn points at which it bears a force in both directions."""
    mechanism, phi = mount.mechanism, np.array([mount.spec.phase])
    poses = mechanism.poses(phi)
    forces: dict[tuple[str, str], int] = {}
    for reaction in mechanism.reactions(phi, poses):
        for action in reaction:
            if np.any(action.force):
                forces[action.link, action.point] = forces.get((action.link, action.point), 0) + 1
    pins: dict[str, list[complex]] = {name: [] for name in poses}
    anchors = [
        (FRAME, end) for spring in mechanism.springs for end in spring.ends if mechanism.points[end].link == FRAME
    ]
    for link, point in [joint for joint, count in forces.items() if count > 1] + anchors:
        pose = poses[link]
        pins[link].append(complex(((mechanism.place(point, poses) - pose.position(0j)) / pose.rotation)[0]))
    return pins


def _chassis(machine: Machine, thickness: float) -> Body:
    """Its box, if it has one, and beams from the mass centre to the pivots."""
    spec = machine.spec.chassis
    assert spec is not None
    plates = []
    if spec.size:
        corners = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]) / 2
        plates.append(complex(*spec.offset) + corners.real * spec.size[0] + 1j * corners.imag * spec.size[1])
    bars = []
    for mount in machine.mounts.values():
        hub = mount.hub + mount.mechanism.points[mount.mechanism.input_point].drawn
        if abs(hub) > thickness:
            bars.append((0j, hub))
    return Body(None, "chassis", "chassis", palette.CHASSIS, 1.6 * thickness, plates, bars=bars)
