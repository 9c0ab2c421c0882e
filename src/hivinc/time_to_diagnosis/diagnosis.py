"""The time from infection to diagnosis that a group's testing history implies.

Its mean is E(TID) in Gurley 2023, which gives no formula for it. That of its R package,
TestingHistoryIncidence, is the area under the chance of being undiagnosed m months after infection:

    S(m) = (1 − π + π G(m)) a(m)

π is the share of people who test, G the survival curve of their time since the last test, and a
the chance of not having reached AIDS. The package adds up S at whole months, which overstates the
area by half a month. We use the trapezoid rule, unless the published conventions are chosen.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask, no, yes
from hivinc.core.conventions import Conventions
from hivinc.core.errors import require, rows
from hivinc.core.units import DAYS_PER_MONTH
from hivinc.design.design import Design, joined
from hivinc.time_to_diagnosis.aids import aids_free
from hivinc.time_to_diagnosis.answer_patterns import HORIZON, HistoryAnswers
from hivinc.time_to_diagnosis.empirical import (
    EmpiricalCells,
    EmpiricalFit,
    fit_empirical,
    survival_cells,
)
from hivinc.time_to_diagnosis.options import TestingOptions
from hivinc.time_to_diagnosis.weibull import (
    WeibullCells,
    WeibullFit,
    fit_weibull,
    likelihood_cells,
    stretched,
)

_NIL = 1e-13  # a chance of being free of AIDS that ends the sums
_IMPOSSIBLE_AGE = 100
_CELL_VALUES = 4_000_000  # totals held at once
_FEWEST_REPLICATES = 20  # at once, since each chunk fits the full sample again


class _Moments(NamedTuple):
    mean: Floats
    lag: float


class Spent(NamedTuple):
    """The mean years spent undiagnosed in the half year after infection, then in each year."""

    never_testing: Floats  # periods x 1
    testing: Floats  # periods x replicates


def _years_within_each_month(curve: Floats, whole_months: bool) -> Floats:
    return curve / 12 if whole_months else (curve[:-1] + curve[1:]) / 2 / 12


@lru_cache(maxsize=4)
def _periods(months: int, whole_months: bool) -> Floats:
    """Build the matrix (periods of `Spent` x months) that gives a monthly curve's areas."""
    spent = _years_within_each_month(np.eye(months), whole_months)
    return np.add.reduceat(spent, np.append(0, np.arange(6, len(spent), 12)))


@dataclass(frozen=True)
class TimeToDiagnosis:
    """A group's fitted time from infection to diagnosis, in years. Last axes are replicates."""

    fit: WeibullFit | EmpiricalFit
    aids: Floats  # a(m), by month until it is nil; the same in every replicate
    whole_months: bool  # in place of the trapezoid rule

    def undiagnosed(self) -> Floats:
        """The chance S(m) of being undiagnosed m months after infection, as months x replicates."""
        testers = self.fit.testers
        untested = self.fit.untested(len(self.aids) - 1)
        return np.asarray((1 - testers + testers * untested) * self.aids[:, None])

    def years_undiagnosed_by_month(self) -> Floats:
        """The mean time spent undiagnosed in the first 0, 1, 2, ... months after infection."""
        spent = _years_within_each_month(self.undiagnosed(), self.whole_months)
        return np.cumulative_sum(spent, axis=0, include_initial=True)

    @cached_property
    def spent_by_year(self) -> Spent:
        by_period = _periods(len(self.aids), self.whole_months) * self.aids
        return Spent(by_period.sum(axis=1, keepdims=True), self.fit.sums(by_period))

    @cached_property
    def _moments(self) -> _Moments:
        testers, (never_testing, testing) = self.fit.testers, self.spent_by_year
        mean = (1 - testers) * never_testing.sum() + testers * testing.sum(axis=0)
        full_sample = replace(self, fit=self.fit.full_sample)
        spent = _years_within_each_month(full_sample.undiagnosed(), self.whole_months)[:, 0]
        mid_month_years = (np.arange(len(spent)) + 0.5) / 12
        return _Moments(mean, lag=float(mid_month_years @ spent / spent.sum()))

    @property
    def mean(self) -> Floats:
        """The mean time to diagnosis, E(TID) = ∫ S."""
        return self._moments.mean

    @property
    def lag(self) -> float:
        """∫ t S / ∫ S: how long ago the undiagnosed were infected, in a steady state."""
        return self._moments.lag

    @cached_property
    def mean_since_last_test(self) -> Floats:
        """Testers' mean time since their last test, ∫ G."""
        months = self.fit.sums(np.ones((1, HORIZON + 1)))[0]
        if not self.whole_months:
            months -= self.fit.at_months(np.array([0, HORIZON])).mean(axis=0)
        return np.asarray(months / 12)


