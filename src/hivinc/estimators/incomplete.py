"""Whether missing laboratory results make a screened test's share recent run low.

A screened result is recent if the assay is, the viral load is high, and there are no ARVs. One
failed condition settles it, so the treated count as tested even without an assay result, while
people who could be recent do not. PHIA's formula makes no allowance for that, so it is flagged.

Take each condition k as missing at random among those who meet the others. With Uk the weight of
those who lack it, and Kk of those who have it, each recent case stands for 1 + Σk Uk / Kk. That is
1 where a laboratory skips only the tests that could not change the result.
"""

import numpy as np
import pandas as pd

from hivinc.core.arrays import Mask, divide, no, yes
from hivinc.core.flags import FEW_CASES
from hivinc.design.sample import Sample

_MATERIAL = 1.1  # the share recent with that allowance, over the share without it
_FEWEST_LIKELY_CASES = 3  # recent on the assay, and lacking a viral load or an ARV result


def _conditions(people: pd.DataFrame, classes: pd.DataFrame) -> list[pd.Series]:
    screens = (classes.get("low_viral"), people.get("arv", classes.get("treated")))
    return [classes["assay_recent"], *(~screen for screen in screens if screen is not None)]


def runs_low(sample: Sample, people: pd.DataFrame, classes: pd.DataFrame, result: str) -> Mask:
    """For each domain, whether the share recent by one of the `classes` is materially too low."""
    positive = yes(classes["hiv"])
    unknown = positive & classes[result].isna().to_numpy()
    if not unknown.any():
        return np.zeros(len(sample.rows), dtype=bool)
    conditions = _conditions(people, classes)
    weight = sample.design.weight

    factor, lacking = np.ones(len(sample.rows)), np.zeros_like(positive)
    for k, condition in enumerate(conditions):
        others = [yes(other) for j, other in enumerate(conditions) if j != k]
        meets_others = np.logical_and.reduce([positive, *others])
        missing = condition.isna().to_numpy()
        lacks = sample.add_up(weight * (meets_others & missing & unknown))
        has = sample.add_up(weight * (meets_others & ~missing))
        factor += np.where(lacks == 0, 0.0, divide(lacks, has, otherwise=np.inf))
        lacking |= meets_others & missing & unknown

    tested = positive & ~unknown
    screened_out = unknown & np.logical_or.reduce([no(condition) for condition in conditions])
    accounted_for = sample.add_up(weight * (tested | lacking | screened_out))
    seen = divide(sample.add_up(weight * tested), accounted_for)
    likely_cases = sample.count(lacking & yes(classes["assay_recent"]))
    enough = (sample.count(lacking) >= FEW_CASES) | (likely_cases >= _FEWEST_LIKELY_CASES)
    return np.asarray(enough & (seen > _MATERIAL / factor))
