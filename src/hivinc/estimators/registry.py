"""The methods by name. A new method is one module and one line here.

Modules load on first use, so that checking a configuration needs no numerical library.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hivinc.estimators.base import Method

METHODS = {
    "rita3": "hivinc.estimators.rita:RITA3",
    "rita2": "hivinc.estimators.rita:RITA2",
    "historical": "hivinc.estimators.comparators:HISTORICAL",
    "naive": "hivinc.estimators.comparators:NAIVE",
    "kassanjee": "hivinc.estimators.kassanjee:KASSANJEE",
    "phia": "hivinc.estimators.phia:PHIA",
    "testing_history": "hivinc.estimators.testing_history:TESTING_HISTORY",
}
# What runs when `methods` is not set.
USUAL_OTHERWISE = ("rita3", "phia", "kassanjee", "testing_history")  # the first that it allows
OFFICIAL = "phia"  # the method behind the figures in PHIA's reports
CORRECTED_OFFICIAL = "kassanjee"  # which leads where the data allow no more than that one
FROM_HISTORY = "testing_history"  # the one method that needs no recency test


def method(name: str) -> "Method":
    module, attribute = METHODS[name].split(":")
    found: Method = getattr(import_module(module), attribute)
    return found
