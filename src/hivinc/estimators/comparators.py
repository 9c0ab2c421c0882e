"""Comparators: RITA3's classes, with an MDRI and FRR that ignore screening.

Both are equation 3 of Fellows 2022, with the fixed values of its section 5.2 and Table 2:

    λ = (P(R|S) P(S) − β P(H)) / ((1 − P(H)) (Ω − β τ))

`historical` has β = 0 and PHIA's MDRI for Ω. `naive` has the assay's reference β and Ω.
"""

import pandas as pd

from hivinc.assay.calibration import Calibration
from hivinc.core.units import SHORT_YEAR
from hivinc.estimators.base import Context, Estimates, Method
from hivinc.estimators.biomarker import screened_shares, unadjusted
from hivinc.estimators.rita import lacks_screening
from hivinc.history.options import HistoryOptions


def _estimate(context: Context, calibration: Calibration) -> Estimates:
    classes = context.classes
    shares = screened_shares(context, classes["assay_recent"], classes["rita3_eligible"])
    return unadjusted(context, shares, calibration, SHORT_YEAR)


def _lacks(people: pd.DataFrame, classes: pd.DataFrame, history: HistoryOptions) -> list[str]:
    return lacks_screening("rita3", classes)


_USES = frozenset({"recency", "conventions"})
HISTORICAL = Method(
    lambda context: _estimate(context, context.official),
    _lacks,
    uses=_USES | {"phia_mdri_days"},
    year_days=SHORT_YEAR,
    comparator=True,
)
NAIVE = Method(
    lambda context: _estimate(context, context.calibration),
    _lacks,
    uses=_USES | {"assay"},
    year_days=SHORT_YEAR,
    comparator=True,
)
