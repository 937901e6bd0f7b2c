"""The built linkage: links side by side in layers, on pins that are pressed into one link and run in the others."""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from itertools import combinations, pairwise

import numpy as np
import shapely

from ..inputs.fields import Spec
from ..joints.side_loads import passes_at, tilting_loads
from ..materials.beam import Beam
from ..materials.bending import Load, Wrench, worst_along
from ..materials.material import Material
from ..mechanisms.base import FRAME, Joint, Link
from ..mechanisms.body import MassProperties, combined
from ..mechanisms.extent import hub_height
from ..solids.components import SHAFT, Component, Hole, Piece
from ..solids.flat_links import link_pieces
from ..solids.holes import Pins
from ..solids.layers import Stack, stack_of
from ..solids.outlines import MM, disc
from ..solids.plates import Plate, plates_of
from ..solids.solid import Placement, Slab, Solid
from ..wording import listing
from .design import Brief, Design, DesignLoads, Fault, side_tilt
from .duty import DutyLoads
from .fittings import Journal, Kit, Seat
from .gear_pair import GearPair
from .legs import room_for
from .stock import PLATES, fits_of, stock
from .stresses import Bar, Loaded, Stress, in_arm, in_bore


class PinnedPlates(Design):
    """A metal link is a tube between bosses. A printed link, a slotted one and the frame are flat plates."""

    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        bare, self._hub = self.bare, self.bare.input_point
        self._pins = [joint for joint in bare.joints if joint.kind == "pin"]
        self._sliders = [joint for joint in bare.joints if joint.kind == "slider"]
        points, scale = list(dict.fromkeys(joint.point for joint in self._pins)), MM * hub_height(bare)
        self._spacing = {name: self._least_spacing(name) for name in (FRAME, *bare.links)}
        self._shafts, self._has_balls = {}, self.size("plain bearings", (1, 2), 1) == 1
        for point in points:
            most = min(self._spacing[link] for joint in self._pins_at(point) for link in joint.links) / 2.2
            self._shafts[point] = self.shaft(f"pin {point}", [point], None, min(scale / 100, most / 2), most)
        self.pair = GearPair.of(self, self._shafts[self._hub])
        self._bars = {name: self._bar(name, scale) for name in self._spacing}
        # The input link is keyed to its shaft, which runs in the frame.
        self._runners = {
            joint: FRAME if joint.links == (bare.input_link, FRAME) else joint.links[0] for joint in self._pins
        }
        self._journals = {joint: self._journal(joint.point, link) for joint, link in self._runners.items()}
        self.bearings = {joint.name: (journal, 0.0) for joint, journal in self._journals.items()}

    def _pins_at(self, point: str) -> list[Joint]:
        return [joint for joint in self._pins if joint.point == point]

    def _points_of(self, link: str) -> list[str]:
        return list(dict.fromkeys(joint.point for joint in self._pins if link in joint.links))

    def _least_spacing(self, link: str) -> float:
        places = map(self.drawn, self._points_of(link))
        return min(
            (abs(first - second) for first, second in combinations(places, 2) if first != second), default=np.inf
        )

    def _link(self, name: str) -> Link:
        return self.bare.frame if name == FRAME else self.bare.links[name]

    def _is_block(self, link: str) -> bool:
        return link != FRAME and not self._link(link).bars

    def _material(self, name: str) -> Material:
        return self._link(name).material or self.material

    def _bar(self, name: str, scale: float) -> Bar:
        if section := self._link(name).section:
            return Bar.of(section)
        fits, is_slotted = fits_of(self._material(name)), any(name in joint.links for joint in self._sliders)
        pin = max((self._shafts[each].diameter for each in self._points_of(name)), default=0)
        if fits.is_printed or is_slotted or name == FRAME or not self._link(name).bars:
            depth = self.size(f"link {name}", PLATES, max(1.5 * pin + 2 * fits.wall, scale / 40), most=scale / 2)
            return Bar(depth, stock(PLATES, max(depth / 3, 1.5 * fits.wall)))
        depth = self.size(f"link {name}", PLATES, max(4 * fits.wall, scale / 60), most=scale / 4)
        return Bar.round(depth, depth - 2 * stock(PLATES, depth / 12))

    def _thickness(self, link: str) -> float:
        """A block is as thick as its guide."""
        guide = next((joint.links[1] for joint in self._sliders if joint.links[0] == link), link)
        return room_for(self._bars[link if self._link(link).bars else guide]).thickness

    def _journal(self, point: str, link: str) -> Journal:
        """Ball bearings need room beside the link's other holes, and a block in a slot has none."""
        journal = Journal.on(self._shafts[point], self._grip(point, link), fits_of(self._material(link)))
        if self._is_block(link) or not self._has_balls or 2 * journal.radius > self._spacing[link]:
            return journal._replace(ball=None, length=self._grip(point, link))
        return journal

    def _grip(self, point: str, link: str) -> float:
        """How long a pin's seat is in a link that holds it fast."""
        return max(self._thickness(link), 0.0 if self._is_block(link) else 1.5 * self._shafts[point].diameter)

    def _journals_in(self, link: str) -> dict[str, Journal]:
        return {joint.point: self._journals[joint] for joint, runner in self._runners.items() if runner == link}

    def _length_at(self, point: str, link: str) -> float:
        journal = self._journals_in(link).get(point)
        return journal.length if journal else self._grip(point, link)

    def shaped(self, name: str, link: Link) -> Link:
        section = link.section or (None if self._is_block(name) else self._bars[name].section)
        return replace(link, section=section, material=self._material(name))

    def _piece(self, piece: Piece, plate: Plate) -> Piece:
        """The flat link, with a boss for each bearing and each pin, and a pad on its feet."""
        slabs, pockets, running = [*piece.solid.slabs], [], self.fits.running / 2
        cuts = [slot.buffer(running, join_style="mitre") for slot in piece.solid.cuts[: len(plate.slots)]]
        journals, holes = self._journals_in(piece.link), {}
        for point, (centre, diameter, _) in piece.holes.items():
            shaft = self._shafts.get(point)
            holes[point] = Hole(centre, 2 * shaft.collar if shaft else diameter)
            if journal := journals.get(point):
                boss, hole = journal.radius, journal.hole(centre)
                pockets += journal.pockets(centre, -journal.length / 2)
            elif shaft and point in plate.keyed:
                boss, hole = shaft.hub_radius, shaft.hole(centre)
            else:
                boss = shaft.diameter if shaft else diameter
                hole = disc(centre, (boss + self.fits.fixed) / 2)
            cuts.append(hole)
            if shaft and not plate.is_block:
                slabs.append(Slab(disc(centre, boss), self._length_at(point, piece.link)))
        pads = [disc(MM * foot.centre, MM * foot.radius) for foot in plate.feet]
        shoe = Slab(shapely.union_all(pads), MM * max(foot.width for foot in plate.feet)) if pads else None  # pyright: ignore
        solid = Solid([*slabs, *[shoe] * bool(shoe)], cuts, piece.solid.members, pockets)  # pyright: ignore
        return replace(piece, solid=solid, holes=holes, shoe=shoe)

    def _thinned(self, joint: Joint) -> Joint:
        """A block and its slot are drawn to the size of the block's pin."""
        is_in_block = any(each.point == joint.point for each in self._sliders)
        thinnest = min(bar.depth for bar in self._bars.values()) / (2 * MM)
        return joint if is_in_block or not joint.diameter else replace(joint, diameter=min(joint.diameter, thinnest))

    @cached_property
    def stack(self) -> Stack:
        drawn = copy(self.bare)
        drawn.links = {name: self.shaped(name, link) for name, link in drawn.links.items()}
        # Its links are drawn round thin pins, and then get their bosses.
        drawn.frame, drawn.joints = self.shaped(FRAME, drawn.frame), [self._borne(joint) for joint in drawn.joints]
        drawn.joints = [self._thinned(joint) for joint in drawn.joints]
        plates, shaft = plates_of(drawn), self._shafts[self._hub]
        pins = Pins(drawn, self.brief.table.joints, None, min(each.diameter for each in self._shafts.values()))
        pieces = [self._piece(each, plates[each.link]) for each in link_pieces(drawn, plates, pins).pieces]
        if self.pair:
            axes = Placement(self.drawn(self._hub), flipped=drawn.sense > 0)
            wheel, pinion = self.pair.blanks(shaft, Seat(-self.pair.width / 2, self.pair.width / 2, -1))
            bore = {self._hub: Hole(axes.origin, shaft.diameter)}
            beside = axes._replace(origin=axes.origin + self.pair.distance)
            for gear, link, own, holes in ((wheel, drawn.input_link, axes, bore), (pinion, FRAME, beside, {})):
                solid = gear.solid.placed(own)
                pieces.append(Piece(gear.name, gear.name, link, solid, own, gear.material, holes, is_gear=True))
        return stack_of(drawn, pieces, 1 + max(each.stub + each.fits.running for each in self._shafts.values()))

    @cached_property
    def levels(self) -> Mapping[str, float]:  # pyright: ignore[reportIncompatibleMethodOverride]
        if self.brief.levels:
            return self.brief.levels
        return {piece.name: z for own, z in zip(self.stack.layers, self.stack.middles, strict=True) for piece in own}

    def faults(self) -> Iterator[Fault]:
        fix = (
            "Change the points or lengths, or use a stronger material, whose links are slimmer. To design such a "
            "joint yourself, remove `material`, and give each link a `section`."
        )
        for pin in (each for each in self.stack.pins if each.crosses):
            names = listing(piece.name for piece in pin.crosses)
            yield Fault(f"the pin at {pin.point} must cross the path of {names}", "material", fix)
        yield from (Fault(each.removesuffix("."), "material", fix) for each in self.stack.warnings)
        for link in self._spacing:
            for first, second in combinations(self._points_of(link), 2):
                room = self._shafts[first].collar + self._shafts[second].collar
                if abs(self.drawn(first) - self.drawn(second)) < room:
                    fix = f"Set them at least {room:g} mm apart, or use thinner pins."
                    yield Fault(f"the clips and spacers at {first} and {second} run into each other", "points", fix)
        for piece in (each for layer in self.stack.layers for each in layer if not each.is_gear):
            slots = piece.solid.cuts[: sum(joint.links[1] == piece.link for joint in self._sliders)]
            for point in self._points_of(piece.link):
                journal = self._journals_in(piece.link).get(point)
                radius = journal.radius if journal else self._shafts[point].collar
                if shapely.intersects(disc(self.drawn(point), radius), slots).any():
                    fix = "Move that point away from the slot, or use a stronger material."
                    yield Fault(f"a slot of {piece.link} cuts into the seat of the pin at {point}", "points", fix)
        if self.pair:
            height = MM * hub_height(self.bare) if self.bare.feet else np.inf
            yield from self.pair.faults(self._shafts[self._hub], height)

    def assemble(self, kit: Kit) -> None:
        for number, layer in enumerate(self.stack.layers):
            names = ", ".join(piece.name.replace("_", " ") for piece in layer)
            kit.next_step(f"Fit layer {number + 1}, with its bearings, pins, spacers and clips: {names}.")
            for piece in layer:
                solid, z = piece.solid.placed(piece.axes.inverse), self.levels[piece.name]
                link = SHAFT if piece.name == "gear_pinion" else piece.link
                component = Component(piece.part, solid, piece.material, gets_drawing=True)
                kit.add(piece.name, component, link, z=z, placement=piece.axes)
                for joint in (joint for joint, runner in self._runners.items() if runner == piece.name):
                    journal = self._journals[joint]
                    kit.bearings(joint.name, journal, link, self.drawn(joint.point), z - journal.length / 2)
            for pin in self.stack.pins:
                if pin.point in self._shafts and min(map(self.stack.layer_of, pin.holders)) == number:
                    self._add_pin(kit, pin.point, pin.holders)

    def _add_pin(self, kit: Kit, point: str, holders: list[Piece]) -> None:
        shaft, centre, is_hub = self._shafts[point], self.drawn(point), point == self._hub
        link = self.bare.input_link if is_hub else self._pins_at(point)[0].links[1]
        seats, keyed, play = [], [], shaft.fits.running / 2
        for piece in sorted(holders, key=lambda piece: self.levels[piece.name]):
            z = self.levels[piece.name]
            half = (piece.thickness if piece.is_gear else self._length_at(point, piece.link)) / 2
            seats.append(Seat(z - half, z + half, -1 if piece.is_gear else 1))
            keyed += [seats[-1]] * (is_hub and piece.link == link)
        first, last = seats[0].low - play, seats[-1].high + play
        low, high = first - shaft.stub, last + shaft.stub
        if is_hub and not self.pair:
            keyed.append(Seat(low - 1.5 * shaft.diameter, low, -1))
            low = keyed[-1].low
        name = "hub_shaft" if is_hub else f"pin_{point}"
        kit.add(name, Component(name, shaft.turned(low, high, (first, last), keyed), shaft.material), link, centre)
        for end, face, side in (("inner", first, -1), ("outer", last, 1)):
            kit.retainer(f"{name}_{end}", shaft, link, centre, face, side)
        for number, (inner, outer) in enumerate(pairwise(seats)):
            if outer.low - inner.high > 4 * play:
                kit.spacer(f"{name}_{number}", shaft, link, centre, inner.high + play, outer.low - play)
        for number, seat in enumerate(each for each in keyed if each in seats):
            kit.key(f"{name}_{number}", shaft, link, centre, seat)

    def keys_of(self, link: str) -> Spec:
        return {**self.brief.table.links, **self.brief.table.sliders}[link]

    def masses(self, link: str) -> MassProperties:
        weights = (MassProperties(mass, 0.0, place) for _, place, mass in self.bare.links[link].weights)
        return combined([super().masses(link), *weights])

    def stresses(self, loads: DesignLoads) -> Iterator[Loaded]:
        """What comes of the links' lying side by side. A run checks each link in its plane as it does any section."""
        named = {joint.name: joint for joint in loads.mechanism.joints}
        forces = {joint: loads.load_in(named[joint.name])[0] for joint in self._pins}
        levels = {(joint.point, link): self.levels[link] / MM for joint in self._pins for link in joint.links}
        tilting, on_pins = tilting_loads(self.bare, loads.poses, forces, levels), {}
        for joint, force in forces.items():
            point, size, shaft = joint.point, f"pin {joint.point}", self._shafts[joint.point]
            tilt = -1j * MM * tilting[point, joint.links[0]][1] + side_tilt(loads, point, joint.links[0])
            tilts = {link: tilt + force * (MM * passes_at(joint, levels) - self.levels[link]) for link in joint.links}
            first, second = tilts.values()
            on_pins[point] = on_pins.get(point, 0.0) + np.where(np.abs(first) > np.abs(second), first, second)
            for link in joint.links:
                material, length = self._material(link), self._length_at(point, link)
                if link == self._runners[joint]:
                    journal = self._journals[joint]
                    relief = "plain bearings" if journal.ball else size
                    yield Loaded("bearing", joint.name, relief, journal.stress(force, tilts[link], material))
                else:
                    seated = in_bore([material, shaft.material], shaft.diameter, length, force, tilts[link])
                    yield Loaded("pin", point, size, seated)
                if not self._is_block(link):
                    yield self._sideways(loads, link, tilts[link])
        for point, tilt in on_pins.items():
            if point != self._hub:
                rotation = loads.poses[self._pins_at(point)[0].links[1]].rotation
                yield Loaded("pin", point, f"pin {point}", self._shafts[point].stress(tilt, rotation))
        yield from self._on_shaft(loads, on_pins[self._hub])

    def _sideways(self, loads: DesignLoads, link: str, tilt: np.ndarray) -> Loaded:
        """At a pin, along the link's first member."""
        (start, end), *_ = self._link(link).bars or [(0j, 1 + 0j)]
        along = (end - start) / abs(end - start) * loads.poses[link].rotation
        return Loaded(link, link, f"link {link}", in_arm(self._material(link), self._bars[link], along, 0j, 0.0, tilt))

    def _on_shaft(self, loads: DesignLoads, tilt: np.ndarray) -> Iterator[Loaded]:
        shaft, link, torque = self._shafts[self._hub], self.bare.input_link, MM * loads.carrier_torque
        size, grip = f"pin {self._hub}", self._grip(self._hub, link)
        yield Loaded("shaft", self._hub, size, shaft.stress(tilt, loads.poses[link].rotation, torque, is_keyed=True))
        yield Loaded("key", link, size, shaft.seat_pressure(torque, grip, self._material(link)))
        if pair := self.pair:
            overhung = pair.force_on_wheel(loads) * (self.levels[FRAME] - self.levels["gear_wheel"])
            yield Loaded("shaft", self._hub, size, shaft.stress(overhung, 1, torque, is_keyed=True))
            yield pair.key_stress(shaft, torque)
            yield from pair.stresses(loads)

    def net_share(self, link: str) -> float:
        """A flat link is taken to have its largest hole wherever its stress is largest."""
        bar, shafts = self._bars[link], [self._shafts[point] for point in self._points_of(link)]
        hole = max((2 * each.diameter - each.net_diameter for each in shafts), default=0.0)
        return 1.0 if bar.is_round else max(1 - hole / bar.depth, 0.2)

    def sizing_stresses(self, loads: DutyLoads) -> Iterator[Loaded]:
        yield from self.stresses(loads)
        for name, link in loads.mechanism.links.items():
            if (size := f"link {name}") in self.larger and link.bars:
                find = partial(self._in_plane, loads, name, link)
                stress, buckling = loads.remembered((name, self._bars[name]), find)
                usage = np.maximum(stress / self.net_share(name) / self._material(name).strength, buckling)
                yield Loaded(name, name, size, Stress("bending", self._material(name), stress, usage))

    def _in_plane(self, loads: DutyLoads, name: str, link: Link) -> tuple[np.ndarray, np.ndarray]:
        mechanism, pose = loads.mechanism, loads.poses[name]
        acting = [each[1:] for each in loads.outer_loads if each[0] == name]
        acting += [
            (mechanism.place(point, loads.poses), *load) for (point, own), load in loads.joints.items() if own == name
        ]
        if name == mechanism.input_link:
            acting.append((mechanism.place(self._hub, loads.poses), 0j, mechanism.sense * loads.carrier_torque))
        for _, place, mass in link.weights:
            moving = pose.point(place).timed(loads.speed, loads.speed_change)
            acting.append((moving.position, -mass * (moving.acceleration + loads.specific_force), 0.0))
        drawn = [Load.as_drawn(pose, place, Wrench(force, couple)) for place, force, couple in acting]
        feet = [point for foot in mechanism.feet.values() if foot.link == name for point in foot.outline()]
        held = [mechanism.points[point].drawn for point in self._points_of(name)]
        beam = Beam(self.shaped(name, replace(link, section=None)), held or [link.bars[0][0]], feet)
        return worst_along(beam, drawn, pose.spin * loads.speed)[:2]
