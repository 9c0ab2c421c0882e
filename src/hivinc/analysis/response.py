"""Who was interviewed but not tested, and how they differ from those who were."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd

from hivinc.analysis.analysis import Analysis
from hivinc.analysis.rows import survey_table
from hivinc.core.arrays import Floats, Mask, divide, known, yes
from hivinc.core.errors import HivincError
from hivinc.core.subgroups import AGE_GROUP, SEXES, TOTAL, AgeRange, Subgroup, age_range
from hivinc.inference.untested import difference_in_shares
from hivinc.survey.filters import Filter
from hivinc.survey.interviews import WEIGHT
from hivinc.survey.levels import column_tested, passes
from hivinc.survey.vocabulary import label_column

COMPARISON = (
    "positive_if_tested",
    "positive_if_untested",
    "difference",
    "difference_lower",
    "difference_upper",
)


class Interviews:
    """A survey's interviewed people. Use `analysis.once(Interviews)`.

    A condition on a variable that the untested lack is passed over, so a wider group stands in.
    """

    def __init__(self, analysis: Analysis) -> None:
        self.people = people = analysis.survey.interviews
        self._names, self._settings = analysis.survey.names, analysis.settings
        self._everybody = np.ones(len(people), dtype=bool)
        self.untested = ~people["tested"].to_numpy() if len(people) else self._everybody
        self.weight = (
            people[WEIGHT].fillna(0).to_numpy() if WEIGHT in people else 1.0 * self._everybody
        )
        self.total = self.passing(self._settings.filter)
        if self._settings.ages:
            self.total &= self.aged(self._settings.age_span)

    def aged(self, ages: AgeRange) -> Mask:
        if "age" not in self.people:
            return self._everybody
        return self.people["age"].between(*ages, inclusive="left").to_numpy()

    def passing(self, filters: Mapping[str, Filter], *, in_scenario: bool = False) -> Mask:
        rows = self._everybody.copy()
        for name, test in filters.items():
            if column_tested(name, test) in self.people:
                with suppress(HivincError):  # the analysis proper says what is wrong with a filter
                    rows &= passes(self.people, name, test, self._names, in_scenario=in_scenario)
        return rows

    def within(self, subgroup: Subgroup) -> Mask:
        rows = self.total.copy()
        for variable, level in subgroup.items():
            if variable == AGE_GROUP:
                rows &= self.aged(age_range(level))
            elif label_column(variable) in self.people:
                rows &= (self.people[label_column(variable)] == level).to_numpy()
        return rows

    def share_untested(self, rows: Mask) -> float:
        """q: the weighted share untested, of those who do not report being positive."""
        if "reports_positive" in self.people:
            rows = rows & ~yes(self.people["reports_positive"])
        return float(divide(self.weight[rows & self.untested].sum(), self.weight[rows].sum(), 0.0))


def untested_shares(analysis: Analysis, filters: Mapping[str, Filter]) -> Floats:
    """q in each domain, among those who pass a scenario's filters."""
    found = analysis.once(Interviews)
    passing = found.passing(filters, in_scenario=True)
    return np.array(
        [found.share_untested(found.within(each.levels) & passing) for each in analysis.domains]
    )


def _comparison(analysis: Analysis, found: Interviews) -> dict[str, float]:
    people = found.people
    if "reports_positive" not in people:
        return {}
    said = people["reports_positive"]
    design = people.filter(["stratum", "cluster"])
    compared = difference_in_shares(
        yes(said),
        found.weight * (found.total & known(said)),
        found.untested,
        design,
        analysis.settings.level,
    )
    figures = dict(zip(COMPARISON, compared[: len(COMPARISON)], strict=True))
    if "cluster" not in design and analysis.design.scheme.origin != "people":
        figures |= dict.fromkeys(
            COMPARISON[-2:], np.nan
        )  # the clusters of the untested are unknown
    return figures


def response_table(analysis: Analysis) -> pd.DataFrame:
    found = analysis.once(Interviews)
    people = found.people
    if people.empty:
        return pd.DataFrame()
    rows = []
    for sex in [TOTAL, *(SEXES if "sex" in people else ())]:
        for ages in [TOTAL, *(analysis.settings.age_ranges() if "age" in people else ())]:
            levels = {"sex": sex, AGE_GROUP: ages}
            asked = found.within(Subgroup({k: v for k, v in levels.items() if v != TOTAL}))
            tested = asked & ~found.untested
            if not asked.any():
                continue
            weighted = float(divide(found.weight[tested].sum(), found.weight[asked].sum()))
            counts = {
                "n": int(asked.sum()),
                "tested": int(tested.sum()),
                "share_tested": tested.sum() / asked.sum(),
                "weighted_share_tested": weighted if WEIGHT in people else np.nan,
            }
            compared = _comparison(analysis, found) if sex == ages == TOTAL else {}
            rows.append(levels | counts | dict.fromkeys(COMPARISON, np.nan) | compared)
    return survey_table(analysis, rows)
