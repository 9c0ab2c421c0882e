"""Positives whose screened recency result is unknown for want of one laboratory result.

A screened result is recent if the assay is, the viral load is high, and there are no ARVs. One
failed condition settles it, so the treated count as tested even without an assay result, while
people who could be recent do not. The share recent among the tested then runs low.

Our correction takes each condition k as missing at random among those who meet the others. With Uk
the weight of those who lack it, and Kk of those who have it, each recent case stands for

    1 + Σk Uk / Kk

That is 1 where a laboratory skips the tests that could not change the result.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hivinc.assay.classify import conditions_of
from hivinc.core.arrays import Floats, Mask, divide, yes
from hivinc.design.sample import Sample
from hivinc.estimators.base import Context
from hivinc.estimators.biomarker import Shares, screened_shares


class Shortfall(NamedTuple):
    """Domains x replicates."""

    factor: Floats  # 1 + Σ Uk / Kk
    lacking: Floats  # Σ Uk


def _groups(positive: Mask, result: pd.Series, conditions: list[pd.Series]) -> Iterator[list[Mask]]:
    """For each condition: the people who lack it alone, and those who have it."""
    for k, condition in enumerate(conditions):
        others = [yes(other) for j, other in enumerate(conditions) if j != k]
        meets_others = np.logical_and.reduce([positive, *others])
        unknown = condition.isna().to_numpy()
        yield [meets_others & unknown & result.isna().to_numpy(), meets_others & ~unknown]


def shortfall(
    sample: Sample, hiv: pd.Series, result: pd.Series, conditions: list[pd.Series]
) -> Shortfall:
    """The factor is NaN where nobody who could be recent has the first condition, the assay."""
    factor, lacking = np.ones(1), np.zeros(1)
    for k, (lacks, has) in enumerate(_groups(yes(hiv), result, conditions)):
        weight = sample.sums({"lacks": lacks, "has": has})
        share = divide(weight["lacks"], weight["has"], otherwise=0.0 if k else np.nan)
        factor = factor + np.where(weight["lacks"] == 0, 0.0, share)
        lacking = lacking + weight["lacks"]
    return Shortfall(factor, lacking)


def completed_shares(context: Context, name: str) -> Shares:
    """The shares for one of the `classes`. Those who lack two results are like all the others."""
    result, hiv = context.classes[name], context.classes["hiv"]
    shares = screened_shares(context, result)
    if context.conventions.screened_out_count_as_tested or not result[yes(hiv)].hasnans:
        return shares
    conditions = conditions_of(name, context.people, context.classes, context.settings.recency)
    if not conditions:
        return shares
    factor, lacking = shortfall(context.sample, hiv, result, conditions)
    weight = context.sample.sums({"tested": shares.tested, "positive": yes(hiv)})
    accounted_for = weight["tested"] + lacking
    return replace(
        shares,
        recency=shares.recency * factor * divide(weight["tested"], accounted_for),
        with_result=divide(accounted_for, weight["positive"] * factor, otherwise=1.0),
    )
