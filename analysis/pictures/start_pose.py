"""The picture that `walkwheel check` draws: the machine as it stands at time 0, to scale, with its parts named."""

import os

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...sim.arrays import ComplexArray
from ...sim.results.result import Result
from . import palette
from .brush import Brush
from .camera import follow
from .decimation import peak_rows
from .display import axis_range, display_unit
from .heading import Key, add_heading
from .labels import one_line
from .painting import View, paint_ground, paint_machine
from .scene import Scene
from .style import house_style, save_still, text_width

_WIDTH = 8.5  # inches
_AROUND = np.exp(2j * np.pi * (np.arange(12) + 1.5) / 12)  # where a name may stand, from its point


def draw_start_pose(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a PNG, SVG or PDF of the result's first sample."""
    scene, title = Scene(result), one_line(result.scenario.title)
    with house_style([result], title):
        pose = _Pose(scene)
        low, high = pose.extent
        course = _course(scene, low.real, high.real)
        height = float(np.clip((_WIDTH - 1) * (high - low).imag / (high - low).real, 2.5, 5.6))
        heights = [height] if course is None else [height, 1.2]
        figure = Figure(figsize=(_WIDTH, sum(heights) + 0.65 * len(heights)), layout="constrained")
        axes, *below = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
        axes.update_datalim([(corner.real / pose.unit.size, corner.imag / pose.unit.size) for corner in (low, high)])
        axes.margins(0)
        axes.set_aspect("equal", adjustable="datalim")
        across, up = ("Horizontal", "Vertical") if scene.slope else ("x", "y")
        axes.set(xlabel=pose.unit.label(across), ylabel=pose.unit.label(up), facecolor=palette.SKY)
        axes.add_artist(pose).set_in_layout(False)
        if course is not None:
            _draw_course(below[0], scene, course)
        add_heading(figure, title, [], _key(scene))
        save_still(figure, path)


class _Pose(Artist):
    zorder = 2

    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self._scene, self._shots = scene, scene.at(np.zeros(1, int))
        camera = follow(scene, self._shots, 0)
        half = camera.size / 2 + 0.09 * max(camera.size.real, camera.size.imag) * (1 + 1j)
        self.extent = complex(camera.centres[0] - half), complex(camera.centres[0] + half)
        self.unit = display_unit("m", abs(half))

    def draw(self, renderer: RendererBase) -> None:
        axes, scene, shots = self.axes, self._scene, self._shots
        assert isinstance(axes, Axes)
        origin, metre = axes.transData.transform([(0, 0), (1 / self.unit.size, 0)]) @ np.array([1, 1j])
        view, brush = View(axes.bbox, origin, (metre - origin) * np.exp(1j * scene.slope)), Brush(renderer, axes.bbox)
        if not scene.on_stand:
            paint_ground(brush, view, scene, scene.rut.sinkage if scene.rut else None)
        pitch = 1 if scene.on_stand else np.exp(1j * shots.angles[0, 0])
        paths = [view.pixels(shots.centre[0] + pitch * path) for path in scene.whole_paths()]
        for index, path in enumerate(paths):
            brush.stroke([path], palette.path_colour(index), 0.9 * brush.point, 0.7)
        paint_machine(brush, view, scene, shots, 0)
        self._name_points(brush, view)

    def _name_points(self, brush: Brush, view: View) -> None:
        """Each name takes the place round its point that is farthest from the parts and from other names."""
        scene, shots = self._scene, self._shots
        taken = [np.zeros(0, complex)]
        for body, origin, angle in zip(scene.bodies, shots.origins[:, 0], shots.angles[:, 0], strict=True):
            along = [np.linspace(start, end, 40) for start, end in body.bars]
            signs = np.array(body.pivots, complex)[:, None] + body.thickness * np.array([-2 - 2j, -2j, 2 - 2j])
            taken.append(
                view.pixels(origin + np.concatenate([body.points, *along, signs.ravel()]) * np.exp(1j * angle))
            )
        taken += [np.linspace(*ends, 40) for ends in view.pixels(shots.springs[:, :, 0])]
        crowd = np.concatenate(taken)
        for name, place in _named_places(scene):
            place, half = view.pixels(np.array(place)), complex(text_width(name, 9) / 2, 4.5) * brush.point
            beside = _AROUND.real * half.real + 1j * _AROUND.imag * half.imag
            reach = scene.thickness * view.scale + np.array([3, 9, 18])[:, None] * brush.point
            choices = (place + beside + reach * _AROUND).ravel()
            apart = crowd - choices[:, None]
            gaps = np.maximum(np.abs(apart.real) - half.real, np.abs(apart.imag) - half.imag).min(axis=1)
            # Once a name is clear of everything, nearer is better.
            best = choices[
                np.argmax(np.minimum(gaps, reach[0, 0]) - 0.15 * np.abs(choices - place - np.tile(beside, 3)))
            ]
            brush.text(name, best - 3.2j * brush.point, 9, palette.INK, "centre")
            crowd = np.append(
                crowd, best + np.linspace(-half.real, half.real, 9)[:, None] + [1j * half.imag, -1j * half.imag]
            )


def _named_places(scene: Scene) -> list[tuple[str, complex]]:
    """The points of a lone mechanism that the user drew. Otherwise each mechanism, above its hub."""
    views = scene.result._window(np.zeros(1, int)).mounts
    if len(views) == 1 or scene.on_stand:
        drawn = [view for view in views.values() if view.mechanism.gait is None]
        return [(name, complex(view.point(name).position[0])) for view in drawn for name in view.mechanism.points]
    hubs: dict[complex, list[str]] = {}
    for name, view in views.items():
        hubs.setdefault(complex(view.point(view.mechanism.input_point).position[0].round(6)), []).append(name)
    return [(", ".join(names), hub) for hub, names in hubs.items()]


def _key(scene: Scene) -> Key:
    """The links of each colour, and the traced paths."""
    by_colour: dict[str, dict[str, None]] = {}
    for body in scene.bodies:
        if body.plates or body.bars or body.lines or body.feet:
            by_colour.setdefault(body.colour, {})[body.link] = None
    paths: dict[str, list[str]] = {}
    for index, name in enumerate(scene.traced_names):
        paths.setdefault(palette.path_colour(index), []).append(name)
    whence = "" if scene.on_stand else " about the chassis"
    return [
        *((Line2D([], [], color=colour, linewidth=4), _listing(list(names))) for colour, names in by_colour.items()),
        *(
            (Line2D([], [], color=colour, linewidth=1), f"path of {_listing(names)}{whence}")
            for colour, names in paths.items()
        ),
    ]


def _listing(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} … {names[-1]}"


def _course(scene: Scene, left: float, right: float) -> ComplexArray | None:
    """The ground from the machine to past its last obstacle, unless it is a plane."""
    points = scene.profile.points
    if scene.on_stand or len(points) <= 2:
        return None
    features = points.real[1:-1]
    ends = [edge for span in scene.profile.obstacles.values() for edge in span if abs(edge) < 1e5]
    # Rough ground goes on for ever, so only a stretch of it is shown.
    near = features[(features > left - 1e-9) & (features < 30 * (right - left))]
    low, high = min([left, *ends]), max([right, *ends, *near[-1:]])
    ground = scene.ground(low - 0.03 * (high - low), high + 0.12 * (high - low))
    return ground[peak_rows(ground.imag, 2000)]


def _draw_course(axes: Axes, scene: Scene, ground: ComplexArray) -> None:
    unit = display_unit("m", float(np.abs(ground.imag).max()))
    heights = ground.imag / unit.size
    low, high = axis_range(heights)
    low, high = low - 0.15 * (high - low), high + 0.45 * (high - low)
    axes.fill_between(ground.real, heights, low, color=palette.SOIL if scene.rut else palette.HARD_GROUND, linewidth=0)
    axes.plot(ground.real, heights, color=palette.GROUND_LINE, linewidth=1)
    axes.set(xlim=ground.real[[0, -1]], ylim=(low, high), facecolor=palette.SKY)
    axes.set(xlabel="Along the ground [m]", ylabel=unit.label("Height"))
    axes.axvspan(scene.swept.real.min(), scene.swept.real.max(), color=palette.LEG, alpha=0.15, linewidth=0)
    marks = [("start", 0.0), *((name, near) for name, (near, _) in scene.profile.obstacles.items())]
    free_from, per_point = -np.inf, np.ptp(ground.real) / (72 * (_WIDTH - 1.2))
    for name, x in sorted(marks, key=lambda mark: mark[1]):
        half = text_width(name, 8.5) * per_point / 2
        # Where names would collide, or leave the picture, they are left out.
        if x - half > free_from and x + half < ground.real[-1]:
            axes.text(x, 0.95, name, size=8.5, ha="center", va="top", transform=axes.get_xaxis_transform())
            free_from = x + 1.2 * half
