"""The time since a person's last HIV test, as a point and as bounds."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Ints
from hivinc.core.errors import require, rows
from hivinc.core.flags import Notice
from hivinc.core.units import DAYS_PER_MONTH
from hivinc.io.column import LIST_AS_MISSING, Column
from hivinc.io.dates import year_and_month
from hivinc.io.gate import read_numbers
from hivinc.io.scale import Scale
from hivinc.survey.calendars import MONTHS_BEHIND, shift_months
from hivinc.survey.options import ColumnSpec
from hivinc.survey.vocabulary import TIME_FORMS

KINDS = (
    *("no_date", "exact", "range", "open_range", "month_and_year", "same_month", "year_only"),
    *("same_year", "after_interview", "before_birth", "no_interview_date", "never_tested"),
)
IS_ETHIOPIAN = "test_is_ethiopian"  # beside the year and month: 1 in the rows where they are
_KIND = {name: code for code, name in enumerate(KINDS)}


class Times(NamedTuple):
    point: Floats  # infinite for a range with no end
    lower: Floats
    upper: Floats
    kind: Ints

    def scaled(self, factor: float) -> "Times":
        return Times(self.point * factor, self.lower * factor, self.upper * factor, self.kind)


def from_bounds(lower: Floats, upper: Floats) -> Times:
    lower = np.where(np.isnan(lower) & ~np.isnan(upper), 0.0, lower)
    upper = np.where(np.isnan(upper) & ~np.isnan(lower), np.inf, upper)
    kind = np.select(
        [np.isnan(lower), lower == upper, np.isinf(upper)],
        [_KIND["no_date"], _KIND["exact"], _KIND["open_range"]],
        _KIND["range"],
    )
    return Times((lower + upper) / 2, lower, upper, kind)


def read_duration(column: Column, spec: ColumnSpec, scale: Scale, notices: list[Notice]) -> Times:
    """A column of elapsed times, in its own unit, some of whose codes may stand for ranges."""
    plain = read_numbers(column, scale, [*(spec.missing or ()), *spec.bands], notices)
    if spec.bands and not spec.completed:
        column.refuse(~np.isnan(plain), "codes that are not among its 'bands'", LIST_AS_MISSING)
    lower, upper = plain.copy(), plain + spec.completed
    for code, band in spec.bands.items():
        chosen = column.holds([code])
        if np.isinf(band[1]) and chosen.any():
            column.refuse(
                ~chosen & (lower > band[0]),
                f"times above {band[0]:g}, although the code {code} is taken as "
                f"'{band[0]:g} or more'",
                f"State what {code} means in this survey under the column's 'bands'.",
            )
        lower[chosen], upper[chosen] = band
    return from_bounds(lower, upper)


def from_months(year: Floats, month: Floats, now_year: Floats, now_month: Floats) -> Times:
    """Months from a test to the interview, when neither's day and perhaps no month is known."""
    years = now_year - year
    gap = 12 * years + now_month - month
    span = 12 * years + now_month
    nothing = np.full(len(year), np.nan)
    cases = {  # kind: (when, point, lower, upper)
        "no_date": (np.isnan(year), nothing, nothing, nothing),
        "no_interview_date": (np.isnan(span), nothing, nothing, nothing),
        "after_interview": ((years < 0) | (gap < 0), nothing, nothing, nothing),
        "month_and_year": (gap >= 1, gap, gap - 1, gap + 1),
        "same_month": (gap == 0, 0.25, 0.0, 1.0),
        "year_only": (years >= 1, span - 6.5, span - 13, span),
        "same_year": (years == 0, (now_month - 0.5) / 2, 0.0, now_month),
    }
    when, *values = zip(*cases.values(), strict=True)
    point, lower, upper = (np.select(when, choices, np.nan) for choices in values)
    return Times(point, lower, upper, np.select(when, [_KIND[name] for name in cases]))


def interview_month(values: Mapping[str, Floats], size: int) -> tuple[Floats, Floats]:
    nothing = np.full(size, np.nan)
    year, month = values.get("interview_year", nothing), values.get("interview_month", nothing)
    if "interview_date" not in values:
        return year, month
    dated = year_and_month(values["interview_date"])
    absent = np.isnan(year + month)
    return np.where(absent, dated[0], year), np.where(absent, dated[1], month)


def _in_days(values: Mapping[str, Floats], durations: Mapping[str, Times], size: int) -> Times:
    nothing = np.full(size, np.nan)
    given = durations.get("days_since_test")
    if "months_since_test" in durations:
        given = durations["months_since_test"].scaled(DAYS_PER_MONTH)
    if "months_since_test_lower" in values or "months_since_test_upper" in values:
        require(
            "months_since_test_lower" in values and "months_since_test_upper" in values,
            "'months_since_test_lower' and 'months_since_test_upper' go together. Map both.",
        )
        lower, upper = values["months_since_test_lower"], values["months_since_test_upper"]
        require(
            not (lower > upper).any(),
            f"'months_since_test_lower' exceeds 'months_since_test_upper' in "
            f"{rows(int((lower > upper).sum()))}. Check that the two are not swapped.",
        )
        bounds = from_bounds(lower, upper).scaled(DAYS_PER_MONTH)
        if given is None:
            return bounds
        return bounds._replace(point=np.where(np.isnan(given.point), bounds.point, given.point))
    if given is not None:
        return given
    if "test_date" in values:
        require("interview_date" in values, "'test_date' needs 'interview_date'. Map that too.")
        days = values["interview_date"] - values["test_date"]
        kept = np.where(days < 0, np.nan, np.maximum(days, 0.5))
        times = from_bounds(kept, kept)
        return times._replace(kind=np.where(days < 0, _KIND["after_interview"], times.kind))
    now = interview_month(values, size)
    require(
        not np.isnan(now[0] + now[1]).all(),
        "The date of the last test needs the interview's date, and none was found. Map "
        "'interview_year' and 'interview_month', or 'interview_date'.",
    )
    year, month = values.get("test_year", nothing), values.get("test_month", nothing)
    # An Ethiopian date is held against the interview's in the same calendar, so that a bare year
    # keeps its own twelve months.
    ethiopian = values.get(IS_ETHIOPIAN, np.zeros(size)) == 1
    shifted = shift_months(*now, -MONTHS_BEHIND)
    now_year, now_month = (np.where(ethiopian, *pair) for pair in zip(shifted, now, strict=True))
    return from_months(year, month, now_year, now_month).scaled(DAYS_PER_MONTH)


def time_columns(
    values: Mapping[str, Floats], durations: Mapping[str, Times], size: int
) -> dict[str, object]:
    """The standard columns for the last test, from whichever form the survey gives it in."""
    if not any(name in values or name in durations for form in TIME_FORMS for name in form):
        return {}
    point, lower, upper, kind = _in_days(values, durations, size)
    if "test_year" in values or "test_date" in values:
        unborn = lower > (values.get("age", np.inf) + 1) * 12 * DAYS_PER_MONTH
        point, lower, upper = (np.where(unborn, np.nan, each) for each in (point, lower, upper))
        kind = np.where(unborn, _KIND["before_birth"], kind)
    return {
        "test_days": point,
        "test_days_lower": lower,
        "test_days_upper": upper,
        "test_date_kind": pd.Categorical.from_codes(kind, pd.Index(KINDS)),
    }
