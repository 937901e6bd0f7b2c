"""Keeping freed memory, because runs and summaries make many short-lived arrays."""

from functools import cache

import numpy as np


@cache
def keep_freed_memory() -> None:
    """glibc hands freed memory back at once, and faulting it in again can take half of a run's time.

    It stops doing so for blocks smaller than the largest that it has seen freed, up to 32 MB.
    """
    np.empty(30 << 20, np.uint8)
