"""RITA's chance of still being screened in, by day since infection (Fellows 2022, section 4).

That curve is P(S|T = t, H) in the paper, and D(t) here, for days t = 1, 2, ... to the cut-off.

The estimator needs only sums of the curve against fixed weights. Such a sum is linear in the
survey's totals, so the curve itself is formed only when somebody asks to see or reshape it.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.fft import irfft, rfft

from hivinc.core.arrays import Floats, Ints, Mask, divide, no, share_of, yes
from hivinc.core.units import SHORT_YEAR
from hivinc.design.sample import Sample
from hivinc.time_to_diagnosis.aids import aids_free

_KEPT_VALUES = 2_500_000  # the largest set of steps worth keeping for other scenarios
_SIDE_BY_SIDE = 1024  # replicates of several domains
_ANSWERS = 3
_UNKNOWN, _TESTED, _NEVER = range(_ANSWERS)


@dataclass(frozen=True)
class Screening:
    """The chance D(t) of still being screened in, in one domain, or in several side by side."""

    sums: Callable[[Floats], Floats]  # weights w (k x days) -> Σ w(t) D(t) (k x replicates)
    curve: Callable[[], Floats]  # days x replicates
    mixture: Callable[[], tuple[Floats, Floats]] | None = None  # a few curves, and their shares

    def transformed(self, linear: Callable[[Floats], Floats]) -> Floats:
        """Apply a linear map of the days to D. Mapping the curves of its mixture is quicker."""
        if self.mixture is None:
            return linear(self.curve())
        curves, shares = self.mixture()
        return np.asarray(linear(curves) @ shares)


class LastTests(NamedTuple):
    """Each person's testing history."""

    ever_tested: pd.Series
    days_ago: Floats  # NaN if unknown or never
    group: Mask  # the people whose history is used


def from_curve(curve: Floats) -> Screening:
    return Screening(sums=lambda weights: weights @ curve, curve=lambda: curve)


def _from_steps(last_day: Ints, share: Floats, never: Floats, aids: Floats) -> Screening:
    """Build D(t) = a(t) (p + (1 − p) G(t)), where p is `never` and G is a step function.

    `share` (steps x replicates) of the testers stay untested through each `last_day`, which is in
    rising order. So Σ w a G is each share times the running sum of w a up to its last day.
    """

    def sums(weights: Floats) -> Floats:
        running = np.cumulative_sum(weights * aids, axis=1, include_initial=True)
        of_never_tested = running[:, -1:]
        of_testers = running[:, last_day] @ share
        return np.asarray(never * of_never_tested + (1 - never) * of_testers)

    def curve() -> Floats:
        from_step_on = np.cumulative_sum(share[::-1], axis=0, include_initial=True)[::-1]
        days = np.arange(1, len(aids) + 1)
        by_day = (never + (1 - never) * from_step_on)[np.searchsorted(last_day, days)]
        return np.multiply(by_day, aids[:, None], out=by_day)

    def mixture() -> tuple[Floats, Floats]:
        untested = np.arange(1, len(aids) + 1)[:, None] <= np.append(last_day, len(aids))
        return aids[:, None] * untested, np.vstack([(1 - never) * share, never])

    return Screening(sums, curve, mixture if len(share) < share.shape[1] / 2 else None)


def _from_rate(rate: Floats, never: Floats, aids: Floats) -> Screening:
    """Build D(t) = a(t) (p + (1 − p) exp(−r t)), where p is `never` and r a `rate` per day."""
    # With t = 30 m + d, exp(−r t) is a factor for the month times one for the day within it.
    of_month = np.exp(np.outer(np.arange(0, len(aids), 30), -rate))
    of_day = np.exp(np.outer(np.arange(1, 31), -rate))

    def sums(weights: Floats) -> Floats:
        by_month = np.zeros((len(weights), len(of_month), len(of_day)))
        by_month.reshape(len(weights), -1)[:, : len(aids)] = weights * aids
        of_testers = (by_month @ of_day * of_month).sum(axis=1)
        return np.asarray(never * (weights @ aids)[:, None] + (1 - never) * of_testers)

    def curve() -> Floats:
        untested = (of_month[:, None] * of_day).reshape(-1, len(rate))[: len(aids)]
        return np.asarray((never + (1 - never) * untested) * aids[:, None])

    return Screening(sums, curve)


