"""People infected in one age stratum are found undiagnosed in later ones.

Both matrices say how much undiagnosed time in stratum j (rows) comes from one infection a year
in stratum i (columns), for every replicate. `spent[i]` is the time spent undiagnosed within 0, 1,
2, ... months of an infection in stratum i.
"""

from collections.abc import Sequence

import numpy as np

from hivinc.core.arrays import Floats, divide

_ROUNDS = 8  # each shrinks the error by about incidence x time to diagnosis


def _at(spent: Floats, months: Floats) -> Floats:
    months = np.clip(months, 0, len(spent) - 1)
    whole = np.minimum(months.astype(int), len(spent) - 2)
    part = (months - whole)[:, None]
    return np.asarray(spent[whole] * (1 - part) + spent[whole + 1] * part)


def lookback_matrix(
    edges: Floats, spent: Sequence[Floats], ages: Floats, weights: Floats
) -> Floats:
    """Look back from the people surveyed. `weights` is distinct ages x replicates."""
    exact = ages + 0.5 * (ages == np.floor(ages)).all()
    member = np.digitize(ages, edges) - 1 == np.arange(len(spent))[:, None]
    columns = [
        member @ (weights * (_at(time, 12 * (exact - start)) - _at(time, 12 * (exact - end))))
        for time, start, end in zip(spent, edges[:-1], edges[1:], strict=True)
    ]
    return divide(np.stack(columns, axis=1), (member @ weights)[:, None])


def forward_matrix(edges: Floats, spent: Sequence[Floats], ages: Floats, counts: Floats) -> Floats:
    """The published matrix: look forward, unweighted, with no upper limit on the last stratum."""
    edges = np.append(edges[:-1], 200)
    month = np.floor(12 * ages)
    columns = []
    for i, time in enumerate(spent):
        share = counts * (np.digitize(ages, edges) - 1 == i)
        reached = np.array([share @ _at(time, 12 * edge - month - 1) for edge in edges])
        columns.append(divide(np.diff(reached, axis=0), share.sum()))
    return np.stack(columns, axis=1)


def solve_youngest_first(matrix: Floats, undiagnosed: Floats) -> Floats:
    """Infections a year in each stratum. A stratum that fails spoils only the older ones."""
    found = np.empty_like(undiagnosed)
    for j in range(len(found)):
        inherited = (matrix[j, :j] * found[:j]).sum(axis=0)
        found[j] = divide(undiagnosed[j] - inherited, matrix[j, j])
    return found


def solve_among_survivors(
    matrix: Floats, undiagnosed_per_negative: Floats, years: Floats
) -> Floats:
    """Incidence in strata that are `years` wide, whatever the death rate of diagnosed people.

    Deaths shrink a stratum's head count, but change neither its negatives nor its undiagnosed.
    So solve in a cohort where nobody dies, whose negatives thin at the incidence being sought.
    """
    incidence = np.zeros_like(undiagnosed_per_negative)
    for _ in range(_ROUNDS):
        hazard = np.clip(incidence, -1, 1) * years[:, None]
        negative = np.exp(hazard / 2 - np.cumsum(hazard, axis=0))
        incidence = solve_youngest_first(matrix, undiagnosed_per_negative * negative) / negative
    return incidence
