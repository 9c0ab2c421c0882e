"""The time since a person's last HIV test, as a point and as bounds."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Ints, Mask
from hivinc.core.errors import require, rows
from hivinc.core.flags import Notice
from hivinc.core.units import DAYS_PER_MONTH
from hivinc.io.column import LIST_AS_MISSING, Column
from hivinc.io.dates import year_and_month
from hivinc.io.measurements import Entry, read_numbers
from hivinc.io.scale import Scale
from hivinc.survey.calendars import MONTHS_BEHIND, YearMonth, shift_months
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.vocabulary import TIME_FORMS

KINDS = (
    "no_date",
    "exact",
    "range",
    "open_range",
    "month_and_year",
    "same_month",
    "year_only",
    "same_year",
    "after_interview",
    "before_birth",
    "no_interview_date",
    "never_tested",
)
IS_ETHIOPIAN = "test_is_ethiopian"  # beside the year and month: 1 in the rows where they are
_KIND = {name: code for code, name in enumerate(KINDS)}
_SAME_DAY = 0.5  # days since a test on the day of the interview


class Times(NamedTuple):
    point: Floats  # infinite for a range with no end
    lower: Floats
    upper: Floats
    kind: Ints  # positions in KINDS

    def scaled(self, factor: float) -> "Times":
        return Times(self.point * factor, self.lower * factor, self.upper * factor, self.kind)


class _Case(NamedTuple):
    """The rows that are dated in one way, and their months since the test."""

    kind: str
    rows: Mask
    point: Floats | float = np.nan
    lower: Floats | float = np.nan
    upper: Floats | float = np.nan


def from_bounds(lower: Floats, upper: Floats) -> Times:
    """Make ranges, with their midpoints. A missing end is 0 or infinity if the other is given."""
    lower = np.where(np.isnan(lower) & ~np.isnan(upper), 0.0, lower)
    upper = np.where(np.isnan(upper) & ~np.isnan(lower), np.inf, upper)
    kind = np.select(
        [np.isnan(lower), lower == upper, np.isinf(upper)],
        [_KIND["no_date"], _KIND["exact"], _KIND["open_range"]],
        _KIND["range"],
    )
    return Times((lower + upper) / 2, lower, upper, kind)


def read_duration(
    column: Column,
    spec: ColumnSpec,
    scale: Scale,
    notices: list[Notice],
    entry: Entry | None = None,
) -> Times:
    """Read elapsed times in the column's own unit. Some codes may stand for ranges."""
    if spec.bands and not spec.completed:
        entry = None  # every other value is refused below
    plain = read_numbers(column, scale, [*(spec.missing or ()), *spec.bands], notices, entry)
    if spec.bands and not spec.completed:
        column.refuse(~np.isnan(plain), "codes that are not among its 'bands'", LIST_AS_MISSING)
    lower = plain.copy()
    upper = plain + 1 if spec.completed else plain.copy()
    for code, (start, end) in spec.bands.items():
        chosen = column.holds([code])
        if np.isinf(end) and chosen.any():
            column.refuse(
                ~chosen & (lower > start),
                f"times above {start:g}, although the code {code} is taken as '{start:g} or more'",
                f"State what {code} means in this survey under the column's 'bands'.",
            )
        lower[chosen] = start
        upper[chosen] = end
    return from_bounds(lower, upper)


def from_months(year: Floats, month: Floats, now_year: Floats, now_month: Floats) -> Times:
    """Months from a test to the interview, when neither's day and perhaps no month is known.

    The bounds are all that the two dates allow. The point is the mean gap for an interview in the
    middle of its month, and a test at any earlier time of the test's month or year.
    """
    years = now_year - year
    gap = 12 * years + now_month - month
    longest = 12 * years + now_month  # from the start of the test's year to this month's end
    cases = [  # the first that fits a row is used
        _Case("no_date", np.isnan(year)),
        _Case("no_interview_date", np.isnan(longest)),
        _Case("after_interview", (years < 0) | (gap < 0)),
        _Case("month_and_year", gap >= 1, point=gap, lower=gap - 1, upper=gap + 1),
        _Case("same_month", gap == 0, point=0.25, lower=0.0, upper=1.0),
        _Case("year_only", years >= 1, point=longest - 6.5, lower=longest - 13, upper=longest),
        _Case("same_year", years == 0, point=(now_month - 0.5) / 2, lower=0.0, upper=now_month),
    ]
    fits = [case.rows for case in cases]
    return Times(
        point=np.select(fits, [case.point for case in cases], np.nan),
        lower=np.select(fits, [case.lower for case in cases], np.nan),
        upper=np.select(fits, [case.upper for case in cases], np.nan),
        kind=np.select(fits, [_KIND[case.kind] for case in cases]),
    )


