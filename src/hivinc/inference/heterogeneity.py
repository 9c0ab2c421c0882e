"""Whether independent estimates differ by more than chance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from hivinc.core.arrays import Floats
from hivinc.inference.rate import Rate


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
