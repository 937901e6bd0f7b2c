"""How well a trace fixes each fitted value. All values here are shares of their ranges."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.signal import correlate

from ...sim.arrays import FloatArray

_UNKNOWN = 0.5  # the uncertainty of a value of which only its range is known
_ENTANGLED = 5.0  # times the uncertainty that a value would have if the others were known
_LOOSE = 0.03  # of the value, or of its range if that is less


def rows_to_a_reading(errors: FloatArray) -> float:
    """Errors that run alike from row to row say less than as many independent ones: 1 + 2·Σρ, while ρ is positive."""
    alike = correlate(errors, errors, method="fft")[len(errors) - 1 :]
    lags = int(np.argmax(np.append(alike, 0) <= 0))
    return 1 + 2 * float(alike[1:lags].sum() / alike[0]) if lags else 1.0


class Uncertainty:
    """C = (JᵀJ/s² + I/u²)⁻¹, for the errors' variance s² and what the range alone tells, u.

    `noise` is the relative error of the Jacobian J. Whatever it shows more faintly than that, it doesn't show.
    """

    def __init__(self, jacobian: FloatArray, errors: FloatArray, noise: float, least_error: float) -> None:
        rows, count = jacobian.shape
        variance = max(errors @ errors / (rows - count) * rows_to_a_reading(errors), least_error**2)
        sizes = np.linalg.norm(jacobian, axis=0)
        _, strengths, directions = np.linalg.svd(jacobian / np.where(sizes, sizes, 1), full_matrices=False)
        shown = np.where(strengths > noise, strengths, 0)[:, None] * directions * sizes / np.sqrt(variance)
        # From the factors, since the information's own condition number may be beyond a float's reach.
        _, strengths, directions = np.linalg.svd(shown)
        self._covariance = directions.T / (strengths**2 + _UNKNOWN**-2) @ directions
        self._alone = (sizes**2 / variance + _UNKNOWN**-2) ** -0.5
        self.deviations: FloatArray = np.sqrt(np.diag(self._covariance))

    def warnings(self, names: Sequence[str], sizes: FloatArray) -> Iterator[str]:
        """`sizes` are the values themselves."""
        correlations = np.abs(self._covariance / np.outer(self.deviations, self.deviations))
        np.fill_diagonal(correlations, 0)
        groups: list[set[int]] = []
        for key, name in enumerate(names):
            if self._alone[key] > _UNKNOWN / 2:
                yield f"The trace says little or nothing of {name}. Fix it, or measure a channel that it changes."
            elif self.deviations[key] > max(_ENTANGLED * self._alone[key], _LOOSE * np.clip(sizes[key], 0.1, 1)):
                group = {key, *np.flatnonzero(correlations[key] >= 0.9 * correlations[key].max()).tolist()}
                groups = [each for each in groups if not each & group] + [
                    group.union(*(each for each in groups if each & group))
                ]
        for group in groups:
            *others, last = (names[key] for key in sorted(group))
            yield (
                f"The trace can't tell {', '.join(others)} and {last} apart: a change in one is undone by "
                f"{'the other' if len(others) == 1 else 'the others'}. Fix one of them, or measure something else."
            )
