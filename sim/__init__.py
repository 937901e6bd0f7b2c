"""From a scenario to a result. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from .errors import InputError
from .lazy import lazy_names

if TYPE_CHECKING:
    from .results.result import Result, open_result
    from .scenario.load import Scenario, load_scenario
    from .simulation import simulate

__all__ = ["InputError", "Result", "Scenario", "load_scenario", "open_result", "simulate"]
__getattr__ = lazy_names(
    __name__,
    {
        "Result": ".results.result",
        "open_result": ".results.result",
        "Scenario": ".scenario.load",
        "load_scenario": ".scenario.load",
        "simulate": ".simulation",
    },
)
