"""What follows if people who were not tested have κ times the incidence of those who were.

The blood weights already stand in for them at κ = 1. So where a share q is untested,

    λ(κ) = λ (1 + (κ − 1) q)
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # which loads each of its packages on first use

from hivinc.core.arrays import Floats, Mask, divide, normal_quantile, t_quantile
from hivinc.inference.contrasts import Rates
from hivinc.inference.proportions import Proportions, compared, exact_limits
from hivinc.inference.rate import Rate, Value
from hivinc.inference.sums import sides

LARGEST_KAPPA = 20


def untested_factor(kappa: float, untested: Value) -> Value:
    return 1 + (kappa - 1) * untested


def scaled(rate: Rate, factor: Value) -> Rate:
    """The estimate times a known factor, which leaves its relative errors as they were."""
    return replace(
        rate,
        value=rate.value * factor,
        variance=rate.variance * factor**2,
        gross=rate.gross * factor,
        gross_variance=rate.gross_variance * factor**2,
        denied=rate.denied * factor,
        screened=rate.screened * factor,
        case_worth=rate.case_worth * factor,
    )


def _root(gap: Callable[[float], float]) -> float:
    """The κ nearest 1, from 0 to `LARGEST_KAPPA`, at which `gap` is 0; NaN if there is none."""
    as_found = gap(1)
    roots = [
        scipy.optimize.brentq(gap, 1, end, xtol=1e-8)
        for end in (0, LARGEST_KAPPA)
        if as_found * gap(end) < 0
    ]
    return float(min(roots, key=lambda kappa: abs(kappa - 1), default=np.nan))


def tipping_values(
    rates: Rates, weights: Floats, untested: Floats, level: float
) -> tuple[float, float]:
    """The κ at which a ratio of two sums is 1, and that at which its limit nearest 1 is.

    `weights` is sides x rates, and `untested` has each rate's q. A ratio's limit is 1 just where
    that of the difference is 0. An interval that already holds 1 has no second value.
    """

    def limits(kappa: float) -> tuple[Value, Value]:
        own = list(map(scaled, rates.rates, np.asarray(untested_factor(kappa, untested))))
        sums, (top, bottom) = sides(replace(rates, rates=own), weights)
        return sums.weighted_sum(top - bottom, level)[1:]

    signed = (weights[0] - weights[1]) * rates.values
    of_estimate = _root(lambda kappa: float(np.sum(signed * untested_factor(kappa, untested))))
    lower, upper = limits(1)
    if not (lower > 0 or upper < 0):
        return of_estimate, np.nan
    nearest = 0 if lower > 0 else 1
    return of_estimate, _root(lambda kappa: float(limits(kappa)[nearest]))


class SharesCompared(NamedTuple):
    tested: float
    untested: float
    difference: float  # the untested's less the tested's
    lower: float
    upper: float
    se: float


def difference_in_shares(
    holds: Mask, weight: Floats, untested: Mask, design: pd.DataFrame, level: float
) -> SharesCompared:
    """Compare the weighted shares of the untested and the tested of whom something holds.

    The untested have no replicate weights, so the variance is linearised over the `design`'s
    columns `stratum` and `cluster`. Without them there is one stratum, or each person is a cluster.
    """
    shares, influence, sizes = [], np.zeros(len(weight)), []
    for sign, own in ((-1, weight * ~untested), (1, weight * untested)):
        shares.append(float(divide(own @ holds, own.sum())))
        influence += sign * divide(own * (holds - shares[-1]), own.sum())
        sizes.append(divide(own.sum() ** 2, own @ own))
    keys = {"stratum": 0, "cluster": np.arange(len(weight))} | dict(design.items())
    people = pd.DataFrame({**keys, "influence": influence})
    totals = people.groupby(list(keys), observed=True, dropna=False)["influence"].sum()
    strata = totals.groupby(level="stratum", observed=True, dropna=False)
    # A lone cluster is measured from the mean of all, which is 0.
    variance = (strata.var() * strata.size()).fillna(strata.sum() ** 2).sum()
    difference = shares[1] - shares[0]
    # Each side has exact limits on its effective size, since few of the untested may be positive.
    simple = sum(p * (1 - p) / size for p, size in zip(shares, sizes, strict=True))
    effect = np.fmax(divide(variance, simple), 1)
    effect = (
        effect * (t_quantile(level, len(totals) - strata.ngroups) / normal_quantile(level)) ** 2
    )
    before, after = (
        Proportions(p, exact_limits(p, size / effect, level), normal_quantile(level))
        for p, size in zip(np.array(shares), sizes, strict=True)
    )
    found = compared(after, before)
    limits = float(found.difference_lower), float(found.difference_upper)
    return SharesCompared(shares[0], shares[1], difference, *limits, float(np.sqrt(variance)))
