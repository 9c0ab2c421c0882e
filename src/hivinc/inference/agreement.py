"""Whether estimates agree: two correlated ones, with their best mix, or several independent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr

from hivinc.assay.calibration import Z95
from hivinc.core.arrays import Floats, divide
from hivinc.inference.intervals import log_normal
from hivinc.inference.rate import DENIAL_LOG_SD, Rate, Value

_PASSES = 2  # part of the estimator as it was validated, not a search for a fixed point


class Heterogeneity(NamedTuple):
    q: float
    degrees_of_freedom: int
    p_value: float


def cochran_q(values: Floats, variances: Floats) -> Heterogeneity:
    """Test for equal values t by Cochran's χ²: Q = Σ (t − t̄)² / v, with t̄ weighted by 1 / v."""
    freedom = len(values) - 1
    if freedom < 1 or not (variances > 0).all():
        return Heterogeneity(np.nan, max(freedom, 0), np.nan)
    mean = np.average(values, weights=1 / variances)
    q = float(((values - mean) ** 2 / variances).sum())
    return Heterogeneity(q, freedom, float(chdtrc(freedom, q)))


def of_rates(rates: Sequence[Rate]) -> Heterogeneity:
    """Test for equal rates by Cochran's Q.

    A biomarker rate's variance is taken at the common rate L, as u (L + β F). Its own would be 0
    without a case. The calibration's error is left out, since rates that share it move together.
    """
    values = np.array([rate.value for rate in rates])
    if not rates[0].by_calibration:
        return cochran_q(values, np.array([rate.variance for rate in rates]))
    worth = np.array([rate.worth for rate in rates])  # u
    common = np.maximum(np.average(values, weights=1 / worth), 0)
    return cochran_q(values, worth * (common + np.array([rate.false_recent for rate in rates])))


class Variances(NamedTuple):
    """Two estimates' variances V₁ and V₂, and their covariance C (ρ σ₁ σ₂ in Grebe 2018)."""

    first: Value
    second: Value
    covariance: Value

    @property
    def of_difference(self) -> Value:
        """The variance of the difference, V₁ + V₂ − 2 C."""
        return self.first + self.second - 2 * self.covariance

    @property
    def best_weight(self) -> Floats:
        """The first estimate's weight in the mix of least variance (Grebe 2018, equation 12).

        W = (V₂ − C) / (V₁ + V₂ − 2 C), held between 0 and 1.
        """
        return np.clip(divide(self.second - self.covariance, self.of_difference), 0, 1)

    def of_mix(self, weight: Value) -> Value:
        """The mix's variance, W² V₁ + (1 − W)² V₂ + 2 W (1 − W) C (Grebe 2018, equation 11)."""
        rest = 1 - weight
        return weight**2 * self.first + rest**2 * self.second + 2 * weight * rest * self.covariance


def two_sided_p(z: Value) -> Floats:
    return np.asarray(2 * ndtr(-np.abs(z)))


def _variances(
    biomarker: Rate, history: Rate, correlation: Value, *, working_rate: Value, model_error: float
) -> Variances:
    """The variances of a biomarker estimate B and a testing-history one T, at a true rate of L.

    The formulas are our own, in the symbols of `Rate`:

        s = u (L + β F)
        V₁ = s + (h L v)² + ((F − k L) (βU − βL) / (2 × 1.96))² + (d / 2)²
        V₂ = V(T) + (δ T)²
        C = ρ √(s V(T)), or 0 without a recent case

    L is `working_rate`, cut at 0, and δ is `model_error`. v is the MDRI's relative standard error,
    and βL and βU are the FRR's 95% limits. Taking V₁ at B itself would give more weight to a
    chance deficit of cases.
    """
    assert biomarker.uncertainty is not None
    frr = biomarker.uncertainty.frr
    frr_lower, frr_upper = frr.limits(0.95)
    frr_error = (frr_upper - frr_lower) / (2 * Z95)
    rate = np.maximum(working_rate, 0)
    sampling = biomarker.worth * np.maximum(rate + biomarker.false_recent, 0)
    from_mdri = (rate * biomarker.mdri_leverage * biomarker.uncertainty.mdri_rse) ** 2
    from_frr = ((biomarker.screened - biomarker.frr_leverage * rate) * frr_error) ** 2
    from_denial = (biomarker.denied * DENIAL_LOG_SD) ** 2
    correlation = np.where(biomarker.gross == 0, 0, correlation)
    return Variances(
        first=sampling + from_mdri + from_frr + from_denial,
        second=history.variance + (model_error * history.value) ** 2,
        covariance=correlation * np.sqrt(sampling * history.variance),
    )


def disagreement(biomarker: Rate, history: Rate, correlation: Value) -> Floats:
    """Standardise the gap: z = (B − T) / √(V₁ + V₂ − 2 C), by `_variances` at L = T and δ = 0."""
    variances = _variances(
        biomarker, history, correlation, working_rate=history.value, model_error=0
    )
    return divide(biomarker.value - history.value, np.sqrt(np.maximum(variances.of_difference, 0)))


class Combined(NamedTuple):
    value: Floats
    lower: Floats
    upper: Floats
    biomarker_weight: Floats


def combine(
    biomarker: Rate, history: Rate, correlation: Value, model_error: float, level: float
) -> Combined:
    """The mix L = W B + (1 − W) T of least variance, with a log-normal interval.

    W depends on the working rate of `_variances`. The first pass takes that to be T, and the second
    takes the first pass's mix.
    """
    value = np.asarray(history.value)
    for _ in range(_PASSES):
        variances = _variances(
            biomarker, history, correlation, working_rate=value, model_error=model_error
        )
        weight = variances.best_weight
        value = weight * biomarker.value + (1 - weight) * history.value
    lower, upper = log_normal(value, variances.of_mix(weight), level)
    return Combined(value, lower, upper, biomarker_weight=weight)
