"""The parts of each estimate. One that another table has too comes with that table's limits."""

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.incidence import incidence_limits, interval_name, rates
from hivinc.analysis.indicators import indicator_figures, proportion_figures
from hivinc.analysis.rows import Block, domain_table
from hivinc.core.arrays import Floats, Limits, annual_risk, no
from hivinc.design.scheme import failed_replicates
from hivinc.estimators.indicators import Indicator
from hivinc.estimators.registry import method
from hivinc.inference.intervals import log_normal, normal
from hivinc.inference.proportions import logit_limits

_RATES = ("incidence", "new_infections")
_OTHER_SHARES = ("ptruth", "ptreated")  # besides those named so


def _new_infections(analysis: Analysis, name: str) -> Limits:
    """The limits of incidence times the HIV-negative population, whose own error is far less."""
    per_person = incidence_limits(analysis, name)
    if method(name).reported_as == "annual_risk":
        per_person = Limits(*annual_risk(per_person))
    weight = analysis.sample.weight_of(no(analysis.people["hiv"]))
    return Limits(*np.multiply(per_person, weight * analysis.people_per_weight))


def _limits(
    analysis: Analysis, name: str, component: str, value: Floats, variance: Floats
) -> Limits:
    level = analysis.settings.level
    interval = interval_name(analysis, name)
    if component == "incidence" and interval != "wald":  # rita's own is not cut at 0
        return incidence_limits(analysis, name)
    if component == "new_infections":
        return _new_infections(analysis, name)
    if interval in ("wald", "delta"):
        return normal(value, variance, level, analysis.once(rates)[name].degrees_of_freedom)
    if component == "prevalence":
        return analysis.once(indicator_figures)["prevalence"].limits
    found = analysis.estimates[name]
    if component in found.bases:
        share = Indicator(found.components[component], found.bases[component])
        return proportion_figures(analysis, share).limits
    freedom = analysis.freedom(t_by_default=True)
    if component.endswith("_share") or component in _OTHER_SHARES:
        return logit_limits(value, variance, level, freedom)
    return log_normal(value, variance, level, freedom)


def _block(analysis: Analysis, name: str, component: str, values: Floats) -> Block:
    if component == "new_infections":
        values = values * analysis.people_per_weight * analysis.to_population
    value, variance = values[:, 0], analysis.variance(values)
    lower, upper = _limits(analysis, name, component, value, variance)
    if component in _RATES and not analysis.context.conventions.negative_components:
        value = np.maximum(value, 0)
    return {
        "method": name,
        "component": component,
        "estimate": value,
        "se": np.sqrt(variance),
        "lower": lower,
        "upper": upper,
        "failed_replicates": failed_replicates(values),
    }


def components_table(analysis: Analysis) -> pd.DataFrame:
    blocks = [
        _block(analysis, name, component, values)
        for name, found in analysis.estimates.items()
        for component, values in found.components.items()
    ]
    return domain_table(analysis, blocks)