def _months_at_risk(people: pd.DataFrame, debut_age: float | None, group: Mask) -> Floats:
    """How long each person could have been testing: since the debut age, or else for ever."""
    if debut_age is None:
        return np.full(len(people), float(HORIZON))
    require("age" in people, "'testing_history.debut_age' needs ages. Map 'columns.age'.")
    age = people["age"].to_numpy()
    outside = int((group & ((age < debut_age) | (age >= _IMPOSSIBLE_AGE))).sum())
    require(
        not outside,
        f"The age is under 'testing_history.debut_age' ({debut_age:g}), or is {_IMPOSSIBLE_AGE} or "
        f"more, in {rows(outside)}. Lower the debut age, or narrow 'ages'.",
    )
    return np.where(np.isnan(age), HORIZON, 12 * (age - debut_age))


def _cells(
    people: pd.DataFrame, answers: HistoryAnswers, options: TestingOptions, recall_factor: float
) -> WeibullCells | EmpiricalCells:
    def months(column: str) -> Floats:
        return np.asarray(people[column].to_numpy() / DAYS_PER_MONTH * recall_factor)

    at_risk = _months_at_risk(people, options.debut_age, answers.group)
    if options.distribution == "weibull":
        lower = months("test_days_lower")
        upper = months("test_days_upper")
        return likelihood_cells(answers, lower=lower, upper=upper, at_risk=at_risk)
    require(
        not options.debut_age,
        "The empirical curve takes no debut age but 0. Remove 'testing_history.debut_age'.",
    )
    return survival_cells(answers, months=months("test_days"), at_risk=at_risk)


class HistoryModel:
    """Fits the testing history of `group` within any set of rows, and remembers each fit.

    `as_reported` is the same model at a `recall_factor` of 1, whose fits may need only stretching.
    """

    def __init__(
        self,
        design: Design,
        people: pd.DataFrame,
        group: Mask,
        *,
        options: TestingOptions,
        recall_factor: float,
        conventions: Conventions,
        as_reported: "HistoryModel | None" = None,
    ) -> None:
        self.recall_factor = recall_factor
        self.as_reported = as_reported
        self.design = design
        self.conventions = conventions
        aids = aids_free(np.arange(HORIZON + 1) / 12, options)
        self.aids = aids[aids > _NIL]
        self.dated = group & people["test_days"].notna().to_numpy()
        ever_tested = people["ever_tested"]
        self.answers = HistoryAnswers(group, tested=yes(ever_tested), never=no(ever_tested))
        self.cells = _cells(people, self.answers, options, recall_factor)
        self._fits: dict[bytes, TimeToDiagnosis] = {}

    def _stretched(self, chosen: Mask) -> WeibullFit | None:
        if self.as_reported is None:
            return None
        fit, fitted = self.as_reported.within(chosen).fit, self.as_reported.cells
        assert isinstance(fit, WeibullFit)
        assert isinstance(fitted, WeibullCells)
        assert isinstance(self.cells, WeibullCells)
        return stretched(fit, fitted, self.cells, self.recall_factor)

    def _fit(self, chosen: Mask) -> WeibullFit | EmpiricalFit:
        cells = self.cells
        people = np.flatnonzero(chosen & (cells.of_person >= 0))
        size = len(cells.kind)
        # Exact times can make each person a cell, so the replicates are taken a few at a time.
        chunks = self.design.chunks(max(_FEWEST_REPLICATES, _CELL_VALUES // max(size, 1)))
        totals = (chunk.totals(people, cells.of_person[people], size) for chunk in chunks)
        if isinstance(cells, EmpiricalCells):
            clamped = self.conventions.clamped_kaplan_meier
            fits = [fit_empirical(cells, each, clamped) for each in totals]
            return EmpiricalFit(
                testers=joined([fit.testers for fit in fits]),
                steps=joined([fit.steps.T for fit in fits]).T,
                step_of_month=fits[0].step_of_month,
            )
        return WeibullFit(joined([fit_weibull(cells, each).parameters for each in totals]))

    def within(self, chosen: Mask) -> TimeToDiagnosis:
        key = np.packbits(chosen).tobytes()
        if key not in self._fits:
            self._fits[key] = TimeToDiagnosis(
                fit=self._stretched(chosen) or self._fit(chosen),
                aids=self.aids,
                whole_months=self.conventions.whole_month_sums,
            )
        return self._fits[key]
