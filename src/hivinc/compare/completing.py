"""What is added to the surveys' own tables when they are gathered."""

from collections.abc import Iterator

import pandas as pd

from hivinc.analysis.incidence import empty_incidence_table
from hivinc.analysis.notices import later_notices
from hivinc.compare.headline import headline_notices
from hivinc.compare.pairs import uncompared_rounds
from hivinc.compare.pooling import pools, unshared_domains
from hivinc.compare.ratios import pooled
from hivinc.compare.rounds import (
    country_rounds,
    round_notices,
    with_earlier_rounds,
)
from hivinc.compare.standardising import standard
from hivinc.compare.study import StudyTables, stack
from hivinc.compare.surveys import Surveys, group_notices
from hivinc.core.errors import safe, shareable_part
from hivinc.core.flags import Flag, Notice
from hivinc.core.subgroups import STANDARD_VARIABLES
from hivinc.results.rows import SurveyRow, records
from hivinc.survey.variables import refuse_columns_of_no_survey


def incidence_with_truth(study: StudyTables) -> pd.DataFrame:
    incidence, truth = study.stacked("incidence"), study.table("truth")
    if incidence.empty:
        return empty_incidence_table()
    if truth.empty:
        return incidence
    return incidence.merge(truth, "left", ["survey", "country", "domain"])


def _rounds(study: StudyTables) -> list[list[str]]:
    return country_rounds(records(study.table("surveys"), SurveyRow))


def variables_by_round(study: StudyTables) -> pd.DataFrame:
    variables = study.stacked("variables")
    if len(variables) and all(each.state == "ok" for each in study.outcomes.values()):
        refuse_columns_of_no_survey(variables)
    return with_earlier_rounds(variables, _rounds(study))


def _of_the_whole(study: StudyTables) -> Iterator[Notice]:
    """Yield the warnings that concern the whole study rather than one survey."""
    among, options = study.once(Surveys), study.options
    yield from group_notices(study)
    yield from uncompared_rounds(study)
    for variable in options.contrasts.domains:
        if variable not in STANDARD_VARIABLES and not among.has_variable(variable):
            detail = f"'contrasts.domains' names '{variable}', which no survey's 'by' lists"
            yield Notice(Flag.SETTING_UNUSED, safe(detail))
    if options.contrasts.pool or options.contrasts.rounds or options.country_groups:
        yield from among.incomparable()
    if not study.table("incidence").empty:
        yield from unshared_domains(study)


def _of_the_study(study: StudyTables) -> list[tuple[str, Notice]]:
    """The warnings that the step `estimate` cannot know of, each with its survey or with none."""
    found = list(round_notices(study.stacked("variables"), _rounds(study)))
    for survey, outcome in study.outcomes.items():
        found += [(survey, notice) for notice in later_notices(outcome.tables)]
    if not study.table("incidence").empty:
        found += study.once(standard).notices
        found += [each for pool in study.once(pools).values() for each in pool.left_out]
    found += study.once(pooled).notices
    found += headline_notices(study)
    found += [("", notice) for notice in _of_the_whole(study)]
    return list(dict.fromkeys(found))


def all_warnings(study: StudyTables) -> pd.DataFrame:
    countries = {row.survey: row.country for row in records(study.table("surveys"), SurveyRow)}
    later = pd.DataFrame(
        {
            "survey": survey,
            "country": countries.get(survey, ""),
            "code": code.value,
            "detail": detail,
            "shareable": shareable_part(detail),
        }
        for survey, (code, detail) in _of_the_study(study)
    )
    return stack([study.stacked("warnings"), later])
