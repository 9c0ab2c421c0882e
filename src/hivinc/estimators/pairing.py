"""A recency result beside its calibration, with any doubt that the two belong together."""

from dataclasses import dataclass

import pandas as pd

from hivinc.assay.calibration import Calibration
from hivinc.assay.recency_test import RecencyTest, mismatch
from hivinc.core.arrays import Mask, no, yes
from hivinc.core.flags import FEW_CASES, Flag


@dataclass(frozen=True)
class CalibratedTest:
    recent: pd.Series  # each person's result
    calibration: Calibration
    flags: frozenset[Flag]  # doubts about whether the two belong together
    mismatch: str  # how the test differs from the one calibrated


def recent_but_treated(classes: pd.DataFrame, result: str) -> Mask:
    """The recent cases whom screening by viral load and ARVs would have removed."""
    return yes(classes[result]) & no(classes["official_recent"])


def _too_many_treated(classes: pd.DataFrame, result: str, calibration: Calibration) -> str:
    """Whatever an FRR is said to be for, it is not this test's if most cases are falsely recent."""
    positive = yes(classes["hiv"])
    cases = int((positive & yes(classes[result])).sum())
    treated = int((positive & recent_but_treated(classes, result)).sum())
    if treated - calibration.frr * positive.sum() <= max(FEW_CASES, cases / 2):
        return ""
    return (
        f"{treated:,} of the {cases:,} recent cases are treated or suppressed, far more than an "
        f"FRR of {calibration.frr:.2%} allows"
    )


def paired(
    classes: pd.DataFrame, result: str, applied: RecencyTest, calibration: Calibration
) -> CalibratedTest:
    """One of the `classes`, for an estimator that takes the MDRI and FRR as they are."""
    difference = mismatch(calibration.test, applied, adjusted=False)
    difference = difference or _too_many_treated(classes, result, calibration)
    doubts = {
        Flag.OTHER_TEST: bool(difference),
        Flag.DEFAULT_CALIBRATION: calibration.is_default,
        Flag.RECENT_BUT_TREATED: recent_but_treated(classes, result).any(),
    }
    flags = frozenset(flag for flag, holds in doubts.items() if holds)
    return CalibratedTest(classes[result], calibration, flags, difference)
