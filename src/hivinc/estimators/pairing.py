"""A recency result beside its calibration, with any doubt that the two belong together."""

from dataclasses import dataclass

import pandas as pd

from hivinc.assay.calibration import Calibration
from hivinc.assay.recency_test import RecencyTest, mismatch
from hivinc.core.arrays import Mask, no, yes
from hivinc.core.flags import Flag


@dataclass(frozen=True)
class CalibratedTest:
    recent: pd.Series  # each person's result
    calibration: Calibration
    flags: frozenset[Flag]  # doubts about whether the two belong together


def recent_but_treated(classes: pd.DataFrame, result: str) -> Mask:
    """The recent cases whom screening by viral load and ARVs would have removed."""
    return yes(classes[result]) & no(classes["official_recent"])


def paired(
    classes: pd.DataFrame, result: str, applied: RecencyTest, calibration: Calibration
) -> CalibratedTest:
    """One of the `classes`, for an estimator that takes the MDRI and FRR as they are."""
    doubts = {
        Flag.OTHER_TEST: bool(mismatch(calibration.test, applied, adjusted=False)),
        Flag.DEFAULT_CALIBRATION: calibration.is_default,
        Flag.RECENT_BUT_TREATED: recent_but_treated(classes, result).any(),
    }
    flags = frozenset(flag for flag, holds in doubts.items() if holds)
    return CalibratedTest(classes[result], calibration, flags)
