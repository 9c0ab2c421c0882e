"""Tables derived from a survey's estimates: precision, agreement, indicators and EPP."""

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.incidence import rate_of
from hivinc.analysis.rows import domain_table, flag_texts
from hivinc.core.arrays import divide
from hivinc.core.flags import Flag
from hivinc.estimators.indicators import indicators
from hivinc.inference.agreement import combine, disagreement, two_sided_p
from hivinc.inference.intervals import logit_normal


def precision_table(analysis: Analysis) -> pd.DataFrame:
    blocks = []
    for name, found in analysis.estimates.items():
        rate = rate_of(analysis, found)
        parts = {"survey": rate.variance, "mdri": rate.mdri_variance, "frr": rate.frr_variance}
        blocks.append(
            {
                "method": name,
                **{
                    f"{key}_share": divide(part, rate.total_variance) for key, part in parts.items()
                },
                "se_floor": np.sqrt(rate.mdri_variance + rate.frr_variance),
                "effective_cases": divide(rate.gross, rate.worth) + 0 * rate.value,
                "lag_years": np.array(found.lag_years),
                "refers_to_year": analysis.year - found.lag_years,
            }
        )
    return domain_table(analysis, blocks)


def agreement_table(analysis: Analysis) -> pd.DataFrame:
    """Each biomarker method against testing history."""
    history, settings, blocks = analysis.estimates.get("testing_history"), analysis.settings, []
    for name, found in analysis.estimates.items():
        if history is None or found.terms is None:
            continue
        pair = (rate_of(analysis, found), rate_of(analysis, history))
        correlation = analysis.design.scheme.correlation(found.incidence, history.incidence)
        z = disagreement(*pair, correlation)
        differ = {Flag.ESTIMATORS_DISAGREE: two_sided_p(z) < 1 - settings.level}
        block = {
            "method": name,
            "biomarker": pair[0].value,
            "testing_history": pair[1].value,
            "correlation": correlation,
            "z": z,
            "p_value": two_sided_p(z),
            "flags": flag_texts(differ, len(z)),
        }
        if settings.combine:
            mix = combine(*pair, correlation, settings.model_error, settings.level)
            block |= {"combined": np.maximum(mix.value, 0), "lower": mix.lower, "upper": mix.upper}
            block |= {"biomarker_weight": mix.biomarker_weight, "model_error": settings.model_error}
        blocks.append(block)
    return domain_table(analysis, blocks)


def indicators_table(analysis: Analysis) -> pd.DataFrame:
    blocks = []
    for name, (share, n) in indicators(analysis.context).items():
        variance = analysis.design.scheme.variance(share)
        lower, upper = logit_normal(share[:, 0], variance, analysis.settings.level)
        figures = {"estimate": share[:, 0], "se": np.sqrt(variance), "lower": lower, "upper": upper}
        blocks.append({"indicator": name, **figures, "n": n})
    return domain_table(analysis, blocks)


def epp_table(analysis: Analysis) -> pd.DataFrame:
    """What Spectrum's EPP takes from a survey. Testing history has no place in it."""
    scheme, blocks = analysis.design.scheme, []
    for name, found in analysis.estimates.items():
        if found.terms is None:
            continue
        rate, prevalence = rate_of(analysis, found), found.components["prevalence"]
        errors = scheme.standard_error(prevalence), np.sqrt(rate.total_variance)
        covariance = scheme.covariance(prevalence, found.incidence)
        blocks.append(
            {
                "method": name,
                "year": analysis.year,
                "prevalence": prevalence[:, 0],
                "prevalence_se": errors[0],
                "incidence": np.maximum(rate.value, 0),
                "incidence_se": errors[1],
                "correlation": divide(covariance, errors[0] * errors[1]),
            }
        )
    return domain_table(analysis, blocks)
