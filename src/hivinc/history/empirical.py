"""Testers' time since their last test as a weighted Kaplan-Meier curve. Times are in months."""

from dataclasses import dataclass

import numpy as np

from hivinc.core.arrays import Floats, Ints, Mask, divide
from hivinc.core.errors import require, rows

HORIZON = 2400  # months over which times are summed
_EVENT, _UNDATED, _CENSORED = range(3)


@dataclass(frozen=True)
class EmpiricalCells:
    of_person: Ints
    kind: Ints
    time: Floats  # of the last test, or else at risk
    at_risk: Floats
    answered: Mask  # whether `ever_tested` is known


def survival_cells(
    group: Mask, tested: Mask, never: Mask, months: Floats, at_risk: Floats
) -> EmpiricalCells:
    used = group & (tested | never | ~np.isnan(months))
    endless = int(np.isinf(months[used]).sum())
    require(
        not endless,
        f"The time since the last test is an open range in {rows(endless)}, which the empirical "
        "curve cannot use. Set 'testing_history.distribution: weibull'.",
    )
    x, limit = months[used], at_risk[used]
    kind = np.select([x < limit, np.isnan(x) & tested[used]], [_EVENT, _UNDATED], _CENSORED)
    time = np.where(kind == _EVENT, x, limit)
    (times, i), (limits, j) = (np.unique(v, return_inverse=True) for v in (time, limit))
    shape = (max(len(times), 1), max(len(limits), 1), 3, 2)
    answered = ((tested | never)[used] | (kind == _CENSORED)).astype(int)
    keys, index = np.unique(
        np.ravel_multi_index((i, j, kind, answered), shape), return_inverse=True
    )
    of_person = np.full(len(used), -1)
    of_person[used] = index
    i, j, kind, answered = np.unravel_index(keys, shape)
    return EmpiricalCells(of_person, kind, times[i], limits[j], answered.astype(bool))


@dataclass(frozen=True)
class EmpiricalFit:
    testers: Floats
    steps: Floats  # the testers' curve at each of its levels, for each replicate
    level: Ints  # its level at months 0 to HORIZON

    def untested(self, months: int) -> Floats:
        return np.asarray(self.steps[self.level[: months + 1]])


def _share_of_testers(tested: Floats, never: Floats, chance: Floats) -> Floats:
    """The root of the score, by bisection. `chance` is a tester's chance of having tested yet."""
    low, high = np.zeros_like(tested), np.ones_like(tested)
    for _ in range(50):
        middle = (low + high) / 2
        rising = tested / middle > (never * chance / (1 - middle * chance)).sum(axis=0)
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    return np.asarray((low + high) / 2)


def fit_empirical(cells: EmpiricalCells, totals: Floats, clamped: bool) -> EmpiricalFit:
    """`clamped` reads the curve as the published code does: never at its first or last level."""
    timed = (totals[:, 0] > 0) & (cells.kind != _UNDATED)
    times, first = np.unique(cells.time[timed], return_index=True)
    if not (timed & (cells.kind == _EVENT)).any():
        nothing = np.full(totals.shape[1], np.nan)
        return EmpiricalFit(nothing, nothing[None], np.zeros(HORIZON + 1, dtype=int))
    leaving = np.add.reduceat(totals[timed], first)
    events = np.add.reduceat(totals[timed] * (cells.kind[timed] == _EVENT)[:, None], first)
    exposed = np.cumsum(leaving[::-1], axis=0)[::-1]
    curve = np.cumprod(
        np.pad(1 - divide(events, exposed, 0.0), ((1, 0), (0, 0)), constant_values=1), 0
    )
    level = np.searchsorted(times, np.arange(HORIZON + 1), side="right")
    if clamped:
        level = np.clip(level, 1, max(len(times) - 1, 1))
    used, level = np.unique(level, return_inverse=True)
    steps = divide(curve[used] - curve[used[-1]], 1 - curve[used[-1]])
    chance = 1 - steps[level[np.minimum(HORIZON - 2, np.ceil(cells.at_risk)).astype(int)]]
    counted = totals * (cells.answered[:, None] & (chance > 0))
    never = cells.kind == _CENSORED
    testers = _share_of_testers(counted[~never].sum(axis=0), counted[never], chance[never])
    return EmpiricalFit(np.where(np.isnan(steps[0]), np.nan, testers), steps, level)
