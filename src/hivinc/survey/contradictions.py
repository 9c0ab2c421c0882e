"""Answers that cannot all be true. They usually mean that a code has been misread."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hivinc.core.arrays import Mask, no, yes
from hivinc.core.errors import Problems, rows
from hivinc.core.flags import Flag, Notice
from hivinc.survey.vocabulary import SUPPRESSED_BELOW

_TIMES = ["test_days", "test_days_lower", "test_days_upper"]
_LOADS = ["viral_load_lower", "viral_load_upper"]
_CLASHES = (  # (variable, value, variable, value); the second is the one set to missing
    ("hiv", False, "recent", True),
    ("hiv", False, "recent_lag_vl", True),
    ("hiv", False, "recent_lag_vl_arv", True),
    ("recent_lag_vl", False, "recent_lag_vl_arv", True),
    ("low_viral", True, "recent_lag_vl", True),
    ("low_viral", True, "recent_lag_vl_arv", True),
    ("arv", True, "recent_lag_vl_arv", True),
    ("treated", True, "undiagnosed", True),
    ("arv", True, "undiagnosed", True),
)


def _clashes(people: pd.DataFrame) -> Iterator[tuple[str, Mask, list[str]]]:
    """What clashes, in which rows, and which variables to give up there."""
    word = {True: "yes", False: "no"}
    if "low_viral" in people and _LOADS[0] in people:
        lower, upper = (people[name].to_numpy() for name in _LOADS)
        wrong = yes(people["low_viral"]) & (lower >= SUPPRESSED_BELOW)
        wrong |= no(people["low_viral"]) & (upper < SUPPRESSED_BELOW)
        yield "'low_viral' disagrees with 'viral_load'", wrong, ["low_viral", *_LOADS]
    for first, one, second, other in _CLASHES:
        if first in people and second in people:
            both = yes(people[first] == one) & yes(people[second] == other)
            yield f"'{first}' is {word[one]} but '{second}' is {word[other]}", both, [second]
    if "ever_tested" in people and "test_days" in people:
        dated = no(people["ever_tested"]) & ~np.isnan(people["test_days"].to_numpy())
        yield "'ever_tested' is no but there is a last test", dated, ["ever_tested", *_TIMES]


def settle(people: pd.DataFrame, files: str, remedy: str) -> list[Notice]:
    """Refuse contradictions, or blank them in place and say how many there were."""
    problems, notices = Problems(), []
    for what, wrong, names in _clashes(people):
        if not wrong.any():
            continue
        detail = f"{what} in {rows(int(wrong.sum()))}"
        if remedy == "error":
            problems.add(
                f"{files}: {detail}. Check those variables' codes in the column map. If the "
                "data are at fault, set 'contradictions: set_missing'."
            )
        else:
            people.loc[wrong, names] = None
            notices.append(Notice(Flag.VALUES_SET_ASIDE, f"{detail}; set to missing"))
    problems.raise_any()
    return notices
