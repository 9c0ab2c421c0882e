"""Comparators: RITA3's classes, with an MDRI and FRR that ignore screening.

Both are equation 3 of Fellows 2022, with the fixed values of its section 5.2 and Table 2:

    λ = (P(R|S) P(S) − β P(H)) / ((1 − P(H)) (Ω − β τ))

`historical` has β = 0 and PHIA's MDRI for Ω. `naive` has the assay's reference β and Ω.
"""

from dataclasses import replace

import pandas as pd

from hivinc.assay.calibration import Calibration
from hivinc.assay.options import CORRECT_DENIAL
from hivinc.assay.recency_test import other_thresholds
from hivinc.core.units import SHORT_YEAR
from hivinc.estimators.base import Context, Estimates, Method
from hivinc.estimators.biomarker import unadjusted
from hivinc.estimators.rita import lacks_screening
from hivinc.estimators.screened import rita_shares
from hivinc.time_to_diagnosis.options import HistoryOptions


def _estimate(context: Context, calibration: Calibration) -> Estimates:
    """Estimate incidence from RITA3's classes, with a calibration that ignores the screening.

    A comparator is there to show that bias, so only its thresholds must fit.
    """
    shares = replace(rita_shares(context, "rita3"), denying=0.0)
    difference = other_thresholds(calibration.test, shares.test)
    return unadjusted(context, shares, calibration, SHORT_YEAR, difference)


def _lacks(people: pd.DataFrame, classes: pd.DataFrame, history: HistoryOptions) -> list[str]:
    return lacks_screening("rita3", classes)


_USES = frozenset({"recency", "conventions", CORRECT_DENIAL})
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
