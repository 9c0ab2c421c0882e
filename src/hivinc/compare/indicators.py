"""Prevalence, the cascade and viraemia, compared between the rounds of a country."""

from itertools import combinations

import numpy as np
import pandas as pd

from hivinc.compare.alike import FOR_INDICATORS, Alike, alike, by_filter
from hivinc.compare.study import StudyTables, stack
from hivinc.compare.surveys import Surveys
from hivinc.core.arrays import Limits, normal_quantile
from hivinc.core.flags import join_flags, split_flags
from hivinc.estimators.indicators import OF_CARE, PLHIV
from hivinc.inference.proportions import Proportions, compared
from hivinc.results.rows import IndicatorRow, records


def _proportions(rows: list[IndicatorRow], among: Surveys) -> Proportions:
    estimate, lower, upper = np.array([(row.estimate, row.lower, row.upper) for row in rows]).T
    z = normal_quantile([among.facts[row.survey].level for row in rows])
    return Proportions(estimate, Limits(lower, upper), z)


def _rows(found: Alike) -> pd.DataFrame:
    """Compare the indicators between each two independent rounds.

    A step of the cascade is compared only if both rounds rest it on the same measure.
    """
    among = found.study.once(Surveys)
    by_survey: dict[str, dict[tuple[str, str], IndicatorRow]] = {name: {} for name in found.surveys}
    table = found.study.table("indicators")
    table = table[table["indicator"] != PLHIV]  # each round's weights have their own census
    for row in records(table[table["survey"].isin(found.surveys)], IndicatorRow):
        if among.subgroups[row.domain].uses_only(among.comparable):
            by_survey[row.survey][row.indicator, row.domain] = row
    pairs = [
        (by_survey[first][key], row)
        for first, second in combinations(found.surveys, 2)
        if among.independent(first, second)
        for key, row in by_survey[second].items()
        if key in by_survey[first]
        and (
            row.indicator not in OF_CARE
            or among.facts[first].treatment_from == among.facts[second].treatment_from
        )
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
        flags=[
            join_flags(split_flags(one.flags) | split_flags(other.flags)) for one, other in pairs
        ],
        ages=found.ages,
        treatment_from=[found.basis * (row.indicator in OF_CARE) for row, _ in pairs],
    )


def indicator_contrasts_table(study: StudyTables) -> pd.DataFrame:
    among = study.once(Surveys)
    countries = among.rounds(among.facts) if study.options.contrasts.rounds else []
    sets = [same for rounds in countries for same in by_filter(study, rounds) if len(same) > 1]
    return stack([_rows(alike(study, surveys, FOR_INDICATORS)) for surveys in sets])
