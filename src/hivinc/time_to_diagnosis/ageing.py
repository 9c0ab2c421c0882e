"""Strata of age, and how people infected in one are found undiagnosed in later ones.

Both matrices Q are strata j x strata i x replicates. Qji is the undiagnosed in stratum j that come
from one infection a year in stratum i. Stratum i runs from age bi = `edges[i]` to the next edge.
Ci(m) = `spent[i][m]` is the mean time, in years, spent undiagnosed within m months of an infection
in stratum i. `ages` are the distinct ages of the people surveyed.

`edges` are each range's first age, and then the end of the last. `ages` are distinct whole years
in rising order, and `counts` the number of people at each.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hivinc.core.arrays import Floats, Ints, divide

_STEP_YEARS = 3
_NO_LAST_AGE = 200
# Each round shrinks the error by about incidence x time to diagnosis. The count is part of the
# estimator: going on to the fixed point moved a stratum's rate by up to 2e-8, relative, in the
# default simulated survey, and by 2e-4 in a small one with an incidence of 3%.
_ROUNDS = 8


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


def _at(spent: Floats, months: Floats) -> Floats:
    """Interpolate C(m), as months x replicates: 0 before the first month, level after the last."""
    months = np.clip(months, 0, len(spent) - 1)
    whole = np.minimum(months.astype(int), len(spent) - 2)
    part = (months - whole)[:, None]
    return np.asarray(spent[whole] * (1 - part) + spent[whole + 1] * part)


def lookback_matrix(
    edges: Floats, spent: Sequence[Floats], ages: Floats, weights: Floats
) -> Floats:
    """Build Q by looking back from the people surveyed. The formula is our own.

        Qji = the weighted mean, over stratum j, of Ci(12 (A − bi)) − Ci(12 (A − bi+1))

    A is a person's exact age: the middle of the year, if all ages are whole. `weights` is ages x
    replicates.
    """
    whole_years = (ages == np.floor(ages)).all()
    exact_age = ages + 0.5 if whole_years else ages
    stratum = np.digitize(ages, edges) - 1
    member = stratum == np.arange(len(spent))[:, None]  # strata x ages
    columns = []
    for i, time in enumerate(spent):
        since_entering = _at(time, 12 * (exact_age - edges[i]))
        since_leaving = _at(time, 12 * (exact_age - edges[i + 1]))
        columns.append(member @ (weights * (since_entering - since_leaving)))
    stratum_weights = member @ weights
    return divide(np.stack(columns, axis=1), stratum_weights[:, None])


def forward_matrix(edges: Floats, spent: Sequence[Floats], ages: Floats, counts: Floats) -> Floats:
    """Build Q by looking forward from infection, as the R package TestingHistoryIncidence does.

        Qji = the plain mean, over stratum i, of Ci(12 bj+1 − a − 1) − Ci(12 bj − a − 1)

    a is a person's age in whole months, and `counts` the number of people at each age. The last
    stratum has no upper limit, although older people were not surveyed, so its rate runs low.
    """
    edges = np.append(edges[:-1], _NO_LAST_AGE)
    age_months = np.floor(12 * ages)
    stratum = np.digitize(ages, edges) - 1
    columns = []
    for i, time in enumerate(spent):
        people = counts * (stratum == i)
        before_edge = np.array([people @ _at(time, 12 * edge - age_months - 1) for edge in edges])
        columns.append(divide(np.diff(before_edge, axis=0), people.sum()))
    return np.stack(columns, axis=1)


def solve_youngest_first(matrix: Floats, undiagnosed: Floats) -> Floats:
    """The infections x, strata x replicates, for which Σi Qji xi is `undiagnosed` in each j.

    Q is triangular. Unlike a library's solver, this lets a stratum that is NaN or has Qjj = 0
    spoil only the older ones.
    """
    infections = np.empty_like(undiagnosed)
    for j in range(len(infections)):
        from_younger = (matrix[j, :j] * infections[:j]).sum(axis=0)
        infections[j] = divide(undiagnosed[j] - from_younger, matrix[j, j])
    return infections


def solve_among_survivors(
    matrix: Floats, undiagnosed_per_negative: Floats, years: Floats
) -> Floats:
    """Incidence λ in strata that are `years` wide, whatever the death rate of diagnosed people.

    Deaths shrink a stratum's head count, but change neither its negatives nor its undiagnosed.
    So solve in a cohort where nobody dies, whose negatives thin at the incidence being sought:

        Σi Qji λi si = uj sj      sj = exp(−(λj yj / 2 + Σ λi yi over i < j))

    u is `undiagnosed_per_negative`, y is `years`, and s is the share still negative in the middle
    of a stratum. Each round takes s from the last round's λ, starting from 0. This is our own.
    """
    incidence = np.zeros_like(undiagnosed_per_negative)
    for _ in range(_ROUNDS):
        hazard = np.clip(incidence, -1, 1) * years[:, None]
        still_negative = np.exp(hazard / 2 - np.cumsum(hazard, axis=0))
        infections = solve_youngest_first(matrix, undiagnosed_per_negative * still_negative)
        incidence = infections / still_negative
    return incidence
