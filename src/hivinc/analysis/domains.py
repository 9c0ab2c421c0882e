"""The rows and subgroups that the settings ask for."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from hivinc.config.settings import GROUPINGS, Settings
from hivinc.config.values import Filter
from hivinc.core.arrays import Floats, Mask
from hivinc.core.errors import Problems, listing, require
from hivinc.core.subgroups import AGE_GROUP, Subgroup
from hivinc.design.domains import Domain, make_domain, split_total
from hivinc.io.codes import code_key
from hivinc.io.gate import stored_results
from hivinc.survey.vocabulary import GROUP

_MOST_LEVELS = 200
_NEEDS_AGE = "'ages' and 'age_group' need each person's age. Map 'columns.age'."


def label_column(name: str) -> str:
    """Where the table of people keeps a variable of `by` or `filter`."""
    return name if name in GROUPINGS else GROUP + name


def _labels(people: pd.DataFrame, name: str) -> pd.Series:
    column = label_column(name)
    require(
        column in people,
        f"'{name}' is used in 'by' or 'filter', but the survey has no such variable. Name its "
        f"column under 'columns.{name}'.",
    )
    count = len(people[column].cat.categories)
    require(
        count <= _MOST_LEVELS and (count < 20 or count < len(people) / 5),
        f"'{name}' has {count:,} different values, too many for a subgroup. Use another column, "
        "or give its codes labels under 'groups'.",
    )
    return people[column]


def _passes(people: pd.DataFrame, name: str, test: Filter) -> Mask:
    if test.is_numeric:
        lower, upper = stored_results(people, name)
        low = -np.inf if test.min is None else test.min
        high = np.inf if test.max is None else test.max
        return np.asarray((lower >= low) & (upper <= high))
    labels = _labels(people, name)
    keys = [code_key(level) for level in labels.cat.categories]
    for code in (*(test.values or ()), *(test.exclude or ())):
        require(
            code_key(code) in keys,
            f"'filter.{name}' names '{code}', which the survey does not have. Its values are: "
            f"{listing(labels.cat.categories, 20)}.",
        )
    wanted = set(keys if test.values is None else map(code_key, test.values))
    wanted -= set(map(code_key, test.exclude or ()))
    return np.isin(labels.cat.codes, [i for i, key in enumerate(keys) if key in wanted])


def passes_filters(people: pd.DataFrame, filters: Mapping[str, Filter]) -> Mask:
    problems = Problems()
    selected = np.ones(len(people), dtype=bool)
    for name, test in filters.items():
        with problems.collect():
            selected &= _passes(people, name, test)
    problems.raise_any()
    return selected


def _age(people: pd.DataFrame) -> Floats | None:
    return people["age"].to_numpy() if "age" in people else None


def select_total(people: pd.DataFrame, settings: Settings) -> Domain:
    problems = Problems()
    with problems.collect():
        selected = passes_filters(people, settings.filter)
    if settings.ages and "age" not in people:
        problems.add(_NEEDS_AGE)
    problems.raise_any()
    total = make_domain(Subgroup(), selected, _age(people), settings.age_span)
    require(total.rows.any(), "Nobody in the survey is within 'ages' and 'filter'. Widen them.")
    return total


def select_domains(people: pd.DataFrame, settings: Settings) -> list[Domain]:
    """The total, then each subgroup."""
    problems = Problems()
    with problems.collect():
        total = select_total(people, settings)
    groups = {}
    for name in settings.grouping_variables:
        with problems.collect():
            if name == AGE_GROUP:
                require("age" in people, _NEEDS_AGE)
            else:
                groups[name] = _labels(people, name)
    problems.raise_any()
    subgroups = split_total(
        total,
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
    return [total, *subgroups]
