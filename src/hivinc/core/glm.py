"""Binomial regression on cell counts, for all replicates in one batch."""

from typing import Literal

import numpy as np
from scipy.special import expit

from hivinc.core.arrays import Floats, Ints
from hivinc.core.newton import fit_replicates
from hivinc.core.separation import separated

Link = Literal["logit", "cloglog"]

# Curvature per trial. Above this, rounding (1e-16) cannot pass for a vanishing Newton step.
_CLEARLY_CURVED = 1e-9


def inverse_link(eta: Floats, link: Link) -> Floats:
    return np.asarray(expit(eta) if link == "logit" else -np.expm1(-np.exp(np.minimum(eta, 50))))


def likelihood_terms(
    eta: Floats, successes: Floats, trials: Floats, link: Link
) -> tuple[Floats, Floats, Floats]:
    """Each cell's Bernoulli log-likelihood, its slope in eta, and minus its curvature."""
    if link == "logit":
        odds = np.exp(np.minimum(eta, 300))
        against = 1 / (1 + odds)
        expected = trials * (odds * against)
        value = successes * np.minimum(eta, 300) + trials * np.log(against)
        return value, successes - expected, expected * against
    hazard = np.exp(np.clip(eta, -300, 50))
    chance = -np.expm1(-hazard)
    slope = hazard * np.exp(-hazard) / chance
    lost = (trials - successes) * hazard
    gained = successes * slope
    return successes * np.log(chance) - lost, gained - lost, lost + gained * (hazard + slope - 1)


def fit_binomial(predictors: Floats, successes: Floats, trials: Floats, link: Link) -> Floats:
    """Coefficients, replicates x predictors, from counts that are cells x replicates.

    Column 0 is the full sample. A fit that separates or does not converge is NaN.
    """
    size, width = successes.shape[1], predictors.shape[1]
    seen = predictors[trials[:, 0] > 0]
    if (
        len(seen) < width
        or np.linalg.matrix_rank(seen / (np.abs(seen).max(axis=0) + 1e-300)) < width
    ):
        return np.full((size, width), np.nan)
    basis, triangle = np.linalg.qr(predictors)  # orthogonal columns keep the steps well scaled
    scale = np.sqrt(len(basis))
    basis = basis * scale
    products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
    hits, tries = np.ascontiguousarray(successes.T), np.ascontiguousarray(trials.T)
    information = np.zeros((size, width, width))  # at the last point that each fit tried

    def objective(beta: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
        value, slope, curve = likelihood_terms(beta @ basis.T, hits[rows], tries[rows], link)
        information[rows] = (curve @ products).reshape(-1, width, width)
        return value.sum(axis=1), slope @ basis, information[rows]

    fitted = fit_replicates(objective, np.zeros(width), size, concave=True, tolerance=1e-5)

    # In exact arithmetic a separated fit never converges. In floating point it can seem to, once
    # the likelihood is flat to the last digit, so every flat fit is judged by its cells instead.
    converged = np.flatnonzero(~np.isnan(fitted[:, 0]))
    least_curvature = np.linalg.eigvalsh(information[converged])[:, 0]
    flat = least_curvature < _CLEARLY_CURVED * tries.sum(axis=1)[converged]
    for row in converged[flat]:
        failures = tries[row] - hits[row]
        if separated(basis, hits[row] > 0, failures > 1e-12 * tries[row]):
            fitted[row] = np.nan
    if np.isnan(fitted[0]).any():
        fitted[:] = np.nan
    return np.asarray(fitted @ np.linalg.inv(triangle).T * scale)
