"""Years and months in the Ethiopian calendar, which runs 92 months behind the Gregorian."""

from typing import NamedTuple

import numpy as np
import scipy  # which loads each of its packages on first use

from hivinc.core.arrays import Floats, Ints, Mask

MONTHS_BEHIND = 92
_JULY = 7
_STEP_FROM = MONTHS_BEHIND - 5  # a bare Ethiopian year can seem this many months old, too
_WINDOW = 24  # months on either side of the step
_CHANCE = 1e-4  # of so high a step, if tests were as common after it as before
_BEND_Z = 3
_TINY = 1e-300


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
    return bool(after > before and scipy.special.bdtrc(after - 1, before + after, 0.5) < _CHANCE)


def has_calendar_bend(months_since_test: Floats) -> bool:
    """Say whether tests stop thinning out 92 months ago, as a few Ethiopian dates would make them.

    The test is of the second difference of the logarithms of three counts.
    """
    edges = _STEP_FROM + _WINDOW * np.arange(-2, 2)
    counts = np.histogram(months_since_test[np.isfinite(months_since_test)], edges)[0] + 0.5
    contrast = np.array([1, -2, 1])
    return bool(contrast @ np.log(counts) > _BEND_Z * np.sqrt(contrast**2 @ (1 / counts)))


def ethiopian_chances(as_gregorian: Floats, as_ethiopian: Floats, fitted: Mask) -> Floats:
    """Give each date's chance of being Ethiopian, from a mixture fitted to the rows `fitted`.

    The first two arguments hold the fewest and the most months since each test, by either reading,
    and NaN where it is impossible. A share s of dates is Ethiopian, and the months since testing
    have the survival curve S(m) = (1 + m/a)^−b. So a date has the likelihood

        (1 − s) [S(lower) − S(upper)] as Gregorian  +  s [S(lower) − S(upper)] as Ethiopian
    """

    def parts(parameters: Floats, bounds: Floats) -> Floats:
        share, (a, b) = scipy.special.expit(parameters[0]), np.exp(parameters[1:])
        survival = (1 + bounds / a) ** -b
        mass = np.nan_to_num(survival[:, 0] - survival[:, 1])
        return np.asarray(np.array([[1 - share], [share]]) * mass)

    bounds = np.stack([as_gregorian, as_ethiopian])  # reading × end × person
    distinct, counts = np.unique(np.nan_to_num(bounds[..., fitted]), axis=2, return_counts=True)
    fit = scipy.optimize.minimize(
        lambda each: -counts @ np.log(parts(each, distinct).sum(axis=0) + _TINY) / counts.sum(),
        x0=np.array([0, np.log(24), 0]),
        bounds=[(-15, 15), (-3, 9), (-3, 6)],
    )
    gregorian, ethiopian = parts(fit.x, bounds)
    return np.asarray(ethiopian / (gregorian + ethiopian + _TINY))


def allotted(chances: Floats, order: Ints) -> Mask:
    """Choose rows by their chances, systematically along `order`, so that no seed is needed."""
    running = np.floor(np.cumsum(chances[order].round(4)) + 0.50005)
    chosen = np.zeros(len(chances), dtype=bool)
    chosen[order] = np.diff(running, prepend=0) > 0
    return chosen


def could_be_ethiopian(test: YearMonth, interview: YearMonth) -> Mask:
    """Mark the dates that, read as Ethiopian, do not come after the (Gregorian) interview."""
    latest = shift_months(interview, -MONTHS_BEHIND)
    later_month = test.month > latest.month  # false where either is unknown
    return np.asarray((test.year < latest.year) | ((test.year == latest.year) & ~later_month))
