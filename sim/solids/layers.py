"""The stack: a layer for each piece, so that no two in one layer meet during a turn. Lengths are in millimetres."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import shapely

from ..mechanisms.base import FRAME, Mechanism
from .components import Piece
from .sweeps import LinkOutline, Turn

_GAP = 0.1  # between layers, and between the pieces of one, in diameters of the thinnest pin
_MOST_STEPS = 3000  # after the first answer. Only a linkage of many links reaches it.
_FEW_BODIES = 32  # With more, the search gets fewer steps, since each takes as the cube of their number.


class StackedPin(NamedTuple):
    point: str
    centre: complex
    diameter: float
    holders: list[Piece]
    crosses: list[Piece]


@dataclass(frozen=True)
class Stack:
    layers: list[list[Piece]]  # from the chassis outwards
    middles: list[float]  # the z of each layer's mid-plane
    pins: list[StackedPin]
    warnings: list[str]

    def layer_of(self, piece: Piece) -> int:
        return next(place for place, layer in enumerate(self.layers) if piece in layer)


def stack_of(mechanism: Mechanism, pieces: Sequence[Piece], least_gap: float = 0.0) -> Stack:
    """The gears come first. Then the frame, or a mover's carrier, and then the rest."""
    gears, turn = [piece for piece in pieces if piece.is_gear], Turn(mechanism)
    others = sorted(
        (piece for piece in pieces if not piece.is_gear),
        key=lambda piece: (piece.link != FRAME, piece.link != mechanism.input_link),
    )
    gap = max(least_gap, _GAP * min(hole.diameter for piece in others for hole in piece.holes.values()))
    outlines = {piece: LinkOutline(piece.link, piece.solid.silhouette) for piece in others}

    def clash(first: Piece, second: Piece) -> bool:
        if first.link == second.link == FRAME:
            return False
        for guide, slider in ((first, second), (second, first)):
            if slider.runs_in == guide.link:
                return not turn.runs_freely(outlines[guide], outlines[slider])
        # The frame's layer is kept clear, since the frame must be fixed to something.
        return FRAME in (first.link, second.link) or turn.meet(outlines[first], outlines[second], gap)

    clashes = {frozenset(pair) for pair in combinations(others, 2) if clash(*pair)}
    bodies, warnings = _bodies(others, clashes)
    pins = _pins([*others, *gears], turn, outlines)
    body_of = dict.fromkeys(gears, 0) | {piece: place for place, body in enumerate(bodies) for piece in body}
    meets = [{body_of[other] for other in others if any({own, other} in clashes for own in body)} for body in bodies]
    paths = [PinPath({body_of[each] for each in pin.holders}, {body_of[each] for each in pin.crosses}) for pin in pins]
    chosen = choose_layers(meets, paths)
    level = {piece: -1 if piece.is_gear else chosen[body] for piece, body in body_of.items()}
    for pin in pins:
        low, *_, high = sorted(level[piece] for piece in pin.holders)
        pin.crosses[:] = [piece for piece in pin.crosses if low < level[piece] < high]
    layers = [gears] * bool(gears) + [[each for each in others if level[each] == at] for at in range(max(chosen) + 1)]
    return Stack(layers, _middles(layers, turn, outlines, gap), pins, warnings)


def _bodies(pieces: Sequence[Piece], clashes: set[frozenset[Piece]]) -> tuple[list[list[Piece]], list[str]]:
    """Groups that must share a layer: the frame's pieces, and each guide with what runs in it."""
    bodies, warnings = {}, []
    for piece in pieces:
        if not piece.runs_in:
            bodies.setdefault(piece.link, []).append(piece)
    homeless = []
    for piece in (each for each in pieces if each.runs_in):
        home = bodies.get(piece.runs_in, [])
        if hit := next((other for other in home if {piece, other} in clashes), None):
            warnings.append(f"{piece.name} runs into {hit.name}, so it can't lie in the layer of its guide.")
        if home and not hit:
            home.append(piece)
        else:
            homeless.append([piece])
    return [*bodies.values(), *homeless], warnings


def _pins(pieces: Sequence[Piece], turn: Turn, outlines: dict[Piece, LinkOutline]) -> list[StackedPin]:
    """Those that join pieces, each with every piece that passes over its place."""
    found = []
    for point in dict.fromkeys(point for piece in pieces for point in piece.holes):
        holders = [piece for piece in pieces if point in piece.holes]
        if len(holders) > 1:
            centre, diameter, _ = holders[0].holes[point]
            pin = LinkOutline(holders[0].link, shapely.Point(centre.real, centre.imag), diameter / 2)
            sweepers = [piece for piece in outlines if piece not in holders and turn.meet(outlines[piece], pin)]
            found.append(StackedPin(point, centre, diameter, holders, sweepers))
    return found


