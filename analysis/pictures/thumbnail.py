"""A small picture of a machine at its start, with no text."""

import numpy as np

from ...sim.arrays import ComplexArray
from ...sim.results.result import Result
from . import palette
from .camera import frame_around
from .decimation import peak_rows
from .looks import LOOKS, Look, in_layers, machine_marks, path_look
from .scene import Scene
from .scenery import back_to_front, scenery_of
from .space import Shapes, first_viewpoint, flight_of, shapes_of

_SIZE = 240 + 150j  # pixels
_FACES = 2000
_FARTHEST = 3  # reaches of the machine, within which its first obstacle is shown


def thumbnail_svg(result: Result) -> str:
    scene = Scene(result)
    machine, ground = (_in_space if scene.is_spatial else _from_side)(scene)
    points = np.concatenate([outline for _, outlines in machine for outline in outlines])
    if not (scene.is_spatial or scene.on_stand) and scene.profile.obstacles:
        near, far = min(scene.profile.obstacles.values())
        if near < _FARTHEST * scene.machine.reach:
            points = np.append(
                points, scene.ground(near, min(far, near + scene.machine.reach)) * np.exp(1j * scene.slope)
            )
    (middle,), size = frame_around(points[:, None], np.zeros(1, complex))
    scale = 0.82 / max(size.real / _SIZE.real, size.imag / _SIZE.imag)
    drawn = "".join(
        _path([_SIZE / 2 + np.conj(each - middle) * scale for each in outlines], look, scale)
        for look, outlines in (*ground, *machine)
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_SIZE.real:g} {_SIZE.imag:g}" stroke-linecap="round" '
        f'stroke-linejoin="round"><rect width="100%" height="100%" fill="{palette.SKY}"/>{drawn}</svg>'
    )


def _from_side(scene: Scene) -> tuple[list[Shapes], list[Shapes]]:
    """The machine and its ground, in level metres."""
    shots, level = scene.at(np.zeros(1, int)), np.exp(1j * scene.slope)
    origins, turns = level * shots.origins[:, 0], level * np.exp(1j * shots.angles[:, 0])
    paths = zip(scene.whole_paths(), scene.traced, strict=True) if scene.on_stand else ()
    machine = [(path_look(scene.path_colours[name]), [level * path[::6]]) for path, (_, name) in paths]
    machine += [(mark.look, mark.placed(origins, turns)) for mark in machine_marks(scene, scene.thickness)]
    if scene.on_stand:
        return machine, []
    reach = 2 * _FARTHEST * scene.machine.reach
    top = scene.ground(-reach, reach)
    top = top[peak_rows(top.imag, 300)]
    solid = np.append(top, top[[-1, 0]] - 2j * reach)
    return machine, [(LOOKS["soil" if scene.rut else "hard"], [level * solid]), (LOOKS["surface"], [level * top])]


def _in_space(scene: Scene) -> tuple[list[Shapes], list[Shapes]]:
    flight, eye = flight_of(scene, np.zeros(1, int)), first_viewpoint(scene).eye
    marks = [mark for layer in in_layers(machine_marks(scene, scene.thickness)) for mark in layer]
    scenery = scenery_of(scene, flight.centre, 0, _FACES)
    faces = [
        (scenery.palette[scenery.colours[at]], eye.pixels(scenery.corners[at])) for at in back_to_front(scenery, eye)
    ]
    near = [(colour, corners) for colour, corners in faces if abs(corners).min() < 2.2 * scene.machine.reach]
    return list(shapes_of(marks, eye, flight, 0)), [(Look(colour, colour), [corners]) for colour, corners in near]


def _path(outlines: list[ComplexArray], look: Look, scale: float) -> str:
    steps = "".join(
        "M" + " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in outline) + "Z" * bool(look.fill)
        for outline in outlines
    )
    width = max(look.width * scale, look.least)
    return f'<path d="{steps}" fill="{look.fill or "none"}" stroke="{look.edge or "none"}" stroke-width="{width:.2f}"/>'
