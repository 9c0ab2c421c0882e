"""What Spectrum's EPP takes from a survey. Testing history has no place in it."""

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.incidence import rates
from hivinc.analysis.indicators import indicator_figures
from hivinc.analysis.rows import Block, domain_table, survey_table
from hivinc.analysis.unaids.outcomes import art_coverage
from hivinc.core.arrays import divide
from hivinc.core.errors import HivincError
from hivinc.core.places import place_words
from hivinc.core.subgroups import AGE_GROUP
from hivinc.design.domains import Domain
from hivinc.estimators.registry import OFFICIAL, method
from hivinc.inference.proportions import without_spread

ADULTS = (15, 49)  # at which EPP compares a survey with its model, and PHIA reports incidence
_NOT_AREAS = {"sex", AGE_GROUP}
_PLACES = (  # how the name of a variable for places starts, in English, French or Portuguese
    *("region", "regiao", "residenc", "urban", "rural", "milieu", "provin", "distri", "zon"),
    *("county", "state", "area", "depart", "prefect", "division", "city", "adm", "snu", "strat"),
)
_OF_INCIDENCE = ["incidence", "incidence_se", "correlation"]
_IN_PERCENT = (
    *("prevalence", "prevalence_se", "incidence", "incidence_se"),
    *("art_coverage", "art_coverage_se"),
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


def _coverage(part: Analysis) -> Block:
    if (treated := art_coverage(part.people)) is None:
        return {"art_coverage": np.nan, "art_coverage_se": np.nan}
    weight = part.sample.sums({"treated": treated.holds, "positive": treated.base})
    share = divide(weight["treated"], weight["positive"])
    return {"art_coverage": share[:, 0], "art_coverage_se": np.sqrt(part.variance(share))}


def usable_figures(part: Analysis, name: str | None) -> pd.DataFrame:
    """Give one method's figures as proportions, by each domain's position, where EPP can use them.

    EPP takes the probit of prevalence and the logarithm of incidence. A domain with a prevalence
    of 0 or 1, or with no error, is dropped. An incidence of 0, or with no error, is left empty.
    """
    if name:
        figures = dict(_figures(part, name))
    else:
        found = part.once(indicator_figures)["prevalence"]
        figures = {"prevalence": found.estimate, "prevalence_se": found.se}
        figures |= dict.fromkeys(_OF_INCIDENCE, np.nan)
    tested = part.sample.count(part.people["hiv"].notna().to_numpy())
    rows = pd.DataFrame({**figures, **_coverage(part), "n": tested})
    rows.loc[~(rows["incidence"] > 0) | rows["incidence_se"].isna(), _OF_INCIDENCE] = np.nan
    variance = rows["prevalence_se"].to_numpy() ** 2
    return rows[np.isfinite(variance) & ~without_spread(rows["prevalence"].to_numpy(), variance)]


def _area_name(part: Analysis, domain: Domain) -> str | None:
    """Name a domain that is a place. EPP has no use for others, such as the widowed."""
    names = []
    for variable, level in domain.levels.items():
        naming = part.naming(variable)
        words = place_words(f"{variable} {naming['title']}")
        if not any(word.startswith(_PLACES) for word in words):
            return None
        names.append(naming["labels"].get(level, level))
    return ", ".join(names) or part.country


def _as_typed(part: Analysis, name: str | None) -> pd.DataFrame:
    """One method's rows to type into EPP, in percent, for the total and each area."""
    rows = usable_figures(part, name)
    domains = [part.domains[position] for position in rows.index]
    flags = part.table("epp").query("method == @name")["flags"].to_numpy() if name else None
    left_out = "Enter prevalence alone: EPP needs an incidence above 0, with its standard error."
    table = pd.DataFrame(
        {
            "method": name or "",
            "domain": [domain.label for domain in domains],
            "area": [_area_name(part, domain) for domain in domains],
            "year": pd.Series(np.floor(part.year), rows.index, dtype="Int64"),
            **{f"{each}_pct": 100 * rows[each] for each in _IN_PERCENT},
            "correlation": rows["correlation"],
            "n": rows["n"],
            "flags": "" if flags is None else flags[rows.index],
            "note": np.where(rows["incidence"].notna(), "", left_out),
        }
    )
    return table[table["area"].notna()]


def epp_input_table(analysis: Analysis) -> pd.DataFrame:
    """The figures as EPP's page takes them (ages 15-49, percent), or why there are none."""
    reason = why_not_all_adults(analysis)
    if not reason:
        try:
            part = analysis.once(at_adult_ages)
            parts = [_as_typed(part, name) for name in _methods(analysis)] or [
                _as_typed(part, None)
            ]
            if len(rows := pd.concat(parts, ignore_index=True)):
                return survey_table(analysis, rows)
            reason = "EPP needs a prevalence above 0, with its standard error."
        except HivincError as error:  # which must not stop a study of other ages
            reason = error.shareable
    row = {"method": "", "domain": analysis.total.label, "n": int(analysis.total.rows.sum())}
    empty = dict.fromkeys([*(f"{each}_pct" for each in _IN_PERCENT), "correlation"], np.nan)
    return survey_table(
        analysis, [{**row, "area": analysis.country, **empty, "flags": "", "note": reason}]
    )
