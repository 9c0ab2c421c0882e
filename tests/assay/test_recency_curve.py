import numpy as np
import pytest

from hivinc.assay.calibration import resolve_assay
from hivinc.assay.options import AssayOptions


def test_an_mdri_stretches_the_curve_in_time():
    usual, long = (
        resolve_assay(AssayOptions()).curve,
        resolve_assay(AssayOptions(mdri_days=200)).curve,
    )
    assert long.sum() == pytest.approx(200, rel=1e-10)
    halves = [np.argmax(each < level) for level in (0.5, 0.1) for each in (long, usual)]
    assert halves[0] / halves[1] == pytest.approx(halves[2] / halves[3], rel=0.02)
