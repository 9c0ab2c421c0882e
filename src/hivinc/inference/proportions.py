"""Intervals for a weighted proportion."""

import numpy as np
from scipy.special import betaincinv, expit, logit

from hivinc.core.arrays import Floats, Limits, Mask, divide, t_quantile

_NO_SPREAD = 1e-9  # a standard error below this is rounding


def logit_limits(share: Floats, variance: Floats, level: float, freedom: Floats) -> Limits:
    """expit(logit p ± t √variance / (p (1 − p))). NaN where that would have no width."""
    p = np.where(without_spread(share, variance), np.nan, share)
    margin = t_quantile(level, freedom) * divide(np.sqrt(variance), p * (1 - p))
    return Limits(expit(logit(p) - margin), expit(logit(p) + margin))


def without_spread(share: Floats, variance: Floats) -> Mask:
    """Where the replicates show no error: at 0 and 1, or if one cluster is the whole base."""
    return np.asarray((share <= 0) | (share >= 1) | (np.sqrt(variance) < _NO_SPREAD))


def exact_limits(share: Floats, size: Floats, level: float) -> Limits:
    """Clopper and Pearson's limits for x = p n of n people, where neither need be whole.

    They are the α/2 quantile of Beta(x, n − x + 1) and the 1 − α/2 quantile of Beta(x + 1, n − x).
    """
    tail = (1 - level) / 2
    count = share * size
    lower = np.where(share == 0, 0.0, betaincinv(count, size - count + 1, tail))
    upper = np.where(share == 1, 1.0, betaincinv(count + 1, size - count, 1 - tail))
    return Limits(lower, upper)
