"""Assembling a machine's drive trains, with their motors and events, for any model."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..assembly import MachineAssembly
from ..errors import within
from ..jit.compiled import Part, Stage, stage
from ..jit.primitives import Call
from ..jit.structs import Struct, Vector, channels_of
from ..kinematics.lookup import Tabulated
from ..kinematics.tables import (
    FIRST_POSE_PAGE,
    LOCK_MARGIN,
    Gearing,
    Reduced,
    TiltAndOneWay,
    gear_table,
    mechanism_table,
)
from ..machine import Machine, Mount
from ..solver.assembly import Phase
from ..solver.ending import Stopped
from .drives import Drive, Drivetrain, Train, limit_turn, place_shafts, record_drives
from .gear import Gear
from .gear_mesh import GearMesh, Side, add_mesh, build_mesh, follow_pinions, seat_teeth
from .laws import build_gear
from .modes import Impacts, Modes, enter_first_section
from .motors.base import Axle, Socket
from .motors.battery import add_battery
from .motors.coupling import attach_through
from .motors.gearbox import least_torque
from .self_locking import LEAST_ROTOR, Lock, Locks, account_for_locks, solve_with_locks
from .shaft_inertia import ADD_INERTIA, carrier_inertias, shaft_inertia

_FINEST_TURN = {True: 0.01, False: 0.04}  # rad of a carrier between recorded rows, in the ideal model and the others


class _Member(NamedTuple):
    """A drive's place in its train."""

    root: Drive
    speed: float  # of its shaft, for a unit of the root's, on average
    inertia: float  # typical, at its shaft
    is_stepped: bool
    is_dry: bool


