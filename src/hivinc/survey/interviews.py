"""Everybody who was interviewed, tested or not, with the little that non-response needs of them."""

from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from hivinc.core.arrays import Mask, yes
from hivinc.core.errors import Problems
from hivinc.io.column import Column
from hivinc.survey.derived import derive_groups
from hivinc.survey.mapping import read_variable, standardise
from hivinc.survey.reading import Reading, Specs, variable_of
from hivinc.survey.vocabulary import GROUP, MARKER, TIME_FORMS

WEIGHT = "interview_weight"
_KEPT = ("age", "sex", "residence", "region", "stratum", "cluster", "reports_positive")
_READ = (*_KEPT, WEIGHT, "interviewed", "ever_tested", "result_received")
# Only a report's tables need the untested's history of testing.
_HISTORY_READ = (
    *(name for form in TIME_FORMS for name in form),
    *("interview_year", "interview_month", "interview_date", "tested_12_months"),
)
_HISTORY_KEPT = ("ever_tested", "tested_12_months", "test_days_lower", "test_days_upper")


def is_read(key: str) -> bool:
    """Whether a located column is read for the untested too."""
    return variable_of(key) in (*_READ, *_HISTORY_READ) or key.startswith((GROUP, MARKER))


def with_result(columns: Mapping[str, Column], specs: Specs, reading: Reading, kept: Mask) -> Mask:
    """Mark the rows that are analysed and have an HIV result."""
    hiv = read_variable("hiv", columns, specs, set_aside(reading))
    return kept if hiv is None else kept & pd.Series(hiv).notna().to_numpy()


def set_aside(reading: Reading) -> Reading:
    """A reading whose problems and notes are dropped. No estimate rests on what it reads."""
    other = copy(reading)
    other.problems, other.notices, other.unread = Problems(), [], set()
    other.decoded, other.put_off = defaultdict(list), {}
    other.joins = {name: replace(join) for name, join in reading.joins.items()}
    return other


def read_interviews(
    columns: Mapping[str, Column],
    specs: Specs,
    reading: Reading,
    tested: Mask,
    eligible: Mask | bool = True,
) -> pd.DataFrame:
    """Read the `eligible` rows of one file's people who were interviewed, and mark the `tested`."""
    aside = set_aside(reading)
    interviewed = read_variable("interviewed", columns, specs, aside)
    if interviewed is not None:
        eligible = eligible & yes(pd.Series(interviewed))
    rows = np.flatnonzero(eligible | tested)
    unused = () if reading.request.for_report else _HISTORY_READ
    own = {
        name: each.take(rows)
        for name, each in columns.items()
        if name in specs and is_read(name) and name not in unused
    }
    people = standardise(own, specs, aside) if own else pd.DataFrame(index=range(len(rows)))
    if (weight := read_variable(WEIGHT, own, specs, reading)) is not None:
        people[WEIGHT] = np.asarray(weight)
    return people.assign(tested=tested[rows])


def _is_of_both(values: pd.Series, tested: Mask) -> bool:
    """Whether the untested have a variable too, unlike one of the laboratory's file."""
    has = (values > 0 if values.name == WEIGHT else values.notna()).to_numpy()
    if values.name == "reports_positive" and has[tested].mean() < 0.5:
        return False  # it was kept only for people with HIV
    return bool(has[~tested].mean() > has[tested].mean() / 2)


def finished_interviews(people: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Keep the ages that were tested and the variables that all have. Empty if all were tested."""
    if "age" in people:
        ages = people["age"][people["tested"]]
        people = people[~(people["age"].lt(ages.min()) | people["age"].gt(ages.max()))]
    tested = people["tested"].to_numpy()
    if tested.all() or not tested.any():
        return pd.DataFrame()
    people = people.reset_index(drop=True)
    derive_groups(people, set_aside(reading))
    standard = (*_KEPT, WEIGHT, *(_HISTORY_KEPT if reading.request.for_report else ()))
    wanted = [name for name in people.columns if name in standard or ":" in name]
    kept = [name for name in wanted if _is_of_both(people[name], tested)]
    return people[["tested", *kept]].sort_values(["tested", *kept], ignore_index=True)
