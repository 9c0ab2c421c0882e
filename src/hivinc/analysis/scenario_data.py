"""A survey as a scenario sees it: with fewer people, or without some laboratory results."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.domains import passes_filters
from hivinc.analysis.scenarios import Scenario
from hivinc.core.arrays import Mask, divide, known, no, yes
from hivinc.core.errors import require
from hivinc.io.measurements import marker_columns
from hivinc.survey.filters import Filter
from hivinc.survey.levels import meets, was_not_asked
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


class Lacking(NamedTuple):
    """The variables that a scenario names, and a survey does not have."""

    needed: list[str]  # so the scenario is not possible
    excluded_by: list[str]  # as if the column were empty, nobody is known to match

    @property
    def note(self) -> str:
        names = " or ".join(f"'{name}'" for name in self.needed or self.excluded_by)
        if self.needed:
            return f"The files have no {names}."
        return names and f"the files have no {names}, so nobody is excluded for that"


def lacking(analysis: Analysis, scenario: Scenario) -> Lacking:
    people = analysis.people
    absent = {
        name: test.only_excludes
        for name, test in scenario.filter.items()
        if was_not_asked(people, name, test)
    }
    own = None if scenario.built_in else analysis.settings.sensitivity.scenarios[scenario.name]
    for name in own.recency.rule.columns() if own and own.recency.rule else ():
        if marker_columns(name)[0] not in people:
            absent[name] = False
    return Lacking(
        needed=[name for name, only_excludes in absent.items() if not only_excludes],
        excluded_by=[name for name, only_excludes in absent.items() if only_excludes],
    )


def _kept(analysis: Analysis, filters: Mapping[str, Filter]) -> Mask:
    kept = passes_filters(analysis.survey, filters, in_scenario=True)
    people, total = analysis.people, analysis.total.rows
    for name, test in filters.items():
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
    absent = lacking(analysis, scenario)
    require(not absent.needed, absent.note)
    filters = {k: test for k, test in scenario.filter.items() if k not in absent.excluded_by}
    unused = unused_columns(analysis, scenario)
    if not unused and not filters:
        return analysis
    survey = replace(analysis.survey, people=analysis.people.drop(columns=unused))
    part = Analysis(analysis.name, analysis.settings, survey)
    part.design, part.fitted_assay = analysis.design, analysis.fitted_assay
    if not unused:
        part.classes = analysis.classes
    if not filters:
        part.domains = analysis.domains  # but not its sample, which remembers the other results
        part.degrees_of_freedom = analysis.degrees_of_freedom
        return part
    kept = _kept(analysis, filters)
    part.domains = [
        replace(each, rows=each.rows & kept, rows_of_any_age=each.rows_of_any_age & kept)
        for each in analysis.domains
    ]
    part.total = part.domains[0]
    return part
