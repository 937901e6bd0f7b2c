"""Peaks, spreads and RMS values, gathered a block of samples at a time."""

import math
from typing import NamedTuple

import numpy as np

from ...sim.arrays import FloatArray


class Peak(NamedTuple):
    size: float
    row: int  # the sample at which it came


class Tally:
    def __init__(self) -> None:
        self.peaks: dict[str, Peak] = {}
        self.ranges: dict[str, tuple[float, float]] = {}
        self.squares: dict[str, float] = {}

    def add_peak(self, key: str, series: np.ndarray, first_row: int) -> None:
        """Samples run along the last axis."""
        sizes = np.abs(series).reshape(-1, series.shape[-1]).max(axis=0)
        place = int(sizes.argmax())
        if key not in self.peaks or not sizes[place] <= self.peaks[key].size:
            self.peaks[key] = Peak(float(sizes[place]), first_row + place)

    def add_range(self, key: str, series: FloatArray) -> None:
        if len(series):
            low, high = self.ranges.get(key, (math.inf, -math.inf))
            self.ranges[key] = min(low, float(series.min())), max(high, float(series.max()))

    def add_squares(self, key: str, series: FloatArray, weights: FloatArray) -> None:
        self.squares[key] = self.squares.get(key, 0.0) + float((weights * series**2).sum())

    def peak(self, key: str) -> float:
        return self.peaks[key].size

    def spread(self, key: str) -> float:
        return self.ranges[key][1] - self.ranges[key][0]

    def rms(self, key: str) -> float:
        return math.sqrt(self.squares[key])
