"""Calendar dates as files spell them. The order of day and month is never guessed."""

import math
import re
from collections.abc import Collection, Iterable
from datetime import date, timedelta

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask
from hivinc.io.codes import code_key
from hivinc.io.column import Column
from hivinc.io.stored_column import SAS_START, SHEET_START, Clock

EPOCH = date(1970, 1, 1)
_EARLIEST = (SHEET_START - EPOCH).days
_LATEST = (date(2200, 1, 1) - EPOCH).days
_SAS_DAYS = range(9_000, 30_000)  # SAS and Stata count from 1960: these are 1984 to 2042
_SHEET_DAYS = range(30_000, 60_000)  # spreadsheets count from 1900: these are 1982 to 2064
_NINE_DIGITS = 1e8  # 20160531 has eight
_BEFORE_HIV_TESTS = (date(1980, 1, 1) - EPOCH).days
_USUAL_CODES = ("9997", "9998", "9999")  # as counts of days, these are dates in 1927 or 1987
_MONTHS = (  # how their names start in English, French and Portuguese
    *("jan", "feb|f[eé]v", "mar", "apr|avr|abr", "ma[yi]", "jun|juin", "jul|juil"),
    *("aug|ao[uû]|ago", "se[pt]", "oct|out", "nov", "d[eé][cz]"),
)
_LAST_CENTURY_FROM = 69  # a year of two digits is 1969 to 2068
_YEAR = r"(?P<year>\d{4}|\d\d)"
_ALL_SHORT = re.compile(r"(\d\d)-(\d\d)-(\d\d)")  # 16-05-31 may start or end with its year
_TIME = re.compile(r"[ t:]\d{1,2}:\d\d.*")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)")
_MONTH_ALONE = (
    re.compile(r"(?P<year>\d{4})[-/m](?P<month>\d\d?)"),  # 2016-05, 2016m5
    re.compile(r"(?P<month>\d\d?(?=[-/])|[a-zéû]{3,9})[-/ ]?(?P<year>\d{4})"),  # 5/2016, May 2016
    re.compile(r"(?P<month>[a-zéû]{3,9})\.?-(?P<year>\d\d)"),  # May-16, as a spreadsheet has it
)
_MONTH_NAME = r"(?P<month>[a-zçéû]{3,9})\.?"
_NAMED = (
    re.compile(rf"(?P<day>\d\d?)[-/ ]?{_MONTH_NAME}[-/ ]?{_YEAR}"),  # 31MAY2016, 31-May-16
    re.compile(rf"{_MONTH_NAME} (?P<day>\d\d?),?[- ]?(?P<year>\d{{4}})"),  # May 31, 2016
)


def _match(patterns: Iterable[re.Pattern[str]], text: str) -> re.Match[str] | None:
    for pattern in patterns:
        if found := pattern.fullmatch(text):
            return found
    return None


def _year(digits: str) -> int:
    if len(digits) > 2:
        return int(digits)
    return int(digits) + (1900 if int(digits) >= _LAST_CENTURY_FROM else 2000)


def _month(name: str) -> int:
    if name.isdecimal():
        return int(name)
    return [bool(re.match(start, name)) for start in _MONTHS].index(True) + 1


def parse_date(text: str, day_first: bool) -> date:
    """Raises ValueError for anything that is not a date or a day count."""
    text = _TIME.sub("", code_key(text))
    if found := _YEAR_FIRST.fullmatch(text):
        return date(*(int(part) for part in found.groups() if part))
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = int(found[1]), int(found[2]), _year(found[3])
        return date(year, second, first) if day_first else date(year, first, second)
    if found := _match(_NAMED, text):
        return date(_year(found["year"]), _month(found["month"]), int(found["day"]))
    days = int(text)
    if days in _SAS_DAYS:
        return SAS_START + timedelta(days)
    if days in _SHEET_DAYS:
        return SHEET_START + timedelta(days)
    raise ValueError(text)


def _stored_day(text: str, clock: Clock) -> float | None:
    """Convert a stored date number to days since 1970, or to None if it is out of range."""
    days = (clock.start - EPOCH).days + (float(text) + clock.middle) / clock.per_day
    return math.floor(days) if _EARLIEST <= days <= _LATEST else None


