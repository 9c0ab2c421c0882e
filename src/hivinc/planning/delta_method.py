"""Kassanjee's estimator from summary figures, and its variance by the delta method.

With prevalence P, the recent share R of positives, MDRI Ω, FRR β and cut-off T:

    λ = P (R − β) / ((1 − P) (Ω − β T))

This is equation 2.25 of Kassanjee 2014, in the proportions of Grebe and others 2018, equation 1.
Below, g_x is ∂λ/∂x and σ_x is the standard error of x. The variance is the thesis's equation 2.31,
with any standard errors and covariance of P and R in place of those of a simple random sample.
"""

from dataclasses import dataclass

from hivinc.assay.calibration import Frr, Uncertainty
from hivinc.core.arrays import Floats, divide
from hivinc.estimators import formula
from hivinc.inference.rate import Rate
from hivinc.planning.inputs import Assay


@dataclass(frozen=True)
class Figures:
    """Surveys' summary figures and their errors. Each array has one value for each survey."""

    prevalence: Floats  # P
    prevalence_se: Floats
    recency: Floats  # R
    recency_se: Floats
    covariance: Floats  # of P and R
    assay: Assay

    @property
    def incidence(self) -> Floats:
        assay = self.assay
        return formula.from_prevalences(
            self.prevalence, self.recency, mdri=assay.mdri, cutoff=assay.cutoff, frr=assay.frr
        )

    @property
    def slopes(self) -> formula.Slopes:
        assay = self.assay
        return formula.slopes(
            self.prevalence, self.recency, mdri=assay.mdri, cutoff=assay.cutoff, frr=assay.frr
        )

    def _sampling_variance_of(self, by_prevalence: Floats, by_recency: Floats) -> Floats:
        """The sampling variance of any function of P and R that has these two derivatives."""
        from_prevalence = (by_prevalence * self.prevalence_se) ** 2
        from_recency = (by_recency * self.recency_se) ** 2
        from_covariance = 2 * by_prevalence * by_recency * self.covariance
        return from_prevalence + from_recency + from_covariance

    @property
    def sampling_variance(self) -> Floats:
        """The variance of λ from sampling: S = g_P² σ_P² + g_R² σ_R² + 2 g_P g_R cov(P, R)."""
        return self._sampling_variance_of(self.slopes.prevalence, self.slopes.recency)

    @property
    def mdri_error(self) -> Floats:
        """The change in λ for one standard error of the MDRI, g_Ω σ_Ω."""
        return self.slopes.mdri * self.assay.mdri_se

    @property
    def frr_error(self) -> Floats:
        """The change in λ for one standard error of the FRR, g_β σ_β."""
        return self.slopes.frr * self.assay.frr_se

    @property
    def calibration_variance(self) -> Floats:
        """The variance of λ from calibration, K = g_Ω² σ_Ω² + g_β² σ_β², whatever the size."""
        return self.mdri_error**2 + self.frr_error**2

    def calibration_variance_of_difference(self, i: int, j: int) -> float:
        """The variance of λ_i − λ_j from calibration. A shared estimate's errors largely cancel."""
        variance = 0.0
        for part, error in (("mdri", self.mdri_error), ("frr", self.frr_error)):
            if part in self.assay.shared:
                variance += (error[i] - error[j]) ** 2
            else:
                variance += error[i] ** 2 + error[j] ** 2
        return variance

    def rate(self, i: int, effective_tested: float) -> Rate:
        """Express survey i as a `Rate`, for the gamma interval.

        In the terms of `Rate`, M = Ω − β T, F = g_R = P / ((1 − P) M) and G = F R.
        """
        assay = self.assay
        net_mdri = assay.mdri[i] - assay.frr[i] * assay.cutoff[i]  # M
        screened = self.slopes.recency  # F
        gross = screened * self.recency  # G
        gross_by_prevalence = gross / (self.prevalence * (1 - self.prevalence))
        gross_variance = self._sampling_variance_of(gross_by_prevalence, by_recency=screened)
        frr_rse = float(divide(assay.frr_se[i], assay.frr[i], otherwise=0))
        uncertainty = Uncertainty(
            name="" if "mdri" in assay.shared else str(i),
            frr_name="" if "frr" in assay.shared else str(i),
            mdri_rse=assay.mdri_se[i] / assay.mdri[i],
            frr=Frr(assay.frr[i], rse=frr_rse),
        )
        return Rate(
            value=self.incidence[i],
            variance=self.sampling_variance[i],
            uncertainty=uncertainty,
            gross=gross[i],
            gross_variance=gross_variance[i],
            screened=screened[i],
            frr_leverage=assay.cutoff[i] / net_mdri,
            mdri_leverage=assay.mdri[i] / net_mdri,
            case_worth=screened[i] / effective_tested,
        )
