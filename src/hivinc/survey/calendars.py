"""Years and months in the Ethiopian calendar, which runs 92 months behind the Gregorian."""

from typing import NamedTuple

import numpy as np

from hivinc.core.arrays import Floats, Mask

MONTHS_BEHIND = 92
_JULY = 7
_STEP_FROM = MONTHS_BEHIND - 5  # a bare Ethiopian year can seem this many months old, too
_WINDOW = 24  # months on either side of the step
_STEP_RATIO = 3
_STEP_MARGIN = 10  # tests; so that a handful cannot make a step


class YearMonth(NamedTuple):
    year: Floats
    month: Floats  # from 1, or NaN where only the year is known


def shift_months(date: YearMonth, months: int) -> YearMonth:
    """Move dates by some months. A bare year is moved from its middle, and stays a bare year."""
    month = np.nan_to_num(date.month, nan=_JULY)
    count = 12 * date.year + month - 1 + months
    return YearMonth(count // 12, np.where(np.isnan(date.month), np.nan, count % 12 + 1))


def has_calendar_step(months_since_test: Floats) -> bool:
    """Say whether tests bunch just past 92 months ago, as Ethiopian dates read as Gregorian do.

    Real tests grow fewer with time.
    """
    edges = [_STEP_FROM - _WINDOW, _STEP_FROM, _STEP_FROM + _WINDOW]
    known = months_since_test[np.isfinite(months_since_test)]
    (before, after), _ = np.histogram(known, edges)
    return bool(after > _STEP_RATIO * before + _STEP_MARGIN)


def could_be_ethiopian(test: YearMonth, interview: YearMonth) -> Mask:
    """Mark the dates that, read as Ethiopian, do not come after the (Gregorian) interview."""
    latest = shift_months(interview, -MONTHS_BEHIND)
    later_month = test.month > latest.month  # false where either is unknown
    return np.asarray((test.year < latest.year) | ((test.year == latest.year) & ~later_month))