def _distinct(values: Floats, group: Mask) -> tuple[Floats, Ints]:
    """The group's distinct known values, and each person's position among them, or −1."""
    known = group & ~np.isnan(values)
    distinct, index = np.unique(values[known], return_inverse=True)
    positions = np.full(len(values), -1)
    positions[known] = index
    return distinct, positions


def _steps(
    sample: Sample, cells: Ints, last_day: Ints, aids: Floats, *, borrows: bool
) -> Iterator[Screening]:
    """Yield the domains' empirical D(t), a few side by side, which is quicker than one by one."""
    shares = _step_shares(sample, cells, last_day, borrows=borrows)
    while batch := list(islice(shares, max(_SIDE_BY_SIDE // sample.design.width, 1))):
        share, never = (np.hstack(each) for each in zip(*batch, strict=True))
        yield _from_steps(last_day, share=share, never=never, aids=aids)


def _step_shares(
    sample: Sample, cells: Ints, last_day: Ints, *, borrows: bool
) -> Iterator[tuple[Floats, Floats]]:
    """Yield each domain's share of testers at each last day, and its share never tested.

    `cells` cross each last day, and then no date, with the answers to "ever tested".
    """
    of_total = None
    for totals in sample.cell_totals(cells, _ANSWERS * (len(last_day) + 1)):
        table = totals.reshape(-1, _ANSWERS, totals.shape[1])  # dates x answers x replicates
        by_answer = table.sum(axis=0)
        by_date = table[:-1].sum(axis=1)
        dated = by_date.sum(axis=0)
        share = by_date * divide(1.0, dated)
        never = share_of(by_answer[_NEVER], by_answer[_TESTED])
        if of_total is None:
            never = np.where(dated > 0, never, np.nan)
            of_total = (share, never) if borrows else None
        else:
            share = np.where(dated > 0, share, of_total[0])
            never = np.where(np.isnan(never), of_total[1], never)
        yield share, never


def empirical(
    sample: Sample, tests: LastTests, day_count: int, *, borrows: bool = False
) -> Iterable[Screening]:
    """Estimate D(t), taking times since the last test for the wait from infection to the next.

        D(t) = a(t) d(t)      d(t) = p + (1 − p) G(t)

    a is the chance of not having reached AIDS. p is the share never tested, and G(t) the share of
    those with a date whose last test was more than t days ago. The paper gives the first equation;
    the second is how its R code estimates d. Each domain of `sample` has its own curve.
    With `borrows`, a domain that lacks p or G takes the first domain's.
    """
    aids = aids_free(np.arange(1, day_count + 1) / SHORT_YEAR)
    tested, never = yes(tests.ever_tested), no(tests.ever_tested)

    def days_and_cells() -> tuple[Ints, Ints]:
        untested_through = np.clip(np.ceil(tests.days_ago) - 1, 0, day_count)
        last_day, step = _distinct(untested_through, tests.group)
        step = np.where(step < 0, len(last_day), step)
        answer = np.select([tested, never], [_TESTED, _NEVER], _UNKNOWN)
        return last_day.astype(int), np.where(tests.group, step * _ANSWERS + answer, -1)

    key = (day_count, tests.days_ago.tobytes(), np.packbits([tests.group, tested, never]).tobytes())
    last_day, cells = sample.remember(key, days_and_cells)
    steps = _steps(sample, cells, last_day, aids, borrows=borrows)
    most = max(_KEPT_VALUES, sample.design.matrix.size / 10)  # little beside the weights
    if len(sample) * len(last_day) * sample.design.width > most:
        return steps
    return sample.remember((*key, borrows), lambda: list(steps))


def renewal(
    sample: Sample, tests: LastTests, day_count: int, *, negative: Mask
) -> Iterator[Screening]:
    """Estimate D(t) with a correction for length bias. This is not in the paper.

        D(t) = a(t) (p + (1 − p) exp(−2 t / m))

    m is the mean time since the last test among the undiagnosed. That test came before their
    infection, so under testing at a constant rate m is twice the mean wait. p is the share never
    tested among the `negative`.
    """
    aids = aids_free(np.arange(1, day_count + 1) / SHORT_YEAR)
    times, cells = _distinct(tests.days_ago, tests.group)
    times = np.where(np.isinf(times), np.nan, times)  # a range with no end has no mean
    ever = tests.ever_tested
    weight = sample.sums({"never": negative & no(ever), "tested": negative & yes(ever)})
    never_by_domain = share_of(weight["never"], weight["tested"])
    for totals, never in zip(sample.cell_totals(cells, len(times)), never_by_domain, strict=True):
        testing_rate = divide(2 * totals.sum(axis=0), times @ totals)  # 2 / m
        yield _from_rate(testing_rate, never, aids)


def early_open_ranges(people: pd.DataFrame, recall_factor: float, cutoff_days: float) -> int:
    """How many last tests are known only to be "at least" some time short of the cut-off."""
    open_ended = np.isinf(people["test_days"].to_numpy())
    starts = people["test_days_lower"].to_numpy() * recall_factor
    return int((open_ended & (starts < np.floor(cutoff_days))).sum())


@lru_cache(maxsize=4)
def _losses(weights: bytes, treated: bytes) -> Floats:
    """L(i) = Σ w(t) V(t − i + 1) over t ≥ i: what a diagnosis on day i takes from Σ w.

    It is k x days, and the same for every domain. The arrays come as bytes, which can be hashed.
    """
    chance = np.frombuffer(treated)
    rows = np.frombuffer(weights).reshape(-1, len(chance))
    return np.array([np.correlate(row, chance, "full")[len(chance) - 1 :] for row in rows])


def until_treated(diagnosis: Screening, untreated: Floats, day_early: bool) -> Screening:
    """Turn D(t) into RITA2's chance of being untreated, by a delay after diagnosis (Appendix 1).

        D₂(t) = 1 − Σ (D(i − 1) − D(i)) V(t − i + 1), over days i = 1 to t, with D(0) = 1

    V = 1 − `untreated` is the paper's w, the chance of being treated so long after diagnosis.
    `day_early` takes D(i) − D(i + 1) for the diagnoses of day i, as the paper's R code does. Then
    those diagnosed on the first day are never treated.
    """
    day_count = len(untreated)
    treated = 1 - untreated

    def sums(weights: Floats) -> Floats:
        # Σ w D₂ = Σ w − Σ (D(i − 1) − D(i)) L(i). Summing by parts makes it a sum over D itself.
        loss = _losses(weights.tobytes(), treated.tobytes()).copy()
        if day_early:
            loss[:, -1] = 0
            from_day_zero = np.zeros(1)
            on_curve = np.diff(loss, axis=1, prepend=0)
        else:
            from_day_zero = loss[:, :1]
            on_curve = np.diff(loss, axis=1, append=0)
        whole = weights.sum(axis=1, keepdims=True)
        return np.asarray(whole - from_day_zero - diagnosis.sums(on_curve))

    def on_treatment(undiagnosed: Floats) -> Floats:
        """Σ (D(i − 1) − D(i)) V(t − i + 1), less the term of D(0), and so linear in D."""
        if day_early:
            diagnosed = -np.diff(undiagnosed, axis=0, append=undiagnosed[-1:])
        else:
            diagnosed = -np.diff(undiagnosed, axis=0, prepend=0)
        padded = 256 * math.ceil(day_count / 128)  # a quick length, too long to wrap round
        spectrum = rfft(diagnosed.T, padded) * rfft(treated, padded)
        return np.asarray(irfft(spectrum, padded)[:, :day_count].T)

    def curve() -> Floats:
        less_day_zero = 1 if day_early else untreated[:, None]
        return np.asarray(less_day_zero - diagnosis.transformed(on_treatment))

    return Screening(sums, curve)


def rescaled(screening: Screening, change: float) -> Screening:
    """Scale the chance of being screened out, as the paper's sensitivity analysis does (Table 3).

    D(t) becomes 1 − (1 + change) (1 − D(t)). The paper does not say what becomes of a chance below
    0. Here it is raised to 0.
    """

    def curve() -> Floats:
        return np.maximum(1 - (1 + change) * (1 - screening.curve()), 0)

    def sums(weights: Floats) -> Floats:
        last_day_only = np.zeros((1, weights.shape[1]))
        last_day_only[0, -1] = 1
        found = screening.sums(np.vstack([weights, last_day_only]))
        most_screened_out = 1 - found[-1]  # since D never rises
        plain = found[:-1]
        if np.nanmax((1 + change) * most_screened_out, initial=0) > 1:
            plain = weights @ np.maximum(screening.curve(), change / (1 + change))  # which gives 0
        whole = weights.sum(axis=1, keepdims=True)
        return np.asarray(whole - (1 + change) * (whole - plain))

    return Screening(sums, curve)
