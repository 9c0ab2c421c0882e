"""HIV incidence from household surveys.

The names in `__all__` are the public library. They load on first use, so that the command
starts quickly. The modules behind them are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hivinc.core.version import VERSION as __version__

if TYPE_CHECKING:
    from hivinc.core.errors import HivincError
    from hivinc.simulate.survey import SyntheticSurvey
    from hivinc.study.library import Result, estimate, simulate_survey

__all__ = [
    "HivincError",
    "Result",
    "SyntheticSurvey",
    "__version__",
    "estimate",
    "simulate_survey",
]

_HOMES = {
    "core.errors": ["HivincError"],
    "simulate.survey": ["SyntheticSurvey"],
    "study.library": ["Result", "estimate", "simulate_survey"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"hivinc.{module}"), name)
    raise AttributeError(f"module 'hivinc' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
