"""From a result to figures, pictures and parts. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from ..sim.lazy import lazy_names

if TYPE_CHECKING:
    from .summary import summarize

__all__ = ["summarize"]
__getattr__ = lazy_names(__name__, {"summarize": ".summary"})
