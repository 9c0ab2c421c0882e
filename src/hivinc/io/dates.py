"""Calendar dates as files spell them. The order of day and month is never guessed."""

import math
import re
from collections.abc import Collection
from datetime import date, timedelta

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask
from hivinc.io.cells import SAS_START, SHEET_START, Clock
from hivinc.io.codes import code_key
from hivinc.io.column import Column

EPOCH = date(1970, 1, 1)
_EARLIEST, _LATEST = ((day - EPOCH).days for day in (SHEET_START, date(2200, 1, 1)))
_BEFORE_HIV_TESTS = (date(1980, 1, 1) - EPOCH).days
_USUAL_CODES = ("9997", "9998", "9999")  # as counts of days, these are dates in 1927 or 1987
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_TIME = re.compile(r"[ t:]\d{1,2}:\d\d.*")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})")
_YEAR_MONTH = re.compile(r"(\d{4})[-/m](\d\d?)|(\d\d?(?=[-/])|[a-z]{3,9})[-/ ]?(\d{4})")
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
        return SAS_START + timedelta(days)
    if 30_000 <= days < 60_000:  # spreadsheets count from 1900: 1982 to 2064
        return SHEET_START + timedelta(days)
    raise ValueError(text)


def _stored_day(text: str, clock: Clock) -> float | None:
    """The day that a number in a date column stands for, or None if it is no sensible one."""
    days = (clock.start - EPOCH).days + (float(text) + clock.middle) / clock.per_day
    return math.floor(days) if _EARLIEST <= days <= _LATEST else None


def _first_of_month(text: str) -> date | None:
    found = _YEAR_MONTH.fullmatch(code_key(text))
    if not found:
        return None
    month = found[2] or found[3]
    number = int(month) if month.isdecimal() else _MONTHS.index(month[:3]) + 1
    return date(int(found[1] or found[4]), number, 1)


def holds_months(column: Column, missing: Collection[str] = ()) -> bool:
    """Whether a column of dates gives only the year and month, as 2020-03 or Stata's %tm do."""
    if column.cells.clock:
        return round(column.cells.clock.per_day * 365.25) == 12
    texts = np.array(column.distinct[0], dtype=object)[~column.absent(missing)]
    return len(texts) > 0 and all(_YEAR_MONTH.fullmatch(code_key(text)) for text in texts)


def year_and_month(days: Floats) -> tuple[Floats, Floats]:
    dates = pd.to_datetime(days, unit="D")
    return dates.year.to_numpy(dtype=float), dates.month.to_numpy(dtype=float)


def _day(column: Column, position: int, day_first: bool, monthly: bool) -> float:
    text, clock = column.distinct[0][position], column.cells.clock
    if clock and column.stored_as_number[position]:
        stored = _stored_day(text, clock)
        if stored is not None:
            return stored
    if monthly and (first := _first_of_month(text)):
        return (first - EPOCH).days
    counts = [number for number in column.readings[position] if 9_000 <= number < 1e8]
    return (parse_date(str(int(counts[0])) if counts else text, day_first) - EPOCH).days


def read_dates(column: Column, missing: Collection[str] = ()) -> Floats:
    """Days since 1970, or NaN."""
    texts, index = column.distinct
    absent = column.absent([*missing, "NaT"])
    monthly = holds_months(column, missing)
    readings = np.full((2, len(texts)), np.nan)
    for order, day_first in enumerate((True, False)):
        for i in np.flatnonzero(~absent):
            try:
                readings[order, i] = _day(column, int(i), day_first, monthly)
            except ValueError:
                readings[order, i] = np.inf
    first, second = readings[:, index]
    best = first if np.isinf(first).sum() <= np.isinf(second).sum() else second
    remedy = "Write all like 2016-05-31, or all like 2016-05, or list them under 'missing'."
    column.refuse(np.isinf(best), "values that are not dates", remedy)
    if not np.isinf(first).any() and not np.isinf(second).any():
        differ = ~np.isnan(first) & (first != second)
        column.refuse(differ, "dates that could be day-month or month-day", remedy)
    return best


def look_like_codes(column: Column, days: Floats) -> Mask:
    """The rows whose date is from before there were HIV tests, or is stored as 9999 or the like."""
    return ~np.isnan(days) & ((days < _BEFORE_HIV_TESTS) | column.holds(_USUAL_CODES))
