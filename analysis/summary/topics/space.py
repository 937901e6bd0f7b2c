"""How a spatial machine turns and rolls, and how well it keeps to its path."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ....sim.arrays import ComplexArray, IntArray, as_columns
from ....sim.bounds import MAX_GROUND_LENGTH
from ....sim.inputs.units import spell
from ....sim.machine import Machine
from ....sim.results.result import Result, recording_of
from ....sim.results.window import Window
from ...resampling import between_samples
from ..span import Span
from ..tally import Tally
from ..topic import Topic

_UNITS = {"heading": "deg", "peak_roll": "deg", "yaw_ripple": "deg", "turn_radius": "m"}
_STRAIGHT = 1e-3  # rad. A machine that turns less has no turn radius.


class Space(Topic):
    @staticmethod
    def units(machine: Machine) -> dict[str, str]:
        if machine.model != "spatial":
            return {}
        return _UNITS | ({"path_deviation": "mm"} if machine.spec.steering else {})

    def __init__(self, result: Result, span: Span) -> None:
        super().__init__(result, span)
        self._machine, self._tally = recording_of(result).machine, Tally()
        steering = self._machine.spec.steering
        self._path = _Path(steering.points) if steering else None

    def add(self, window: Window, rows: IntArray) -> None:
        attitude, position = window.read("chassis/attitude"), window.read("chassis/position")
        self._tally.add_range("peak_roll", np.abs(attitude[:, 0]))
        self._tally.add_range("yaw", attitude[:, 2])
        if self._path:
            self._tally.add_range("path_deviation", self._path.distances(position[:, ::2]))

    def figures(self) -> dict[str, Any]:
        found: dict[str, Any] = {key: high for key, (_, high) in self._tally.ranges.items() if key != "yaw"}
        span, recording = self.span, recording_of(self.result)
        places = np.interp([span.start, span.end], span.time, np.arange(len(span.time)))
        yaw = between_samples(self.result, ["chassis/attitude"], places)["chassis/attitude"][:, 2]
        speed = sum(
            span.weights(rows) @ np.hypot(*recording.read(["chassis/velocity"], rows)[0].T[::2])
            for rows in recording.blocks(max(span.first - 1, 0))
        )
        turned = abs(yaw[1] - yaw[0])
        radius = speed * (span.end - span.start) / turned if turned > _STRAIGHT else None
        return {"heading": yaw[1], "yaw_ripple": self._tally.spread("yaw"), "turn_radius": radius} | found

    def warnings(self, figures: Mapping[str, Any]) -> Iterable[str]:
        if (figures.get("path_deviation") or 0) > self._machine.reach:
            yield (
                f"The machine strays {spell(figures['path_deviation'], 'm', 3)} from its path. Ease the path's bends, "
                "raise steering.authority, or check that the path begins at the machine and leads forward."
            )


class _Path:
    """It runs straight on past its end."""

    def __init__(self, points: ComplexArray) -> None:
        import shapely

        last = points[-1] - points[-2]
        ends = as_columns(np.append(points, points[-1] + MAX_GROUND_LENGTH * last / abs(last)))
        self._legs = shapely.STRtree(np.asarray(shapely.linestrings(np.stack([ends[:-1], ends[1:]], axis=1))))

    def distances(self, places: np.ndarray) -> np.ndarray:
        import shapely

        return self._legs.query_nearest(shapely.points(places), return_distance=True, all_matches=False)[1]
