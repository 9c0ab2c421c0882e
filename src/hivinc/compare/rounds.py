"""What was read in each survey, beside what was read in its country's round before."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import pandas as pd

from hivinc.core.flags import Flag, Notice
from hivinc.core.places import place_key
from hivinc.results.rows import records
from hivinc.survey.vocabulary import VARIABLES

_BESIDE = ("survey", "column", "values", "known", "missing")
_SHARE_CHANGE = 0.35  # more than any real change between two rounds
_MEDIAN_RATIO = 4
_UNIT_BOUND = ("age", "odn", "cd4", "days_since_test", "months_since_test")
_FEWEST = 50


class Round(Protocol):
    @property
    def survey(self) -> str: ...
    @property
    def country(self) -> str: ...
    @property
    def year(self) -> float: ...


@dataclass(frozen=True, kw_only=True)
class _Reading:
    """A row of the table `variables`."""

    survey: str
    variable: str
    column: str
    known: int
    missing: int
    typical: float

    @property
    def missing_share(self) -> float:
        return self.missing / (self.known + self.missing)


def country_rounds(surveys: Iterable[Round]) -> list[list[str]]:
    """Each country's surveys, oldest first. They stay in the order listed if a year is unknown."""
    countries: dict[str, list[Round]] = {}
    for survey in surveys:
        countries.setdefault(place_key(survey.country), []).append(survey)
    for rounds in countries.values():
        if not any(math.isnan(each.year) for each in rounds):
            rounds.sort(key=lambda each: each.year)
    return [[each.survey for each in rounds] for rounds in countries.values()]


def _round_before(rounds: Iterable[list[str]]) -> dict[str, str]:
    return {later: earlier for surveys in rounds for earlier, later in pairwise(surveys)}


def _change(now: _Reading, before: _Reading) -> str | None:
    """What has changed by so much that a column or a code is the likelier cause."""
    variable = VARIABLES.get(now.variable)
    if variable is None or not before.column or not now.column:
        return None  # an absent column has its own warning
    if now.missing_share - before.missing_share > _SHARE_CHANGE:
        return f"is missing for {now.missing_share:.0%}, against {before.missing_share:.0%}"
    new, old = now.typical, before.typical
    if min(now.known, before.known) < _FEWEST or pd.isna(new) or pd.isna(old):
        return None
    if variable.kind in ("answer", "category") and abs(new - old) > _SHARE_CHANGE:
        return f"is '{next(iter(variable.meanings))}' for {new:.0%}, against {old:.0%}"
    if now.variable in _UNIT_BOUND and max(new, old) > _MEDIAN_RATIO * max(min(new, old), 1):
        return f"has a median of {new:g}, against {old:g}"
    return None


def round_notices(
    variables: pd.DataFrame, rounds: Iterable[list[str]]
) -> Iterator[tuple[str, Notice]]:
    """Yield a survey and a warning for each variable that changed sharply between rounds."""
    earlier = _round_before(rounds)
    readings = {(row.survey, row.variable): row for row in records(variables, _Reading)}
    for now in readings.values():
        before = readings.get((earlier.get(now.survey, ""), now.variable))
        if before and (change := _change(now, before)):
            detail = f"'{now.variable}' ({now.column}) {change} in {before.survey}"
            yield now.survey, Notice(Flag.ROUNDS_DIFFER, detail)


def with_earlier_rounds(variables: pd.DataFrame, rounds: Iterable[list[str]]) -> pd.DataFrame:
    """The table with the earlier round's readings beside its own."""
    earlier = _round_before(rounds)
    if not earlier:
        return variables
    names = {name: f"earlier_{name}" for name in _BESIDE}
    beside = variables[["variable", *names]].rename(columns=names)
    table = variables.assign(earlier_survey=variables["survey"].map(earlier).astype("str"))
    table = table.merge(beside, "left", ["earlier_survey", "variable"])
    return table.astype({"earlier_known": "Int64", "earlier_missing": "Int64"})
