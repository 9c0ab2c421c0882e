"""Weighted means of rates, such as pooled and standardised ones, in the symbols of `Rate`.

Cases are taken as one count. Adding each cell's skewed margins in squares would keep the skew of
a cell in a sum that has many more cases, and put the limits too high.
"""

from dataclasses import replace

import numpy as np

from hivinc.core.arrays import Floats, Limits, divide
from hivinc.inference.contrasts import Rates
from hivinc.inference.intervals import gamma_mover, with_model_error
from hivinc.inference.rate import Rate


def _term(rates: Rates, name: str) -> Floats:
    return np.array([getattr(rate, name) for rate in rates.rates], dtype=float)


def _part(rates: Rates, weights: Floats) -> Rate:
    """Sum λ, G, d and F with weights t. Average k and h, weighted by t G if that is not 0."""
    gross = weights * _term(rates, "gross")
    importance = gross if gross.any() else weights
    return Rate(
        value=weights @ rates.values,
        variance=rates.standard_error(weights) ** 2,
        gross=gross.sum(),
        denied=weights @ _term(rates, "denied"),
        screened=weights @ _term(rates, "screened"),
        frr_leverage=importance @ _term(rates, "frr_leverage") / importance.sum(),
        mdri_leverage=importance @ _term(rates, "mdri_leverage") / importance.sum(),
    )


def as_one_rate(rates: Rates, weights: Floats) -> Rate:
    """Treat the sum Σ t λ as a biomarker estimate of its own, for weights t ≥ 0.

        V(G) = Σi Σj ρij ti tj √(V(Gi) V(Gj))      u₀ = Σ t² u₀ⱼ / Σ t

    That u₀ is the one that the cells' people would have as a single domain.
    """
    whole, parts = _part(rates, weights), []
    for calibration in dict.fromkeys(rate.uncertainty for rate in rates.rates):
        own = weights * [rate.uncertainty == calibration for rate in rates.rates]
        if own.any():
            part = whole if np.array_equal(own, weights) else _part(rates, own)
            parts.append(replace(part, uncertainty=calibration))
    errors = weights * np.sqrt(_term(rates, "gross_variance"))
    return replace(
        whole,
        gross_variance=errors @ rates.correlation @ errors,
        case_worth=weights**2 @ _term(rates, "case_worth") / weights.sum(),
        parts=tuple(parts),
    )


def mean_limits(rates: Rates, weights: Floats, level: float) -> Limits:
    """The limits of Σ t λ for t ≥ 0, of the same kind as those of a single estimate."""
    if rates.interval == "gamma-mover":
        return gamma_mover(as_one_rate(rates, weights), level)
    total = rates.weighted_sum(weights, level)
    if rates.interval == "log-wald":
        shared = rates.rates[0].model_error  # by all the parts, so it does not shrink in a sum
        return with_model_error(total.value, total.upper - total.value, shared, level)
    return Limits(np.asarray(total.lower), np.asarray(total.upper))


def _with_model_errors(rates: Rates, weights: Floats) -> Rates:
    """Sum each side into one rate, and add a variance of (δ λ)² for model error.

    Nothing shows that the two sides share that error, so it is taken as independent.
    """
    errors = weights * np.sqrt(_term(rates, "variance"))
    values = weights @ rates.values
    covariance = errors @ rates.correlation @ errors.T
    covariance = covariance + np.diag((rates.rates[0].model_error * values) ** 2)
    freedom = _term(rates, "degrees_of_freedom").min()
    sums = [
        Rate(value=value, variance=variance, degrees_of_freedom=freedom)
        for value, variance in zip(values, covariance.diagonal(), strict=True)
    ]
    return Rates(sums, _correlation(covariance), rates.interval)


def _correlation(covariance: Floats) -> Floats:
    spread = np.sqrt(covariance.diagonal())
    return divide(covariance, np.outer(spread, spread), otherwise=np.eye(len(spread)))


def sides(rates: Rates, weights: Floats) -> tuple[Rates, Floats]:
    """What to contrast, and each side's weights, given those weights as sides x rates.

    For gamma limits, and for model error, each side becomes one rate.
    """
    if rates.rates[0].model_error:
        return _with_model_errors(rates, weights), np.eye(len(weights))
    if rates.interval != "gamma-mover" or len(rates.rates) == len(weights):
        return rates, weights
    errors = weights * np.sqrt(_term(rates, "gross_variance"))
    correlation = _correlation(errors @ rates.correlation @ errors.T)
    sums = [as_one_rate(rates, side) for side in weights]
    return Rates(sums, correlation), np.eye(len(weights))
