"""HIV incidence from household surveys.

The names in `__all__` are the public library. They load on first use, so that the command
starts quickly. The modules behind them are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hivinc.core.version import VERSION as __version__

if TYPE_CHECKING:
    from hivinc.api import Result, estimate, simulate_survey
    from hivinc.assay.fit import AssayCalibration, calibrate
    from hivinc.assay.frr import frr_from_counts, population_average
    from hivinc.assay.infection_dates import infection_dates
    from hivinc.assay.interpolation import mdri_by_interpolation
    from hivinc.assay.once_seen import mdri_from_single_visits
    from hivinc.core.errors import HivincError
    from hivinc.planning.from_counts import incidence_from_counts, incidence_from_proportions
    from hivinc.planning.next_round import plan_next_round
    from hivinc.planning.power import plan_power
    from hivinc.planning.precision import plan_precision
    from hivinc.planning.thresholds import choose_rule
    from hivinc.planning.trend import trend_bias
    from hivinc.results.read import Results, read_results
    from hivinc.simulate.cohort import simulate_cohort

__all__ = [
    "AssayCalibration",
    "HivincError",
    "Result",
    "Results",
    "__version__",
    "calibrate",
    "choose_rule",
    "estimate",
    "frr_from_counts",
    "incidence_from_counts",
    "incidence_from_proportions",
    "infection_dates",
    "mdri_by_interpolation",
    "mdri_from_single_visits",
    "plan_next_round",
    "plan_power",
    "plan_precision",
    "population_average",
    "read_results",
    "simulate_cohort",
    "simulate_survey",
    "trend_bias",
]

_HOMES = {
    "assay.fit": ["AssayCalibration", "calibrate"],
    "assay.frr": ["frr_from_counts", "population_average"],
    "assay.infection_dates": ["infection_dates"],
    "assay.interpolation": ["mdri_by_interpolation"],
    "assay.once_seen": ["mdri_from_single_visits"],
    "core.errors": ["HivincError"],
    "planning.power": ["plan_power"],
    "planning.precision": ["plan_precision"],
    "planning.from_counts": ["incidence_from_counts", "incidence_from_proportions"],
    "planning.thresholds": ["choose_rule"],
    "planning.trend": ["trend_bias"],
    "results.read": ["Results", "read_results"],
    "simulate.cohort": ["simulate_cohort"],
    "api": ["Result", "estimate", "simulate_survey"],
    "planning.next_round": ["plan_next_round"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"hivinc.{module}"), name)
    raise AttributeError(f"module 'hivinc' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
