"""The incidence table: each estimate with its limits and flags."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.rows import Block, domain_table, flag_texts
from hivinc.core.arrays import Floats, Limits, Mask, annual_risk, no, yes
from hivinc.core.conventions import ConventionsName, conventions_named
from hivinc.core.flags import FEW_CASES, NO_ESTIMATE, Flag
from hivinc.design.scheme import failed_replicates
from hivinc.estimators.base import Estimates
from hivinc.estimators.registry import method
from hivinc.inference.intervals import INTERVALS, calibration_too_weak, with_model_error
from hivinc.inference.rate import Rate
from hivinc.results.schema import TABLES


def empty_incidence_table() -> pd.DataFrame:
    return pd.DataFrame(columns=[name for name in TABLES["incidence"].columns if name != "truth"])


def _grouping_column(variable: str) -> str:
    """Name a grouping variable's column, with the prefix `by_` if its own name is taken."""
    taken = variable in TABLES["incidence"].columns or variable == "value"
    return f"by_{variable}" if taken else variable


def has_model_error(interval: str, conventions: ConventionsName) -> bool:
    """Whether testing history's limits include model error. The published `wald` ones do not."""
    return interval == "log-wald" and not conventions_named(conventions).sampling_limits_for_history


def rate_of(analysis: Analysis, name: str, found: Estimates) -> Rate:
    scheme, terms = analysis.design.scheme, found.terms
    if (terms is not None) != (method(name).kind == "biomarker"):
        raise TypeError(
            f"The method {name} must give `terms` if, and only if, its kind is biomarker."
        )
    value = found.incidence[:, 0]
    variance = analysis.variance(found.incidence)
    history_default = terms is None and interval_name(analysis, name) == "log-wald"
    freedom = analysis.freedom(t_by_default=history_default)
    if terms is None:
        settings = analysis.settings
        counted = has_model_error(interval_name(analysis, name), settings.conventions)
        model_error = settings.history_error if counted else 0.0
        return Rate(value, variance, degrees_of_freedom=freedom, model_error=model_error)
    return Rate(
        value=value,
        variance=variance,
        degrees_of_freedom=freedom,
        uncertainty=terms.uncertainty,
        gross=terms.gross[:, 0],
        gross_variance=scheme.variance(terms.gross),
        denied=terms.denied,
        screened=terms.screened,
        frr_leverage=terms.frr_leverage,
        mdri_leverage=terms.mdri_leverage,
        case_worth=terms.case_worth,
    )


def rates(analysis: Analysis) -> dict[str, Rate]:
    """Each method's estimates in every domain, with their variances."""
    return {name: rate_of(analysis, name, analysis.estimates[name]) for name in analysis.methods}


def chosen_interval(analysis: Analysis, name: str) -> str:
    """The kind of interval that the settings choose for this method's kind."""
    settings = analysis.settings
    is_biomarker = method(name).kind == "biomarker"
    return settings.interval if is_biomarker else settings.testing_history.interval


def interval_name(analysis: Analysis, name: str) -> str:
    return method(name).own_interval or chosen_interval(analysis, name)


def incidence_limits(analysis: Analysis, name: str) -> Limits:
    return limits_of(analysis, name, analysis.estimates[name], analysis.once(rates)[name])


def limits_of(analysis: Analysis, name: str, found: Estimates, rate: Rate) -> Limits:
    """A method's confidence limits in each domain: cut at 0, and NaN without an estimate."""
    limits = found.own_interval
    if limits is None:
        limits = INTERVALS[interval_name(analysis, name)](rate, analysis.settings.level)
    return Limits(*np.where(np.isfinite(rate.value), np.maximum(limits, 0), np.nan))


