"""The MDRI by binomial regression of recency on time (Kassanjee 2014, sections 4.1.2 and 5.1.2).

P_R(t), the chance of testing recent t days after infection, is fitted by maximum likelihood:

    logit_cubic       logit P_R          = b0 + b1 t + b2 t² + b3 t³
    logit_spline      logit P_R          = a natural cubic spline with six even knots
    cloglog_linear    ln(−ln(1 − P_R))   = b0 + b1 ln t
    loglog_linear     ln(−ln P_R)        = b0 + b1 ln t

`cloglog_linear` is from the inctools guide to calibration; the rest are the thesis's forms 1 to 3.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from hivinc.assay.bootstrap import check_resamples, subject_counts
from hivinc.core.arrays import Floats, Mask
from hivinc.core.errors import require
from hivinc.core.glm import Link, fit_binomial, inverse_link, likelihood_terms
from hivinc.core.splines import spline_weights

FORMS = ("logit_cubic", "cloglog_linear", "loglog_linear", "logit_spline")
_SPLINE_KNOTS = 6
_QUADRATURE_NODES = 64
_EARLIEST_DAY = 1e-6  # stands for day 0, which has no logarithm


def _predictors(form: str, days: Floats, max_days: float) -> Floats:
    if form == "logit_cubic":
        return np.vander(days, 4, increasing=True)
    if form == "logit_spline":
        knots = np.linspace(0, max_days, _SPLINE_KNOTS)
        return spline_weights(knots, days, "natural")
    log_days = np.log(np.maximum(days, _EARLIEST_DAY))
    return np.column_stack([np.ones_like(days), log_days])


def _link(form: str) -> Link:
    """Choose a form's link. Log-log is fitted as complementary log-log of *not* being recent."""
    return "logit" if form.startswith("logit") else "cloglog"


@dataclass(frozen=True)
class MdriFit:
    """A fitted recency curve, with its bootstrap.

    `coefficients` has a row for the full data, then one for each resample, NaN if it failed.
    """

    form: str
    max_days: float
    coefficients: Floats
    deviance: float

    @property
    def aic(self) -> float:
        return self.deviance + 2 * self.coefficients.shape[1]

    def curve(self, days: Floats, resamples: bool = False) -> Floats:
        """The fitted chance of testing recent, P_R, as days x fits."""
        coefficients = self.coefficients if resamples else self.coefficients[:1]
        linear_predictor = _predictors(self.form, days, self.max_days) @ coefficients.T
        chance = inverse_link(linear_predictor, _link(self.form))
        return 1 - chance if self.form == "loglog_linear" else chance

    def mdri_days(self, cutoff_days: float) -> Floats:
        """Each fit's MDRI (Kassanjee 2014, equation 2.20), by Gauss-Legendre quadrature.

            Ω = ∫₀ᵀ P_R(t) dt = T ∫₀¹ 2u P_R(T u²) du

        The change to u = √(t / T) suits the steep start of each form.
        """
        nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_NODES)
        u = (nodes + 1) / 2  # halving the range halves the weights, which cancels the 2 of 2u
        chance = self.curve(cutoff_days * u**2, resamples=True)
        return np.asarray(cutoff_days * (weights * u) @ chance)


def fit_mdri(
    window: pd.DataFrame, form: str, max_days: float, resamples: int, seed: int
) -> MdriFit:
    """Fit and bootstrap the recency curve of the specimens (subject, days, recent) in `window`."""
    require(
        window["recent"].nunique() == 2,
        f"The {len(window):,} specimens up to day {max_days:g} are all recent, or none is, so no "
        "curve can be fitted. Check the rule and the column of days.",
    )
    times, time_index = np.unique(window["days"], return_inverse=True)
    subject_index, subjects = pd.factorize(window["subject"], sort=True)
    check_resamples(resamples, people=len(subjects), times=len(times))
    times_drawn = subject_counts(len(subjects), resamples, seed)

    def count_by_time(counted: Mask) -> Floats:
        """Count the marked specimens at each time, as times x (1 + resamples)."""
        entries = (counted.astype(float), (time_index, subject_index))
        by_subject = sparse.csr_array(entries, shape=(len(times), len(subjects)))
        return np.asarray(by_subject @ times_drawn)

    recent = window["recent"].to_numpy(dtype=bool)
    outcome = ~recent if form == "loglog_linear" else recent
    successes = count_by_time(outcome)
    trials = count_by_time(np.ones_like(outcome))

    predictors = _predictors(form, times, max_days)
    link = _link(form)
    coefficients = fit_binomial(predictors, successes, trials, link)
    linear_predictor = predictors @ coefficients[0]
    log_likelihood = likelihood_terms(linear_predictor, successes[:, 0], trials[:, 0], link)[0]
    # Each specimen is a Bernoulli trial, so the saturated model's log-likelihood is 0.
    return MdriFit(form, max_days, coefficients, deviance=float(-2 * log_likelihood.sum()))
