"""One sex's incidence by age: from the biomarker, from the synthetic cohort, and combined."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hivinc.age.fit import AgeFit, cohort_incidence
from hivinc.core.arrays import Floats, divide
from hivinc.design.scheme import Scheme
from hivinc.estimators import formula
from hivinc.inference.agreement import best_weight, mixed_variance
from hivinc.planning.inputs import Assay


@dataclass(frozen=True)
class Curves:
    """Values are ages x replicates. An "error" has a column for each outside source."""

    ages: Floats
    fit: AgeFit
    scheme: Scheme
    assay: Assay
    mortality: Floats  # NaN where no table was given
    by_prevalences: bool  # take the two estimators' correlation from prevalence and recency
    gamma: float = 0.0
    other_round: tuple[Floats, Floats, float] | None = (
        None  # log prevalence, its error, years before
    )
    fixed_weight: Floats | None = None

    def at(self, rows: Floats) -> "Curves":
        other = self.other_round and (
            self.other_round[0][rows],
            self.other_round[1][rows],
            self.other_round[2],
        )
        return replace(
            self,
            ages=self.ages[rows],
            mortality=self.mortality[rows],
            other_round=other,
            fixed_weight=None,
        )

    @cached_property
    def prevalence(self) -> Floats:
        return self.fit.prevalence(self.ages)

    @cached_property
    def recency(self) -> Floats:
        return self.fit.recency(self.ages)

    def biomarker_with(self, mdri: Floats, frr: Floats) -> Floats:
        return formula.from_prevalences(self.prevalence, self.recency, mdri, self.assay.cutoff, frr)

    @cached_property
    def biomarker(self) -> Floats:
        return self.biomarker_with(self.assay.mdri, self.assay.frr)

    @cached_property
    def calibration_error(self) -> Floats:
        assay = self.assay
        slopes = formula.slopes(
            self.prevalence[:, 0], self.recency[:, 0], assay.mdri, assay.cutoff, assay.frr
        )
        return np.column_stack([slopes.mdri * assay.mdri_se, slopes.frr * assay.frr_se])

    @cached_property
    def fall(self) -> Floats:
        if self.other_round is None:
            return np.full((len(self.ages), 1), self.gamma)
        log_prevalence, _, years = self.other_round
        return np.asarray((log_prevalence - np.log(np.maximum(self.prevalence, 1e-300))) / years)

    @cached_property
    def cohort(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):  # a replicate's prevalence may reach 1
            slope = self.fit.log_odds_slope(self.ages)
            return cohort_incidence(self.prevalence, slope, self.mortality[:, None], self.fall)

    @cached_property
    def trend_error(self) -> Floats:
        if self.other_round is None:
            return np.zeros((len(self.ages), 0))
        _, error, years = self.other_round
        return np.asarray(
            -error / years * divide(self.prevalence[:, :1], 1 - self.prevalence[:, :1])
        )

    @cached_property
    def variances(self) -> tuple[Floats, Floats, Floats]:
        """Of the cohort estimate, of the biomarker estimate, and their covariance."""
        deviations = self.scheme.deviations(self.cohort), self.scheme.deviations(self.biomarker)
        cohort, biomarker = (
            np.vecdot(own, own) + np.vecdot(outside, outside)
            for own, outside in zip(
                deviations, (self.trend_error, self.calibration_error), strict=True
            )
        )
        if self.by_prevalences:
            correlation = self.scheme.correlation(self.prevalence, self.recency)
            return cohort, biomarker, correlation * np.sqrt(cohort * biomarker)
        return cohort, biomarker, np.vecdot(*deviations)

    @cached_property
    def weight(self) -> Floats:
        """The cohort estimate's share of the combination."""
        return best_weight(*self.variances) if self.fixed_weight is None else self.fixed_weight

    def estimates(self) -> dict[str, tuple[Floats, Floats]]:
        """Each estimator's curve and its standard error."""
        cohort, biomarker = self.cohort[:, 0], self.biomarker[:, 0]
        mixed = self.weight * cohort + (1 - self.weight) * biomarker
        return {
            "biomarker": (biomarker, np.sqrt(self.variances[1])),
            "cohort": (cohort, np.sqrt(self.variances[0])),
            "combined": (mixed, np.sqrt(mixed_variance(self.weight, *self.variances))),
        }

    @property
    def disagreement(self) -> Floats:
        first, second, shared = self.variances
        return divide(
            self.cohort[:, 0] - self.biomarker[:, 0], np.sqrt(first + second - 2 * shared)
        )
