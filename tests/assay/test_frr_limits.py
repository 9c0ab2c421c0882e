import pytest

from hivinc.assay.calibration import Frr, Uncertainty

LAG = Uncertainty("lag", 0.05, Frr(2 / 362, of=362))


def test_frr_limits():
    assert LAG.frr.limits(0.95) == pytest.approx((0.00114981, 0.01760453), abs=1e-8)
    assert Frr(0, of=362).limits(0.95)[0] == 0
    assert Frr(0.01, lower=0.002, upper=0.03).limits(0.95) == pytest.approx((0.002, 0.03))
    assert Frr(0.01).limits(0.95) == (0.01, 0.01)
