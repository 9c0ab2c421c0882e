"""Ranges of age that hold people enough to be estimated from.

`edges` are each range's first age, and then the end of the last. `ages` are distinct whole years
in rising order, and `counts` the number of people at each.
"""

from itertools import pairwise

import numpy as np

from hivinc.core.arrays import Floats, Ints

_STEP_YEARS = 3


def finer(edges: Floats) -> Floats:
    """The edges, with each range cut at whole years into parts of about three years."""
    cuts = [edges]
    for start, end in pairwise(edges):
        parts = max(1, round((end - start) / _STEP_YEARS))
        cuts.append(np.round(np.linspace(start, end, parts + 1)[1:-1]))
    return np.unique(np.concatenate(cuts))


def without_thin(edges: Floats, ages: Floats, counts: Ints, least: int) -> Floats:
    """The edges, less those that leave a range with fewer than `least` people.

    A thin range joins the next older one. If it is the oldest, it joins the one before.
    """
    younger = np.cumulative_sum(counts, include_initial=True)[np.searchsorted(ages, edges)]
    kept = [0]
    for i in range(1, len(edges) - 1):
        if younger[i] - younger[kept[-1]] >= least and younger[-1] - younger[i] >= least:
            kept.append(i)
    return edges[[*kept, -1]]


def thick_within(edges: Floats, cuts: Floats, ages: Floats, counts: Ints, least: int) -> Floats:
    """All the edges, and those of the `cuts` between them that leave no range thin."""
    kept = []
    for start, end in pairwise(edges):
        inner = cuts[(cuts > start) & (cuts < end)]
        kept.append(without_thin(np.array([start, *inner, end]), ages, counts, least))
    return np.unique(np.concatenate(kept))
