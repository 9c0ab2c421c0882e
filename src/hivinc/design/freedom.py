"""The degrees of freedom behind each domain's variance. With none, it has no variance."""

import numpy as np

from hivinc.core.arrays import Ints, Mask
from hivinc.design.clusters import Clusters
from hivinc.design.design import Design
from hivinc.design.sample import as_words

Bits = Ints  # people x replicates, yes or no, packed 64 to a number
_PAIRED = ("JK2", "BRR", "Fay")
_DROPPED = 0.5  # of the main weight; adjusting replicates for non-response moves it far less
_RAISED = 1.3  # JK2 multiplies the rest of a stratum by 2, or by 1.5 if it has three clusters
_LOWERED = 0.9


def _at_most(design: Design) -> int:
    replicates = len(design.scheme.coefficients)
    return replicates if design.scheme.name == "JK2" else replicates - 1


def from_clusters(design: Design, clusters: Clusters, domains: Mask) -> Ints:
    """Count each domain's degrees of freedom: its clusters less its strata, or one for each pair.

    A domain may also cut across strata, as urban areas do where each stratum pairs an urban
    cluster with a rural one. Such lone clusters are compared with each other, so their number less
    one is taken if it is more.
    """
    found = []
    can_vary = clusters.sizes > 1
    for rows in domains:
        touched = np.bincount(clusters.of_person[rows], minlength=len(clusters.stratum)) > 0
        in_stratum = np.bincount(clusters.stratum[touched], minlength=len(can_vary))
        within = in_stratum // 2 if design.scheme.name in _PAIRED else np.maximum(in_stratum - 1, 0)
        lone = np.count_nonzero((in_stratum == 1) & can_vary)
        found.append(max(within.sum(), lone - 1))
    return np.minimum(found, _at_most(design))


def _splitting(changed: Bits) -> Ints:
    """The replicates that change some of these people, but not all, as bits."""
    by_word = np.ascontiguousarray(changed.T)
    return np.bitwise_or.reduce(by_word, axis=1) & ~np.bitwise_and.reduce(by_word, axis=1)


def _of_jackknife(design: Design, changes: list[Bits]) -> int:
    """Count degrees of freedom as Σ c over the replicates that change only part of the domain.

    A stratum of n clusters has n replicates with c = (n − 1) / n, or in JK2 one with c = 1.
    """
    in_any_way = np.bitwise_or.reduce([_splitting(each) for each in changes])
    splitting = np.unpackbits(in_any_way.view(np.uint8), count=design.width - 1).astype(bool)
    if design.scheme.name == "JK1":
        return max(int(splitting.sum()) - 1, 0)
    return int(np.ceil(design.scheme.coefficients[splitting].sum().round(6)))


def _of_resamples(lowered: Bits) -> int:
    """Take half the clusters as the degrees of freedom: right for pairs, and too few otherwise.

    People whose weights are lowered in the same replicates are taken to share a cluster.
    """
    return len({pattern.tobytes() for pattern in lowered}) // 2


def from_replicates(design: Design, domains: Mask) -> Ints:
    """Count each domain's degrees of freedom from a survey's own replicates, without its strata."""
    name, weight = design.scheme.name, design.weight[:, None]
    if name.startswith("JK"):
        changes = [as_words((design.matrix < _DROPPED * weight)[:, 1:])]
        if name == "JK2":  # which never drops the other cluster of a pair
            changes.append(as_words((design.matrix > _RAISED * weight)[:, 1:]))
        found = [
            _of_jackknife(design, [each.compress(rows, axis=0) for each in changes])
            for rows in domains
        ]
    else:
        lowered = as_words((design.matrix < _LOWERED * weight)[:, 1:])
        found = [_of_resamples(lowered[rows]) for rows in domains]
    return np.minimum(found, _at_most(design))
