"""Prevalence and recency as smooth functions of age, in every replicate (Grebe 2018)."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval, polyvander
from scipy.special import expit

from hivinc.core.arrays import Floats, Mask, divide
from hivinc.core.glm import fit_binomial
from hivinc.design.design import Design

_CELL_VALUES = 4_000_000  # totals held at once


@dataclass(frozen=True)
class AgeFit:
    """Coefficients are replicates x terms, for age in years. Curves are ages x replicates."""

    prevalence_coefficients: Floats  # of its logit, by power of age
    recency_coefficients: Floats  # of its log(-log), by power of log age
    none_recent: Mask  # replicates without a recent case, whose recency is 0
    density: Floats  # of the sample's ages, on the grid

    def prevalence(self, ages: Floats) -> Floats:
        return np.asarray(expit(polyval(ages, self.prevalence_coefficients.T).T))

    def log_odds_slope(self, ages: Floats) -> Floats:
        return np.asarray(polyval(ages, polyder(self.prevalence_coefficients.T)).T)

    def recency(self, ages: Floats) -> Floats:
        eta = polyval(np.log(ages), self.recency_coefficients.T).T
        return np.where(self.none_recent, 0.0, np.exp(-np.exp(np.minimum(eta, 50))))

    @property
    def failed(self) -> Mask:
        no_recency = np.isnan(self.recency_coefficients[:, 0]) & ~self.none_recent
        return np.asarray(np.isnan(self.prevalence_coefficients[:, 0]) | no_recency)


def cohort_incidence(
    prevalence: Floats, log_odds_slope: Floats, mortality: Floats, fall: Floats | float
) -> Floats:
    """Mahiane's estimator. `fall` is the yearly relative fall in prevalence at a fixed age."""
    return prevalence * (log_odds_slope + mortality - fall / (1 - prevalence))


def _bandwidth(ages: Floats, weights: Floats) -> float:
    """Silverman's rule."""
    spread = float(np.sqrt(np.cov(ages, aweights=weights)))
    quartiles = np.quantile(ages, [0.25, 0.75], weights=weights, method="inverted_cdf")
    return float(0.9 * (min(spread, np.ptp(quartiles) / 1.34) or spread) * len(ages) ** -0.2)


def fit_by_age(
    design: Design,
    age: Floats,
    rows: Mask,
    positive: Mask,
    recent: tuple[Mask, Mask],
    grid: Floats,
    degrees: tuple[int, int],
) -> AgeFit:
    """`rows` have a known HIV result; `recent` holds the known recent, then the known not."""
    people = np.flatnonzero(rows)
    ages, cell = np.unique(age[people], return_inverse=True)
    state = np.select([~positive, *recent], [0, 1, 2], 3)[people]
    width = _bandwidth(age[people], design.weight[people])
    kernel = np.exp(-0.5 * ((grid[:, None] - ages) / width) ** 2) / (width * np.sqrt(2 * np.pi))
    by_age, by_log_age = polyvander(ages, degrees[0]), polyvander(np.log(ages), degrees[1])
    parts = []
    for i, chunk in enumerate(design.chunks(max(1, _CELL_VALUES // (4 * len(ages))))):
        totals = chunk.totals(people, state * len(ages) + cell, 4 * len(ages)).reshape(
            4, len(ages), -1
        )
        everyone, tested = totals.sum(axis=0), totals[1] + totals[2]
        none_recent = (totals[1].sum(axis=0) == 0) & (tested.sum(axis=0) > 0)
        recency = np.full((chunk.width, degrees[1] + 1), np.nan)
        if not none_recent[0]:
            recency[~none_recent] = fit_binomial(
                by_log_age, totals[2][:, ~none_recent], tested[:, ~none_recent], "cloglog"
            )
        prevalence = fit_binomial(by_age, totals[1:].sum(axis=0), everyone, "logit")
        found = (
            prevalence,
            recency,
            none_recent,
            (kernel @ divide(everyone, everyone.sum(axis=0))).T,
        )
        parts.append([each[min(i, 1) :] for each in found])
    prevalence, recency, none_recent, density = (
        np.concatenate(each) for each in zip(*parts, strict=True)
    )
    return AgeFit(prevalence, recency, none_recent, density.T)
