"""Sweeps and optimisation."""

from typing import TYPE_CHECKING

from ...sim.lazy import lazy_names

if TYPE_CHECKING:
    from .optimiser import optimise
    from .sweeps import sweep
    from .workers import StudyError

__all__ = ["StudyError", "optimise", "sweep"]
__getattr__ = lazy_names(__name__, {"StudyError": ".workers", "optimise": ".optimiser", "sweep": ".sweeps"})
