"""What was read in each survey, beside what was read in its country's round before."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from hivinc.core.flags import Flag
from hivinc.survey.vocabulary import VARIABLES

_BESIDE = ("column", "values", "known", "missing")
_SHARE_CHANGE = 0.35  # more than any real change between two rounds
_MEDIAN_RATIO = 4
_UNIT_BOUND = ("age", "odn", "cd4", "days_since_test", "months_since_test")
_FEWEST = 50


def country_rounds(surveys: Mapping[str, tuple[str, float]]) -> dict[str, list[str]]:
    """From each survey's country and year: each country's surveys, oldest first.

    They stay in the order listed if a year is unknown.
    """
    found: dict[str, list[str]] = {}
    for name, (country, _) in surveys.items():
        found.setdefault(country.casefold(), []).append(name)
    for names in found.values():
        if not any(np.isnan(surveys[name][1]) for name in names):
            names.sort(key=lambda name: surveys[name][1])
    return found


def _missing_share(row: Mapping[Any, Any]) -> float:
    return float(row["missing"] / (row["known"] + row["missing"]))


def _change(now: Mapping[Any, Any], before: Mapping[Any, Any]) -> str | None:
    """What has changed by so much that a column or a code is the likelier cause."""
    variable = VARIABLES.get(now["variable"])
    if variable is None or not before["column"] or not now["column"]:
        return None  # an absent column has its own warning
    if _missing_share(now) - _missing_share(before) > _SHARE_CHANGE:
        return f"is missing for {_missing_share(now):.0%}, against {_missing_share(before):.0%}"
    new, old = now["typical"], before["typical"]
    if min(now["known"], before["known"]) < _FEWEST or pd.isna(new) or pd.isna(old):
        return None
    if variable.kind in ("answer", "category") and abs(new - old) > _SHARE_CHANGE:
        return f"is '{next(iter(variable.meanings))}' for {new:.0%}, against {old:.0%}"
    if now["variable"] in _UNIT_BOUND and max(new, old) > _MEDIAN_RATIO * max(min(new, old), 1):
        return f"has a median of {new:g}, against {old:g}"
    return None


def with_earlier_rounds(
    variables: pd.DataFrame, rounds: Iterable[list[str]]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table with the earlier round's readings beside its own, and rows for `warnings`."""
    earlier = {later: first for names in rounds for first, later in pairwise(names)}
    if not earlier:
        return variables, pd.DataFrame()
    records = variables.to_dict("records")
    by_key = {(row["survey"], row["variable"]): row for row in records}

    def warnings() -> Iterator[dict[str, str]]:
        for row in records:
            before = by_key.get((earlier.get(row["survey"]), row["variable"]))
            if before and (change := _change(row, before)):
                detail = f"'{row['variable']}' ({row['column']}) {change} in {before['survey']}"
                head = {"survey": row["survey"], "country": row["country"]}
                yield head | {"code": Flag.ROUNDS_DIFFER.value, "detail": detail}

    names = {name: f"earlier_{name}" for name in ("survey", *_BESIDE)}
    beside = variables[["variable", *names]].rename(columns=names)
    table = variables.assign(earlier_survey=variables["survey"].map(earlier).astype("str"))
    table = table.merge(beside, "left", ["earlier_survey", "variable"])
    counts = {"earlier_known": "Int64", "earlier_missing": "Int64"}
    return table.astype(counts), pd.DataFrame(warnings())
