"""The rows and subgroups that the settings ask for."""

from collections import Counter
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from hivinc.config.settings import Settings
from hivinc.core.arrays import Floats, Mask
from hivinc.core.errors import Problems, require
from hivinc.core.subgroups import AGE_GROUP, Subgroup
from hivinc.design.domains import Domain, make_domain, split_total
from hivinc.survey.filters import Filter
from hivinc.survey.levels import passes, was_not_asked
from hivinc.survey.survey import Survey
from hivinc.survey.unused import refuse_if_unread
from hivinc.survey.vocabulary import label_column

_MOST_LEVELS = 200
_NEEDS_AGE = "'ages' and 'age_group' need each person's age. Map 'columns.age'."


def levels_of(people: pd.DataFrame, name: str, setting: str = "'by' or 'filter'") -> pd.Series:
    refuse_if_unread(people, name)
    column = label_column(name)
    require(
        column in people,
        f"'{name}' is used in {setting}, but the survey has no such variable. Name its "
        f"column under 'columns.{name}'.",
    )
    count = len(people[column].cat.categories)
    require(
        count <= _MOST_LEVELS and (count < 20 or count < len(people) / 5),
        f"'{name}' has {count:,} different values, too many for a subgroup. Use another column, "
        "or give its codes labels under 'groups'.",
    )
    return people[column]


def passes_filters(
    survey: Survey, filters: Mapping[str, Filter], *, in_scenario: bool = False
) -> Mask:
    problems = Problems()
    selected = np.ones(len(survey.people), dtype=bool)
    for name, test in filters.items():
        with problems.collect():
            if in_scenario and was_not_asked(survey.people, name, test):
                require(test.only_excludes, f"The files have no '{name}'.")
                continue
            if not test.is_numeric:
                levels_of(survey.people, name)  # which refuses one that cannot serve
            selected &= passes(survey.people, name, test, survey.names, in_scenario=in_scenario)
    problems.raise_any()
    return selected


def _age(people: pd.DataFrame) -> Floats | None:
    return people["age"].to_numpy() if "age" in people else None


def select_total(survey: Survey, settings: Settings) -> Domain:
    people, problems = survey.people, Problems()
    with problems.collect():
        selected = passes_filters(survey, settings.filter)
    if settings.ages and "age" not in people:
        problems.add(_NEEDS_AGE)
    problems.raise_any()
    total = make_domain(Subgroup(), selected, _age(people), settings.age_span)
    require(total.rows.any(), "Nobody in the survey is within 'ages' and 'filter'. Widen them.")
    return total


def select_domains(
    people: pd.DataFrame, settings: Settings, total: Callable[[], Domain]
) -> list[Domain]:
    """Select the total and then each subgroup, reporting all their problems together."""
    problems = Problems()
    with problems.collect():
        total()
    groups = {}
    for name in settings.grouping_variables:
        with problems.collect():
            if name == AGE_GROUP:
                require("age" in people, _NEEDS_AGE)
            else:
                groups[name] = levels_of(people, name)
    problems.raise_any()
    subgroups = split_total(
        total(),
        age=_age(people),
        crossings=settings.by,
        groups=groups,
        age_groups=settings.age_ranges(),
    )
    labels = Counter(domain.label for domain in subgroups)
    for label, count in labels.items():
        require(
            count == 1,
            f"Two subgroups would both be called '{label}'. Rename a level under 'groups'.",
        )
    return [total(), *subgroups]
