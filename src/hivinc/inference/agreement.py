"""A biomarker estimate against a testing-history estimate from the same replicates."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from hivinc.assay.calibration import Z95
from hivinc.core.arrays import Floats, divide
from hivinc.inference.intervals import log_normal
from hivinc.inference.rate import Rate, Value


def _variances(
    biomarker: Rate, history: Rate, correlation: Value, working: Value, model_error: float
) -> tuple[Value, Value, Value]:
    """Of each estimate, and their covariance, if the true rate were `working`.

    Taking the biomarker's variance at its own value would favour a chance deficit of cases.
    """
    assert biomarker.uncertainty is not None
    frr, rse = biomarker.uncertainty.frr, biomarker.uncertainty.mdri_rse
    low, high = frr.limits(0.95)
    sampling = biomarker.worth * (working + frr.value * biomarker.screened)
    by_frr = (biomarker.screened - biomarker.frr_leverage * working) * (high - low) / (2 * Z95)
    covariance = np.where(biomarker.gross == 0, 0, correlation) * np.sqrt(
        sampling * history.variance
    )
    return (
        sampling + (working * biomarker.mdri_leverage * rse) ** 2 + by_frr**2,
        history.variance + (model_error * history.value) ** 2,
        covariance,
    )


def two_sided_p(z: Value) -> Floats:
    return np.asarray(2 * ndtr(-np.abs(z)))


def disagreement(biomarker: Rate, history: Rate, correlation: Value) -> Floats:
    """The z of the difference."""
    own, other, shared = _variances(
        biomarker, history, correlation, np.maximum(history.value, 0), 0
    )
    return divide(biomarker.value - history.value, np.sqrt(own + other - 2 * shared))


def best_weight(first: Value, second: Value, covariance: Value) -> Floats:
    """The first estimate's weight in the mix of least variance, from the two variances."""
    return np.clip(divide(second - covariance, first + second - 2 * covariance), 0, 1)


def mixed_variance(weight: Value, first: Value, second: Value, covariance: Value) -> Value:
    return weight**2 * first + (1 - weight) ** 2 * second + 2 * weight * (1 - weight) * covariance


class Combined(NamedTuple):
    value: Floats
    lower: Floats
    upper: Floats
    biomarker_weight: Floats


def combine(
    biomarker: Rate, history: Rate, correlation: Value, model_error: float, level: float
) -> Combined:
    value = np.asarray(history.value)
    for _ in range(2):
        variances = _variances(biomarker, history, correlation, np.maximum(value, 0), model_error)
        weight = best_weight(*variances)
        value = weight * biomarker.value + (1 - weight) * history.value
    return Combined(value, *log_normal(value, mixed_variance(weight, *variances), level), weight)
