"""Replicate weights built from strata and clusters, as clusters x replicates factors.

A person's weight in a replicate is their main weight times their cluster's factor. Each scheme's
coefficients are the cr of `Scheme`. Clusters are taken as drawn with replacement.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Ints
from hivinc.core.errors import HivincError, listing, require
from hivinc.core.limits import LIMITS, check_limit
from hivinc.design.clusters import Clusters, find_clusters
from hivinc.design.design import Design
from hivinc.design.options import BOOTSTRAP_REPLICATES, ReplicateOptions
from hivinc.design.scheme import Scheme

_FAY_RHO = 0.3  # keeps a trio's weights positive, which needs (1 − ρ) √2 < 1
_DRAWS_AT_ONCE = 4_000_000


class _Replicates(NamedTuple):
    factors: Floats  # clusters x (1 + replicates)
    coefficients: Floats


class _Pair(NamedTuple):
    """Two clusters of one stratum, or three."""

    clusters: Ints
    contrast: Floats  # adds up to 0, and has a mean square of 1


def _ones(clusters: Clusters, replicates: int) -> Floats:
    size = len(clusters.stratum)
    check_limit(
        f"A design of {size:,} clusters (or people, without clusters) × {replicates:,} replicates",
        "replicate factors",
        size * replicates,
        f"Use at most {LIMITS['replicate factors'] // size:,} bootstrap replicates, by "
        "'replicates: {scheme: bootstrap, count: N}' or for age curves 'age_curves.resamples'.",
    )
    return np.ones((size, 1 + replicates))


def _delete_one(clusters: Clusters) -> _Replicates:
    """Build JKn replicates: each drops one of a stratum's n clusters, and scales up the rest.

    The factor is n / (n − 1), and c = (n − 1) / n.
    """
    groups = clusters.by_stratum()
    sizes = np.array([len(group) for group in groups])
    factors = _ones(clusters, int(sizes.sum()))
    first = 1
    for group in groups:
        n = len(group)
        factors[group, first : first + n] = n / (n - 1)
        factors[group, first + np.arange(n)] = 0
        first += n
    return _Replicates(factors, coefficients=np.repeat((sizes - 1) / sizes, sizes))


def _pairs(clusters: Clusters) -> list[_Pair]:
    """Each stratum's clusters two by two, with the contrast that gives their variance.

    An odd stratum ends in a trio, whose contrast sets two clusters against the third.
    """
    contrasts = {2: np.array([-1.0, 1.0]), 3: np.array([-(0.5**0.5), -(0.5**0.5), 2**0.5])}
    pairs = []
    for group in clusters.by_stratum():
        for part in np.split(group, range(2, len(group) - 1, 2)):
            pairs.append(_Pair(part, contrasts[len(part)]))
    return pairs


def _paired_jackknife(clusters: Clusters) -> _Replicates:
    """Build JK2 replicates: one pair gets 1 + its contrast, so 0 and 2 for two clusters. c = 1."""
    pairs = _pairs(clusters)
    factors = _ones(clusters, len(pairs))
    for column, pair in enumerate(pairs, start=1):
        factors[pair.clusters, column] += pair.contrast
    return _Replicates(factors, coefficients=np.ones(len(pairs)))


def _half_samples(clusters: Clusters, rho: float) -> _Replicates:
    """Fay's method, or BRR at ρ = 0: every pair gets 1 ± (1 − ρ) contrast. c = 1 / (R (1 − ρ)²).

    A pair's signs are a row of Sylvester's Hadamard matrix, other than its constant first row. So
    R is the least power of 2 above the number of pairs.
    """
    pairs = _pairs(clusters)
    order = 2 ** len(pairs).bit_length()  # R
    factors = _ones(clusters, order)
    for row, pair in enumerate(pairs, start=1):
        shared_bits = np.bitwise_count(row & np.arange(order))
        signs = np.where(shared_bits % 2, -1.0, 1.0)
        factors[pair.clusters, 1:] += (1 - rho) * np.outer(pair.contrast, signs)
    if factors.min() < 0:
        odd = [f"'{clusters.names[i]}'" for i, n in enumerate(clusters.sizes) if n % 2 and n > 1]
        raise HivincError(
            f"Half-samples would give negative weights in strata with an odd number of clusters: "
            f"{listing(odd)}. Set 'replicates.scheme' to JKn, or to Fay with 'rho' of 0.3 or more."
        )
    return _Replicates(factors, coefficients=np.full(order, 1 / (order * (1 - rho) ** 2)))


def resample_counts(
    units: int, draws: int, count: int, random: np.random.Generator
) -> Iterator[tuple[slice, Ints]]:
    """How often each unit is picked in `draws` draws with replacement, as units x resamples.

    They come a few at a time, each with its columns in a matrix that starts with the full sample.
    """
    at_once = max(1, _DRAWS_AT_ONCE // units)
    for first in range(0, count, at_once):
        size = min(at_once, count - first)
        cells = random.integers(units, size=(size, draws))
        cells += units * np.arange(size)[:, None]  # a number for each resample and unit
        counts = np.bincount(cells.ravel(), minlength=units * size).reshape(size, units)
        yield slice(1 + first, 1 + first + size), counts.T


def _bootstrap(clusters: Clusters, count: int, *, seed: int, rescaled: bool) -> _Replicates:
    """Draw n − 1 of a stratum's n clusters and scale by n / (n − 1), or draw n unscaled.

    c = 1 / (R − 1). Drawing n, as Grebe 2018 does, understates the variance by (n − 1) / n.
    """
    random = np.random.default_rng(seed)
    factors = _ones(clusters, count)
    for group in clusters.by_stratum():
        n = len(group)
        draws = n - 1 if rescaled else n
        for columns, counts in resample_counts(n, draws, count, random):
            factors[group, columns] = counts * (n / draws)
    return _Replicates(factors, coefficients=np.full(count, 1 / (count - 1)))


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
        count = options.count or BOOTSTRAP_REPLICATES
        built = _bootstrap(clusters, count, seed=seed, rescaled=rescaled)
    elif name in ("JKn", "JK1"):
        built = _delete_one(clusters)
    elif name == "JK2":
        built = _paired_jackknife(clusters)
    elif name == "BRR":
        built = _half_samples(clusters, rho=0.0)
    else:
        built = _half_samples(clusters, rho=_FAY_RHO if options.rho is None else options.rho)
    origin = "built" if clustered else "people"
    scheme = Scheme(name, built.coefficients, options.centre, origin)
    return assemble(people, built.factors, scheme, clusters.of_person)


def assemble(people: pd.DataFrame, matrix: Floats, scheme: Scheme, cluster: Ints | None) -> Design:
    stratum = people["stratum"].cat.codes.to_numpy() if "stratum" in people else None
    weight = people["weight"].to_numpy(dtype=float)
    return Design(weight=weight, matrix=matrix, scheme=scheme, cluster=cluster, stratum=stratum)
