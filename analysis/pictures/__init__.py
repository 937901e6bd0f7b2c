"""Plots and animations. Only `plot` and `animate` are public."""

from typing import TYPE_CHECKING

from ...sim.lazy import lazy_names

if TYPE_CHECKING:
    from .animation import animate
    from .plotting import plot

__all__ = ["animate", "plot"]
__getattr__ = lazy_names(__name__, {"animate": ".animation", "plot": ".plotting"})
