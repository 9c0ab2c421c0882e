"""RITA's chance of still being screened in, by day since infection (Fellows 2022).

The estimator needs only sums of that curve against fixed weights. Such a sum is linear in the
survey's totals, so the curve itself is formed only when somebody asks to see or reshape it.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.fft import irfft, rfft

from hivinc.core.arrays import Floats, Ints, Mask, divide, no, yes
from hivinc.core.units import SHORT_YEAR
from hivinc.design.sample import Sample
from hivinc.history.aids import aids_free

_KEPT_VALUES = 2_500_000  # the largest set of steps worth keeping for other scenarios


@dataclass(frozen=True)
class Screening:
    sums: Callable[[Floats], Floats]  # weights (k x days) -> their sums (k x replicates)
    curve: Callable[[], Floats]  # days x replicates


def from_curve(curve: Floats) -> Screening:
    return Screening(lambda weights: weights @ curve, lambda: curve)


def _from_steps(last_day: Floats, share: Floats, never: Floats, aids: Floats) -> Screening:
    """`share` of the testers stay undiagnosed through each `last_day`, which is in rising order."""

    def sums(weights: Floats) -> Floats:
        running = np.cumulative_sum(weights * aids, axis=1, include_initial=True)
        return np.asarray(never * running[:, -1:] + (1 - never) * (running[:, last_day] @ share))

    def curve() -> Floats:
        remaining = np.cumulative_sum(share[::-1], axis=0, include_initial=True)[::-1]
        untested = remaining[np.searchsorted(last_day, np.arange(1, len(aids) + 1))]
        return np.asarray((never + (1 - never) * untested) * aids[:, None])

    return Screening(sums, curve)


def _never_tested(sample: Sample, ever: pd.Series, group: Mask) -> Floats:
    totals = sample.sums({"never": group & no(ever), "tested": group & yes(ever)})
    return divide(totals["never"], totals["never"] + totals["tested"])


def _dated_cells(group: Mask, values: Floats) -> tuple[Floats, Floats]:
    dated = group & ~np.isnan(values)
    distinct, index = np.unique(values[dated], return_inverse=True)
    cells = np.full(len(values), -1)
    cells[dated] = index
    return distinct, cells


def _steps(sample: Sample, cells: Ints, last_day: Ints, aids: Floats) -> Iterator[Screening]:
    """`cells` cross each last day, and no date, with unknown, tested and never tested."""
    for totals in sample.cell_totals(cells, 3 * (len(last_day) + 1)):
        by_answer = totals.reshape(-1, 3, totals.shape[1])
        _, tested, never = by_answer.sum(axis=0)
        dated = by_answer[:-1].sum(axis=1)
        known = dated.sum(axis=0)
        never = np.where(known > 0, divide(never, never + tested), np.nan)
        yield _from_steps(last_day, dated * divide(1.0, known), never, aids)


def empirical(
    sample: Sample, ever: pd.Series, test_days: Floats, group: Mask, size: int
) -> Iterable[Screening]:
    """The group's times since their last test stand for the wait from infection to the next."""
    aids = aids_free(np.arange(1, size + 1) / SHORT_YEAR)
    last_day, dated = _dated_cells(group, np.clip(np.ceil(test_days) - 1, 0, size))
    code = np.where(dated < 0, len(last_day), dated) * 3 + yes(ever) + 2 * no(ever)
    cells = np.where(group, code, -1)
    steps = _steps(sample, cells, last_day.astype(int), aids)
    if len(sample) * len(last_day) * sample.design.width > _KEPT_VALUES:
        return steps
    return sample.remember((size, last_day.tobytes(), cells.tobytes()), lambda: list(steps))


def renewal(
    sample: Sample, ever: pd.Series, test_days: Floats, group: Mask, negative: Mask, size: int
) -> Iterator[Screening]:
    """Corrected for length bias: the undiagnosed last tested twice the mean wait ago."""
    days = np.arange(1.0, size + 1)[:, None]
    aids = aids_free(days / SHORT_YEAR)
    times, cells = _dated_cells(group, test_days)
    times = np.where(np.isinf(times), np.nan, times)  # a range with no end has no mean
    nevers = _never_tested(sample, ever, negative)
    for totals, never in zip(sample.cell_totals(cells, len(times)), nevers, strict=True):
        rate = divide(2 * totals.sum(axis=0), times @ totals)
        yield from_curve((never + (1 - never) * np.exp(-days * rate)) * aids)


def early_open_ranges(people: pd.DataFrame, recall_factor: float, cutoff_days: float) -> int:
    """How many last tests are known only to be "at least" some time short of the cut-off."""
    starts = people["test_days_lower"].to_numpy() * recall_factor
    return int((np.isinf(people["test_days"].to_numpy()) & (starts < np.floor(cutoff_days))).sum())


@lru_cache(maxsize=4)
def _losses(weights: bytes, treated: bytes) -> Floats:
    """What a diagnosis on each day takes from each sum. It is the same for every domain."""
    chance = np.frombuffer(treated)
    rows = np.frombuffer(weights).reshape(-1, len(chance))
    return np.array([np.correlate(row, chance, "full")[len(chance) - 1 :] for row in rows])


def until_treated(diagnosis: Screening, untreated: Floats, day_early: bool) -> Screening:
    """RITA2 screens on treatment, which follows diagnosis after a delay."""
    size = len(untreated)
    treated = 1 - untreated

    def sums(weights: Floats) -> Floats:
        loss = _losses(weights.tobytes(), treated.tobytes()).copy()
        if day_early:
            loss[:, -1] = 0
            on_curve, constant = np.diff(loss, axis=1, prepend=0), np.zeros(1)
        else:
            on_curve, constant = np.diff(loss, axis=1, append=0), loss[:, :1]
        return np.asarray(weights.sum(axis=1, keepdims=True) - constant - diagnosis.sums(on_curve))

    def curve() -> Floats:
        undiagnosed = diagnosis.curve()
        if day_early:
            diagnosed = -np.diff(undiagnosed, axis=0, append=undiagnosed[-1:])
        else:
            diagnosed = -np.diff(undiagnosed, axis=0, prepend=1)
        spectrum = rfft(diagnosed, 2 * size, axis=0) * rfft(treated, 2 * size)[:, None]
        return np.asarray(1 - irfft(spectrum, 2 * size, axis=0)[:size])

    return Screening(sums, curve)


def rescaled(screening: Screening, change: float) -> Screening:
    """The chance of being screened out, times 1 + change, but never above 1."""

    def curve() -> Floats:
        return np.maximum(1 - (1 + change) * (1 - screening.curve()), 0)

    def sums(weights: Floats) -> Floats:
        last = screening.sums(np.eye(1, weights.shape[1], weights.shape[1] - 1))
        if np.nanmax((1 + change) * (1 - last), initial=0) > 1:  # the curve falls, so it meets 0
            return np.asarray(weights @ curve())
        whole = weights.sum(axis=1, keepdims=True)
        return np.asarray(whole - (1 + change) * (whole - screening.sums(weights)))

    return Screening(sums, curve)
