"""The incidence table and its components."""

from typing import Any

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.rows import domain_table, flag_texts
from hivinc.core.arrays import Floats, Mask, no, yes
from hivinc.core.flags import FEW_CASES, Flag
from hivinc.design.scheme import failed_replicates
from hivinc.estimators.base import Estimates
from hivinc.inference.intervals import INTERVALS, calibration_too_weak, normal
from hivinc.inference.rate import Rate

_FEW_STRATA = 15
_NO_ESTIMATE = (
    *(Flag.NO_PEOPLE, Flag.NO_NEGATIVES, Flag.NO_TESTING_HISTORY, Flag.NO_ASSAY_RESULTS),
    *(Flag.NO_SELF_REPORTS, Flag.FRR_TOO_HIGH, Flag.FIT_FAILED),
)
CONTRACT_COLUMNS = (
    *("survey", "country", "method", "domain", "incidence", "lower", "upper"),
    *("incidence_untruncated", "se", "se_total", "annual_risk", "annual_risk_lower"),
    *("annual_risk_upper", "interval", "n", "n_positive", "n_recent", "n_unknown", "flags"),
    *("history_source", "synthetic"),
)


def grouping_column(name: str) -> str:
    return f"by_{name}" if name in (*CONTRACT_COLUMNS, "truth", "value") else name


def rate_of(analysis: Analysis, found: Estimates) -> Rate:
    scheme, terms = analysis.design.scheme, found.terms
    value, variance = found.incidence[:, 0], scheme.variance(found.incidence)
    if terms is None:
        return Rate(value, variance)
    return Rate(
        value,
        variance,
        terms.uncertainty,
        terms.gross[:, 0],
        scheme.variance(terms.gross),
        terms.screened,
        terms.frr_leverage,
        terms.mdri_leverage,
        terms.case_worth,
    )


def _interval(analysis: Analysis, found: Estimates, rate: Rate) -> tuple[str, Floats, Floats]:
    if found.own_interval is not None:
        return "phia", *found.own_interval
    settings = analysis.settings
    name = settings.interval if found.terms else settings.testing_history.interval
    lower, upper = INTERVALS[name](rate, settings.level)
    return name, np.maximum(lower, 0), np.maximum(upper, 0)


def reasons_for_no_estimate(analysis: Analysis, found: Estimates) -> dict[Flag, Mask]:
    """The first reason that holds, for each domain without an estimate."""
    hiv, count = analysis.people["hiv"], analysis.sample.count
    known = found.flags | {
        Flag.NO_PEOPLE: count(yes(hiv) | no(hiv)) == 0,
        Flag.NO_NEGATIVES: count(no(hiv)) == 0,
        Flag.FIT_FAILED: np.ones(len(analysis.domains), dtype=bool),
    }
    unexplained, reasons = ~np.isfinite(found.incidence[:, 0]), {}
    for flag in _NO_ESTIMATE:
        reasons[flag] = unexplained & known.get(flag, False)
        unexplained = unexplained & ~reasons[flag]
    return reasons


def _flags(
    analysis: Analysis, found: Estimates, rate: Rate, interval: str, upper: Floats
) -> list[str]:
    fragile = {flag: mask for flag, mask in found.flags.items() if flag not in _NO_ESTIMATE}
    fragile |= {
        Flag.NEGATIVE_ESTIMATE: np.asarray(rate.value) < 0,
        Flag.NO_INTERVAL: np.isnan(upper),
        Flag.FEW_STRATA: analysis.sample.variance_strata < _FEW_STRATA,
        Flag.FAILED_REPLICATES: failed_replicates(found.incidence) > 0,
        Flag.NO_CLUSTERS: np.array(analysis.design.scheme.origin == "people"),
    }
    if found.n_recent is not None:
        fragile[Flag.NO_RECENT_CASES] = found.n_recent == 0
        fragile[Flag.FEW_RECENT_CASES] = (found.n_recent > 0) & (found.n_recent < FEW_CASES)
    if interval == "gamma-mover":
        fragile[Flag.WEAK_CALIBRATION] = calibration_too_weak(rate, analysis.settings.level)
    estimable = np.isfinite(rate.value)
    flags = {flag: mask & estimable for flag, mask in fragile.items()}
    return flag_texts(flags | reasons_for_no_estimate(analysis, found), len(analysis.domains))


def _block(analysis: Analysis, name: str, found: Estimates) -> dict[str, Any]:
    rate = rate_of(analysis, found)
    interval, lower, upper = _interval(analysis, found, rate)
    lower, upper = (np.where(np.isfinite(rate.value), end, np.nan) for end in (lower, upper))
    hiv, count, incidence = analysis.people["hiv"], analysis.sample.count, np.maximum(rate.value, 0)
    variables = dict.fromkeys(key for crossing in analysis.settings.by for key in crossing)
    return {
        "method": name,
        **{
            grouping_column(key): [d.levels.get(key) for d in analysis.domains] for key in variables
        },
        "incidence": incidence,
        "lower": lower,
        "upper": upper,
        "incidence_untruncated": rate.value,
        "se": np.sqrt(rate.variance),
        "se_total": np.sqrt(rate.total_variance),
        "annual_risk": -np.expm1(-incidence),
        "annual_risk_lower": -np.expm1(-lower),
        "annual_risk_upper": -np.expm1(-upper),
        "interval": interval,
        "n": count(yes(hiv) | no(hiv)),
        "n_positive": count(yes(hiv)),
        "n_recent": found.n_recent,
        "n_unknown": count(~yes(hiv) & ~no(hiv)),
        "flags": _flags(analysis, found, rate, interval, upper),
        "history_source": found.history_source or "",
        "synthetic": analysis.synthetic,
    }


def incidence_table(analysis: Analysis) -> pd.DataFrame:
    table = domain_table(analysis, (_block(analysis, *each) for each in analysis.estimates.items()))
    if table.empty:
        return pd.DataFrame(columns=list(CONTRACT_COLUMNS))
    table["n_recent"] = table["n_recent"].astype("Int64")
    return table


def components_table(analysis: Analysis) -> pd.DataFrame:
    """Each component with its sampling error, and plain normal limits that are not cut at 0."""
    blocks = []
    for name, found in analysis.estimates.items():
        for component, values in found.components.items():
            if component == "new_infections":
                values = values * analysis.people_per_weight
            variance = analysis.design.scheme.variance(values)
            lower, upper = normal(values[:, 0], variance, analysis.settings.level)
            blocks.append(
                {
                    "method": name,
                    "component": component,
                    "estimate": values[:, 0],
                    "se": np.sqrt(variance),
                    "lower": lower,
                    "upper": upper,
                    "failed_replicates": failed_replicates(values),
                }
            )
    return domain_table(analysis, blocks)
