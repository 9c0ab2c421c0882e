"""Whether a survey's own replicate weights are of the scheme that they are taken for.

In every scheme, the squared changes of a person's weight, relative to the main weight and
multiplied by the scheme's coefficients, add up over the replicates to about 1. The sum is 2 for
delete-one replicates taken as JK2, and 0 for people whose replicates have been lost.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats
from hivinc.core.errors import listing
from hivinc.design.design import Design

_LEAST_FAIR, _MOST_FAIR = 0.7, 1.4  # non-response and calibration adjustments move the sum a little
_UNTOUCHED = 0.1  # a smaller sum means that the replicates do not vary a person
_FEW_UNTOUCHED = 0.02  # of the weight, where there are no strata to name
_ROWS_AT_ONCE = 2048


def variance_carried(design: Design) -> Floats:
    """That sum for each person: Σ cr (wr / w − 1)², where w is their main weight."""
    parts = []
    for first in range(0, len(design.matrix), _ROWS_AT_ONCE):
        weights = design.matrix[first : first + _ROWS_AT_ONCE]
        changes = weights[:, 1:] / weights[:, :1] - 1
        parts.append(changes**2 @ design.scheme.coefficients)
    return np.concatenate(parts)


def _is_fair(carried: float) -> bool:
    return _LEAST_FAIR < carried < _MOST_FAIR


def _wrong_scheme(design: Design, typical: float) -> str:
    scheme = design.scheme
    count = len(scheme.coefficients)
    error = np.sqrt(typical) - 1
    found = (
        f"taken as {scheme.name}, the {count} replicate weights make standard errors about "
        f"{abs(error):.0%} too {'large' if error > 0 else 'small'}"
    )
    return f"{found}. Set 'replicates.scheme' and its coefficients as the survey's manual says"


def _lost_replicates(design: Design, carried: Floats, people: pd.DataFrame) -> Iterator[str]:
    count = len(design.scheme.coefficients)
    remedy = "Export all the replicate columns"
    if "stratum" not in people:
        share = design.weight[carried < _UNTOUCHED].sum() / design.weight.sum()
        if share > _FEW_UNTOUCHED:
            yield f"{share:.0%} of the sample has one weight in all {count} replicates. {remedy}"
        return
    strata = people.assign(carried=carried).groupby("stratum", observed=True)
    untouched = strata["carried"].median() < _UNTOUCHED
    if "cluster" in people:
        untouched &= strata["cluster"].nunique() > 1  # a lone cluster has no replicate
    if untouched.any():
        may_identify_people = len(untouched) >= len(people) / 5
        names = "..." if may_identify_people else listing(untouched.index[untouched])
        yield (
            f"there are {count} replicate weights for {len(untouched)} strata, and none of them "
            f"varies {untouched.sum()} of the strata ({names}), so standard errors are too small. "
            f"{remedy}"
        )


def replicate_faults(design: Design, people: pd.DataFrame) -> Iterator[str]:
    if design.cluster is not None:
        return  # built here
    carried = variance_carried(design)
    varied = carried[carried >= _UNTOUCHED]
    typical = float(np.median(varied if len(varied) > len(carried) / 10 else carried))
    # A few bootstrap draws leave the median below the mean.
    few_draws = design.scheme.name == "bootstrap" and _is_fair(carried.mean())
    if not _is_fair(typical) and not few_draws:
        yield _wrong_scheme(design, typical)
    if typical >= _UNTOUCHED:
        yield from _lost_replicates(design, carried, people)
