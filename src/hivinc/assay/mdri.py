"""The MDRI by binomial regression of recency on time, with a bootstrap of people."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from hivinc.core.arrays import Floats
from hivinc.core.errors import require
from hivinc.core.glm import Link, fit_binomial, inverse_link, likelihood_terms
from hivinc.core.splines import spline_weights
from hivinc.design.build import resample_counts

FORMS = ("logit_cubic", "cloglog_linear", "loglog_linear", "logit_spline")
_KNOTS = 6
_NODES = 64


def _predictors(form: str, days: Floats, max_days: float) -> Floats:
    if form == "logit_cubic":
        return np.vander(days, 4, increasing=True)
    if form == "logit_spline":
        return spline_weights(np.linspace(0, max_days, _KNOTS), days, "natural")
    return np.column_stack([np.ones_like(days), np.log(np.maximum(days, 1e-6))])


def _link(form: str) -> Link:
    return "logit" if form.startswith("logit") else "cloglog"


@dataclass(frozen=True)
class MdriFit:
    form: str
    max_days: float
    coefficients: (
        Floats  # for time in days: the full data's, then each resample's; NaN if it failed
    )
    deviance: float

    def curve(self, days: Floats, resamples: bool = False) -> Floats:
        """The chance of testing recent, as days x fits."""
        fits = self.coefficients if resamples else self.coefficients[:1]
        chance = inverse_link(
            _predictors(self.form, days, self.max_days) @ fits.T, _link(self.form)
        )
        return 1 - chance if self.form == "loglog_linear" else chance

    def mdri_days(self, cutoff_days: float) -> Floats:
        """Gauss-Legendre in the square root of time, which suits the steep start of each form."""
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        root = (nodes + 1) / 2
        return np.asarray(cutoff_days * (weights * root) @ self.curve(cutoff_days * root**2, True))


def fit_mdri(
    window: pd.DataFrame, form: str, max_days: float, resamples: int, seed: int
) -> MdriFit:
    """`window` holds the specimens to fit: their subject, days and whether recent."""
    times, cell = np.unique(window["days"], return_inverse=True)
    subject = pd.factorize(window["subject"], sort=True)[0]
    predictors = _predictors(form, times, max_days)
    require(
        window["recent"].nunique() == 2,
        f"The {len(window):,} specimens up to day {max_days:g} are all recent, or none is, so no "
        "curve can be fitted. Check the rule and the column of days.",
    )
    draws = np.ones((subject.max() + 1, 1 + resamples))
    draws[:, 1:] = resample_counts(len(draws), len(draws), resamples, np.random.default_rng(seed))
    outcome = window["recent"].to_numpy() != (form == "loglog_linear")
    successes, trials = (
        sparse.csr_array((counted.astype(float), (cell, subject)), (len(times), len(draws))) @ draws
        for counted in (outcome, np.ones_like(outcome))
    )
    coefficients = fit_binomial(predictors, successes, trials, _link(form))
    value = likelihood_terms(
        predictors @ coefficients[0], successes[:, 0], trials[:, 0], _link(form)
    )[0]
    return MdriFit(form, max_days, coefficients, float(-2 * value.sum()))
