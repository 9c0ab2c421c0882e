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
    """value exp(±margin / value). NaN unless value > 0."""
    positive = np.where(np.asarray(value) > 0, value, np.nan)
    factor = np.exp(np.minimum(margin / positive, _LARGEST_EXPONENT))
    return Limits(positive / factor, positive * factor)


def log_normal(value: Value, variance: Value, level: float, freedom: Value = np.inf) -> Limits:
    """Wald's interval for the log: value exp(±t √variance / value)."""
    return on_log_scale(value, t_quantile(level, freedom) * np.sqrt(variance))


def with_model_error(value: Value, margin: Value, model_error: float, level: float) -> Limits:
    """value exp(±√((margin / value)² + (z δ)²)), for a sampling margin and a model error δ."""
    return on_log_scale(value, np.hypot(margin, normal_quantile(level) * model_error * value))


class _CalibrationMargins(NamedTuple):
    """The calibration's errors on the side that leads to one limit of the rate."""

    frr: Floats  # b
    mdri: Floats  # c


def _calibration_margins(
    rate: Rate, level: float
) -> tuple[_CalibrationMargins, _CalibrationMargins]:
    """For the rate's lower limit, then its upper. A higher FRR or MDRI lowers the rate."""
    assert rate.uncertainty is not None
    frr = rate.uncertainty.frr
    frr_lower, frr_upper = frr.limits(level)
    log_margin = normal_quantile(level) * rate.uncertainty.mdri_rse  # z v
    lowering = _CalibrationMargins(
        frr=frr_upper - frr.value, mdri=rate.mdri_leverage * np.expm1(log_margin)
    )
    raising = _CalibrationMargins(
        frr=frr.value - frr_lower, mdri=-rate.mdri_leverage * np.expm1(-log_margin)
    )
    return lowering, raising


def _leading_coefficient(rate: Rate, calibration: _CalibrationMargins) -> Floats:
    """A = 1 − b² k² − c²."""
    return 1 - (calibration.frr * rate.frr_leverage) ** 2 - calibration.mdri**2


def _mover_limit(
    rate: Rate, sampling: Floats, calibration: _CalibrationMargins, *, upper: bool
) -> Floats:
    """One root of the equation in `gamma_mover`, which expands to A y² − 2 B y + C = 0."""
    e = np.maximum(rate.value, 0)
    a = sampling
    b = calibration.frr
    leading = _leading_coefficient(rate, calibration)  # A
    half_linear = e - b**2 * rate.screened * rate.frr_leverage  # B = e − b² F k
    constant = e**2 - a**2 - (b * rate.screened) ** 2  # C = e² − a² − b² F²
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

        (e − y)² = a² + b² (F − k y)² + c² y²

    so that the calibration's effect is taken at the limit, not at the estimate.

               lower limit (smaller root)    upper limit (larger root)
        a      G − u Γ(α/2; G/u + ¼)         u Γ(1 − α/2; G′/u + ¾) − G′
        b      βU − β                        β − βL
        c      h (exp(z v) − 1)              h (1 − exp(−z v))

    Γ is the gamma quantile of `Rate.margins`, βL and βU are the FRR's limits, and v is the MDRI's
    relative standard error. G′ = max(G, β F), so that fewer cases than the FRR alone predicts
    cannot shrink the upper limit. The offsets ¼ and ¾ were chosen for their simulated coverage.

    No limit is below 0, and the lower one is 0 where e is. Where b² k² + c² ≥ 1 the calibration
    is too weak to bound that side, and the limit is 0 or infinite.
    """
    assert rate.uncertainty is not None
    false_recent = rate.uncertainty.frr.value * rate.screened  # β F
    sampling = rate.margins(level, lower_offset=0.25, upper_offset=0.75, floor=false_recent)
    lowering, raising = _calibration_margins(rate, level)
    lower = _mover_limit(rate, sampling.down, lowering, upper=False)
    upper = _mover_limit(rate, sampling.up, raising, upper=True)
    return Limits(np.where(rate.value <= 0, 0.0, lower), upper)


def calibration_too_weak(rate: Rate, level: float) -> Mask:
    """Whether the calibration's error alone leaves `gamma_mover` without one of its limits."""
    lowering, raising = _calibration_margins(rate, level)
    no_lower = _leading_coefficient(rate, lowering) <= 0
    no_upper = _leading_coefficient(rate, raising) <= 0
    return np.asarray(no_lower | no_upper)


INTERVALS: dict[str, Callable[[Rate, float], Limits]] = {
    "gamma-mover": gamma_mover,
    "wald": lambda rate, level: normal(rate.value, rate.variance, level, rate.degrees_of_freedom),
    "delta": lambda rate, level: normal(
        rate.value, rate.total_variance, level, rate.degrees_of_freedom
    ),
    "log-wald": lambda rate, level: on_log_scale(rate.value, rate.normal_margin(level)),
}
