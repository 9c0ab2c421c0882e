"""Replicate weights built from strata and clusters, as clusters x replicates factors."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Ints
from hivinc.core.errors import HivincError, listing, require
from hivinc.core.limits import check_limit
from hivinc.design.clusters import Clusters, find_clusters
from hivinc.design.design import Design
from hivinc.design.options import ReplicateOptions
from hivinc.design.scheme import Scheme, supplied_scheme

_BOOTSTRAP_REPLICATES = 500
_FAY_RHO = 0.3


def _ones(clusters: Clusters, replicates: int) -> Floats:
    size = len(clusters.stratum)
    remedy = "Use 'scheme: bootstrap' with a smaller 'count'."
    check_limit("The design", "replicate factors", size * replicates, remedy)
    return np.ones((size, 1 + replicates))


def _delete_one(clusters: Clusters) -> tuple[Floats, Floats]:
    groups = clusters.by_stratum()
    sizes = np.array([len(group) for group in groups])
    factors = _ones(clusters, int(sizes.sum()))
    for group, first in zip(groups, 1 + np.cumsum(sizes) - sizes, strict=True):
        n = len(group)
        factors[group, first : first + n] = n / (n - 1) * (1 - np.eye(n))
    return factors, np.repeat((sizes - 1) / sizes, sizes)


def _pairs(clusters: Clusters) -> list[tuple[Ints, Floats]]:
    """Each stratum's clusters two by two, with the contrast that gives their variance.

    An odd stratum ends in a trio, whose contrast sets two clusters against the third.
    """
    found = []
    for group in clusters.by_stratum():
        for part in np.split(group, range(2, len(group) - 1, 2)):
            contrast = [-1.0, 1.0] if len(part) == 2 else [-(0.5**0.5), -(0.5**0.5), 2**0.5]
            found.append((part, np.array(contrast)))
    return found


def _paired_jackknife(clusters: Clusters) -> tuple[Floats, Floats]:
    pairs = _pairs(clusters)
    factors = _ones(clusters, len(pairs))
    for column, (part, contrast) in enumerate(pairs, start=1):
        factors[part, column] += contrast
    return factors, np.ones(len(pairs))


def _half_samples(clusters: Clusters, rho: float) -> tuple[Floats, Floats]:
    pairs = _pairs(clusters)
    order = 1 << len(pairs).bit_length()  # a Sylvester-Hadamard matrix, less its constant row
    factors = _ones(clusters, order)
    for row, (part, contrast) in enumerate(pairs, start=1):
        signs = 1.0 - 2.0 * (np.bitwise_count(row & np.arange(order)) % 2)
        factors[part, 1:] += (1 - rho) * np.outer(contrast, signs)
    if factors.min() < 0:
        odd = [f"'{clusters.names[i]}'" for i, n in enumerate(clusters.sizes) if n % 2 and n > 1]
        raise HivincError(
            f"Half-samples would give negative weights in strata with an odd number of clusters: "
            f"{listing(odd)}. Set 'replicates.scheme' to JKn, or to Fay with 'rho' of 0.3 or more."
        )
    return factors, np.full(order, 1 / (order * (1 - rho) ** 2))


def resample_counts(units: int, draws: int, count: int, random: np.random.Generator) -> Ints:
    """Units x resamples: how often each unit is picked in `draws` draws with replacement."""
    picks = random.integers(units, size=(count, draws)) + units * np.arange(count)[:, None]
    return np.bincount(picks.ravel(), minlength=units * count).reshape(count, units).T


def bootstrap_factors(clusters: Clusters, count: int, seed: int, rescaled: bool = True) -> Floats:
    """Draw n - 1 of a stratum's n clusters and scale by n / (n - 1), or draw n unscaled."""
    random = np.random.default_rng(seed)
    factors = _ones(clusters, count)
    for group in clusters.by_stratum():
        n = len(group)
        draws = n - 1 if rescaled else n
        factors[group, 1:] = resample_counts(n, draws, count, random) * (n / draws)
    return factors


def _weights(people: pd.DataFrame) -> Floats:
    return people["weight"].to_numpy(dtype=float)


def build_design(
    people: pd.DataFrame,
    options: ReplicateOptions,
    seed: int,
    rescaled: bool = True,
    empty_clusters: Mapping[str, int] | None = None,
) -> Design:
    require(
        options.coefficients is None and not options.factors,
        "'replicates.coefficients' and 'replicates.factors' describe a survey's own replicate "
        "columns. Name those with 'replicates.prefix', or remove these settings.",
    )
    clustered = "cluster" in people
    name = options.scheme or ("JKn" if clustered else "bootstrap")
    require(
        name != "JK1" or "stratum" not in people,
        "JK1 ignores strata, and this survey has them. Set 'replicates.scheme' to JKn.",
    )
    clusters = find_clusters(people, options.single_cluster, empty_clusters)
    if name == "bootstrap":
        count = options.count or _BOOTSTRAP_REPLICATES
        factors = bootstrap_factors(clusters, count, seed, rescaled)
        coefficients = np.full(count, 1 / (count - 1))
    elif name in ("JKn", "JK1"):
        factors, coefficients = _delete_one(clusters)
    elif name == "JK2":
        factors, coefficients = _paired_jackknife(clusters)
    else:
        rho = 0.0 if name == "BRR" else _FAY_RHO if options.rho is None else options.rho
        factors, coefficients = _half_samples(clusters, rho)
    scheme = Scheme(name, coefficients, options.centre, "built" if clustered else "people")
    return assemble(people, factors, scheme, clusters.of_person)


def supplied_design(
    people: pd.DataFrame, matrix: Floats, options: ReplicateOptions, default: str | None
) -> Design:
    """`matrix` holds the main weight and then the survey's own replicate weights."""
    return assemble(people, matrix, supplied_scheme(options, matrix.shape[1] - 1, default), None)


def assemble(people: pd.DataFrame, matrix: Floats, scheme: Scheme, cluster: Ints | None) -> Design:
    stratum = people["stratum"].cat.codes.to_numpy() if "stratum" in people else None
    return Design(_weights(people), matrix, scheme, cluster, stratum)