def _middles(layers: list[list[Piece]], turn: Turn, outlines: dict[Piece, LinkOutline], gap: float) -> list[float]:
    """Layers lie side by side. They are parted further only where a shoe would sweep through another's pieces."""
    slabs = []
    for layer in layers:
        own = [(outlines.get(piece) or _gear_disc(piece), piece.thickness, False) for piece in layer]
        slabs.append(
            own + [(LinkOutline(each.link, each.shoe.shape), each.shoe.thickness, True) for each in layer if each.shoe]
        )
    halves = [max(piece.thickness for piece in layer) / 2 for layer in layers]
    middles = [0.0]
    for place in range(1, len(layers)):
        middle = middles[-1] + halves[place - 1] + gap + halves[place]
        for earlier in reversed(range(place)):
            for outline, thickness, is_shoe in slabs[place]:
                for other, other_thickness, other_is_shoe in slabs[earlier]:
                    clear = middles[earlier] + (thickness + other_thickness) / 2 + gap
                    if (is_shoe or other_is_shoe) and clear > middle and turn.meet(other, outline, gap):
                        middle = clear
        middles.append(middle)
    first_face = min(
        at - piece.solid.thickness / 2 for at, layer in zip(middles, layers, strict=True) for piece in layer
    )
    return [middle - first_face for middle in middles]


def _gear_disc(gear: Piece) -> LinkOutline:
    centre = shapely.Point(gear.axes.origin.real, gear.axes.origin.imag)
    return LinkOutline(FRAME, centre, float(shapely.hausdorff_distance(centre, gear.solid.blank)))


class PinPath(NamedTuple):
    holders: Collection[int]  # the bodies that it joins
    sweepers: Collection[int]  # the others that pass over its place


def choose_layers(meets: Sequence[Collection[int]], pins: Sequence[PinPath]) -> list[int]:
    """Each body's layer, from 0, given the bodies that it `meets`. Body 0 is in the first.

    The order with the fewest crossings, and then the fewest layers, is found by branch and bound.
    Bodies are added one by one, each to a layer or between two. That never undoes a crossing, so a partial stack
    that is no better than the best whole one can be dropped.
    """
    order, levels = _joined_first(len(meets), pins), {0: 0.0}
    touching = [[pin for pin in pins if body in pin.holders or body in pin.sweepers] for body in range(len(meets))]
    best, best_cost, steps = {}, (float("inf"), 0), 0
    most_steps = _MOST_STEPS * min(_FEW_BODIES / len(meets), 1) ** 3

    def crossings(body: int) -> int:
        count = 0
        for pin in touching[body]:
            if held := [levels[each] for each in pin.holders if each in levels]:
                low, high = min(held), max(held)
                count += sum(low < levels.get(each, low) < high for each in pin.sweepers)
        return count

    def extend(cost: tuple[int, int]) -> None:
        nonlocal best, best_cost, steps
        if len(levels) == len(order):
            best, best_cost = dict(levels), cost
            return
        body, used, choices = order[len(levels)], sorted(set(levels.values())), []
        taken, before = {levels[each] for each in meets[body] if each in levels}, crossings(body)
        for level in (*(set(used) - taken), *((a + b) / 2 for a, b in pairwise(used)), used[-1] + 1):
            levels[body] = level
            choices.append(((cost[0] + crossings(body) - before, cost[1] + (level not in used)), level))
        steps += bool(best)
        for own_cost, level in sorted(choices):
            if own_cost < best_cost and steps < most_steps:
                ranks = {each: float(rank) for rank, each in enumerate(sorted({*used, level}))}
                placed = {each: at for each, at in levels.items() if each != body}
                levels.update({each: ranks[at] for each, at in (placed | {body: level}).items()})
                extend(own_cost)
                levels.update(placed)
        del levels[body]

    extend((0, 1))
    return [int(best[body]) for body in range(len(meets))]


def _joined_first(count: int, pins: Sequence[PinPath]) -> list[int]:
    """From body 0 outwards along the pins, so that crossings show early."""
    order = [0]
    for body in order:
        order += sorted({each for pin in pins if body in pin.holders for each in pin.holders} - set(order))
    return order + [body for body in range(count) if body not in order]
