"""Intervals for a weighted proportion, for a comparison of two, and for a pool of several."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, expit, logit, ndtr

from hivinc.core.arrays import Floats, Limits, Mask, divide, normal_quantile, t_quantile

_NO_SPREAD = 1e-9  # a standard error below this is rounding


def logit_limits(share: Floats, variance: Floats, level: float, freedom: Floats) -> Limits:
    """Logit limits, expit(logit p ± t √variance / (p (1 − p))). NaN if they have no width."""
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


class Proportions(NamedTuple):
    share: Floats
    limits: Limits
    z: Floats  # of the limits' confidence level


class Compared(NamedTuple):
    difference: Floats
    difference_lower: Floats
    difference_upper: Floats
    ratio: Floats
    ratio_lower: Floats
    ratio_upper: Floats
    p_value: Floats


def _margins(later: Floats, earlier: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """The margins down and up of later − earlier. `scale` widens those of the earlier.

    Each is given as (estimate, lower, upper).
    """
    return (
        np.hypot(later[0] - later[1], scale * (earlier[2] - earlier[0])),
        np.hypot(later[2] - later[0], scale * (earlier[0] - earlier[1])),
    )


def compared(later: Proportions, earlier: Proportions) -> Compared:
    """Compare independent surveys' proportions by difference and ratio, at the later one's level.

    Each side's margins are added in squares. A ratio's are added on the log scale, so it has no
    limits where either share is 0. The p-value takes the margin that faces 0 for z standard errors,
    so it agrees with the interval.
    """
    after, before = (np.array([each.share, *each.limits]) for each in (later, earlier))
    scale = later.z / earlier.z
    difference = later.share - earlier.share
    down, up = _margins(after, before, scale)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_down, log_up = _margins(np.log(after), np.log(before), scale)
        ratio = divide(later.share, earlier.share)
        ratio_lower, ratio_upper = ratio * np.exp(-log_down), ratio * np.exp(log_up)
    towards_zero = np.where(difference > 0, down, up)
    return Compared(
        difference=difference,
        difference_lower=difference - down,
        difference_upper=difference + up,
        ratio=ratio,
        ratio_lower=ratio_lower,
        ratio_upper=ratio_upper,
        p_value=2 * ndtr(-later.z * divide(np.abs(difference), towards_zero)),
    )


class SurveyShare(NamedTuple):
    """One survey's part in a pooled proportion. Arrays hold the full sample, then replicates."""

    share: Floats  # pⱼ
    denominator: Floats  # D, the people in the population of whom it is a share
    variance: Callable[[Floats], Floats]  # of such an array, by the survey's replicate scheme
    effective_size: float  # Kish's
    freedom: float


class PooledShare(NamedTuple):
    estimate: float
    se: float
    lower: float
    upper: float
    denominator: float


def pooled_share(parts: Sequence[SurveyShare], level: float) -> PooledShare:
    """Pool independent surveys as p = Σ D pⱼ / Σ D, where D is itself an estimate.

    V adds up the replicate variances of D (pⱼ − p) / Σ D. Where a survey's own variance is below
    that of a simple sample of Kish's size, the shortfall is added, times (D / Σ D)². The limits
    are exact ones on the size p (1 − p) (z / t)² / V, with the fewest degrees of freedom of any.
    """
    whole = sum(part.denominator[0] for part in parts)
    p = sum(part.denominator[0] * part.share[0] for part in parts) / whole
    variance = inverse_size = 0.0
    for part in parts:
        weight, own = part.denominator[0] / whole, part.share[0]
        pull = np.where(part.denominator == 0, 0, part.denominator * (part.share - p) / whole)
        shortfall = own * (1 - own) / part.effective_size - part.variance(part.share)
        variance += float(part.variance(pull) + weight**2 * np.fmax(shortfall, 0))
        inverse_size += weight**2 / part.effective_size
    freedom = min(part.freedom for part in parts)
    if not freedom:
        return PooledShare(p, np.nan, np.nan, np.nan, whole)
    size = 1 / inverse_size
    if not without_spread(np.asarray(p), np.asarray(variance)):
        z_over_t = float(normal_quantile(level) / t_quantile(level, freedom))
        size = p * (1 - p) * z_over_t**2 / variance
    lower, upper = exact_limits(np.clip(p, 0, 1), np.asarray(size), level)
    return PooledShare(p, np.sqrt(variance), float(lower), float(upper), whole)


def pooled_total(parts: Sequence[SurveyShare], level: float) -> PooledShare:
    """Add up independent surveys' numbers of people, which stand in place of their shares.

    The variances add too. The limits are ± t SE, cut at 0, with the fewest degrees of freedom of
    any. Where nobody was counted, they are the exact ones of a share of 0, times the population.
    """
    total = float(sum(part.share[0] for part in parts))
    if not total:
        none = pooled_share(parts, level)
        return none._replace(upper=none.upper * none.denominator)
    freedom = min(part.freedom for part in parts)
    se = np.sqrt(sum(float(part.variance(part.share)) for part in parts)) if freedom else np.nan
    margin = float(t_quantile(level, freedom)) * se
    whole = sum(part.denominator[0] for part in parts)
    return PooledShare(total, se, float(np.maximum(total - margin, 0)), total + margin, whole)
