"""Calendar dates as files spell them. The order of day and month is never guessed."""

import re
from collections.abc import Collection
from datetime import date, timedelta

import numpy as np

from hivinc.core.arrays import Floats
from hivinc.core.codes import code_key
from hivinc.core.column import Column
from hivinc.core.numbers import MISSING

EPOCH = date(1970, 1, 1)
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TIME = re.compile(r"[ t:]\d{1,2}:\d\d.*")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})")
_NAMED = re.compile(
    r"(?:(\d\d?)[- ]?([a-z]{3})[a-z]*\.?|([a-z]{3})[a-z]*\.? (\d\d?),?)[- ]?(\d{4})"
)


def parse_date(text: str, day_first: bool) -> date:
    """Raises ValueError for anything that is not a date with a four-digit year or a day count."""
    text = _TIME.sub("", code_key(text))
    if found := _YEAR_FIRST.fullmatch(text):
        return date(*(int(part) for part in found.groups() if part))
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, found.groups())
        return date(year, second, first) if day_first else date(year, first, second)
    if found := _NAMED.fullmatch(text):
        month = _MONTHS.index(found[2] or found[3]) + 1
        return date(int(found[5]), month, int(found[1] or found[4]))
    days = int(text)
    if 9_000 <= days < 30_000:  # SAS and Stata count from 1960: 1984 to 2042
        return date(1960, 1, 1) + timedelta(days)
    if 30_000 <= days < 60_000:  # spreadsheets count from 1900: 1982 to 2064
        return date(1899, 12, 30) + timedelta(days)
    raise ValueError(text)


def read_dates(column: Column, missing: Collection[str] = ()) -> Floats:
    """Days since 1970, or NaN."""
    texts, index = column.distinct
    absent = MISSING.union(map(code_key, missing), ["nat"])
    readings = np.full((2, len(texts)), np.nan)
    for order, day_first in enumerate((True, False)):
        for i, text in enumerate(texts):
            try:
                if code_key(text) not in absent:
                    readings[order, i] = (parse_date(text, day_first) - EPOCH).days
            except ValueError:
                readings[order, i] = np.inf
    first, second = readings[:, index]
    best = first if np.isinf(first).sum() <= np.isinf(second).sum() else second
    remedy = "Write them as year-month-day, such as 2016-05-31."
    column.refuse(np.isinf(best), "values that are not dates", remedy)
    if not np.isinf(first).any() and not np.isinf(second).any():
        differ = ~np.isnan(first) & (first != second)
        column.refuse(differ, "dates that could be day-month or month-day", remedy)
    return best