def _first_of_month(text: str) -> date | None:
    found = _match(_MONTH_ALONE, code_key(text))
    if not found:
        return None
    return date(_year(found["year"]), _month(found["month"]), 1)


def holds_months(column: Column, missing: Collection[str] = ()) -> bool:
    """Whether a column of dates gives only the year and month, as 2020-03 or Stata's %tm do."""
    if column.cells.clock:
        units_a_year = column.cells.clock.per_day * 365.25
        return round(units_a_year) == 12
    texts = np.array(column.distinct[0], dtype=object)[
        ~column.absent([*missing, *column.no_answers])
    ]
    return len(texts) > 0 and all(_match(_MONTH_ALONE, code_key(text)) for text in texts)


def year_and_month(days: Floats) -> tuple[Floats, Floats]:
    dates = pd.to_datetime(days, unit="D")
    return dates.year.to_numpy(dtype=float), dates.month.to_numpy(dtype=float)


def _day(column: Column, position: int, *, day_first: bool, monthly: bool) -> float:
    """Convert one distinct value to days since 1970.

    The file's date format is used if it gives a sensible date. Otherwise the text is parsed.
    """
    text = column.distinct[0][position]
    clock = column.cells.clock
    if clock and column.stored_as_number[position]:
        stored = _stored_day(text, clock)
        if stored is not None:
            return stored
    first = _first_of_month(text) if monthly else None
    if first:
        return (first - EPOCH).days
    for number in column.readings[position]:
        if _SAS_DAYS.start <= number < _NINE_DIGITS:  # it may have been formatted, as 42,521
            if int(number) in _SHEET_DAYS:
                return (column.cells.sheet_start - EPOCH).days + int(number)
            text = str(int(number))
            break
    return (parse_date(text, day_first) - EPOCH).days


def _days(column: Column, missing: Collection[str], *, day_first: bool) -> Floats:
    """Convert each row to days since 1970, with day and month in the given order.

    A missing value gives NaN, and a value that is not a date in this order gives infinity.
    """
    texts, index = column.distinct
    monthly = holds_months(column, missing)
    days = np.full(len(texts), np.nan)
    for i in np.flatnonzero(~column.absent([*missing, *column.no_answers, "NaT"])):
        try:
            days[i] = _day(column, int(i), day_first=day_first, monthly=monthly)
        except ValueError:
            days[i] = np.inf
    return days[index]


def _could_start_with_the_year(column: Column, missing: Collection[str]) -> bool:
    """Whether every date is like 16-05-31, and would be a date with its year first."""
    texts = np.array(column.distinct[0], dtype=object)[
        ~column.absent([*missing, *column.no_answers])
    ]
    found = [_ALL_SHORT.fullmatch(_TIME.sub("", code_key(text))) for text in texts]
    return all(each and 1 <= int(each[2]) <= 12 and 1 <= int(each[3]) <= 31 for each in found)


def read_dates(column: Column, missing: Collection[str] = ()) -> Floats:
    """Days since 1970, or NaN. Day and month are in the one order that makes every value a date."""
    day_first = _days(column, missing, day_first=True)
    month_first = _days(column, missing, day_first=False)
    best = min(day_first, month_first, key=lambda days: np.isinf(days).sum())
    remedy = "Write all like 2016-05-31, or all like 2016-05, or list them under 'missing'."
    if _could_start_with_the_year(column, missing):
        column.refuse(~np.isnan(best), "a year of two digits that could be first or last", remedy)
    column.refuse(np.isinf(best), "values that are not dates", remedy)
    if not np.isinf(day_first).any() and not np.isinf(month_first).any():
        differ = ~np.isnan(day_first) & (day_first != month_first)
        column.refuse(differ, "dates that could be day-month or month-day", remedy)
    return best


def look_like_codes(column: Column, days: Floats) -> Mask:
    """The rows whose date is from before there were HIV tests, or is stored as 9999 or the like."""
    return ~np.isnan(days) & ((days < _BEFORE_HIV_TESTS) | column.holds(_USUAL_CODES))
