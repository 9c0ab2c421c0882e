"""The parametric bootstrap: normal draws, drawn again wherever they are impossible."""

import numpy as np

from hivinc.core.arrays import Floats, divide
from hivinc.core.errors import HivincError
from hivinc.estimators import formula
from hivinc.planning.inputs import Assay, Figures

_MOST_ROUNDS = 1000


def truncated_normal(
    means: Floats, factor: Floats, high: float, count: int, random: np.random.Generator
) -> Floats:
    """Variables x draws, within 0 and `high`. `factor` is the Cholesky factor."""
    draws, pending = np.empty((len(means), count)), np.arange(count)
    for _ in range(_MOST_ROUNDS):
        draws[:, pending] = means[:, None] + factor @ random.normal(size=(len(means), len(pending)))
        pending = pending[((draws[:, pending] < 0) | (draws[:, pending] > high)).any(axis=0)]
        if not len(pending):
            return draws
    raise HivincError("The standard errors are too large to draw from. Give RSEs as proportions.")


def draw_one(
    mean: float, se: float, high: float, count: int, random: np.random.Generator
) -> Floats:
    return np.asarray(truncated_normal(np.array([mean]), np.array([[se]]), high, count, random)[0])


def draw_assays(assay: Assay, count: int, random: np.random.Generator) -> list[dict[str, Floats]]:
    """Each survey's MDRI and FRR. A shared property has one draw for all."""
    drawn = [
        {
            "mdri": draw_one(assay.mdri[i], assay.mdri_se[i], np.inf, count, random),
            "frr": draw_one(assay.frr[i], assay.frr_se[i], 1, count, random),
        }
        for i in range(len(assay.mdri))
    ]
    return [own | {part: drawn[0][part] for part in assay.shared} for own in drawn]


def draw_incidence(figures: Figures, count: int, seed: int) -> tuple[Floats, Floats]:
    """Prevalence and incidence, as surveys x draws."""
    random, assay = np.random.default_rng(seed), figures.assay
    prevalences, rates = [], []
    for i, own in enumerate(draw_assays(assay, count, random)):
        first, second = figures.prevalence_se[i], figures.recency_se[i]
        shared = float(divide(figures.covariance[i], first, 0))
        factor = np.array([[first, 0], [shared, np.sqrt(max(second**2 - shared**2, 0))]])
        means = np.array([figures.prevalence[i], figures.recency[i]])
        prevalence, recency = truncated_normal(means, factor, 1, count, random)
        prevalences.append(prevalence)
        rates.append(
            formula.from_prevalences(prevalence, recency, own["mdri"], assay.cutoff[i], own["frr"])
        )
    return np.array(prevalences), np.array(rates)
