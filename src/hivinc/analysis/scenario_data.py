"""A survey as a scenario sees it: with fewer people, or without some laboratory results."""

from dataclasses import replace

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.domains import passes_filters
from hivinc.analysis.scenarios import Scenario
from hivinc.core.arrays import Mask, divide, known, no, yes
from hivinc.core.errors import require
from hivinc.survey.levels import meets
from hivinc.survey.vocabulary import label_column

_RESTING_ON = {  # each result's own columns, and the ready-made flags that used it
    "arv": ("arv", "recent_lag_vl_arv"),
    "viral_load": (
        *("low_viral", "viral_load_lower", "viral_load_upper"),
        *("recent_lag_vl", "recent_lag_vl_arv"),
    ),
}
_MADE_WITH_ARVS = ("undiagnosed", "treated")  # self-reports then stand in for them
_UNEVEN = 0.2  # a gap between people with and without HIV, in the share who have a variable


def unused_columns(analysis: Analysis, scenario: Scenario) -> list[str]:
    """The survey's columns that the scenario does without."""
    people = analysis.people
    columns = [name for result in scenario.unused for name in _RESTING_ON[result] if name in people]
    if "arv" in columns:
        columns += [name for name in _MADE_WITH_ARVS if name in people]
    return columns


def _kept(analysis: Analysis, scenario: Scenario) -> Mask:
    kept = passes_filters(analysis.survey, scenario.filter, in_scenario=True)
    people, total = analysis.people, analysis.total.rows
    for name, test in scenario.filter.items():
        asked = total
        if test.only_excludes:
            has = people[label_column(name)].notna().to_numpy()
            if "reports_positive" in people:  # who skip questions such as that on PrEP, and stay in
                asked = total & ~yes(people["reports_positive"])
        else:
            has = known(meets(people, name, test, analysis.survey.names, "filter"))
        sides = (asked & side(people["hiv"]) for side in (yes, no))
        positive, negative = (divide(has[rows].sum(), rows.sum()) for rows in sides)
        require(
            not abs(positive - negative) > _UNEVEN,
            f"'{name}' is known for {positive:.0%} of people with HIV and {negative:.0%} of the "
            "others, so a filter on it would distort incidence. Fill it in for those who were not "
            "asked.",
        )
    require((kept & total).any(), "Nobody passes its 'filter'. Widen it.")
    return kept


def as_seen_by(analysis: Analysis, scenario: Scenario) -> Analysis:
    """The analysis with the scenario's people and results, in the same domains."""
    unused = unused_columns(analysis, scenario)
    if not unused and not scenario.filter:
        return analysis
    survey = replace(analysis.survey, people=analysis.people.drop(columns=unused))
    part = Analysis(analysis.name, analysis.settings, survey)
    part.design, part.fitted_assay = analysis.design, analysis.fitted_assay
    if not unused:
        part.classes = analysis.classes
    if not scenario.filter:
        part.domains = analysis.domains  # but not its sample, which remembers the other results
        part.degrees_of_freedom = analysis.degrees_of_freedom
        return part
    kept = _kept(analysis, scenario)
    part.domains = [
        replace(each, rows=each.rows & kept, rows_of_any_age=each.rows_of_any_age & kept)
        for each in analysis.domains
    ]
    part.total = part.domains[0]
    return part
