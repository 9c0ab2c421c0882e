"""Which recency test the age curves use, with its calibration."""

from dataclasses import replace

from hivinc.analysis.analysis import Analysis
from hivinc.assay.applied import applied_tests
from hivinc.assay.classify import conditions_of
from hivinc.core.errors import require
from hivinc.core.flags import Flag
from hivinc.design.sample import Sample
from hivinc.estimators.incomplete import shortfall
from hivinc.estimators.pairing import CalibratedTest, paired
from hivinc.estimators.registry import OFFICIAL

_MATERIAL = 1.05  # times as many recent cases as were seen


def _many_lack_a_result(analysis: Analysis, result: str) -> bool:
    """The curves make no correction like that of `estimators.incomplete`, so they run low."""
    classes = analysis.classes
    conditions = conditions_of(result, analysis.people, classes, analysis.settings.recency)
    everybody = Sample(analysis.design, [analysis.selected]).without_replicates
    found = shortfall(everybody, classes["hiv"], classes[result], conditions)
    return not (found.factor <= _MATERIAL).all()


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
    if _many_lack_a_result(analysis, result):
        return replace(test, flags=test.flags | {Flag.RESULTS_MISSING})
    return test
