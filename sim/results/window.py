"""The machine at some samples of a run. Each quantity is computed from the record when first asked for."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import ComplexArray, FloatArray, as_complex, cross, dot
from ..dynamics.loads import Wrench, solve_joints
from ..kinematics.lagrange import LinkMotion, PointMotion
from ..machine import Machine, Mount
from ..mechanisms.base import Action, Poses
from ..mechanisms.reduction import generalised_force, spring_loads

Reader = Callable[[str], FloatArray]


class Contact(NamedTuple):
    """The ground's load on one foot, in the world frame."""

    force: ComplexArray
    position: ComplexArray
    moment: FloatArray  # about `position`


class Window:
    """`read` gives a recorded channel at these samples."""

    def __init__(self, machine: Machine, read: Reader) -> None:
        self.machine, self.read = machine, read

    @cached_property
    def time(self) -> FloatArray:
        return self.read("time")

    @cached_property
    def chassis(self) -> LinkMotion:
        """Its pole is the mass centre, and its drawn points are measured from there."""
        pole = (as_complex(self.read(f"chassis/{name}")) for name in ("position", "velocity", "acceleration"))
        turning = (self.read(f"chassis/{name}") for name in ("angle", "angular_velocity", "angular_acceleration"))
        return LinkMotion(0j, PointMotion(*pole), *turning)

    @cached_property
    def mounts(self) -> dict[str, "MountWindow"]:
        machine = self.machine
        return {
            name: MountWindow(mount, self.chassis, machine.gravity, self.read) for name, mount in machine.mounts.items()
        }


