"""Strata and clusters as numbers, with a remedy for strata that hold a single cluster."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Ints
from hivinc.core.errors import HivincError, listing, message, require, rows


@dataclass(frozen=True)
class Clusters:
    of_person: Ints  # clusters are numbered stratum by stratum
    stratum: Ints  # of each cluster
    names: list[str]  # of each stratum

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.stratum)

    def by_stratum(self) -> list[Ints]:
        """The clusters of each stratum that can give a variance."""
        groups = np.split(np.argsort(self.stratum, kind="stable"), np.cumsum(self.sizes)[:-1])
        return [group for group in groups if len(group) > 1]

    def linearised_covariance(self, scores: Floats) -> Floats:
        """Covariance of the column totals of people x scores, for clusters drawn with replacement.

            Σ n / (n − 1) Σ (t − mean t) (t − mean t)ᵀ

        The outer sum is over strata, each of n clusters, and the inner over their totals t.
        """
        totals = np.column_stack(
            [np.bincount(self.of_person, score, len(self.stratum)) for score in scores.T]
        )
        covariance = np.zeros((scores.shape[1],) * 2)
        for group in self.by_stratum():
            spread = totals[group] - totals[group].mean(axis=0)
            covariance += len(group) / (len(group) - 1) * spread.T @ spread
        return covariance


def _codes(people: pd.DataFrame, name: str) -> Ints:
    codes = people[name].cat.codes.to_numpy().astype(np.int64)
    require(
        codes.min() >= 0,
        f"The {name} is missing in {rows(int((codes < 0).sum()))} with a weight, so no variance "
        f"can be computed. Fill it in, or correct 'columns.{name}'.",
    )
    return codes


def _as_sampled(people: pd.DataFrame, empty: Mapping[str, int]) -> Clusters:
    """The clusters of the people, and after them in each stratum its `empty` ones."""
    if "stratum" in people:
        stratum = _codes(people, "stratum")
        labels = list(people["stratum"].cat.categories)
        empty_counts = {code: empty.get(labels[code].casefold(), 0) for code in np.unique(stratum)}
    else:
        stratum = np.zeros(len(people), dtype=np.int64)
        labels = ["all"]
        empty_counts = {0: empty.get("", 0)}
    cluster = _codes(people, "cluster") if "cluster" in people else np.arange(len(people))

    # One number for each cluster, which sorts by stratum first: stratum x stride + cluster.
    first_empty = int(cluster.max()) + 1
    stride = first_empty + max(empty_counts.values())
    key_of_person = stratum * stride + cluster
    require(
        key_of_person.min() < key_of_person.max(),
        "The survey has one cluster, which gives no variance. Check 'columns.cluster'.",
    )
    empty_keys = [
        code * stride + first_empty + np.arange(count) for code, count in empty_counts.items()
    ]
    keys = np.union1d(key_of_person, np.concatenate(empty_keys))
    codes, stratum_of_cluster = np.unique(keys // stride, return_inverse=True)
    return Clusters(
        of_person=np.searchsorted(keys, key_of_person),
        stratum=stratum_of_cluster,
        names=[labels[code] for code in codes],
    )


def _refuse_single_clusters(clusters: Clusters) -> None:
    single = np.flatnonzero(clusters.sizes == 1)
    if not len(single):
        return
    if len(clusters.names) > len(clusters.of_person) / 2:  # such labels may be people's identifiers
        which = "most of them; check 'columns.stratum'"
    else:
        which = listing(f"'{clusters.names[i]}'" for i in single)
    fault = "A stratum with only one cluster gives no variance"
    remedy = (
        "Set 'replicates.single_cluster' to 'merge' (join it to the next stratum; conservative) "
        "or 'certainty' (it adds no variance)."
    )
    raise HivincError(message(f"{fault}: {which}. {remedy}", shareable=f"{fault}. {remedy}"))


def _merge_single_clusters(clusters: Clusters) -> Clusters:
    """Join each stratum of one cluster to the next stratum, or to the one before if it is last."""
    sizes = clusters.sizes
    merged = np.zeros(len(sizes), dtype=int)  # each stratum's new number
    names = [clusters.names[0]]
    gathered = sizes[0]  # the clusters so far in the newest merged stratum
    for i in range(1, len(sizes)):
        if gathered > 1 and sizes[i:].sum() > 1:
            names.append(clusters.names[i])
            gathered = 0
        merged[i] = len(names) - 1
        gathered += sizes[i]
    return Clusters(clusters.of_person, stratum=merged[clusters.stratum], names=names)


def find_clusters(
    people: pd.DataFrame, single_cluster: str, empty: Mapping[str, int] | None = None
) -> Clusters:
    """Number the clusters within their strata. Without any labels, each person is a cluster.

    `empty` counts, by stratum, the sampled clusters in which nobody has a weight. They add
    nothing to a total, but they are among the draws that its variance rests on.
    """
    clusters = _as_sampled(people, empty or {})
    if single_cluster == "error":
        _refuse_single_clusters(clusters)
    elif single_cluster == "merge":
        clusters = _merge_single_clusters(clusters)
    require(clusters.by_stratum(), "Every stratum has one cluster. Set 'single_cluster: merge'.")
    return clusters
