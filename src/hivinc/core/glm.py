"""Binomial regression on cell counts, for all replicates in one batch."""

from typing import Literal

import numpy as np
from scipy.special import expit

from hivinc.core.arrays import Floats, Ints
from hivinc.core.newton import fit_replicates

Link = Literal["logit", "cloglog"]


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

    def objective(beta: Floats, rows: Ints) -> tuple[Floats, Floats, Floats]:
        value, slope, curve = likelihood_terms(beta @ basis.T, hits[rows], tries[rows], link)
        return value.sum(axis=1), slope @ basis, (curve @ products).reshape(-1, width, width)

    fitted = fit_replicates(objective, np.zeros(width), size, concave=True, tolerance=1e-5)
    fitted[np.abs(fitted).max(axis=1) > 250] = np.nan  # separation: the fit ran off the scale
    return np.asarray(fitted @ np.linalg.inv(triangle).T * scale)
