"""Tables derived from a survey's estimates: precision and agreement."""

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.incidence import rates
from hivinc.analysis.rows import Block, domain_table
from hivinc.core.arrays import divide
from hivinc.inference.agreement import combine, disagreement, two_sided_p


def precision_table(analysis: Analysis) -> pd.DataFrame:
    """Each estimate's variance by source, and the date on which it is centred."""
    blocks = []
    for name, rate in analysis.once(rates).items():
        lag_years = np.array(analysis.estimates[name].lag_years)
        effective_cases = divide(rate.gross, rate.worth)
        blocks.append(
            {
                "method": name,
                "survey_share": divide(rate.variance, rate.total_variance),
                "mdri_share": divide(rate.mdri_variance, rate.total_variance),
                "frr_share": divide(rate.frr_variance, rate.total_variance),
                "se_floor": np.sqrt(rate.mdri_variance + rate.frr_variance),
                "effective_cases": np.where(np.isfinite(rate.value), effective_cases, np.nan),
                "lag_years": lag_years,
                "refers_to_year": analysis.year - lag_years,
            }
        )
    return domain_table(analysis, blocks)


def _agreement(analysis: Analysis, biomarker_method: str, history_method: str) -> Block:
    settings = analysis.settings
    biomarker = analysis.once(rates)[biomarker_method]
    history = analysis.once(rates)[history_method]
    # Both estimates rest on the same people, so their sampling errors are correlated.
    correlation = analysis.design.scheme.correlation(
        analysis.estimates[biomarker_method].incidence, analysis.estimates[history_method].incidence
    )
    z = disagreement(biomarker, history, correlation)
    p_value = two_sided_p(z)
    block: dict[str, object] = {
        "method": biomarker_method,
        "biomarker": biomarker.value,
        "testing_history": history.value,
        "correlation": correlation,
        "z": z,
        "p_value": p_value,
    }
    if settings.combine:
        mix = combine(biomarker, history, correlation, settings.history_error, settings.level)
        block |= {
            "combined": np.maximum(mix.value, 0),
            "lower": mix.lower,
            "upper": mix.upper,
            "biomarker_weight": mix.biomarker_weight,
            "model_error": settings.history_error,
        }
    return block


def agreement_table(analysis: Analysis) -> pd.DataFrame:
    """Test each biomarker estimate against testing history's, and combine them if asked."""
    from_history = analysis.methods_of_kind("history")
    if not from_history:
        return pd.DataFrame()
    biomarkers = analysis.methods_of_kind("biomarker")
    blocks = [_agreement(analysis, name, from_history[0]) for name in biomarkers]
    return domain_table(analysis, blocks)
