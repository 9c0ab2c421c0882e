"""Prevalence, the cascade and viraemia, compared between the rounds of a country."""

from itertools import combinations

import numpy as np
import pandas as pd

from hivinc.compare.study import StudyTables
from hivinc.compare.surveys import Surveys
from hivinc.core.arrays import Limits, normal_quantile
from hivinc.core.flags import Flag, join_flags, split_flags
from hivinc.inference.proportions import Proportions, compared
from hivinc.results.rows import IndicatorRow, records


def _proportions(rows: list[IndicatorRow], among: Surveys) -> Proportions:
    estimate, lower, upper = np.array([(row.estimate, row.lower, row.upper) for row in rows]).T
    z = normal_quantile([among.facts[row.survey].level for row in rows])
    return Proportions(estimate, Limits(lower, upper), z)


def _flags(earlier: IndicatorRow, later: IndicatorRow, among: Surveys) -> str:
    flags = split_flags(earlier.flags) | split_flags(later.flags)
    if among.populations_differ([earlier.survey, later.survey], [among.subgroups[later.domain]]):
        flags.add(Flag.DIFFERENT_POPULATIONS)
    return join_flags(flags)


def indicator_contrasts_table(study: StudyTables) -> pd.DataFrame:
    among = study.once(Surveys)
    by_survey: dict[str, dict[tuple[str, str], IndicatorRow]] = {}
    for row in records(study.table("indicators"), IndicatorRow):
        if among.subgroups[row.domain].uses_only(among.comparable):
            by_survey.setdefault(row.survey, {})[row.indicator, row.domain] = row
    pairs = [
        (by_survey[first][key], row)
        for rounds in among.rounds(by_survey)
        for first, second in combinations(rounds, 2)
        if study.options.contrasts.rounds and among.independent(first, second)
        for key, row in by_survey[second].items()
        if key in by_survey[first]
    ]
    if not pairs:
        return pd.DataFrame()
    labels = pd.DataFrame(
        {
            "survey": later.survey,
            "country": among.facts[later.survey].country,
            "indicator": later.indicator,
            "domain": later.domain,
            "reference_survey": earlier.survey,
            "estimate": later.estimate,
            "reference_estimate": earlier.estimate,
        }
        for earlier, later in pairs
    )
    before, after = (_proportions(list(side), among) for side in zip(*pairs, strict=True))
    return labels.assign(
        **compared(after, before)._asdict(),
        n=[min(earlier.n, later.n) for earlier, later in pairs],
        flags=[_flags(*pair, among) for pair in pairs],
    )
