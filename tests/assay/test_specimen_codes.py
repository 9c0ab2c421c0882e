"""Codes for "unknown" in a specimen file. The panels are synthetic."""

import numpy as np
import pandas as pd
import pytest

import hivinc
from hivinc.assay.specimens import SpecimenFile

RANDOM = np.random.default_rng(1)
DAYS = RANDOM.uniform(1, 700, 300).round()
PANEL = pd.DataFrame(
    {
        "subject": np.arange(300) // 5,
        "days": DAYS,
        "odn": (DAYS / 120 * RANDOM.uniform(0.6, 1.1, 300)).round(2) + 0.05,
        "viral_load": RANDOM.integers(200, 90_000, 300),
    }
)


def calibrated(panel, **options):
    rule = ["odn <= 1.5", "viral_load >= 1000"]
    return hivinc.calibrate(
        panel, subject="subject", days="days", rule=rule, resamples=2, **options
    )


def with_code(column, code):
    return PANEL.assign(**{column: PANEL[column].mask(PANEL.index % 15 == 0, code)})


@pytest.mark.parametrize(
    ("column", "code"), [("odn", 999), ("odn", -9), ("odn", 9.99), ("days", 999)]
)
def test_an_unlisted_code_does_not_enter_the_fit(column, code):
    panel = with_code(column, code)
    found, listed = calibrated(panel), calibrated(panel, missing=[code])
    pd.testing.assert_frame_equal(found.tidy(), listed.tidy())
    assert sum(found.left_out().values()) == 20
    [said] = found.warnings()
    assert "taken as codes" in said
    assert not listed.warnings()


def test_a_code_among_viral_loads_may_mean_undetectable():
    with pytest.raises(hivinc.HivincError, match="--missing=-9"):
        calibrated(with_code("viral_load", -9))


def test_the_other_tools_read_so_too_and_a_decimal_keeps_a_true_value():
    assert np.isnan(SpecimenFile(with_code("odn", 99), ["odn"], None).numbers("odn")).sum() == 20
    assert np.isfinite(SpecimenFile(with_code("days", 999.1), ["days"], None).days("days")).all()
