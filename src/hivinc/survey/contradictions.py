"""Answers that cannot all be true. They usually mean that a code has been misread."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Mask, no, yes
from hivinc.core.errors import Problems, rows
from hivinc.core.flags import Flag, Notice
from hivinc.survey.vocabulary import SUPPRESSED_BELOW

_TIMES = ["test_days", "test_days_lower", "test_days_upper"]
_LOADS = ["viral_load_lower", "viral_load_upper"]


class _Rule(NamedTuple):
    """Where `variable` has this answer, `rules_out` cannot be yes, and is the one given up."""

    variable: str
    answer: str
    rules_out: str


_RULES = (
    _Rule("hiv", "no", rules_out="recent"),
    _Rule("hiv", "no", rules_out="recent_lag_vl"),
    _Rule("hiv", "no", rules_out="recent_lag_vl_arv"),
    _Rule("recent_lag_vl", "no", rules_out="recent_lag_vl_arv"),
    _Rule("low_viral", "yes", rules_out="recent_lag_vl"),
    _Rule("low_viral", "yes", rules_out="recent_lag_vl_arv"),
    _Rule("arv", "yes", rules_out="recent_lag_vl_arv"),
    _Rule("treated", "yes", rules_out="undiagnosed"),
    _Rule("arv", "yes", rules_out="undiagnosed"),
)


class _Clash(NamedTuple):
    what: str
    rows: Mask
    given_up: list[str]  # the variables that are set to missing in those rows


def _clashes(people: pd.DataFrame) -> Iterator[_Clash]:
    """One at a time, so that a value that was given up cannot clash again."""
    if "low_viral" in people and "viral_load_lower" in people:
        surely_high = people["viral_load_lower"].to_numpy() >= SUPPRESSED_BELOW
        surely_low = people["viral_load_upper"].to_numpy() < SUPPRESSED_BELOW
        wrong = (yes(people["low_viral"]) & surely_high) | (no(people["low_viral"]) & surely_low)
        yield _Clash("'low_viral' disagrees with 'viral_load'", wrong, ["low_viral", *_LOADS])
    for rule in _RULES:
        if rule.variable in people and rule.rules_out in people:
            answered = yes if rule.answer == "yes" else no
            wrong = answered(people[rule.variable]) & yes(people[rule.rules_out])
            what = f"'{rule.variable}' is {rule.answer} but '{rule.rules_out}' is yes"
            yield _Clash(what, wrong, [rule.rules_out])
    if "ever_tested" in people and "test_days" in people:
        wrong = no(people["ever_tested"]) & ~np.isnan(people["test_days"].to_numpy())
        what = "'ever_tested' is no but there is a last test"
        yield _Clash(what, wrong, ["ever_tested", *_TIMES])


def settle(people: pd.DataFrame, files: str, remedy: str) -> list[Notice]:
    """Refuse contradictions, or blank them in place and say how many there were."""
    problems = Problems()
    notices = []
    for what, wrong, given_up in _clashes(people):
        if not wrong.any():
            continue
        detail = f"{what} in {rows(int(wrong.sum()))}"
        if remedy == "error":
            problems.add(
                f"{files}: {detail}. Check those variables' codes in the column map. If the "
                "data are at fault, set 'contradictions: set_missing'."
            )
        else:
            people.loc[wrong, given_up] = None
            notices.append(Notice(Flag.VALUES_SET_ASIDE, f"{detail}; set to missing"))
    problems.raise_any()
    return notices
