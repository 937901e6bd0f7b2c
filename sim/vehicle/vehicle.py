"""Assembling a machine for its run: the tree of bodies, its drive trains, its loads, and how it meets the ground."""

from collections.abc import Iterator
from typing import Any

from ..arrays import FloatArray
from ..contact.colliders import box_collider, colliders_of
from ..contact.contact_law import add_contact_law
from ..contact.search import ContactSearch, Ground, Plane
from ..contact.state import Colliders, ColliderSet, ColliderState, add_states, record_colliders
from ..drivetrain.drives import Drive
from ..drivetrain.driving import Driving
from ..jit.primitives import Call
from ..joints.friction import AllLoadInputs, LoadInputs, fill_causes
from ..joints.friction_assembly import add_friction, mechanism_frictions
from ..joints.friction_table import FIRST_GROUND
from ..kinematics.tables import Reduced, fixed_table
from ..machine import Machine
from ..mechanisms.base import FRAME
from ..solver.assembly import Phase
from ..solver.ending import Stopped
from ..terrain.profile import build_profile
from .bodies import Mounting
from .body_spec import CHASSIS, in_space
from .building import TreeBuilder
from .drawbar import add_drawbar
from .hinges import actuate, add_hinge_forces, check_inertias, record_hinges
from .implement import add_implement
from .mass_matrix import solve_tree
from .rolling import add_rolling, load_stance_foot, solve_rolling
from .sizes import new_assembly
from .start import match_speeds, set_down
from .steering import add_steering
from .suspension import add_struts
from .tree import gather_loads, place_tree, record_tree, until_overturned


