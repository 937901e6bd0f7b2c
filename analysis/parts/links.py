"""A linkage's links as flat plates, with holes for the pins and slots for the blocks, laid out on one sheet."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import shapely

from ...sim.arrays import ComplexArray, as_columns
from ...sim.errors import InputError
from ...sim.mechanisms.base import FRAME, Action, Mechanism
from .drawing import LETTER_WIDTH, Circle, Label, Shape, cross_hair, drawing_files
from .outlines import MM, outline_of, region
from .output import Output, table

_USUAL_PINS = (0.1, 0.2, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 30, 40, 50)  # mm
# In pin diameters.
_EDGE = 1.0  # from a hole's centre to the plate's edge
_BLOCK = 1.5 + 1j  # half a block's length and height
_GAP = 1.5  # between plates on the sheet
_POSES = 1440


@dataclass
class Plate:
    """Drawn points, in millimetres."""

    holes: dict[str, complex] = field(default_factory=dict)
    marks: dict[str, complex] = field(default_factory=dict)  # named points that are no joints
    feet: dict[complex, float] = field(default_factory=dict)  # their radii
    slots: list[tuple[complex, complex, complex]] = field(default_factory=list)  # a pin's two ends, and its direction
    slides_along: complex = 0j  # for a block


def link_parts(mechanism: Mechanism, pin: float | None, title: str) -> Output:
    """A mover's links carry gearing and guides that the model doesn't describe, so it gets none."""
    if mechanism.gait is not None:
        return Output()
    plates = _plates(mechanism)
    pin = _pin_diameter(plates, pin)
    layers: dict[str, list[Shape]] = {name: [] for name in ("LINKS", "HOLES", "SLOTS", "MARKS", "LABELS")}
    rows, warnings = [], []
    turns = {name: _turn(plate) for name, plate in plates.items()}
    outlines = {name: _outline(plate, pin) * turns[name] for name, plate in plates.items()}
    for name, (shift, caption) in _lay_out(outlines, pin).items():
        plate, turn = plates[name], turns[name]
        slots = [_box(*slot, pin) for slot in plate.slots]
        layers["LINKS"].append(outlines[name] + shift)
        layers["SLOTS"] += [slot * turn + shift for slot in slots]
        layers["LABELS"].append(Label(caption, name, pin))
        points, centroid = plate.holes | plate.marks, region(outlines[name] + shift).centroid
        middle = complex(centroid.x, centroid.y)
        for point, drawn in points.items():
            place, is_hole = drawn * turn + shift, point in plate.holes
            layers["HOLES" if is_hole else "MARKS"] += (
                [Circle(place, pin / 2)] if is_hole else cross_hair(place, pin / 3)
            )
            layers["LABELS"].append(_point_label(point, place, middle, pin))
            local = (drawn - next(iter(points.values()))) * turn
            rows.append((name, point, local.real, local.imag, pin * is_hole))
        cuts = [*map(region, slots), *(_disc(hole, pin / 2) for hole in set(plate.holes.values()))]
        if any(first.intersects(second) for first, second in combinations(cuts, 2)):
            warnings.append(f"A slot of {name} runs into a hole or another slot. Build that link in two layers.")
    columns: dict[str, tuple] = dict(
        zip(("link", "point", "x_mm", "y_mm", "hole_mm"), zip(*rows, strict=True), strict=True)
    )
    files = drawing_files("links", {**layers}, f"{title}: links") | {"links.csv": table(columns)}
    return Output(files, {"links": {"count": len(plates), "pin_diameter": pin / MM}}, warnings)


def _plates(mechanism: Mechanism) -> dict[str, Plate]:
    """Two links that pass forces both ways at a point are pinned there. With one way only, they slide."""
    low, high = mechanism.span
    phi = np.linspace(low + 1e-7, high - 1e-7, _POSES + 1)
    poses = mechanism.poses(phi)
    plates = {name: Plate() for name in (*mechanism.links, FRAME)}
    joints: dict[tuple[str, str, str], list[Action]] = defaultdict(list)
    for first, second in mechanism.reactions(phi, poses):
        if np.any(first.force):
            joints[first.link, second.link, first.point].append(first)
    for (link, other, point), forces in joints.items():
        drawn = mechanism.points[point].drawn * MM
        if len(forces) > 1:
            plates[link].holes[point] = plates[other].holes[point] = drawn
            continue
        guide = poses[other]
        along = complex((-1j * forces[0].force / guide.rotation)[0])
        on_guide = (poses[link].position(drawn / MM) - guide.position(0j)) / guide.rotation * MM
        travel = (on_guide / along).real
        plates[other].slots.append((on_guide[travel.argmin()], on_guide[travel.argmax()], along))
        plates[link].holes[point], plates[link].slides_along = drawn, along
    anchors = {end for spring in mechanism.springs for end in spring.ends}
    for name, (link, drawn) in mechanism.points.items():
        if name in anchors:
            plates[link].holes[name] = drawn * MM
        elif name not in plates[link].holes and link != FRAME:
            plates[link].marks[name] = drawn * MM
    for foot in mechanism.feet.values():
        plates[foot.link].feet[foot.centre * MM] = foot.radius * MM
    return plates


def _pin_diameter(plates: dict[str, Plate], given: float | None) -> float:
    spans = [
        (abs(first - second), name)
        for name, plate in plates.items()
        for first, second in combinations(set(plate.holes.values()), 2)
    ]
    (closest, link), (longest, _) = min(spans, default=(np.inf, "")), max(spans, default=(100.0, ""))
    if given is None:
        room = min(closest / 2.5, longest / 20)
        return float(max((size for size in _USUAL_PINS if size <= room), default=room))
    if given > closest / 1.25:
        raise InputError(
            f"pins of {given:g} mm leave no metal between the holes of {link}, which are {closest:.4g} mm apart. "
            f"Use pins of at most {0.79 * closest:.3g} mm."
        )
    return given


def _turn(plate: Plate) -> complex:
    """What lays the plate along the sheet."""
    points = [*plate.holes.values(), *plate.marks.values()]
    along = plate.slides_along or next((slot[2] for slot in plate.slots), 0j)
    along = along or max((second - first for first, second in combinations(points, 2)), key=abs, default=0j) or 1
    return complex(abs(along) / along)


def _point_label(name: str, place: complex, middle: complex, pin: float) -> Label:
    """Beside the point, towards the middle of its plate."""
    height = pin / 2
    half = complex(0.4 * height * len(name), height / 2)
    inwards = np.exp(1j * np.angle(middle - place)) if abs(middle - place) > pin / 2 else 1.0
    return Label(place + inwards * (0.7 * pin + half.real) - half, name, height)


def _disc(centre: complex, radius: float) -> shapely.Polygon:
    return shapely.Point(centre.real, centre.imag).buffer(radius, quad_segs=64)


def _box(start: complex, end: complex, along: complex, pin: float) -> ComplexArray:
    """What a block covers as its pin goes from `start` to `end`."""
    corners = np.array([-_BLOCK, _BLOCK.conjugate(), _BLOCK, -_BLOCK.conjugate()])
    return np.array([start, end, end, start]) + pin * along * corners


def _outline(plate: Plate, pin: float) -> ComplexArray:
    """The hull of all that it holds. At a foot that is no joint, the plate ends in the foot's own circle."""
    if plate.slides_along and len(plate.holes) == 1 and not (plate.marks or plate.slots):
        (centre,) = plate.holes.values()
        return _box(centre, centre, plate.slides_along, pin)
    radii = dict.fromkeys(plate.marks.values(), _EDGE * pin) | plate.feet
    radii |= {hole: max(_EDGE * pin, radii.get(hole, 0)) for hole in plate.holes.values()}
    shapes = [_disc(centre, radius) for centre, radius in radii.items()]
    shapes += [region(_box(*slot, pin)).buffer(_EDGE * pin) for slot in plate.slots]
    return outline_of(shapely.GeometryCollection(shapes).convex_hull, 1e-6)  # pyright: ignore


def _lay_out(outlines: dict[str, ComplexArray], pin: float) -> dict[str, tuple[complex, complex]]:
    """In rows, tallest first: how far to move each outline, and where its caption starts."""
    gap, caption = _GAP * pin, 2 * pin
    sizes = {name: np.ptp(as_columns(outline), axis=0) for name, outline in outlines.items()}
    widths = {name: max(size[0], LETTER_WIDTH * pin * len(name)) + gap for name, size in sizes.items()}
    area = sum(widths[name] * (size[1] + caption + gap) for name, size in sizes.items())
    sheet = max(*widths.values(), 1.5 * np.sqrt(area))
    placed, x, floor = {}, np.inf, 0.0
    for name in sorted(outlines, key=lambda name: -round(sizes[name][1], 3)):
        if x + widths[name] > sheet:
            x, floor = 0.0, floor - sizes[name][1] - caption - gap
        corner = complex(outlines[name].real.min(), outlines[name].imag.min())
        placed[name] = complex(x, floor + caption) - corner, complex(x, floor + caption / 4)
        x += widths[name]
    return {name: (placed[name][0] - 1j * floor, placed[name][1] - 1j * floor) for name in outlines}
