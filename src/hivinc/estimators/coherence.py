"""Whether a total agrees with its groups, when each of them is fitted on its own."""

import numpy as np

from hivinc.core.arrays import Floats, Mask
from hivinc.design.domains import Domain

_LEAST_COVERED = 0.9  # groups that hold less of the total than this need not enclose it
_MATERIAL = 0.05  # a relative gap between the total and the pool of its groups


def outside_its_groups(domains: list[Domain], incidence: Floats, negatives: Floats) -> Mask:
    """Marks the total, the first domain, if it is above or below all the groups of one variable.

    Where the groups are nearly equal, the slightest gap from their pool puts the total outside
    them. So the gap must also be material. The arrays have a value for each domain.
    """
    groups: dict[str, list[int]] = {}
    for position, domain in enumerate(domains):
        if len(domain.levels) == 1 and np.isfinite(incidence[position]):
            [variable] = domain.levels
            groups.setdefault(variable, []).append(position)

    total = incidence[0]
    marked = np.zeros(len(domains), dtype=bool)
    for positions in groups.values():
        covered = np.logical_or.reduce([domains[position].rows for position in positions])
        if covered.sum() < _LEAST_COVERED * domains[0].rows.sum():
            continue
        rates = incidence[positions]
        pool = np.average(rates, weights=negatives[positions])
        outside = total < rates.min() or total > rates.max()
        marked[0] |= outside and abs(total - pool) > _MATERIAL * abs(pool)
    return marked
