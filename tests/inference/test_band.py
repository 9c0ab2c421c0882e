"""The band of the median regression between two methods."""

import numpy as np
import pytest
from statsmodels.regression.quantile_regression import QuantReg

from hivinc.inference.concordance import FEWEST_FOR_BAND, median_band, median_regression

AT = np.array([0.3, 0.8, 1.3])


def points(random, count=12):
    x = random.uniform(0.1, 1.5, count)
    return x, 0.1 + 0.9 * x + random.normal(0, 0.15, count)


@pytest.mark.parametrize("seed", range(5))
def test_the_line_is_that_of_statsmodels(seed):
    x, y = points(np.random.default_rng(seed))
    expected = QuantReg(y, np.column_stack([np.ones_like(x), x])).fit(q=0.5, p_tol=1e-9).params
    assert list(median_regression(x, y)) == pytest.approx(expected, abs=1e-4)


def test_the_band_of_twelve_surveys_holds_the_true_line():
    random, truth = np.random.default_rng(1), 0.1 + 0.9 * AT
    bands = np.array([median_band(*points(random), AT, 0.95) for _ in range(400)])
    covered = ((bands[:, 0] <= truth) & (truth <= bands[:, 1])).mean(axis=0)
    assert ((covered > 0.92) & (covered < 0.995)).all()


def test_the_band_ignores_the_order_of_surveys_and_needs_enough_of_them():
    x, y = points(np.random.default_rng(1))
    np.testing.assert_allclose(median_band(x, y, AT, 0.95), median_band(x[::-1], y[::-1], AT, 0.95))
    assert np.isnan(median_band(x[: FEWEST_FOR_BAND - 1], y[: FEWEST_FOR_BAND - 1], AT, 0.95)).all()
