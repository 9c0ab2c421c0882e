"""One sex's incidence by age: from the biomarker, from the synthetic cohort, and combined.

Equation numbers are those of Grebe 2018.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from hivinc.analysis.age.fit import AgeFit
from hivinc.core.arrays import Floats, Mask, divide
from hivinc.design.scheme import Scheme
from hivinc.estimators import formula
from hivinc.inference.agreement import Variances
from hivinc.planning.inputs import Assay

Estimator = Literal["biomarker", "cohort", "combined"]

LEAST_PREVALENCE = 1e-300  # keeps its logarithm finite
_LARGEST_SHORTFALL = 1e6  # beyond this, the biomarker has seen nothing and gets no weight


class OtherRound(NamedTuple):
    """Another survey of the same population, which shows how prevalence changes at a fixed age."""

    log_prevalence: Floats  # ages x 1
    deviations: Floats  # of that, ages x its own replicates, as `Scheme.deviations` gives them
    years_before: float
    span: tuple[float, float]  # the exact ages of its people


class CurveEstimate(NamedTuple):
    """Incidence a year, and its standard error, at each age."""

    value: Floats
    se: Floats


class _Mix(NamedTuple):
    weight: Floats
    variance: Floats | float


@dataclass(frozen=True)
class Curves:
    """One sex's incidence curves by each estimator, as arrays of ages x replicates.

    An "error" is what the replicates do not show. It has a column for each independent source,
    which holds the change in the curve when that source is off by one standard error.
    """

    ages: Floats
    fit: AgeFit
    scheme: Scheme
    assay: Assay
    mortality: Floats  # δ, the excess death rate with HIV at each age; NaN without a table
    by_prevalences: bool  # take the two estimators' correlation from prevalence and recency
    allow_for_few_cases: bool  # see `_shortfall` and `without_cases`; the paper does not
    gamma: float = 0.0  # the yearly relative fall in prevalence without `other_round`, or NaN
    other_round: OtherRound | None = None
    fixed_weight: Floats | None = None  # W at each age, in place of the best one

    def at(self, rows: Mask) -> "Curves":
        """The same curves at some of the ages, with the best weight."""
        other = self.other_round
        if other is not None:
            other = other._replace(
                log_prevalence=other.log_prevalence[rows], deviations=other.deviations[rows]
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
        """Kassanjee's estimator at each age (equation 7), with one test or one for each replicate.

        λR = p (R − ε) / ((1 − p) (Ω − ε T)), where p is `prevalence`, R is `recency`, Ω is `mdri`,
        ε is `frr` and T is the cut-off.
        """
        return formula.from_prevalences(
            self.prevalence, self.recency, mdri=mdri, cutoff=self.assay.cutoff, frr=frr
        )

    @cached_property
    def biomarker(self) -> Floats:
        return self.biomarker_with(self.assay.mdri, self.assay.frr)

    @cached_property
    def calibration_error(self) -> Floats:
        """The biomarker curve's calibration error, by the delta method: ages x (MDRI, FRR)."""
        assay = self.assay
        slopes = formula.slopes(
            prevalence=self.prevalence[:, 0],
            recency=self.recency[:, 0],
            mdri=assay.mdri,
            cutoff=assay.cutoff,
            frr=assay.frr,
        )
        return np.column_stack([slopes.mdri * assay.mdri_se, slopes.frr * assay.frr_se])

    @cached_property
    def fall(self) -> Floats:
        """γ = −∂log p/∂t, the yearly relative fall in prevalence at a fixed age."""
        other = self.other_round
        if other is None:
            return np.full((len(self.ages), 1), self.gamma)
        log_prevalence = np.log(np.maximum(self.prevalence, LEAST_PREVALENCE))
        return np.asarray((other.log_prevalence - log_prevalence) / other.years_before)

    @cached_property
    def cohort(self) -> Floats:
        """Mahiane's synthetic-cohort estimator (equation 2).

            λP = (∂p/∂a + ∂p/∂t) / (1 − p) + δ p = p (η′ + δ − γ / (1 − p))

        The second form has ∂p/∂a = p (1 − p) η′, where η is the logit of p (equation 6), and
        ∂p/∂t = −γ p. The paper's main results take γ = 0 (equation 3).
        """
        p = self.prevalence
        log_odds_slope = self.fit.log_odds_slope(self.ages)
        with np.errstate(divide="ignore", invalid="ignore"):  # a replicate's prevalence may reach 1
            return p * (log_odds_slope + self.mortality[:, None] - self.fall / (1 - p))

    @cached_property
    def trend_error(self) -> Floats:
        """The cohort curve's error from the other round's sampling: ages x its replicates."""
        other = self.other_round
        if other is None:
            return np.zeros((len(self.ages), 0))
        p = self.prevalence[:, :1]
        error_in_fall = other.deviations / other.years_before
        return np.asarray(-error_in_fall * divide(p, 1 - p))  # ∂λP/∂γ = −p / (1 − p)

    def _variances(self, shortfall: Floats | float) -> Variances:
        """Both estimates' (co)variances, with the biomarker's sampling SE times `shortfall`.

        The covariance is that of the two estimates over the replicates, as the paper's text says.
        Its published figures rest instead on the correlation of p and R: see `by_prevalences`.
        """
        from_trend = np.vecdot(self.trend_error, self.trend_error)
        from_calibration = np.vecdot(self.calibration_error, self.calibration_error)
        cohort_deviations = self.scheme.deviations(self.cohort)
        biomarker_deviations = self.scheme.deviations(self.biomarker) * np.reshape(
            shortfall, (-1, 1)
        )
        cohort = np.vecdot(cohort_deviations, cohort_deviations) + from_trend
        biomarker = np.vecdot(biomarker_deviations, biomarker_deviations) + from_calibration
        if self.by_prevalences:
            correlation = self.scheme.correlation(self.prevalence, self.recency)
            covariance = correlation * np.sqrt(cohort * biomarker)
        else:
            covariance = np.vecdot(cohort_deviations, biomarker_deviations)
        return Variances(first=cohort, second=biomarker, covariance=covariance)

    @cached_property
    def variances(self) -> Variances:
        """The (co)variances of the cohort (first) and biomarker (second) estimates, by age."""
        return self._variances(shortfall=1.0)

    @property
    def without_cases(self) -> bool:
        """Whether to withhold the biomarker's error: with no recent case, replicates agree."""
        return self.allow_for_few_cases and bool(self.fit.none_recent[0])

    @cached_property
    def _shortfall(self) -> Floats:
        """s = max(1, R* / R): how many times more recent cases the cohort estimate implies.

            R* = ε + max(λP, 0) (Ω − ε T) (1 − p) / p

        The biomarker's standard error shrinks with its count of cases. Taken as it is, it would
        give most weight to a chance deficit, and the mix would run low. The mix therefore takes
        it s times as large, which keeps the relative error of R. This is our own.
        """
        p, assay = self.prevalence[:, 0], self.assay
        net_mdri = assay.mdri - assay.frr * assay.cutoff
        implied = assay.frr + np.maximum(self.cohort[:, 0], 0) * net_mdri * divide(1 - p, p)
        return np.maximum(divide(implied, self.recency[:, 0], otherwise=np.inf), 1)

    @cached_property
    def _mix(self) -> _Mix:
        if self.fixed_weight is not None:
            return _Mix(self.fixed_weight, self.variances.of_mix(self.fixed_weight))
        if not self.allow_for_few_cases:
            weight = self.variances.best_weight
            return _Mix(weight, self.variances.of_mix(weight))
        nothing_seen = (self._shortfall > _LARGEST_SHORTFALL) & ~np.isnan(self.cohort[:, 0])
        variances = self._variances(np.minimum(self._shortfall, _LARGEST_SHORTFALL))
        weight = np.where(nothing_seen, 1.0, variances.best_weight)
        return _Mix(weight, variances.of_mix(weight))

    @property
    def weight(self) -> Floats:
        """W, the cohort estimate's share of the combination (equation 12)."""
        return self._mix.weight

    def estimates(self) -> dict[Estimator, CurveEstimate]:
        """The three curves in the full sample. The combined is W λP + (1 − W) λR (equation 10)."""
        cohort = self.cohort[:, 0]
        biomarker = self.biomarker[:, 0]
        combined = self.weight * cohort + (1 - self.weight) * biomarker
        biomarker_variance = np.where(self.without_cases, np.nan, self.variances.second)
        return {
            "biomarker": CurveEstimate(biomarker, np.sqrt(biomarker_variance)),
            "cohort": CurveEstimate(cohort, np.sqrt(self.variances.first)),
            "combined": CurveEstimate(combined, np.asarray(np.sqrt(self._mix.variance))),
        }

    @property
    def disagreement(self) -> Floats:
        """The two estimators' z-score, (λP − λR) / its SE. The paper has no such test."""
        difference = self.cohort[:, 0] - self.biomarker[:, 0]
        variance = np.where(self.without_cases, np.nan, self.variances.of_difference)
        return divide(difference, np.sqrt(variance))
