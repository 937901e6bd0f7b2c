"""How results show in a notebook. Drawing lies above `sim`, so the package fills this in when it is imported."""

from collections.abc import Callable
from typing import Any

renderers: dict[str, Callable[[Any], str]] = {}  # by MIME type
