"""Years and months in the Ethiopian calendar, which runs 92 months behind the Gregorian."""

import numpy as np

from hivinc.core.arrays import Floats, Mask

MONTHS_BEHIND = 92
_STEP_FROM = MONTHS_BEHIND - 5  # a bare Ethiopian year can seem this many months old, too
_WINDOW = 24


def shift_months(year: Floats, month: Floats, months: int) -> tuple[Floats, Floats]:
    """A year without its month is shifted from its middle, and still has no month."""
    count = 12 * year + np.nan_to_num(month, nan=7) - 1 + months
    return count // 12, np.where(np.isnan(month), np.nan, count % 12 + 1)


def has_calendar_step(months_since_test: Floats) -> bool:
    """Tests thin out with age. Ethiopian dates read as Gregorian bunch just past 92 months."""
    edges = [_STEP_FROM - _WINDOW, _STEP_FROM, _STEP_FROM + _WINDOW]
    before, after = np.histogram(months_since_test[np.isfinite(months_since_test)], edges)[0]
    return bool(after > 3 * before + 10)


def could_be_ethiopian(year: Floats, month: Floats, now_year: Floats, now_month: Floats) -> Mask:
    """The dates that, read as Ethiopian, do not come after the (Gregorian) interview."""
    last_year, last_month = shift_months(now_year, now_month, -MONTHS_BEHIND)
    return np.asarray((year < last_year) | ((year == last_year) & ~(month > last_month)))
