"""A linkage as a mechanism: its motion, with masses, joints, springs, loads and feet."""

import cmath
from collections.abc import Iterator, Mapping

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, within
from ..base import FRAME, Action, Foot, Link, Mechanism, Point, Poses, Spring
from ..body import MassProperties
from ..joints import Joint, Pin, Slider
from .drawing import Drawing, listing, read_drawing, require
from .motion import Motion, assemble
from .outlines import Outline, outlines
from .shapes import carried
from .spec import FootSpec, LinkageSpec, LinkSpec, LoadSpec, SliderSpec, SpringSpec

_FOOT_SHARE, _SMALLEST_FOOT = 0.02, 0.002  # a foot's usual radius: of the longest link, and in m


class Linkage(Mechanism):
    sense = 1.0

    def __init__(self, spec: LinkageSpec) -> None:
        rough = read_drawing(spec)
        self._motion = motion = Motion(assemble(rough))
        self._drawing = drawing = motion.chain.drawing
        self.input_link, self.input_point = drawing.input_link, drawing.pivot
        self.period, self.reach = motion.course.period, motion.course.reach
        self.knots, self.change_points = motion.knots, motion.change_points
        self.points = {name: Point(self._bearer(name), place) for name, place in drawing.points.items()}
        self.feet = {name: self._foot(name, foot) for name, foot in spec.feet.items()}
        self.springs = [self._spring(name, spring) for name, spring in spec.springs.items()]
        self._applied = [self._load(name, load) for name, load in spec.loads.items()]
        shapes, legs = outlines(motion), {foot.link for foot in self.feet.values()}
        self.frame = Link(lines=shapes[FRAME].lines)
        self.links = {
            name: self._link(spec, rough, name, body, shapes[name], name in legs)
            for name, body in {**spec.links, **spec.sliders}.items()
        }
        self.joints = spec.with_bearings(self._joints(spec), self.links)
        traced = self._worth_tracing(spec) if spec.trace is None else spec.trace
        self.traced = [require(name, self.points, "point", "trace") for name in traced]

    def link_poses(self, phi: FloatArray) -> Poses:
        poses = self.poses(phi)
        return {name: poses[name] for name in self.links}

    def poses(self, phi: FloatArray) -> Poses:
        return self._motion.poses(np.asarray(phi, float))

    def applied(self, phi: FloatArray, poses: Poses, heading: FloatArray | float = 1.0) -> list[Action]:
        return list(self._applied)

    def warnings(self, figures: Mapping[str, float | None]) -> list[str]:
        found = [
            f"{listing(links)} only just miss a change point, so they whip round or lock there. "
            "If they are meant to run through it, as a parallelogram does, give exact `lengths`."
            for links in self._motion.nearly_flat
        ]
        if self._motion.is_redundant and figures.get("peak_joint_force"):
            found.append("Some joints are redundant, so rigid links can't decide their loads. The least are shown.")
        return found

    def _bearer(self, point: str) -> str:
        """The link that a load or a spring at a pin acts on: the frame, or else a slider's block, or else the first."""
        owners = self._drawing.owners[point]
        return owners[-1] if owners[0] != FRAME and owners[-1] in self._drawing.sliders else owners[0]

    def _joints(self, spec: LinkageSpec) -> list[Joint]:
        """Where several links meet, the pin is fixed in the first."""
        found: list[Joint] = []
        for point, (base, *others) in self._drawing.owners.items():
            found += [Pin(point if len(others) == 1 else f"{point}-{link}", point, (link, base)) for link in others]
        for block, guide, direction, _ in self._motion.chain.slides:
            slider, name = spec.sliders[block], f"{block}-slider" if block in self.points else block
            found.append(Slider(name, slider.point, (block, guide), friction=slider.friction, direction=direction))
        return found

    def _link(
        self, spec: LinkageSpec, rough: Drawing, name: str, body: LinkSpec | SliderSpec, shape: Outline, is_leg: bool
    ) -> Link:
        points = self._motion.chain.shapes[name]
        centre, middle = self._centre(spec, rough, name, body), sum(points.values()) / len(points)
        if isinstance(body, SliderSpec):
            return Link(
                *MassProperties(body.mass, body.inertia, middle if centre is None else centre),
                *shape,
                is_leg,
                part=name,
            )
        if body.section and not shape.bars:
            raise InputError("needs a link with a length. Give the link a second point.", f"links.{name}.section")
        return Link(
            *body.mass_properties(shape.bars, centre, middle), *shape, is_leg, body.section, body.material, name
        )

    def _centre(self, spec: LinkageSpec, rough: Drawing, link: str, body: LinkSpec | SliderSpec) -> complex | None:
        shape = self._motion.chain.shapes[link]
        if body.centre is None:
            return None
        if isinstance(body.centre, str):
            key = f"{'links' if link in spec.links else 'sliders'}.{link}.centre"
            return self._drawing.points[require(body.centre, self.points, "point", key)]
        return carried(spec.place(body.centre), {name: rough.points[name] for name in shape}, shape)

    def _moving_link_at(self, point: str, link: str | None) -> str:
        owners = [each for each in self._drawing.owners[require(point, self.points, "point", "point")] if each != FRAME]
        if not owners:
            raise InputError(f"{point} is on the frame only. Name a point of a moving link.", "point")
        if link is None:
            return owners[0] if self.points[point].link == FRAME else self.points[point].link
        if link not in owners:
            raise InputError(f"{point} is not a point of {link}. It is on {listing(owners)}.", "link")
        return link

    def _foot(self, name: str, foot: FootSpec) -> Foot:
        point = foot.point or require(name, self.points, "point", f"feet.{name}")
        with within(f"feet.{name}"):
            radius = foot.radius or max(_FOOT_SHARE * self._motion.chain.size, _SMALLEST_FOOT)
            return Foot(self._moving_link_at(point, foot.link), foot.width, self.points[point].drawn, radius)

    def _spring(self, name: str, spring: SpringSpec) -> Spring:
        key = f"springs.{name}.between"
        first, second = (self.points[require(end, self.points, "point", key)].drawn for end in spring.between)
        length = abs(second - first) if spring.length is None else spring.length
        return Spring(spring.between, spring.stiffness, length, spring.preload, spring.damping, name)

    def _load(self, name: str, load: LoadSpec) -> Action:
        with within(f"loads.{name}"):
            members = {link: own for link, own in self._drawing.members.items() if link != FRAME}
            link, point = load.link and require(load.link, members, "link", "link"), load.point
            if point is None:
                if not link:
                    raise InputError("needs a `point` for a force to act at, or a `link` for a torque to act on.")
                if load.force is not None and len(members[link]) > 1:
                    raise InputError(f"is missing. Choose from: {', '.join(members[link])}.", "point")
                point = members[link][0]
            bearer = self._moving_link_at(point, link or None)
            if load.torque and not link and len(owners := members.keys() & self._drawing.owners[point]) > 1:
                raise InputError(f"is missing. {listing(sorted(owners))} meet at {point}: name one.", "link")
            return Action(bearer, point, self._force(load, bearer), load.torque or 0.0)

    def _force(self, load: LoadSpec, link: str) -> complex:
        if not isinstance(load.force, float):
            return load.force or 0j
        if load.angle is not None:
            return cmath.rect(load.force, load.angle)
        for slide in self._motion.chain.slides:
            if slide.link == link and slide.guide == FRAME:
                return load.force * slide.direction
        raise InputError('has no direction. Give its x and y, as in ["-100 N", "0 N"], or add an `angle`.', "force")

    def _worth_tracing(self, spec: LinkageSpec) -> list[str]:
        """The feet. Without any, the points that are there only to be watched, or else the moving pins."""
        owners = {name: links for name, links in self._drawing.owners.items() if links[0] != FRAME}
        serving = {name for slider in spec.sliders.values() for name in slider.line}
        serving |= {name for spring in spec.springs.values() for name in spring.between}

        def choices() -> Iterator[list[str]]:
            yield [foot.point or name for name, foot in spec.feet.items()]
            yield [name for name, links in owners.items() if len(links) == 1 and name not in serving]
            yield list(owners)

        return next(filter(None, choices()), [])
