"""Arrays as text for the page, where `unpack` in common.js reads them."""

from base64 import b64encode

import numpy as np
from numpy.typing import ArrayLike

from ...sim.arrays import as_columns

_LARGEST = 1e30  # well within a float32


def packed(values: ArrayLike, exact: bool = False) -> dict[str, str]:
    """Seven digits, or sixteen if `exact`. A complex number becomes x and y. What isn't finite becomes NaN, a gap."""
    array = np.asarray(values)
    array = as_columns(array) if np.iscomplexobj(array) else array
    kind = "f8" if exact else "f4"
    return {kind: b64encode(np.where(np.abs(array) < _LARGEST, array, np.nan).astype(f"<{kind}").tobytes()).decode()}
