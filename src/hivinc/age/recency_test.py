"""Which recency test the age curves use, with its calibration."""

from hivinc.analysis.analysis import Analysis
from hivinc.assay.calibration import official_calibration
from hivinc.core.errors import require
from hivinc.core.flags import Flag
from hivinc.estimators.pairing import CalibratedTest
from hivinc.estimators.registry import OFFICIAL


def calibrated_test(analysis: Analysis) -> CalibratedTest:
    """Where the recency result is PHIA's own algorithm, the default calibration is PHIA's too."""
    require(
        "test_recent" in analysis.classes,
        "'age_curves' needs a recency result. Map 'columns.recent'.",
    )
    calibration = analysis.calibration
    if calibration.is_default and not analysis.lacks(OFFICIAL):
        calibration = official_calibration(analysis.settings.phia_mdri_days, analysis.in_uganda)
    flags = frozenset({Flag.DEFAULT_CALIBRATION} if calibration.is_default else ())
    return CalibratedTest(analysis.classes["test_recent"], calibration, flags)
