"""The distance from the ground to a mechanism's hub and bars. Soil counts as the feet left it."""

import math

import numpy as np

from ...sim.arrays import FloatArray
from ...sim.planar.clearance import clearances
from ...sim.planar.segments import Polyline, as_segments
from ...sim.results.recording import Recording
from ...sim.results.window import MountWindow

_OF_INTEREST = 0.05  # of the hub's height, above the least clearance so far


class Clearance:
    def __init__(self, recording: Recording) -> None:
        self._machine, self._least = recording.machine, dict.fromkeys(recording.machine.mounts, math.inf)
        self.applies = not self._machine.on_stand and self._machine.model != "spatial"
        points = recording.rut.pressed_into(recording.profile.points) if recording.rut else recording.profile.points
        self._ground = Polyline(segments=as_segments(points)) if len(points) > 2 else None

    def of(self, view: MountWindow) -> FloatArray:
        """At each row. It is exact only near the least so far, and elsewhere too small."""
        mechanism, poses, name = view.mechanism, view.poses, view.mount.name
        ends = [np.tile(mechanism.place(mechanism.input_point, poses), (2, 1))]
        ends += [poses[own].position(np.reshape(link.bars, (-1, 1))) for own, link in mechanism.links.items()]
        places = view.frame.position(np.concatenate(ends))
        if self._ground is None:
            return places.imag.min(axis=0)
        margin = _OF_INTEREST * self._machine.height_of(view.mount)
        found = clearances(self._ground, places, self._least[name], margin)
        self._least[name] = min(self._least[name], float(found.min()))
        return found