class Vehicle:
    """A machine at time 0. On a stand its chassis is fixed, and in the ideal model it rolls without slip."""

    def __init__(self, machine: Machine) -> None:
        self.machine, self.assembly = machine, new_assembly(machine)
        self.assembly.open_ledger()
        self._colliders = colliders_of(machine)
        self._posed = {name: list(dict.fromkeys(each.link for each in own)) for name, own in self._colliders.items()}
        self.driving = Driving(machine, self.assembly, self._posed)
        builder = TreeBuilder(machine, self.assembly, self.driving)
        self.mountings, sets = builder.mountings, list(self._collider_sets(builder))
        self.bodies, self.tree = builder.bodies, builder.finish()
        self.search = self._add_contact(sets) if machine.has_contact else None
        self.ground: Ground = (
            self.search.terrain if self.search else Plane(build_profile(machine.spec.terrain, 0.0, 0.0))
        )
        states = self.search.states if self.search else [add_states(ColliderState, self.assembly, own) for own in sets]
        by_mounting = {own.mounting: each for own, each in zip(sets, states, strict=True)}
        self.colliders = {name: by_mounting.get(own, []) for name, own in self.mountings.items()}
        self._add_dynamics()
        self._add_records([collider for own in states for collider in own])
        self.state = self.assembly.finish()
        self._start()

    def _collider_sets(self, builder: TreeBuilder) -> Iterator[ColliderSet]:
        machine = self.machine
        for mount in machine.in_drive_order:
            if colliders := self._colliders[mount.name]:
                pages = [self.driving.pose_page(mount, each.link) for each in colliders]
                height = machine.height_of(mount) if machine.has_contact else 0.0
                mounting, table = builder.mountings[mount.name], self.driving.tables[mount.name]
                yield ColliderSet(f"mechanisms/{mount.name}/", mounting, colliders, pages, table, height)
        boxes = [(f"bodies/{name}/", name, each.size, each.centre) for name, each in machine.spec.bodies.items()]
        if spec := machine.spec.chassis:
            boxes.append(("chassis/", CHASSIS, spec.size, spec.offset))
        for path, body, size, centre in boxes:
            if size and machine.has_contact:
                # As the one link of a massless mechanism that never turns.
                drive = Drive(count=1, reduced=Reduced(), table=fixed_table().spline(), is_axisymmetric=True)
                mounting = Mounting(drive=drive, body=builder.bodies[body], drawn_hub=(0.0, 0.0, in_space(centre).z))
                box = box_collider(machine, size, complex(*centre[:2]))
                yield ColliderSet(path, builder.add_mounting(mounting), [box], [0], fixed_table(), 0.0)

    def _add_contact(self, sets: list[ColliderSet]) -> ContactSearch:
        machine, assembly, chassis = self.machine, self.assembly, self.tree.chassis
        if assembly.in_space:
            from ..contact.spatial.search import add_search
        else:
            from ..contact.planar.search import add_search
        law = add_contact_law(machine, assembly)
        search = add_search(machine, assembly, chassis, law, sets)
        add_struts(machine, assembly, self.mountings, law)
        if chassis.pitching.slot:
            assembly.event(until_overturned, chassis, self._overturn)
        return search

    def _overturn(self, time: float, state: FloatArray) -> None:
        way = "rolled" if abs(self.tree.chassis.right.y) > abs(self.tree.chassis.forward.y) else "pitched"
        raise Stopped("overturned", f"The machine overturned at {time:.6g} s: it {way} past 90°.")

    def _add_dynamics(self) -> None:
        machine, assembly, tree, spec = self.machine, self.assembly, self.tree, self.machine.spec
        solver: tuple[Any, Any] = solve_tree, tree
        load_feet = None
        if not (machine.has_contact or machine.on_stand):
            rolling = add_rolling(machine, assembly, tree, self.colliders[machine.lead.name])
            solver, load_feet = (solve_rolling, rolling), load_stance_foot.on(rolling)
        actuators = {
            name: add_hinge_forces(machine, assembly, body, self.bodies[name].hinge)
            for name, body in machine.bodies.items()
        }
        if spec.steering:
            add_steering(machine, assembly, self.driving, tree.chassis, actuators)
        for actuator in filter(None, actuators.values()):
            assembly.add(Phase.PLACE, actuate, actuator)
        assembly.add(Phase.PLACE, place_tree, tree)
        if spec.chassis and spec.chassis.drawbar:
            add_drawbar(assembly, tree.chassis, spec.chassis.drawbar)
        if spec.implement:
            add_implement(assembly, self.bodies[spec.implement.on], spec.implement)
        assembly.add(Phase.REDUCE, gather_loads, tree)
        self._add_friction(self.driving.add_solver(*solver), load_feet)
        self.driving.add_events(*solver)

    def _add_friction(self, solve: Call, load_feet: Call | None) -> None:
        on_ground = not self.machine.on_stand
        touching = {name: [link for link in own if link != FRAME and on_ground] for name, own in self._posed.items()}
        frictions, inputs = mechanism_frictions(self.driving, self.assembly, touching), []
        for name, each in frictions.items():
            loaded = {place: own.link for place, own in enumerate(self._colliders[name]) if own.link in touching[name]}
            rows = [FIRST_GROUND + 3 * touching[name].index(link) for link in loaded.values()]
            colliders = [self.colliders[name][place] for place in loaded]
            inputs.append(LoadInputs(mounting=self.mountings[name], causes=each.causes, colliders=colliders, rows=rows))
        if frictions:
            fill = fill_causes.on(AllLoadInputs(mechanisms=inputs, load_feet=load_feet))
            add_friction(self.assembly, list(frictions.values()), fill, solve)

    def _add_records(self, colliders: list[ColliderState]) -> None:
        if colliders:
            self.assembly.on_record(record_colliders, Colliders(all=colliders))
        self.assembly.on_record(record_tree, self.tree)
        if self.machine.bodies:
            record_hinges(self.machine, self.assembly, self.bodies)
        self.assembly.store("kinetic", self.tree, "kinetic")
        self.assembly.store("potential", self.tree, "potential")

    def _start(self) -> None:
        check_inertias(self.machine, self.assembly, self.bodies, self.state)
        if self.search:
            set_down(self.machine, self.assembly, self.tree.chassis, self.bodies, self.search, self.state)
        self.driving.give_start_speeds(self.state)
        if self.search:
            self.assembly.evaluate(0.0, self.state)
            match_speeds(self.machine, self.driving, self.tree.chassis, self.colliders, self.state)
        self.driving.choose_modes(self.state)
        self.assembly.evaluate(0.0, self.state)
        self.tree.first_potential = self.tree.potential
