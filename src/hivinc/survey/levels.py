"""Making levels out of other variables: by conditions, by bands of a number, and by crossing.

A condition is data, and is only ever compared with the people's values.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import combinations, pairwise
from operator import and_, or_

import numpy as np
import pandas as pd

from hivinc.core.arrays import Ints, Mask, answers, no, yes
from hivinc.core.errors import require, rows
from hivinc.io.measurements import Measurements, marker_columns, stored_results
from hivinc.survey.filters import Condition, Filter
from hivinc.survey.naming import Naming, chosen_level, unnamed
from hivinc.survey.vocabulary import AGE, GROUPINGS, label_column


def number_column(name: str) -> str:
    """Name a column that the table of people has only if it has this variable's numbers."""
    return AGE if name == AGE else marker_columns(name)[0]


def numbers_of(people: pd.DataFrame, name: str) -> Measurements:
    """Return a variable's numbers as ranges. Age is floored, so 24 runs to the 25th birthday."""
    if name == AGE:
        years = np.floor(people[AGE].to_numpy())
        return Measurements(years, years)
    return stored_results(people, name)


def meets(
    people: pd.DataFrame, name: str, test: Filter, names: Mapping[str, Naming], setting: str
) -> pd.Series:
    """Say whether each person passes a test: yes, no or unknown.

    A result such as `< 40` decides only if all of its range agrees.
    """
    if test.is_numeric:
        lower, upper = numbers_of(people, name)
        low = -np.inf if test.min is None else test.min
        high = np.inf if test.max is None else test.max
        return answers(true=(lower >= low) & (upper <= high), false=(upper < low) | (lower > high))
    values = people[label_column(name)].cat
    levels = list(values.categories)
    labels = names.get(name, unnamed())["labels"]

    def chosen(texts: Sequence[str]) -> set[str]:
        return {chosen_level(text, levels, labels, f"{setting}.{name}") for text in texts}

    wanted = set(levels) if test.values is None else chosen(test.values)
    wanted -= chosen(test.exclude or ())
    holds = np.isin(values.codes, [levels.index(level) for level in wanted])
    return answers(true=holds, false=~holds & (values.codes >= 0).to_numpy())


def column_tested(name: str, test: Filter) -> str:
    """Name the column of the table of people that a test on this variable reads."""
    return marker_columns(name)[0] if test.is_numeric else label_column(name)


def was_not_asked(people: pd.DataFrame, name: str, test: Filter) -> bool:
    """Whether the files lack one of the user's own variables, as they may for a scenario."""
    return name not in GROUPINGS and column_tested(name, test) not in people


def passes(
    people: pd.DataFrame, name: str, test: Filter, names: Mapping[str, Naming], *, in_scenario: bool
) -> Mask:
    """Mark those whom a filter keeps. A scenario's exclusion drops only those known to match."""
    if not (in_scenario and test.only_excludes):
        return yes(meets(people, name, test, names, "filter"))
    if people[label_column(name)].isna().all():  # the survey never asked
        return np.ones(len(people), dtype=bool)
    return ~no(meets(people, name, test, names, "filter"))


def categorical(codes: Ints, levels: Sequence[str]) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, pd.Index(list(levels), dtype="str"))


def by_conditions(
    people: pd.DataFrame,
    levels: Mapping[str, Condition],
    names: Mapping[str, Naming],
    setting: str,
) -> pd.Categorical:
    """Give each person the level whose condition they meet.

    Nobody may meet two conditions. `otherwise` takes only those known to meet none.
    """
    holds = {}
    for level, alternatives in levels.items():
        met = [
            reduce(
                and_, (meets(people, *test, names, f"{setting}.{level}") for test in all_of.items())
            )
            for all_of in alternatives
        ]
        if met:
            holds[level] = reduce(or_, met)
    for first, second in combinations(holds, 2):
        both = int((yes(holds[first]) & yes(holds[second])).sum())
        require(
            not both,
            f"'{setting}': both '{first}' and '{second}' hold in {rows(both)}. Narrow one of them, "
            "since a person has one level.",
        )
    in_none = no(reduce(or_, holds.values()))
    members = [yes(holds[level]) if level in holds else in_none for level in levels]
    return categorical(np.select(members, range(len(levels)), -1), list(levels))


def band_names(breaks: Sequence[float], *, of_age: bool = False, unit: str = "") -> list[str]:
    """Name the bands between breaks, such as `under 25`, `25-34` and `35+` for whole ages."""
    first, last = f"{breaks[0]:.15g}{unit}", f"{breaks[-1]:.15g}{unit}"
    if of_age and all(float(each).is_integer() for each in breaks):
        between = [f"{low:.0f}-{high - 1:.0f}" for low, high in pairwise(breaks)]
        return [f"under {first}", *between, f"{last}+"]
    between = [f"{low:.15g} to under {high:.15g}{unit}" for low, high in pairwise(breaks)]
    return [f"under {first}", *between, f"{last} or more"]


def in_bands(
    numbers: Measurements, breaks: Sequence[float], *, of_age: bool = False
) -> pd.Categorical:
    """Put each number in its band. A result whose range straddles a break is in none."""
    band = np.digitize(numbers.lower, breaks)
    known = ~np.isnan(numbers.lower) & (band == np.digitize(numbers.upper, breaks))
    return categorical(np.where(known, band, -1), band_names(breaks, of_age=of_age))


def crossed(parts: Sequence[pd.Series]) -> tuple[pd.Categorical, dict[str, list[str]]]:
    """Cross variables into levels such as `female/urban`, and return each level's parts too.

    The level is missing where any part is.
    """
    codes = np.stack([part.cat.codes for part in parts], axis=1)
    known = (codes >= 0).all(axis=1)
    seen, index = np.unique(codes[known], axis=0, return_inverse=True)
    levels = {}
    for combination in seen:
        own = [str(part.cat.categories[i]) for part, i in zip(parts, combination, strict=True)]
        levels["/".join(text.replace("/", "//") for text in own)] = own
    positions = np.full(len(codes), -1)
    positions[known] = index
    return categorical(positions, list(levels)), levels