def reasons_for_no_estimate(analysis: Analysis, found: Estimates) -> dict[Flag, Mask]:
    """The first reason that holds, for each domain without an estimate."""
    hiv, count = analysis.people["hiv"], analysis.sample.count
    known = found.flags | {
        Flag.NO_PEOPLE: count(yes(hiv) | no(hiv)) == 0,
        Flag.NO_NEGATIVES: count(no(hiv)) == 0,
        Flag.FIT_FAILED: np.ones(len(analysis.domains), dtype=bool),  # if nothing else explains it
    }
    unexplained = ~np.isfinite(found.incidence[:, 0])
    reasons = {}
    for flag in NO_ESTIMATE:
        reasons[flag] = unexplained & known.get(flag, False)
        unexplained = unexplained & ~reasons[flag]
    return reasons


def _flags(analysis: Analysis, name: str, rate: Rate, upper: Floats) -> list[str]:
    found = analysis.estimates[name]
    fragile = {flag: mask for flag, mask in found.flags.items() if flag not in NO_ESTIMATE}
    fragile |= {
        Flag.NEGATIVE_ESTIMATE: np.asarray(rate.value) < 0,
        Flag.NO_INTERVAL: np.isnan(upper),
        Flag.NO_DEGREES_OF_FREEDOM: analysis.degrees_of_freedom == 0,
        Flag.FAILED_REPLICATES: failed_replicates(found.incidence) > 0,
        Flag.NO_CLUSTERS: np.array(analysis.design.scheme.origin == "people"),
    }
    if found.n_recent is not None:
        fragile[Flag.NO_RECENT_CASES] = found.n_recent == 0
        fragile[Flag.FEW_RECENT_CASES] = (found.n_recent > 0) & (found.n_recent < FEW_CASES)
    if interval_name(analysis, name) == "gamma-mover":
        fragile[Flag.WEAK_CALIBRATION] = calibration_too_weak(rate, analysis.settings.level)
    estimable = np.isfinite(rate.value)
    flags = {flag: mask & estimable for flag, mask in fragile.items()}
    return flag_texts(flags | reasons_for_no_estimate(analysis, found), len(analysis.domains))


def _model_limits(analysis: Analysis, name: str, rate: Rate) -> Block:
    if method(name).kind != "history":
        return {}
    settings = analysis.settings
    margin = rate.normal_margin(settings.level)
    wider = with_model_error(rate.value, margin, settings.history_error, settings.level)
    interval = INTERVALS[interval_name(analysis, name)]
    sampling = np.maximum(interval(replace(rate, model_error=0.0), settings.level), 0)
    return {
        "model_lower": wider.lower,
        "model_upper": wider.upper,
        "sampling_lower": sampling[0],
        "sampling_upper": sampling[1],
    }


def _block(analysis: Analysis, name: str, rate: Rate) -> Block:
    found = analysis.estimates[name]
    hiv, count = analysis.people["hiv"], analysis.sample.count
    incidence = np.maximum(rate.value, 0)
    lower, upper = incidence_limits(analysis, name)
    levels = {
        _grouping_column(variable): [domain.levels.get(variable) for domain in analysis.domains]
        for variable in analysis.settings.grouping_variables
    }
    return {
        "method": name,
        **levels,
        "incidence": incidence,
        "lower": lower,
        "upper": upper,
        "incidence_untruncated": rate.value,
        "se": np.sqrt(rate.variance),
        "se_total": np.sqrt(rate.total_variance),
        "annual_risk": annual_risk(incidence),
        "annual_risk_lower": annual_risk(lower),
        "annual_risk_upper": annual_risk(upper),
        "interval": interval_name(analysis, name),
        "n": count(yes(hiv) | no(hiv)),
        "n_positive": count(yes(hiv)),
        "n_recent": found.n_recent,
        "n_unknown": count(~yes(hiv) & ~no(hiv)),
        "flags": _flags(analysis, name, rate, upper),
        "history_source": found.history_source or "",
        "synthetic": analysis.synthetic,
        "degrees_of_freedom": analysis.degrees_of_freedom,
        **_model_limits(analysis, name, rate),
    }


def incidence_table(analysis: Analysis) -> pd.DataFrame:
    blocks = [_block(analysis, name, rate) for name, rate in analysis.once(rates).items()]
    if not blocks:
        return empty_incidence_table()
    return domain_table(analysis, blocks).astype({"n_recent": "Int64"})
