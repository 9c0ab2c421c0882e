"""Testers' time since their last test as a weighted Kaplan-Meier curve. Times are in months.

Gurley 2023 gives no formula for this. It is the empirical model of its R package,
TestingHistoryIncidence. A last test within a person's time at risk is an event; anybody else is
censored at that time. With K the Kaplan-Meier curve, the testers' own curve is

    G(m) = (K(m) − K(HORIZON)) / (1 − K(HORIZON))
"""

from dataclasses import dataclass

import numpy as np

from hivinc.core.arrays import Floats, Ints, Mask, divide
from hivinc.core.errors import require, rows
from hivinc.time_to_diagnosis.answer_patterns import HORIZON, HistoryAnswers, group_alike

_EVENT, _UNDATED, _CENSORED = range(3)
_NEARLY_ALL = 1 - 1e-15  # the largest share of testers; the score may be infinite at 1
_LAST_MONTH_READ = HORIZON - 2  # as in the R package


@dataclass(frozen=True)
class EmpiricalCells:
    """Groups of people with the same testing history, in rising order of `time`.

    All but `of_person` have one value for each cell.
    """

    of_person: Ints
    kind: Ints
    time: Floats  # of the last test, or else at risk
    at_risk: Floats
    answered: Mask  # whether `ever_tested` is known


def survival_cells(answers: HistoryAnswers, *, months: Floats, at_risk: Floats) -> EmpiricalCells:
    """Group people into cells for the Kaplan-Meier fit. `months` is NaN for an undated test."""
    known = answers.tested | answers.never
    used = answers.group & (known | ~np.isnan(months))
    months = months[used]
    at_risk = at_risk[used]
    endless = int(np.isinf(months).sum())
    require(
        not endless,
        f"The time since the last test is an open range in {rows(endless)}, which the empirical "
        "curve cannot use. Set 'testing_history.distribution: weibull'.",
    )
    undated = np.isnan(months) & answers.tested[used]
    kind = np.select([months < at_risk, undated], [_EVENT, _UNDATED], _CENSORED)
    time = np.where(kind == _EVENT, months, at_risk)
    answered = known[used] | (kind == _CENSORED)
    of_person, example = group_alike(used, time, at_risk, kind, answered)
    return EmpiricalCells(
        of_person=of_person,
        kind=kind[example],
        time=time[example],
        at_risk=at_risk[example],
        answered=answered[example],
    )


@dataclass(frozen=True)
class EmpiricalFit:
    testers: Floats  # π, the share of people who test, in each replicate
    steps: Floats  # the values that G takes: steps x replicates
    step_of_month: Ints  # for months 0 to HORIZON

    @property
    def full_sample(self) -> "EmpiricalFit":
        return EmpiricalFit(self.testers[:1], self.steps[:, :1], self.step_of_month)

    def at_months(self, months: Ints) -> Floats:
        """The chance G that a tester's last test is over `months` ago, as months x replicates."""
        return np.asarray(self.steps[self.step_of_month[months]])

    def untested(self, months: int) -> Floats:
        """The testers' survival curve G at months 0, 1, ... `months`, for each replicate."""
        return self.at_months(np.arange(months + 1))

    def sums(self, weights: Floats) -> Floats:
        """Σ w(m) G(m) over m = 0, 1, ..., for weights that are k x months, as k x replicates."""
        return np.asarray(weights @ self.untested(weights.shape[1] - 1))


def _share_of_testers(tested: Floats, never: Floats, chance: Floats) -> Floats:
    """The π that maximises Σ log(π o) over the tested plus Σ log(1 − π o) over the never tested.

    o is `chance`, a tester's chance of having tested yet. It and the weights of the `never` tested
    are cells x replicates; `tested` is the others' total weight. The maximum is the root of

        tested − π Σ never o / (1 − π o)

    which falls as π rises. If it is still above 0 at 1, everybody is a tester.
    """
    from scipy.optimize.elementwise import find_root

    def score(share: Floats, replicates: Ints) -> Floats:
        own_chance = chance[:, replicates]
        against = never[:, replicates] * own_chance / (1 - share * own_chance)
        return np.asarray(tested[replicates] - share * against.sum(axis=0))

    replicates = np.arange(len(tested))
    highest = np.full(len(tested), _NEARLY_ALL)
    root = find_root(score, (np.zeros_like(highest), highest), args=(replicates,)).x
    return np.where(score(highest, replicates) > 0, highest, root)


def _kaplan_meier(events: Floats, leaving: Floats) -> Floats:
    """The Kaplan-Meier curve before the first time and after each, as times x replicates."""
    at_risk = np.cumsum(leaving[::-1], axis=0)[::-1]
    hazard = divide(events, at_risk, otherwise=0.0)
    return np.cumulative_prod(1 - hazard, axis=0, include_initial=True)


def fit_empirical(cells: EmpiricalCells, totals: Floats, clamped: bool) -> EmpiricalFit:
    """Fit G and the share of testers to weights (cells x replicates). NaN without a dated test.

    `clamped` reads K as the R package does: never at its first or last step.
    """
    timed = (totals[:, 0] > 0) & (cells.kind != _UNDATED)
    is_event = cells.kind[timed] == _EVENT
    if not is_event.any():
        nothing = np.full(totals.shape[1], np.nan)
        return EmpiricalFit(nothing, nothing[None], np.zeros(HORIZON + 1, dtype=int))
    times, first_cell = np.unique(cells.time[timed], return_index=True)
    curve = _kaplan_meier(
        events=np.add.reduceat(totals[timed] * is_event[:, None], first_cell),
        leaving=np.add.reduceat(totals[timed], first_cell),
    )

    row_of_month = np.searchsorted(times, np.arange(HORIZON + 1), side="right")
    if clamped:
        row_of_month = np.clip(row_of_month, 1, max(len(times) - 1, 1))
    rows_read, step_of_month = np.unique(row_of_month, return_inverse=True)
    at_horizon = curve[rows_read[-1]]
    steps = divide(curve[rows_read] - at_horizon, 1 - at_horizon)  # G

    months_at_risk = np.minimum(_LAST_MONTH_READ, np.ceil(cells.at_risk)).astype(int)
    chance = 1 - steps[step_of_month[months_at_risk]]  # o: cells x replicates
    counted = totals * (cells.answered[:, None] & (chance > 0))
    never = cells.kind == _CENSORED
    testers = _share_of_testers(counted[~never].sum(axis=0), counted[never], chance[never])
    return EmpiricalFit(np.where(np.isnan(steps[0]), np.nan, testers), steps, step_of_month)
