"""Clusters for each province: the least that its own target allows, and the nation's on top.

A province has the share W of the population, prevalence Pₕ, and a clusters of m people tested.
"""

import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import stdtrit

from hivinc.core.arrays import Floats, Ints, normal_quantile
from hivinc.planning.delta_method import Figures

MOST_CLUSTERS = 100_000


def design_effect(provinces: pd.DataFrame, of: str, per_cluster: Floats) -> Floats:
    """D(b) = L (1 + (b − 1) ρ), with b people of a cluster in the denominator, and at least L."""
    clustering = 1 + np.maximum(per_cluster - 1, 0) * provinces[f"icc_{of}"].to_numpy()
    return np.asarray(provinces["weighting"].to_numpy() * clustering)


def national_prevalence(provinces: pd.DataFrame) -> float:
    return float(np.average(provinces["prevalence"], weights=provinces["population"]))


def variance_terms(provinces: pd.DataFrame, m: Floats, figures: Figures, i: int) -> Floats:
    """Give each province's A, where the sampling variance of survey i's incidence is Σ A / a.

        A = W² [g_P² Pₕ (1 − Pₕ) D(m) + g_R² Pₕ R (1 − R) D(m Pₕ c) / (c P²)] / m

    P is national prevalence, R the recent share of positives, and c the recency coverage.
    """
    share = (provinces["population"] / provinces["population"].sum()).to_numpy()
    own, c = provinces["prevalence"].to_numpy(), provinces["recency_coverage"].to_numpy()
    p, r = figures.prevalence[i], figures.recency[i]
    of_prevalence = own * (1 - own) * design_effect(provinces, "prevalence", m)
    of_recency = own * r * (1 - r) * design_effect(provinces, "recency", m * own * c) / (c * p**2)
    g_p, g_r = figures.slopes.prevalence[i], figures.slopes.recency[i]
    return np.asarray(share**2 * (g_p**2 * of_prevalence + g_r**2 * of_recency) / m)


def half_width(one_cluster: Floats, clusters: Ints, level: float) -> Floats:
    """t √(v / a), where one cluster gives the variance v. Paired clusters give t ⌊a / 2⌋ df."""
    return np.asarray(stdtrit(clusters // 2, 0.5 + level / 2) * np.sqrt(one_cluster / clusters))


def floors(one_cluster: Floats, least: Ints, wanted: float, level: float) -> Ints:
    """Find the fewest clusters that give the wanted half-width, upwards from the normal answer."""
    by_normal = one_cluster * (normal_quantile(level) / wanted) ** 2
    clusters = np.maximum(least, np.minimum(by_normal, MOST_CLUSTERS + 1).astype(int))
    while True:
        short = (half_width(one_cluster, clusters, level) > wanted) & (clusters <= MOST_CLUSTERS)
        if not short.any():
            return np.asarray(clusters)
        clusters = clusters + short


def unrounded(terms: Floats, floor: Ints, allowed: float) -> Floats:
    """Minimise Σ a subject to Σ A / a ≤ V and the floors. The solution is max(floor, τ √A)."""
    if (terms / floor).sum() <= allowed:
        return floor.astype(float)
    root = np.sqrt(terms)

    def excess(tau: float) -> float:
        return float((terms / np.maximum(floor, tau * root)).sum() / allowed - 1)

    without_floors = root.sum() / allowed
    return np.asarray(np.maximum(floor, brentq(excess, 0, 2 * without_floors) * root))


def whole(terms: Floats, floor: Ints, allowed: float) -> Ints:
    """Add clusters to the floors, each where it saves most, A / (a (a + 1)), until Σ A / a ≤ V.

    To save time, every cluster that saves more than some amount is added at once, where that amount
    is high enough to leave the target unmet.
    """
    clusters = floor.copy()
    saving = float((terms / unrounded(terms, floor, allowed) ** 2).max())
    while (terms / floor).sum() > allowed:
        saving *= 1.02
        clusters = np.maximum(floor, np.ceil(np.sqrt(0.25 + terms / saving) - 0.5).astype(int))
        if (terms / clusters).sum() > allowed:
            break
    while math.fsum(terms / clusters) > allowed:
        clusters[np.argmax(terms / (clusters * (clusters + 1.0)))] += 1
    return clusters
