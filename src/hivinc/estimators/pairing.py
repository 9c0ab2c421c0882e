"""A recency result and its calibration, which the methods and the age curves only get together."""

from dataclasses import dataclass

import pandas as pd

from hivinc.assay.calibration import Calibration
from hivinc.core.flags import Flag


@dataclass(frozen=True)
class CalibratedTest:
    recent: pd.Series  # each person's result
    calibration: Calibration
    flags: frozenset[Flag]  # doubts about whether the two belong together