class Driving:
    """`posed_links` names, for each mechanism, the links that the model will look up. They may include the frame."""

    def __init__(self, machine: Machine, assembly: MachineAssembly, posed_links: Mapping[str, Sequence[str]]) -> None:
        self.machine, self._assembly, self._posed = machine, assembly, posed_links
        self.drives: dict[str, Drive] = {}  # that turn each mechanism
        self.shafts: dict[str, Drive] = {}  # the same, except behind a real pair, whose pinion has a drive of its own
        self.trains: dict[str, Train] = {}  # by the name of each root
        self._members: dict[Drive, _Member] = {}
        self._meshes: dict[str, GearMesh] = {}
        self.tables: dict[str, Tabulated] = {}  # of each mechanism
        self._modes: list[Modes] = []
        self._locks: list[Lock] = []
        self._rotors: dict[str, Axle] = {}  # of the motors that are behind couplings
        self._circuits: list[Struct] = []
        battery = machine.spec.battery and add_battery(assembly, machine.spec.battery)
        self.drivetrain = Drivetrain(system=assembly.system, finest_turn=_FINEST_TURN[assembly.is_ideal])
        assembly.add(Phase.PLACE, place_shafts, self.drivetrain)
        assembly.add_step_limiter(limit_turn, self.drivetrain)
        assembly.on_record(record_drives, self.drivetrain)
        assembly.store("kinetic", self.drivetrain, "kinetic")
        for mount in machine.in_drive_order:
            self._add_drives(mount)
        for mount in machine.in_drive_order:
            if mount.chain is None:
                self._add_train(mount)
        carriers = [self._new_train(machine.mounts[name], self.drives[name], 1.0) for name in self._meshes]
        self.drivetrain.update(drives=self.drives.values(), trains=[*self.trains.values(), *carriers])
        for name in self._meshes:
            self._add_mesh(machine.mounts[name])
        if battery:
            battery.update(circuits=self._circuits)

    def pose_page(self, mount: Mount, link: str) -> int:
        return FIRST_POSE_PAGE + self._posed[mount.name].index(link)

    def rolls_with_resistance(self) -> bool:
        """Only the ideal model counts rolling resistance among a train's friction."""
        return self._assembly.is_ideal and self.machine.spec.terrain.rolling_resistance > 0

    def train_of(self, drive: Drive) -> Train:
        return next(train for train in self.drivetrain.trains if drive in train.drives)

    def _new_drive(self, mount: Mount, gear: Gear, phi: float) -> Drive:
        by_shaft = gear_table(gear, mount.mechanism, self._assembly.is_ideal).spline()
        drive = Drive(count=mount.spec.count, gearing=Gearing(), reduced=Reduced(), gear_table=by_shaft)
        drive.update(theta=float(gear.shaft_angle(phi)), phi=phi, reach_low=-math.inf, reach_high=math.inf)
        enter_first_section(drive, gear, mount.mechanism.gait)
        return drive

    def _add_drives(self, mount: Mount) -> None:
        mechanism, count, phase = mount.mechanism, mount.spec.count, mount.spec.phase
        self.tables[mount.name] = mechanism_table(mechanism, tuple(self._posed[mount.name]), self.machine.model)
        inertia = count * sum(carrier_inertias(self.machine, mount, self.tables[mount.name]))
        links_are_dry = mount.has_dry_links or self.rolls_with_resistance()
        if mount.pair:
            with within(f"mechanisms.{mount.name}.gear"):
                self._meshes[mount.name], lag = build_mesh(mount, mount.pair)
            shaft = self._new_drive(mount, mount.gear, phase + lag)
            drive = self._new_drive(mount, build_gear(None, mechanism, 0.0), phase)
            self._members[drive] = _Member(drive, 1.0, inertia, False, links_are_dry)
            inertia, links_are_dry = 0.0, False
        else:
            shaft = drive = self._new_drive(mount, mount.gear, phase)
        self.shafts[mount.name], self.drives[mount.name], root, speed = shaft, drive, shaft, 1.0
        if chain := mount.chain:
            source = (self.drives if chain.from_carrier else self.shafts)[chain.source]
            shaft.update(source=source, from_carrier=chain.from_carrier, chain_share=1 / chain.ratio)
            shaft.chain_offset = shaft.theta - (source.phi if chain.from_carrier else source.theta) / chain.ratio
            mean_ratio = source.gear_period.theta / source.gear_period.phi if chain.from_carrier else 1.0
            root, speed = self._members[source].root, self._members[source].speed / mean_ratio / chain.ratio
        shaft.flywheel, is_dry = count * mount.flywheel, links_are_dry or mount.has_dry_shaft
        inertia = shaft.flywheel + inertia / mount.gear.ratio**2
        self._members[shaft] = _Member(root, speed, inertia, mount.gear.stepped, is_dry)
        self._attach_mechanism(mount, shaft, drive)

    def _attach_mechanism(self, mount: Mount, shaft: Drive, drive: Drive) -> None:
        assembly, mechanism, table, count = self._assembly, mount.mechanism, self.tables[mount.name], mount.spec.count
        in_space, path = self.machine.model == "spatial", f"mechanisms/{mount.name}/"
        drive.update(table=table.spline(), table_period=0.0 if mechanism.reach else mechanism.period)
        drive.reach_low, drive.reach_high = mechanism.reach or (-math.inf, math.inf)
        for name, (channel, unit) in channels_of(Drive).items():
            if not (mount.pair and name == "ratio"):  # A mesh records its own.
                assembly.columns.add_field(path + channel, unit, shaft if channel.startswith("shaft") else drive, name)
        assembly.columns.watch(shaft, "shaft_torque", 1e-4 * assembly.sizes.weight * assembly.sizes.length)
        assembly.columns.watch(drive, "phi_acceleration", 1e-3)
        assembly.store("elastic", drive.reduced, "spring_energy", count)
        if mechanism.one_way_loads or in_space:
            drive.tilt_and_one_way = TiltAndOneWay()
        drive.is_axisymmetric = not table.pages[:, :FIRST_POSE_PAGE, :-1].any()
        if mechanism.one_way_loads:
            assembly.columns.add_field(path + "carrier/heading", "1", drive, "heading")
        if mechanism.one_way_loads or table.column(Reduced, "load_torque").any():
            self.drivetrain.load_work_slot = assembly.term("load_work")

    def _new_train(self, mount: Mount, root: Drive, ratio: float) -> Train:
        """`ratio` is the root's turns for one of the mount's carrier."""
        assembly, sizes, gait = self._assembly, self._assembly.sizes, mount.mechanism.gait
        radius = gait.hub_height / ratio if gait and not assembly.is_ideal else sizes.lever
        axle = Axle(angle_slot=assembly.state(sizes.length / radius, root.theta), pace=1.0)
        axle.speed_slot = assembly.state(sizes.speed / radius, relative=sizes.relative)
        return Train(axle=axle, drives=[drive for drive, member in self._members.items() if member.root is root])

    def _add_mesh(self, mount: Mount) -> None:
        def side(drive: Drive, ratio: float) -> Side:
            train = self.train_of(drive)
            members = (self._members[each] for each in train.drives)
            inertia = train.axle.inertia + sum(each.inertia * each.speed**2 for each in members)
            return Side(train.axle, self._members[drive].speed / ratio, inertia)

        mesh = self._meshes[mount.name]
        mesh.update(pinion=self.shafts[mount.name], carrier=self.drives[mount.name])
        add_mesh(self._assembly, mount, mesh, (side(mesh.pinion, mount.gear.ratio), side(mesh.carrier, 1.0)))

    def _add_train(self, root: Mount) -> None:
        assembly, mounts, drive = self._assembly, self.machine.train(root), self.shafts[root.name]
        inertia, (low, high) = shaft_inertia(self.machine, root, self.tables)
        drive.update(reach_low=max(low, drive.reach_low), reach_high=min(high, drive.reach_high))
        self.trains[root.name] = self._new_train(root, drive, root.gear.ratio)
        axle = self.trains[root.name].axle
        path = f"mechanisms/{root.name}/"
        socket = Socket(axle, axle, path + "motor/", root.motors, inertia, self._circuits)
        if coupling := root.spec.coupling:
            self._rotors[root.name] = attach_through(coupling, root.motor, assembly, socket, path + "coupling/")
        else:
            root.motor.attach(assembly, socket)
            if root.spec.motor and (len(mounts) > 1 or root.flywheel):
                assembly.columns.watch(axle, "needed", least_torque(assembly))
        if root.is_self_locking:
            rotors = axle.inertia or LEAST_ROTOR * inertia * root.motors
            self._locks.append(Lock(train=self.trains[root.name], rotor_inertia=rotors))
        for mount in mounts:
            if math.isfinite(min(-self.drives[mount.name].reach_low, self.drives[mount.name].reach_high)):
                assembly.event(_room_in_reach, self.drives[mount.name], lambda time, _, at=mount: self._lock(at, time))

    def add_solver(self, solve: Stage[Part], part: Part) -> Call:
        """`solve` is the model's stage that finds the accelerations. Gives what to call to find them again."""
        if not self._locks:
            return self._assembly.add(Phase.SOLVE, solve, part)
        locks = Locks(all=self._locks, solve=solve.on(part), loss_slot=self._assembly.term("gearbox_loss"))
        self._assembly.add(Phase.ACCOUNT, account_for_locks, locks)
        return self._assembly.add(Phase.SOLVE, solve_with_locks, locks)

    def add_events(self, solve: Stage[Part], part: Part) -> None:
        """`solve` must change none of its inputs."""
        impacts = None
        if self.machine.has_ratio_impacts:
            impacts = Impacts(self._assembly, self.drivetrain, lambda *instant: solve(part, *instant))
        for train in self.drivetrain.trains:
            members = [self._members[drive] for drive in train.drives]
            are_stepped, is_dry = [each.is_stepped for each in members], any(each.is_dry for each in members)
            self._modes.append(Modes(self._assembly, train, are_stepped, is_dry, impacts))

    def give_start_speeds(self, state: FloatArray) -> None:
        for name, train in self.trains.items():
            mount = self.machine.mounts[name]
            is_declutched = mount.spec.coupling and mount.spec.coupling.is_clutch
            state[train.axle.speed_slot] = 0.0 if is_declutched else mount.motor.start_speed or 0.0
        follow_pinions(self._assembly, [*self._meshes.values()], state)

    def choose_modes(self, state: FloatArray) -> None:
        """Last of all, once the state at the start is known."""
        for name, rotor in self._rotors.items():
            speed = self.machine.mounts[name].motor.start_speed
            state[rotor.speed_slot] = state[self.trains[name].axle.speed_slot] if speed is None else speed
        seat_teeth(self._assembly, [*self._meshes.values()], self.drivetrain.trains, state)
        for modes in self._modes:
            modes.start(state)

    def _lock(self, mount: Mount, time: float) -> None:
        angle, (low, high) = math.degrees(self.drives[mount.name].phi), np.degrees(mount.mechanism.span)
        limit = min(low, high, key=lambda end: abs(end - angle))
        if not mount.mechanism.reach or abs(limit - angle) > 0.01:
            problem = f"{mount.name} has no inertia with its input at {angle:.0f}°"
            raise Stopped("failed", f"The run failed at {time:.6g} s: {problem}. {ADD_INERTIA}")
        raise Stopped(
            "locked",
            f"{mount.name} locked at {time:.6g} s, with its input at {limit:.6g}°. "
            f"It can turn only from {low:.6g}° to {high:.6g}°.",
        )


@stage
def _room_in_reach(drive: Drive, time: float, state: Vector, rates: Vector) -> float:
    return min(drive.phi - drive.reach_low, drive.reach_high - drive.phi) - LOCK_MARGIN
