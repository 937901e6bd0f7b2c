"""A small picture of a machine at its start, with no text."""

import numpy as np

from ...sim.arrays import ComplexArray
from ...sim.results.result import Result
from . import palette
from .decimation import peak_rows
from .looks import LOOKS, Look, machine_marks, path_look
from .scene import Scene

_SIZE = 240 + 150j  # pixels


def thumbnail_svg(result: Result) -> str:
    scene = Scene(result)
    shots, level = scene.at(np.zeros(1, int)), np.exp(1j * scene.slope)
    origins, turns = shots.origins[:, 0], np.exp(1j * shots.angles[:, 0])
    paths = zip(scene.whole_paths(), scene.traced, strict=True) if scene.on_stand else ()
    shapes = [(path_look(scene.path_colours[name]), [path[::6]]) for path, (_, name) in paths]
    shapes += [(mark.look, mark.placed(origins, turns)) for mark in machine_marks(scene, scene.thickness)]
    points = np.concatenate([outline for _, outlines in shapes for outline in outlines]) * level
    low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
    scale = 0.82 / max((high - low).real / _SIZE.real, (high - low).imag / _SIZE.imag)
    if not scene.on_stand:
        middle, reach = ((low + high) / 2 / level).real, abs(_SIZE) / scale
        top = scene.ground(middle - reach, middle + reach)
        top = top[peak_rows(top.imag, 200)]
        solid = np.append(top, top[[-1, 0]] - 2j * reach)
        shapes[:0] = [(LOOKS["soil" if scene.rut else "hard"], [solid]), (LOOKS["surface"], [top])]
    drawn = "".join(
        _path([_SIZE / 2 + np.conj(each * level - (low + high) / 2) * scale for each in outlines], look, scale)
        for look, outlines in shapes
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_SIZE.real:g} {_SIZE.imag:g}" stroke-linecap="round" '
        f'stroke-linejoin="round"><rect width="100%" height="100%" fill="{palette.SKY}"/>{drawn}</svg>'
    )


def _path(outlines: list[ComplexArray], look: Look, scale: float) -> str:
    steps = "".join(
        "M" + " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in outline) + "Z" * bool(look.fill)
        for outline in outlines
    )
    width = max(look.width * scale, look.least)
    return f'<path d="{steps}" fill="{look.fill or "none"}" stroke="{look.edge or "none"}" stroke-width="{width:.2f}"/>'
