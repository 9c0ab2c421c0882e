"""The report's figures from the interview: testing for HIV, and who went on to give blood."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.report_tables.figures import LeftOut, rows_of, share_rows
from hivinc.analysis.report_tables.groups import Group, as_domains, report_groups
from hivinc.analysis.response import Interviews
from hivinc.core.arrays import Mask, answers, divide, known, no, yes
from hivinc.core.units import SHORT_YEAR
from hivinc.design.build import assemble
from hivinc.design.options import ReplicateOptions
from hivinc.design.sample import Sample
from hivinc.design.scheme import Scheme
from hivinc.estimators.base import has
from hivinc.estimators.indicators import Indicator, proportion
from hivinc.survey.interviews import WEIGHT
from hivinc.survey.levels import column_tested

EVER, LATELY, RESPONSE = "ever_tested", "tested_12_months", "blood_response"
_DATED_WITHIN = 2 * SHORT_YEAR  # a wider range of days does not date a test


def _dated_lately(people: pd.DataFrame) -> pd.Series:
    """Whether the last test was under a year ago. A range across that day goes by its middle."""
    lower, upper = (people[f"test_days_{end}"].to_numpy() for end in ("lower", "upper"))
    middle = np.where(upper < lower + _DATED_WITHIN, (lower + upper) / 2, np.nan)
    return answers(true=middle < SHORT_YEAR, false=(middle >= SHORT_YEAR) | (lower >= SHORT_YEAR))


def testing_shares(people: pd.DataFrame, sample: Sample, among: Mask) -> dict[str, Indicator | str]:
    """The shares ever tested, and tested in the last year, or the reason for giving none.

    Without the survey's own variable, people who dated their test stand for all who had one.
    """
    found: dict[str, Indicator | str] = dict.fromkeys((EVER, LATELY), "no_testing_question")
    if has(people, EVER):
        ever = proportion(sample, among, people[EVER])
        found = {EVER: ever, LATELY: "no_test_date"}
        if has(people, "test_days_lower"):
            dated = proportion(sample, among & yes(people[EVER]), _dated_lately(people))
            share = np.where(ever.share == 0, 0.0, ever.share * dated.share)
            found[LATELY] = Indicator(share, dated.base | (among & no(people[EVER])))
    if has(people, LATELY):
        found[LATELY] = proportion(sample, among, people[LATELY])
    return found


def passing_interviews(analysis: Analysis) -> Mask | None:
    """The interviewed who pass the `filter`; None if the untested are absent, or cannot be told."""
    people, filters = analysis.survey.interviews, analysis.settings.filter
    needed = [column_tested(name, test) for name, test in filters.items()]
    if people.empty or not all(name in people for name in needed):
        return None
    return analysis.once(Interviews).passing(filters)


def weighted_interviews(analysis: Analysis) -> Mask | None:
    """The interviewed who have an interview weight and a cluster, if testing can rest on them."""
    people = analysis.survey.interviews
    needed = [WEIGHT, "cluster", *analysis.people.columns.intersection([EVER, LATELY])]
    if passing_interviews(analysis) is None or not all(name in people for name in needed):
        return None
    placed = [known(people[name]) for name in ("stratum", "cluster") if name in people]
    return np.asarray(np.logical_and.reduce([people[WEIGHT].to_numpy() > 0, *placed]))


def _groups(analysis: Analysis) -> list[Group]:
    people = analysis.survey.interviews
    return [group for group in analysis.once(report_groups) if group.can_be_found_in(people)]


def _of_interviews(analysis: Analysis, weighted: Mask, groups: list[Group]) -> Analysis:
    """Analyse the interviewed with their own weight, and replicates built from their clusters."""
    passing = passing_interviews(analysis)
    assert passing is not None
    people = analysis.survey.interviews[weighted].rename(columns={WEIGHT: "weight"})
    people = people.reset_index(drop=True)
    options = analysis.settings.replicates
    if analysis.design.scheme.origin == "supplied" or options.single_cluster == "error":
        options = ReplicateOptions(single_cluster="merge")
    part = Analysis(
        analysis.name,
        analysis.settings.model_copy(update={"replicates": options}),
        replace(analysis.survey, people=people, replicates=None, empty_clusters={}),
    )
    part.domains = as_domains(groups, people, passing[weighted])
    return part


def testing_rows(analysis: Analysis, tested: Analysis) -> Iterator[pd.DataFrame | LeftOut]:
    """Testing among all the interviewed if the files allow it, and else among the `tested`."""
    weighted = weighted_interviews(analysis)
    if weighted is None:
        part, groups, weights = tested, analysis.once(report_groups), "blood"
        among = known(tested.people["hiv"])
    else:
        groups, weights = _groups(analysis), "interview"
        part = _of_interviews(analysis, weighted, groups)
        among = np.ones(len(part.people), dtype=bool)
    for name, found in testing_shares(part.people, part.sample, among).items():
        if isinstance(found, str):
            yield LeftOut(name, found)
        else:
            yield share_rows(part, groups, name, found).assign(weights=weights)


def response_rows(analysis: Analysis) -> Iterator[pd.DataFrame | LeftOut]:
    """The unweighted share of the interviewed whose HIV result is analysed."""
    people, passing = analysis.survey.interviews, passing_interviews(analysis)
    groups = _groups(analysis)
    if passing is None or not groups:
        yield LeftOut(RESPONSE, "no_untested")
        return
    asked = np.array([passing & group.members(people) for group in groups])
    n, gave = asked.sum(axis=1), (asked & people["tested"].to_numpy()).sum(axis=1)
    yield rows_of(groups, RESPONSE, estimate=divide(gave, n), n=n, weights="none")


def interview_denominator(analysis: Analysis, name: str) -> Mask:
    """Who, of the interviewed, is in the denominator of an indicator that rests on them."""
    passing, weighted = passing_interviews(analysis), weighted_interviews(analysis)
    assert passing is not None
    if name == RESPONSE:
        return passing
    assert weighted is not None
    people = analysis.survey.interviews.assign(weight=1.0)
    unweighted = assemble(people, np.ones((len(people), 1)), Scheme("none", np.empty(0)), None)
    found = testing_shares(people, Sample(unweighted, [passing]), passing & weighted)[name]
    assert isinstance(found, Indicator)
    return found.base
