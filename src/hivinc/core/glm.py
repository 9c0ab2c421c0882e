"""Binomial regression on cell counts, for all replicates in one batch.

`core.newton` gives the measurement that keeps this apart from statsmodels.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.special import expit

from hivinc.core.arrays import Floats, Ints, Mask
from hivinc.core.newton import Evaluation, fit_replicates

Link = Literal["logit", "cloglog"]

LARGEST_LOG_HAZARD = 50  # exp(−exp(η)) is 0 long before this
_LARGEST_EXPONENT = 300  # exp(±η) stays within floating point, even when squared
# Curvature per trial. Above this, rounding (1e-16) cannot pass for a vanishing Newton step.
_CLEARLY_CURVED = 1e-9
_ROUNDING = 1e-12  # a smaller share of a cell's trials is no failure, but left by subtraction


def separated(basis: Floats, any_success: Mask, any_failure: Mask) -> bool:
    """Whether some curve is at or above 0 at every success, and at or below 0 at every failure.

    Moving along such a curve raises the likelihood for ever. The answer depends only on which
    cells hold successes and which hold failures, not on the counts or on a fit. `basis` is
    cells x coefficients, with columns of a size near 1.
    """
    from scipy.optimize import linprog

    signed = np.vstack([basis[any_success], -basis[any_failure]])
    if np.linalg.matrix_rank(signed) < basis.shape[1]:
        return True  # a curve that is 0 in every cell: the cells do not fix the coefficients
    # Any multiple of a separating curve separates too. With the total capped at 1, the best
    # total is therefore either 1 or 0, and no tolerance has to tell the two apart.
    total = signed.sum(axis=0)
    limits = np.append(np.zeros(len(signed)), 1.0)
    best = linprog(-total, A_ub=np.vstack([-signed, total]), b_ub=limits, bounds=(None, None))
    return not best.success or bool(-best.fun > 0.5)


class LikelihoodTerms(NamedTuple):
    """For each cell: the log-likelihood ℓ, and its derivatives in the linear predictor η."""

    value: Floats  # ℓ
    slope: Floats  # ℓ′
    information: Floats  # −ℓ″


def inverse_link(eta: Floats, link: Link) -> Floats:
    """p = 1 / (1 + exp(−η)) for the logit, and 1 − exp(−exp(η)) for the complementary log-log."""
    if link == "logit":
        return np.asarray(expit(eta))
    hazard = np.exp(np.minimum(eta, LARGEST_LOG_HAZARD))
    return np.asarray(-np.expm1(-hazard))


def _logit_terms(eta: Floats, successes: Floats, trials: Floats) -> LikelihoodTerms:
    """Logit likelihood terms: ℓ = y η + n log(1 − p),  ℓ′ = y − n p,  −ℓ″ = n p (1 − p)."""
    log_odds = np.minimum(eta, _LARGEST_EXPONENT)
    odds = np.exp(log_odds)
    against = 1 / (1 + odds)  # 1 − p
    expected = trials * (odds * against)  # n p
    return LikelihoodTerms(
        value=successes * log_odds + trials * np.log(against),
        slope=successes - expected,
        information=expected * against,
    )


def _cloglog_terms(eta: Floats, successes: Floats, trials: Floats) -> LikelihoodTerms:
    """Complementary log-log likelihood terms, with H = exp(η), s = d log p / dη = H exp(−H) / p:

    ℓ = y log p − (n − y) H,  ℓ′ = y s − (n − y) H,  −ℓ″ = (n − y) H + y s (H + s − 1).
    """
    hazard = np.exp(np.clip(eta, -_LARGEST_EXPONENT, LARGEST_LOG_HAZARD))
    chance = -np.expm1(-hazard)
    log_chance_slope = hazard * np.exp(-hazard) / chance
    from_failures = (trials - successes) * hazard
    from_successes = successes * log_chance_slope
    return LikelihoodTerms(
        value=successes * np.log(chance) - from_failures,
        slope=from_successes - from_failures,
        information=from_failures + from_successes * (hazard + log_chance_slope - 1),
    )


def likelihood_terms(eta: Floats, successes: Floats, trials: Floats, link: Link) -> LikelihoodTerms:
    """The Bernoulli log-likelihood y log p + (n − y) log(1 − p) of y successes in n trials."""
    terms = _logit_terms if link == "logit" else _cloglog_terms
    return terms(eta, successes, trials)


def _full_rank(predictors: Floats) -> bool:
    cells, width = predictors.shape
    if cells < width:
        return False
    column_sizes = np.abs(predictors).max(axis=0) + 1e-300  # a column may be all 0
    return bool(np.linalg.matrix_rank(predictors / column_sizes) == width)


def fit_binomial(predictors: Floats, successes: Floats, trials: Floats, link: Link) -> Floats:
    """Fit counts of cells x replicates, and return coefficients as replicates x predictors.

    Column 0 is the full sample. A fit that separates or does not converge is NaN.
    """
    replicates = successes.shape[1]
    width = predictors.shape[1]
    if not _full_rank(predictors[trials[:, 0] > 0]):
        return np.full((replicates, width), np.nan)

    # Fit on orthogonal columns of a size near 1, which keep the steps well scaled.
    orthonormal, triangle = np.linalg.qr(predictors)
    scale = np.sqrt(len(predictors))
    basis = orthonormal * scale
    outer_products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    y = np.ascontiguousarray(successes.T)  # replicates x cells
    n = np.ascontiguousarray(trials.T)
    information = np.zeros((replicates, width, width))  # at the last point that each fit tried

    def objective(coefficients: Floats, rows: Ints) -> Evaluation:
        terms = likelihood_terms(coefficients @ basis.T, y[rows], n[rows], link)
        information[rows] = (terms.information @ outer_products).reshape(-1, width, width)
        return Evaluation(terms.value.sum(axis=1), terms.slope @ basis, information[rows])

    fitted = fit_replicates(objective, np.zeros(width), replicates, concave=True, tolerance=1e-5)

    # In exact arithmetic a separated fit never converges. In floating point it can seem to, once
    # the likelihood is flat to the last digit, so every flat fit is judged by its cells instead.
    converged = np.flatnonzero(~np.isnan(fitted[:, 0]))
    least_curvature = np.linalg.eigvalsh(information[converged])[:, 0]
    flat = least_curvature < _CLEARLY_CURVED * n.sum(axis=1)[converged]
    for row in converged[flat]:
        failures = n[row] - y[row]
        if separated(basis, any_success=y[row] > 0, any_failure=failures > _ROUNDING * n[row]):
            fitted[row] = np.nan
    if np.isnan(fitted[0]).any():
        fitted[:] = np.nan
    return np.asarray(fitted @ np.linalg.inv(triangle).T * scale)