def year_month_of(event: str, values: Mapping[str, Floats], size: int) -> YearMonth:
    """Pair the variables `<event>_year` and `<event>_month`, with NaN for one that is absent."""
    nothing = np.full(size, np.nan)
    return YearMonth(values.get(f"{event}_year", nothing), values.get(f"{event}_month", nothing))


def interview_month(values: Mapping[str, Floats], size: int) -> YearMonth:
    """The interview's stated year and month or, where either is missing, those of its date."""
    stated = year_month_of("interview", values, size)
    if "interview_date" not in values:
        return stated
    year, month = year_and_month(values["interview_date"])
    absent = np.isnan(stated.year) | np.isnan(stated.month)
    return YearMonth(np.where(absent, year, stated.year), np.where(absent, month, stated.month))


def _from_stated_bounds(values: Mapping[str, Floats], duration: Times | None) -> Times:
    """Take the times from the survey's own bounds, with any known duration as the point."""
    require(
        "months_since_test_lower" in values and "months_since_test_upper" in values,
        "'months_since_test_lower' and 'months_since_test_upper' go together. Map both.",
    )
    lower = values["months_since_test_lower"]
    upper = values["months_since_test_upper"]
    require(
        not (lower > upper).any(),
        f"'months_since_test_lower' exceeds 'months_since_test_upper' in "
        f"{rows(int((lower > upper).sum()))}. Check that the two are not swapped.",
    )
    bounds = from_bounds(lower, upper).scaled(DAYS_PER_MONTH)
    if duration is None:
        return bounds
    return bounds._replace(point=np.where(np.isnan(duration.point), bounds.point, duration.point))


def _from_dates(values: Mapping[str, Floats]) -> Times:
    """Count the exact days from test to interview. A test after the interview has no time."""
    require("interview_date" in values, "'test_date' needs 'interview_date'. Map that too.")
    days = values["interview_date"] - values["test_date"]
    after_interview = days < 0
    kept = np.where(after_interview, np.nan, np.maximum(days, _SAME_DAY))
    times = from_bounds(kept, kept)
    return times._replace(kind=np.where(after_interview, _KIND["after_interview"], times.kind))


def _from_year_and_month(values: Mapping[str, Floats], size: int) -> Times:
    """Work out the time since a test that is dated by its year and month.

    An Ethiopian date is held against the interview's date in that same calendar, so that a bare
    year keeps its own twelve months.
    """
    now = interview_month(values, size)
    require(
        not np.isnan(now.year + now.month).all(),
        "The date of the last test needs the interview's date, and none was found. Map "
        "'interview_year' and 'interview_month', or 'interview_date'.",
    )
    test = year_month_of("test", values, size)
    ethiopian = values.get(IS_ETHIOPIAN, np.zeros(size)) == 1
    ethiopian_now = shift_months(now, -MONTHS_BEHIND)
    months = from_months(
        test.year,
        test.month,
        now_year=np.where(ethiopian, ethiopian_now.year, now.year),
        now_month=np.where(ethiopian, ethiopian_now.month, now.month),
    )
    return months.scaled(DAYS_PER_MONTH)


def _in_days(values: Mapping[str, Floats], durations: Mapping[str, Times], size: int) -> Times:
    """Give the days since the last test, from a stated time, else a date, else year and month."""
    duration = durations.get("days_since_test")
    if "months_since_test" in durations:
        duration = durations["months_since_test"].scaled(DAYS_PER_MONTH)
    if "months_since_test_lower" in values or "months_since_test_upper" in values:
        return _from_stated_bounds(values, duration)
    if duration is not None:
        return duration
    if "test_date" in values:
        return _from_dates(values)
    return _from_year_and_month(values, size)


def _without_tests_before_birth(times: Times, age: Floats | float) -> Times:
    """Blank the tests dated before birth, allowing a year more since age is in completed years."""
    most_days_lived = (age + 1) * 12 * DAYS_PER_MONTH
    unborn = times.lower > most_days_lived
    return Times(
        point=np.where(unborn, np.nan, times.point),
        lower=np.where(unborn, np.nan, times.lower),
        upper=np.where(unborn, np.nan, times.upper),
        kind=np.where(unborn, _KIND["before_birth"], times.kind),
    )


def time_columns(
    values: Mapping[str, Floats], durations: Mapping[str, Times], size: int
) -> dict[str, Floats | pd.Categorical]:
    """Make the standard columns for the last test, from whichever form the survey gives."""
    given = values.keys() | durations.keys()
    if all(given.isdisjoint(form) for form in TIME_FORMS):
        return {}
    times = _in_days(values, durations, size)
    if "test_year" in values or "test_date" in values:
        times = _without_tests_before_birth(times, values.get("age", np.inf))
    kinds = pd.Categorical.from_codes(times.kind, pd.Index(KINDS, dtype="str"))
    return {
        "test_days": times.point,
        "test_days_lower": times.lower,
        "test_days_upper": times.upper,
        "test_date_kind": kinds,
    }