class MountWindow:
    """One mechanism, or one of its identical copies. It serves the mechanism as its `Loads`."""

    def __init__(self, mount: Mount, chassis: LinkMotion, gravity: complex, read: Reader) -> None:
        self.mount, self.mechanism = mount, mount.mechanism
        self._chassis, self._gravity, self._read = chassis, gravity, read
        self._links: Poses = {}

    def read(self, path: str) -> FloatArray:
        return self._read(f"mechanisms/{self.mount.name}/{path}")

    @property
    def phi(self) -> FloatArray:
        return self._carrier[0]

    @property
    def speed(self) -> FloatArray:
        return self._carrier[1]

    @property
    def poses(self) -> Poses:
        """In the hub frame, with derivatives by φ."""
        return self._poses

    @cached_property
    def _carrier(self) -> list[FloatArray]:
        return [self.read(f"carrier/{name}") for name in ("angle", "speed", "acceleration")]

    @cached_property
    def _poses(self) -> Poses:
        return self.mechanism.poses(self.phi)

    @cached_property
    def frame(self) -> LinkMotion:
        """The hub frame's motion in the world."""
        chassis = self._chassis
        return LinkMotion(0j, chassis.point(self.mount.hub), chassis.angle, chassis.spin, chassis.spin_rate)

    def link(self, name: str) -> LinkMotion:
        """In the world, with derivatives by time."""
        if name not in self._links:
            self._links[name] = self.frame.carry(self.poses[name].timed(*self._carrier[1:]))
        return self._links[name]

    def point(self, name: str) -> PointMotion:
        link, drawn = self.mechanism.points[name]
        return self.link(link).point(drawn)

    @cached_property
    def centres(self) -> dict[str, PointMotion]:
        return {name: self.link(name).point(link.centre) for name, link in self.mechanism.links.items()}

    @cached_property
    def contacts(self) -> dict[str, Contact]:
        return {
            name: Contact(
                as_complex(self.read(f"contacts/{name}/force")),
                as_complex(self.read(f"contacts/{name}/position")),
                self.read(f"contacts/{name}/moment"),
            )
            for name in self.mechanism.feet
        }

    @cached_property
    def ground_force(self) -> ComplexArray:
        """On all the feet: traction along x, and the normal force along y."""
        return sum((contact.force for contact in self.contacts.values()), np.zeros(len(self.phi), complex))

    @cached_property
    def _unbalanced(self) -> dict[str, Wrench]:
        """For each link, in the world: m·a and I·ε, less its weight and the ground's load."""
        found = {
            name: (
                link.mass * (self.centres[name].acceleration - self._gravity),
                link.inertia * self.link(name).spin_rate,
            )
            for name, link in self.mechanism.links.items()
        }
        for name, foot in self.mechanism.feet.items():
            (force, couple), contact = found[foot.link], self.contacts[name]
            arm = contact.position - self.centres[foot.link].position
            found[foot.link] = force - contact.force, couple - contact.moment - cross(arm, contact.force)
        return found

    @cached_property
    def _working_loads(self) -> list[Action]:
        return [*spring_loads(self.mechanism, self.poses)[0], *self.mechanism.applied(self.phi, self.poses)]

    @cached_property
    def _newton_euler(self) -> tuple[dict[tuple[str, str], Wrench], FloatArray]:
        mechanism, to_hub = self.mechanism, self.frame.rotation.conj()
        needed: dict[str, Wrench] = {
            name: (force * to_hub, couple) for name, (force, couple) in self._unbalanced.items()
        }
        for link, point, force, couple in self._working_loads:
            if link in needed:
                arm = mechanism.place(point, self.poses) - self.poses[link].position(mechanism.links[link].centre)
                needed[link] = needed[link][0] - force, needed[link][1] - couple - cross(arm, force)
        return solve_joints(mechanism, self.phi, self.poses, needed)

    @property
    def joints(self) -> dict[tuple[str, str], Wrench]:
        """By point and link, in the hub frame."""
        return self._newton_euler[0]

    def joint(self, point: str, link: str) -> Wrench:
        return self.joints[point, link]

    @property
    def carrier_torque(self) -> FloatArray:
        """What the input link needs, by Newton–Euler. The stepper finds it another way, from Lagrange's equations."""
        return self._newton_euler[1]

    @cached_property
    def gauges(self) -> dict[str, FloatArray]:
        return self.mechanism.gauges(self)

    @cached_property
    def shaking_force(self) -> ComplexArray:
        """Σ m·a of the moving parts relative to the chassis: S″φ̇² + S′φ̈"""
        _, rate, rate_change = self._carrier
        total = np.zeros(len(rate), complex)
        for name, link in self.mechanism.links.items():
            centre = self.poses[name].point(link.centre)
            total += link.mass * (centre.acceleration * rate**2 + centre.velocity * rate_change)
        return total * self.frame.rotation

    @cached_property
    def pitching_moment(self) -> FloatArray:
        """About the hub: the moment of the ground's load and the parts' weight, less Σ (r × m·a + I·ε)"""
        hub, total = self.mechanism.place(self.mechanism.input_point, self.poses), np.zeros(len(self.phi))
        hub = self.frame.position(hub)
        for name, (force, couple) in self._unbalanced.items():
            total -= cross(self.centres[name].position - hub, force) + couple
        return total

    @cached_property
    def torque_parts(self) -> dict[str, FloatArray]:
        """The shaft torque by cause, each from its own virtual work. They add up to the whole."""
        mechanism, poses, rotation = self.mechanism, self.poses, self.frame.rotation
        inertia, gravity, ground = np.zeros((3, len(self.phi)))
        for name, link in mechanism.links.items():
            moved = poses[name].point(link.centre).velocity * rotation
            inertia += link.mass * dot(self.centres[name].acceleration, moved)
            inertia += link.inertia * self.link(name).spin_rate * poses[name].spin
            gravity -= link.mass * dot(self._gravity, moved)
        for name, foot in mechanism.feet.items():
            contact, pose = self.contacts[name], poses[foot.link]
            moved = pose.velocity_at((contact.position - self.frame.pole.position) * rotation.conj()) * rotation
            ground -= dot(contact.force, moved) + contact.moment * pose.spin
        loads = -generalised_force(mechanism, poses, self._working_loads)
        ratio = self.read("carrier/ratio")
        # On a sector's edge with no load at all, the ratio is recorded as zero.
        ratio = np.where(ratio == 0, np.inf, ratio)
        parts = {"inertia": inertia, "gravity": gravity, "ground": ground, "loads": loads}
        parts["chains"] = self.read("carrier/chain_torque")
        return {name: part / ratio for name, part in parts.items()}
