"""Intervals for one incidence estimate. docs/uncertainty.md gives their coverage."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit

from hivinc.core.arrays import Floats, divide, normal_quantile
from hivinc.inference.rate import Rate, Value

Limits = tuple[Floats, Floats]


def normal(value: Value, variance: Value, level: float) -> Limits:
    margin = normal_quantile(level) * np.sqrt(variance)
    return value - margin, value + margin


def log_normal(value: Value, variance: Value, level: float) -> Limits:
    """No interval where the value is not above 0."""
    positive = np.where(np.asarray(value) > 0, value, np.nan)
    spread = np.exp(np.minimum(normal_quantile(level) * np.sqrt(variance) / positive, 700))
    return positive / spread, positive * spread


def logit_normal(share: Floats, variance: Floats, level: float) -> Limits:
    inside = np.where((share > 0) & (share < 1), share, np.nan)
    low, high = normal(logit(inside), divide(variance, (inside * (1 - inside)) ** 2), level)
    return expit(low), expit(high)


def gamma_mover(rate: Rate, level: float) -> Limits:
    """Gamma limits for the count of recent cases, joined to the calibration's limits.

    A limit y solves (e - y)^2 = a^2 + b^2 (F - k y)^2 + c^2 y^2, where a, b and c are the margins
    of the count, the FRR and the MDRI on that side. It is 0 or infinite if no y does.
    """
    assert rate.uncertainty is not None
    frr, estimate = rate.uncertainty.frr, np.maximum(rate.value, 0)
    down, up = rate.margins(level, (0.25, 0.75), floor=frr.value * rate.screened)
    frr_low, frr_high = frr.limits(level)
    stretch = normal_quantile(level) * rate.uncertainty.mdri_rse

    def root(a: Floats, b: Floats, c: Floats, sign: float) -> Floats:
        square = 1 - (b * rate.frr_leverage) ** 2 - c**2
        half = estimate - b**2 * rate.screened * rate.frr_leverage
        constant = estimate**2 - a**2 - (b * rate.screened) ** 2
        found = divide(half + sign * np.sqrt(np.maximum(half**2 - square * constant, 0)), square)
        return np.where(square <= 0, 0.0 if sign < 0 else np.inf, np.maximum(found, 0))

    lower = root(down, frr_high - frr.value, rate.mdri_leverage * np.expm1(stretch), -1)
    upper = root(up, frr.value - frr_low, -rate.mdri_leverage * np.expm1(-stretch), +1)
    return np.where(estimate == 0, 0.0, lower), upper


def calibration_too_weak(rate: Rate, level: float) -> Floats:
    """Whether the calibration's error alone leaves `gamma_mover` without one of its limits."""
    assert rate.uncertainty is not None
    frr, stretch = rate.uncertainty.frr, normal_quantile(level) * rate.uncertainty.mdri_rse
    sides = zip(frr.limits(level)[::-1], (stretch, -stretch), strict=True)
    used = [
        ((limit - frr.value) * rate.frr_leverage) ** 2 + (rate.mdri_leverage * np.expm1(shift)) ** 2
        for limit, shift in sides
    ]
    return np.asarray(np.maximum(*used) >= 1)


INTERVALS: dict[str, Callable[[Rate, float], Limits]] = {
    "gamma-mover": gamma_mover,
    "wald": lambda rate, level: normal(rate.value, rate.variance, level),
    "delta": lambda rate, level: normal(rate.value, rate.total_variance, level),
    "log-wald": lambda rate, level: log_normal(rate.value, rate.variance, level),
}
