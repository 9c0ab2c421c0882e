"""Intervals for one incidence estimate. docs/validation.md gives their coverage.

z is the normal quantile of the level. The other symbols are those of `Rate`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hivinc.core.arrays import Floats, Limits, Mask, divide, normal_quantile, t_quantile
from hivinc.inference.rate import Rate, Value

_LARGEST_EXPONENT = 700  # exp overflows soon after


def normal(value: Value, variance: Value, level: float, freedom: Value = np.inf) -> Limits:
    """Wald's interval: value ± t √variance, where t is z unless `freedom` is given."""
    margin = t_quantile(level, freedom) * np.sqrt(variance)
    return Limits(value - margin, value + margin)


def on_log_scale(value: Value, margin: Value) -> Limits:
    """Turn a margin into log-scale limits, value exp(±margin / value). NaN unless value > 0."""
    positive = np.where(np.asarray(value) > 0, value, np.nan)
    factor = np.exp(np.minimum(margin / positive, _LARGEST_EXPONENT))
    return Limits(positive / factor, positive * factor)


def log_normal(value: Value, variance: Value, level: float, freedom: Value = np.inf) -> Limits:
    """Wald's interval for the log: value exp(±t √variance / value)."""
    return on_log_scale(value, t_quantile(level, freedom) * np.sqrt(variance))


def with_model_error(value: Value, margin: Value, model_error: Value, level: float) -> Limits:
    """Widen log-scale limits by a model error δ: value exp(±√((margin / value)² + (z δ)²))."""
    return on_log_scale(value, np.hypot(margin, normal_quantile(level) * model_error * value))


class _Quadratic(NamedTuple):
    """What the calibration's error adds to one side's equation in `gamma_mover`."""

    squared: Value  # Σ (b² k² + c²), the coefficient of y²
    half_linear: Value  # Σ b² F k, that of −2 y
    constant: Value  # Σ b² F²


def _calibration_error(rate: Rate, level: float, *, upper: bool) -> _Quadratic:
    """Work out what the errors of the FRR and MDRI add to the equation for one limit.

    A higher FRR or MDRI lowers the rate, so their upper limits lead to its lower one.
    """
    squared = half_linear = constant = 0 * rate.value
    for part in rate.by_calibration:
        assert part.uncertainty is not None
        frr = part.uncertainty.frr
        frr_lower, frr_upper = frr.limits(level)
        log_margin = normal_quantile(level) * part.uncertainty.mdri_rse  # z v
        share = divide(part.gross, rate.gross, otherwise=divide(part.screened, rate.screened, 1.0))
        b = frr.value - frr_lower if upper else frr_upper - frr.value
        c = share * part.mdri_leverage * np.expm1(-log_margin if upper else log_margin)
        k = share * part.frr_leverage
        squared = squared + (b * k) ** 2 + c**2
        half_linear = half_linear + b**2 * part.screened * k
        constant = constant + (b * part.screened) ** 2
    return _Quadratic(squared, half_linear, constant)


def _mover_limit(rate: Rate, sampling: Floats, level: float, *, upper: bool) -> Floats:
    """One root of the equation in `gamma_mover`, which expands to A y² − 2 B y + C = 0."""
    e = np.maximum(rate.value, 0)
    calibration = _calibration_error(rate, level, upper=upper)
    leading = 1 - calibration.squared  # A
    half_linear = e - calibration.half_linear  # B
    constant = e**2 - sampling**2 - calibration.constant  # C
    radical = np.sqrt(np.maximum(half_linear**2 - leading * constant, 0))
    if upper:
        root = divide(half_linear + radical, leading)
        unbounded = np.inf
    else:
        root = divide(half_linear - radical, leading)
        unbounded = 0.0
    return np.where(leading <= 0, unbounded, np.maximum(root, 0))


def gamma_mover(rate: Rate, level: float) -> Limits:
    """Gamma limits for the count of recent cases, joined to the FRR's and the MDRI's limits.

    The interval is our own. It follows the method of variance estimates recovery (MOVER): each
    source of error gives its own margin on each side, and the margins add in squares. With
    e = max(λ, 0), a limit y solves

        (e − y)² = a² + m² + b² (F − k y)² + c² y²

    so that the calibration's effect is taken at the limit, not at the estimate.

               lower limit (smaller root)    upper limit (larger root)
        a      G − u Γ(α/2; G/u + ¼)         u Γ(1 − α/2; G′/u + ¾) − G′
        m      d (exp(z s) − 1)              d (1 − exp(−z s))
        b      βU − β                        β − βL
        c      h (exp(z v) − 1)              h (1 − exp(−z v))

    Γ is the gamma quantile of `Rate.margins`, βL and βU are the FRR's limits, and v is the MDRI's
    relative standard error. m is the margin for denial. G′ = max(G, G − λ), so that fewer cases
    than false recency alone predicts cannot shrink the upper limit. The offsets ¼ and ¾ were chosen
    for their simulated coverage.

    No limit is below 0, and the lower one is 0 where e is. Where b² k² + c² ≥ 1 the calibration
    is too weak to bound that side, and the limit is 0 or infinite.

    A sum that rests on several calibrations has the last two terms once for each, with k and h
    multiplied by its share of G.
    """
    sampling = rate.margins(level, lower_offset=0.25, upper_offset=0.75, floor=rate.false_recent)
    denial = rate.denial_margins(level)
    lower = _mover_limit(rate, np.hypot(sampling.down, denial.down), level, upper=False)
    upper = _mover_limit(rate, np.hypot(sampling.up, denial.up), level, upper=True)
    return Limits(np.where(rate.value <= 0, 0.0, lower), upper)


def calibration_too_weak(rate: Rate, level: float) -> Mask:
    """Whether the calibration's error alone leaves `gamma_mover` without one of its limits."""
    no_lower = _calibration_error(rate, level, upper=False).squared >= 1
    no_upper = _calibration_error(rate, level, upper=True).squared >= 1
    return np.asarray(no_lower | no_upper)


INTERVALS: dict[str, Callable[[Rate, float], Limits]] = {
    "gamma-mover": gamma_mover,
    "wald": lambda rate, level: normal(rate.value, rate.variance, level, rate.degrees_of_freedom),
    "delta": lambda rate, level: normal(
        rate.value, rate.total_variance, level, rate.degrees_of_freedom
    ),
    "log-wald": lambda rate, level: with_model_error(
        rate.value, rate.normal_margin(level), rate.model_error, level
    ),
}
