"""Strata and clusters as numbers, with a remedy for strata that hold a single cluster."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Ints
from hivinc.core.errors import HivincError, listing, require, rows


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
        """Covariance of the column totals of people x scores; clusters count as drawn freely."""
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


def find_clusters(
    people: pd.DataFrame, single_cluster: str, empty: Mapping[str, int] | None = None
) -> Clusters:
    """Cluster labels count within their stratum. Without any, each person is a cluster.

    `empty` counts, by stratum, the sampled clusters in which nobody has a weight. They add
    nothing to a total, but they are among the draws that its variance rests on.
    """
    size = len(people)
    stratum = _codes(people, "stratum") if "stratum" in people else np.zeros(size, dtype=np.int64)
    cluster = _codes(people, "cluster") if "cluster" in people else np.arange(size)
    labels = people["stratum"].cat.categories if "stratum" in people else [""]
    extra = {code: (empty or {}).get(labels[code].casefold(), 0) for code in np.unique(stratum)}
    first_empty = int(cluster.max()) + 1
    span = first_empty + max(extra.values())
    empties = [code * span + first_empty + i for code, count in extra.items() for i in range(count)]
    keys = np.union1d(stratum * span + cluster, np.array(empties, dtype=np.int64))
    of_person = np.searchsorted(keys, stratum * span + cluster)
    used, of_cluster = np.unique(keys // span, return_inverse=True)
    names = list(people["stratum"].cat.categories[used]) if "stratum" in people else ["all"]
    sizes = np.bincount(of_cluster)
    require(
        len(keys) - len(empties) > 1,
        "The survey has one cluster, which gives no variance. Check 'columns.cluster'.",
    )
    if (sizes == 1).any() and single_cluster == "error":
        lonely = listing(f"'{names[i]}'" for i in np.flatnonzero(sizes == 1))
        if len(used) > size / 2:  # such labels may be people's identifiers
            lonely = "most of them; check 'columns.stratum'"
        raise HivincError(
            f"A stratum with only one cluster gives no variance: {lonely}. Set "
            "'replicates.single_cluster' to 'merge' (join it to the next stratum; conservative) "
            "or 'certainty' (it adds no variance)."
        )
    if single_cluster == "merge":
        merged, held = np.zeros(len(sizes), dtype=int), 0
        for i in range(1, len(sizes)):
            held += sizes[i - 1]
            fresh = held > 1 and sizes[i:].sum() > 1
            merged[i], held = merged[i - 1] + fresh, 0 if fresh else held
        names = [names[i] for i in np.unique(merged, return_index=True)[1]]
        of_cluster = merged[of_cluster]
    found = Clusters(of_person, of_cluster, names)
    require(found.by_stratum(), "Every stratum has one cluster. Set 'single_cluster: merge'.")
    return found
