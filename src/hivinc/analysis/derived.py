"""Tables derived from a survey's estimates: its key figures, precision and agreement."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.incidence import rates
from hivinc.analysis.rows import Block, domain_table, survey_table
from hivinc.core.arrays import divide
from hivinc.core.subgroups import SEX_DOMAINS, SEXES, TOTAL
from hivinc.estimators.registry import method
from hivinc.inference.agreement import combine, disagreement, two_sided_p

_FIGURES = ["estimate", "lower", "upper"]
_AS_RATE = ["incidence", "lower", "upper"]
_AS_RISK = ["annual_risk", "annual_risk_lower", "annual_risk_upper"]
_COLUMNS = ["method", "domain", "indicator", *_FIGURES, "n", "n_recent", "flags"]


def _rows(analysis: Analysis, domains: list[str]) -> Iterator[dict[Any, object]]:
    def own(name: str) -> list[dict[Any, object]]:
        table = analysis.table(name)
        return table[table["domain"].isin(domains)].to_dict("records") if len(table) else []

    incidence = own("incidence")
    counts = [row for row in own("components") if row["component"] == "new_infections"]
    for name in analysis.methods:
        rows = {row["domain"]: row for row in incidence if row["method"] == name}
        as_risk = method(name).reported_as == "annual_risk"
        sources = dict(zip(_FIGURES, _AS_RISK if as_risk else _AS_RATE, strict=True))
        for row in rows.values():
            figures = {each: row[source] for each, source in sources.items()}
            yield {**row, **figures, "indicator": "incidence"}
        for count in counts:
            if count["method"] == name:
                figures = {each: count[each] for each in _FIGURES}
                yield {**rows[count["domain"]], **figures, "indicator": "new_infections"}
    for row in own("indicators"):
        yield row | {"method": ""}


def _by_sex(analysis: Analysis) -> Analysis | None:
    """The analysis split by sex, or None unless both sexes are among the people analysed."""
    people = analysis.people
    if "sex" not in people or people["sex"][analysis.total.rows].nunique() < len(SEXES):
        return None
    if ["sex"] in analysis.settings.by:
        return analysis
    return analysis.variant("by sex", by=[["sex"]], age_groups=None, methods=analysis.methods)


def key_figures_table(analysis: Analysis) -> pd.DataFrame:
    parts = list(_rows(analysis, [TOTAL]))
    if by_sex := _by_sex(analysis):
        parts += _rows(by_sex, list(SEX_DOMAINS))
    table = pd.DataFrame(parts).reindex(columns=_COLUMNS)
    return survey_table(analysis, table.astype({"n_recent": "Int64"}))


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
