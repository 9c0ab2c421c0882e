"""Which recency test the age curves use, with its calibration."""

from dataclasses import replace

from hivinc.analysis.analysis import Analysis
from hivinc.assay.applied import applied_tests
from hivinc.core.errors import require
from hivinc.core.flags import Flag
from hivinc.design.sample import Sample
from hivinc.estimators.incomplete import runs_low
from hivinc.estimators.pairing import CalibratedTest, paired
from hivinc.estimators.registry import OFFICIAL


def calibrated_test(analysis: Analysis) -> CalibratedTest:
    """PHIA's algorithm with PHIA's calibration, where the data allow it and `assay` is not set.

    Otherwise it is the test of Kassanjee's estimator, with `assay`. But the default MDRI is for
    untreated people, and PHIA's is for its algorithm, so with either the result stays screened.
    """
    require(
        "test_recent" in analysis.classes,
        "'age_curves' needs a recency result. Map 'columns.recent'.",
    )
    result, calibration = "test_recent", analysis.calibration
    if not analysis.lacks(OFFICIAL):
        if not analysis.has_own_assay:
            calibration = analysis.official
        if calibration.is_default or "treated" in (calibration.test.screens or ()):
            result = "official_recent"
    tests = applied_tests(analysis.people, analysis.classes, analysis.settings.recency)
    test = paired(analysis.classes, result, tests[result], calibration)
    everybody = Sample(analysis.design, [analysis.selected])
    if runs_low(everybody, analysis.people, analysis.classes, result).any():
        return replace(test, flags=test.flags | {Flag.RESULTS_MISSING})
    return test
