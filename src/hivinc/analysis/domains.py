"""The rows and subgroups that the settings ask for."""

import numpy as np
import pandas as pd

from hivinc.config.settings import GROUPINGS, Filter, Settings
from hivinc.core.arrays import Mask
from hivinc.core.errors import Problems, listing, require
from hivinc.design.domains import AGE_GROUP, Domain, make_domains
from hivinc.io.codes import code_key
from hivinc.io.gate import stored_results
from hivinc.survey.vocabulary import GROUP

_MOST_LEVELS = 200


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
        low, high = (
            -np.inf if test.min is None else test.min,
            np.inf if test.max is None else test.max,
        )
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


def select_domains(people: pd.DataFrame, settings: Settings) -> list[Domain]:
    names = dict.fromkeys(name for crossing in settings.by for name in crossing)
    problems, groups = Problems(), {}
    selected = np.ones(len(people), dtype=bool)
    for name, test in settings.filter.items():
        with problems.collect():
            selected &= _passes(people, name, test)
    for name in names:
        with problems.collect():
            if name != AGE_GROUP:
                groups[name] = _labels(people, name)
    if "age" not in people and (settings.ages or AGE_GROUP in names):
        problems.add("'ages' and 'age_group' need each person's age. Map 'columns.age'.")
    problems.raise_any()
    age = people["age"].to_numpy() if "age" in people else None
    domains = make_domains(
        selected, age, settings.age_span, settings.by, groups, settings.age_ranges()
    )
    require(
        domains[0].rows.any(), "Nobody in the survey is within 'ages' and 'filter'. Widen them."
    )
    return domains
