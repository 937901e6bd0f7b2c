"""The worst that one part meets in a run."""

from typing import Any

import numpy as np

from ...sim.arrays import FloatArray
from .check import Check

_UNLOADED = 1e-9  # of its strength
_TIE = 1 + 1e-9  # of equal peaks, the first is named


class Worst:
    """By its share of the part's strength, or without a material, by its stress."""

    def __init__(self) -> None:
        self._stresses: dict[str, float] = {}
        self._rank, self._usage, self._moment = (False, -1.0), 0.0, {}

    def add(self, check: Check, time: FloatArray, angle: FloatArray, is_blow: FloatArray) -> None:
        for key, series in {"stress": check.stress, **check.details}.items():
            if series is not None:
                self._stresses[key] = float(np.maximum(self._stresses.get(key, 0.0), series.max()))
        measure = check.stress if check.usage is None else check.usage
        assert measure is not None
        is_usage, most = check.usage is not None, float(measure.max())
        if is_usage:
            self._usage = float(np.maximum(self._usage, most))
        if (is_usage, most / _TIE) > self._rank:
            row, self._rank = int(np.argmax(measure >= most / _TIE)), (is_usage, most)
            self._moment = {"time": float(time[row]), "angle": float(angle[row]), "blow": bool(is_blow[row])}
            self._moment |= {"at": check.at, "mode": check.mode}

    @property
    def is_known(self) -> bool:
        return bool(np.isfinite(self._stresses.get("stress", np.nan)))

    def figures(self) -> dict[str, Any]:
        """A part that carries nothing has a very large factor, so that it meets a limit."""
        factor = {"safety_factor": 1 / max(self._usage, _UNLOADED)} if self._rank[0] else {}
        return {**self._stresses, **factor, **self._moment}
