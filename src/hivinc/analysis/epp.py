"""What Spectrum's EPP takes from a survey. Testing history has no place in it."""

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.incidence import rates
from hivinc.analysis.indicators import indicator_figures
from hivinc.analysis.rows import Block, domain_table, survey_table
from hivinc.core.arrays import divide
from hivinc.core.errors import HivincError
from hivinc.core.subgroups import AGE_GROUP
from hivinc.estimators.registry import OFFICIAL, method

ADULTS = (15, 49)  # at which EPP compares a survey with its model, and PHIA reports incidence
_NOT_AREAS = {"sex", AGE_GROUP}
_FIGURES = (
    "prevalence_pct",
    "prevalence_se_pct",
    "incidence_pct",
    "incidence_se_pct",
    "correlation",
)


def _figures(analysis: Analysis, name: str) -> Block:
    """Prevalence and one method's incidence, with their standard errors and correlation."""
    found, rate = analysis.estimates[name], analysis.once(rates)[name]
    prevalence = found.components["prevalence"]
    prevalence_se = np.sqrt(analysis.variance(prevalence))
    # Without a recent case the replicates do not vary, so their error would be far too small.
    incidence_se = np.where(found.n_recent == 0, np.nan, np.sqrt(rate.total_variance))
    covariance = analysis.design.scheme.covariance(prevalence, found.incidence)
    return {
        "method": name,
        "year": analysis.year,
        "prevalence": prevalence[:, 0],
        "prevalence_se": prevalence_se,
        "incidence": np.maximum(rate.value, 0),
        "incidence_se": incidence_se,
        "correlation": divide(covariance, prevalence_se * incidence_se),
    }


def epp_table(analysis: Analysis) -> pd.DataFrame:
    """EPP's figures for the study's own ages and domains, as proportions."""
    return domain_table(
        analysis, [_figures(analysis, name) for name in analysis.methods_of_kind("biomarker")]
    )


def _methods(analysis: Analysis) -> list[str]:
    return [name for name in analysis.methods_of_kind("biomarker") if not method(name).comparator]


def at_adult_ages(analysis: Analysis) -> Analysis:
    """The same survey at ages 15 to 49, by sex and by those of its groupings that may be areas."""
    settings = analysis.settings
    sexes = [["sex"]] if "sex" in analysis.people and OFFICIAL in analysis.methods else []
    if settings.ages == ADULTS and all(each in settings.by for each in sexes):
        return analysis
    by = [*sexes, *(crossing for crossing in settings.by if _NOT_AREAS.isdisjoint(crossing))]
    methods = _methods(analysis)
    part = analysis.variant("ages 15-49", ages=ADULTS, age_groups=None, by=by, methods=methods)
    part.windows = {}  # the estimators work out the one that they need
    return part


def why_not_all_adults(analysis: Analysis) -> str:
    """Why the survey cannot stand for both sexes at ages 15-49, as EPP needs; empty if it can."""
    if "age" not in analysis.people:
        return "EPP needs ages 15-49, and the survey has no ages. Map 'columns.age'."
    sexes = analysis.people["sex"][analysis.selected].nunique() if "sex" in analysis.people else 0
    if "sex" in analysis.settings.filter and sexes == 1:
        return "EPP needs both sexes, and the 'filter' is on sex."
    ages = analysis.people["age"][analysis.selected]
    youngest, oldest = ADULTS
    if not (ages.min() < youngest + 1 and ages.max() >= oldest):
        return "EPP needs ages 15-49, and the survey does not reach both."
    if sexes == 1:
        return "EPP needs both sexes, and the survey has one."
    return ""


def _prevalence_alone(part: Analysis) -> pd.DataFrame:
    found = part.once(indicator_figures)["prevalence"]
    figures = {"method": "", "prevalence": found.estimate, "prevalence_se": found.se}
    empty = dict.fromkeys(["incidence", "incidence_se", "correlation"], np.nan)
    return domain_table(part, [{**figures, **empty, "flags": ""}])


def _as_typed(part: Analysis, methods: list[str]) -> pd.DataFrame:
    """The rows to type into EPP, in percent, for the total and each area."""
    rows = part.table("epp") if methods else _prevalence_alone(part)
    tested = part.sample.count(part.people["hiv"].notna().to_numpy())
    people = {domain.label: n for domain, n in zip(part.domains, tested, strict=True)}
    areas = [each.label for each in part.domains if _NOT_AREAS.isdisjoint(each.levels)]
    rows = rows[rows["domain"].isin(areas) & rows["method"].isin(methods or [""])]
    # EPP takes the logarithm of incidence, so an estimate of 0 is left out.
    usable = (rows["incidence"] > 0) & rows["incidence_se"].notna()
    left_out = "Enter prevalence alone: EPP needs an incidence above 0, with its standard error."
    return pd.DataFrame(
        {
            "method": rows["method"],
            "domain": rows["domain"],
            "year": pd.Series(np.floor(part.year), rows.index, dtype="Int64"),
            "prevalence_pct": 100 * rows["prevalence"],
            "prevalence_se_pct": 100 * rows["prevalence_se"],
            "incidence_pct": 100 * rows["incidence"].where(usable),
            "incidence_se_pct": 100 * rows["incidence_se"].where(usable),
            "correlation": rows["correlation"].where(usable),
            "n": rows["domain"].map(people),
            "flags": rows["flags"],
            "note": np.where(usable, "", left_out),
        }
    ).reset_index(drop=True)


def epp_input_table(analysis: Analysis) -> pd.DataFrame:
    """The figures as EPP's page takes them (ages 15-49, percent), or why there are none."""
    reason = why_not_all_adults(analysis)
    if not reason:
        try:
            return survey_table(
                analysis, _as_typed(analysis.once(at_adult_ages), _methods(analysis))
            )
        except HivincError as error:  # which must not stop a study of other ages
            reason = error.shareable
    row = {"method": "", "domain": analysis.total.label, "n": int(analysis.total.rows.sum())}
    empty = dict.fromkeys(_FIGURES, np.nan)
    return survey_table(analysis, [{**row, **empty, "flags": "", "note": reason}])
