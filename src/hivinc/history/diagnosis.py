"""The time from infection to diagnosis that a group's testing history implies (Gurley 2023)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask, no, yes
from hivinc.core.conventions import Conventions
from hivinc.core.errors import require, rows
from hivinc.core.units import DAYS_PER_MONTH
from hivinc.design.design import Design
from hivinc.history.aids import aids_free
from hivinc.history.empirical import (
    HORIZON,
    EmpiricalCells,
    EmpiricalFit,
    fit_empirical,
    survival_cells,
)
from hivinc.history.options import TestingOptions
from hivinc.history.weibull import WeibullCells, WeibullFit, fit_weibull, likelihood_cells


@dataclass(frozen=True)
class TimeToDiagnosis:
    """Every value has a trailing axis of replicates. Results are in years."""

    fit: WeibullFit | EmpiricalFit
    aids: Floats  # the chance of not having reached AIDS, by month until it is nil
    whole_months: bool
    has_history: bool

    def _by_month(self, curve: Floats) -> Floats:
        """The time, in years, that a survival curve holds within each month."""
        return curve / 12 if self.whole_months else (curve[:-1] + curve[1:]) / 24

    def undiagnosed(self) -> Floats:
        testers = self.fit.testers
        return np.asarray(
            (1 - testers + testers * self.fit.untested(len(self.aids) - 1)) * self.aids[:, None]
        )

    def years_undiagnosed_by_month(self) -> Floats:
        """The mean time spent undiagnosed in the first 0, 1, 2, ... months after infection."""
        return np.cumulative_sum(self._by_month(self.undiagnosed()), axis=0, include_initial=True)

    @cached_property
    def _moments(self) -> tuple[Floats, float]:
        spent = self._by_month(self.undiagnosed())
        years = (np.arange(len(spent)) + 0.5) / 12
        return spent.sum(axis=0), float(years @ spent[:, 0] / spent[:, 0].sum())

    @property
    def mean(self) -> Floats:
        return self._moments[0]

    @property
    def lag(self) -> float:
        """How long ago the undiagnosed were infected, on average, in a steady state."""
        return self._moments[1]

    @cached_property
    def mean_since_last_test(self) -> Floats:
        curve = self.fit.untested(HORIZON)
        ends = 0 if self.whole_months else (curve[0] + curve[-1]) / 2
        return np.asarray((curve.sum(axis=0) - ends) / 12)


def _months_at_risk(people: pd.DataFrame, debut_age: float | None, group: Mask) -> Floats:
    if debut_age is None:
        return np.full(len(people), float(HORIZON))
    require("age" in people, "'testing_history.debut_age' needs ages. Map 'columns.age'.")
    age = people["age"].to_numpy()
    outside = int((group & ((age < debut_age) | (age >= 100))).sum())
    require(
        not outside,
        f"The age is under 'testing_history.debut_age' ({debut_age:g}), or is 100 or more, in "
        f"{rows(outside)}. Lower the debut age, or narrow 'ages'.",
    )
    return np.where(np.isnan(age), HORIZON, 12 * (age - debut_age))


class HistoryModel:
    """Fits the testing history of `group` within any set of rows, and remembers each fit."""

    def __init__(
        self,
        design: Design,
        people: pd.DataFrame,
        group: Mask,
        options: TestingOptions,
        recall_factor: float,
        conventions: Conventions,
    ) -> None:
        self.design, self.conventions = design, conventions
        aids = aids_free(np.arange(HORIZON + 1) / 12, options)
        self.aids = aids[aids > 1e-13]
        point, lower, upper = (
            people[name].to_numpy() / DAYS_PER_MONTH * recall_factor
            for name in ("test_days", "test_days_lower", "test_days_upper")
        )
        answer = (group, yes(people["ever_tested"]), no(people["ever_tested"]))
        at_risk = _months_at_risk(people, options.debut_age, group)
        self.dated = group & ~np.isnan(point)
        self.cells: WeibullCells | EmpiricalCells
        if options.distribution == "weibull":
            self.cells = likelihood_cells(*answer, lower, upper, at_risk)
        else:
            require(
                not options.debut_age,
                "The empirical curve takes no debut age but 0. Remove 'testing_history.debut_age'.",
            )
            self.cells = survival_cells(*answer, point, at_risk)
        self._fits: dict[bytes, TimeToDiagnosis] = {}

    def _fit(self, chosen: Mask) -> WeibullFit | EmpiricalFit:
        cells = self.cells
        people = np.flatnonzero(chosen & (cells.of_person >= 0))
        totals = self.design.totals(people, cells.of_person[people], len(cells.kind))
        if isinstance(cells, EmpiricalCells):
            return fit_empirical(cells, totals, self.conventions.clamped_kaplan_meier)
        return fit_weibull(cells, totals)

    def within(self, chosen: Mask) -> TimeToDiagnosis:
        key = np.packbits(chosen).tobytes()
        if key not in self._fits:
            whole, any_dates = self.conventions.whole_month_sums, bool((chosen & self.dated).any())
            self._fits[key] = TimeToDiagnosis(self._fit(chosen), self.aids, whole, any_dates)
        return self._fits[key]
