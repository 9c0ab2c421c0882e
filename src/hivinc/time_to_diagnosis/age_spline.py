"""Incidence at each year of age, from the undiagnosed at each. The method is our own.

Follow a cohort that is negative at the youngest age b, and in which nobody dies. Deaths of
diagnosed people shrink a head count, but change neither the negatives nor the undiagnosed. With
y(A) the cohort's infections a year at age A, and s(A) its share still negative,

    s(A) = 1 − ∫ y, from b to A        λ(A) = y(A) / s(A)
    Ua / Na = ∫ y(A − t) Sa(t) dt / s(A)        at A = a + ½

Ua and Na are the weights of the undiagnosed and the negatives aged a in completed years. Sa(t) is
the chance of being undiagnosed t years after infection. It comes from the testing history of those
aged a today, who show how likely it is that such a person has not tested for t years.

From b on, y is a linear spline. Before b it is a further constant, so people who were infected
younger, and are still undiagnosed, do not count as new infections. With θ the coefficients, the
last integral is Xa θ and s is 1 − Za θ. Least squares, weighted by Na, gives linear equations:

    Σa Xaᵀ (Ua (1 − Za θ) − Na Xa θ) = 0

Nothing is cut at 0, which would bias λ and its variance. Solving strata one by one, as `ageing`
does, passes each one's noise on to all the older ones; a fit does not.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from hivinc.core.arrays import Floats, Ints
from hivinc.time_to_diagnosis.diagnosis import Spent

KNOTS = (20, 25, 30, 40, 50, 65, 80)  # closest where incidence changes fastest
_RIDGE = 1e-13  # keeps a replicate that has lost a whole range of ages from being singular


def _basis(knots: Floats, ages: Floats) -> Floats:
    """Evaluate the spline's basis on a new last axis: a constant before the knots, then hats."""
    hats = [np.interp(ages, knots, peak, left=0) for peak in np.eye(len(knots))]
    return np.stack([ages < knots[0], *hats], axis=-1)


@lru_cache(maxsize=32)
def _earlier(knots: tuple[float, ...], ages: tuple[float, ...], periods: int) -> Floats:
    """The basis at the middle of each period of `Spent`, as ages x coefficients x periods."""
    years_back = np.append(0.25, np.arange(1, periods))
    return np.ascontiguousarray(
        _basis(np.array(knots), np.array(ages)[:, None] + 0.5 - years_back).mT
    )


def _undiagnosed_terms(
    knots: Floats, ages: Floats, testers: Floats, spent: Sequence[Spent], stratum: Ints
) -> Floats:
    """Build X, the undiagnosed per unit of each coefficient: replicates x ages x coefficients."""
    earlier = _earlier(tuple(knots), tuple(ages), periods=len(spent[0].testing))
    x = np.empty((*earlier.shape[:2], testers.shape[1]))
    for i, time in enumerate(spent):
        own = stratum == i
        share = testers[own, None]
        never_testing = earlier[own] @ time.never_testing
        terms = np.tensordot(earlier[own], time.testing, axes=1)
        terms -= never_testing
        terms *= share
        x[own] = terms + never_testing
    return np.ascontiguousarray(x.transpose(2, 0, 1))


def _infected_terms(knots: Floats, ages: Floats) -> Floats:
    """Build Z (ages x coefficients), the basis summed over half years to the middle of each age."""
    half_years = _basis(knots, np.arange(knots[0], knots[-1], 0.5) + 0.25) / 2
    return np.asarray(half_years.cumsum(axis=0)[(2 * (ages - knots[0])).astype(int)])


def _solved(left: Floats, right: Floats) -> Floats:
    """Solve for θ, as replicates x coefficients. NaN where a replicate's terms are not finite."""
    size = np.trace(left, axis1=1, axis2=2)
    solvable = np.isfinite(size + right.sum(axis=(1, 2))) & (size > 0)
    ridged = left + _RIDGE * size[:, None, None] * np.eye(left.shape[1])
    theta = np.full(right.shape[:2], np.nan)
    theta[solvable] = np.linalg.solve(ridged[solvable], right[solvable])[..., 0]
    return theta


def incidence_by_age(
    knots: Floats,
    ages: Floats,
    *,
    undiagnosed: Floats,
    negatives: Floats,
    testers: Floats,
    spent: Sequence[Spent],
    stratum: Ints,
) -> Floats:
    """Fit incidence λ at whole `ages`. λ, U, N and the share of `testers` are ages x replicates.

    `stratum` says which of `spent` holds at each age. NaN where a replicate has no solution.
    """
    x = _undiagnosed_terms(knots, ages, testers, spent, stratum)
    z = _infected_terms(knots, ages)
    fitted = negatives.T[..., None] * x + undiagnosed.T[..., None] * z
    theta = _solved(x.mT @ fitted, x.mT @ undiagnosed.T[..., None])
    still_negative = 1 - z @ theta.T
    still_negative[still_negative <= 0] = np.nan
    return np.asarray(_basis(knots, ages + 0.5) @ theta.T / still_negative)
