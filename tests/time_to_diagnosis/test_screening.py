import numpy as np
import pytest

from hivinc.time_to_diagnosis import screening


@pytest.mark.parametrize("day_early", [False, True])
def test_rita2_sums_equal_the_sums_of_its_curve(day_early):
    random, days = np.random.default_rng(1), np.arange(1, 200)
    diagnosis = screening.from_curve(np.cumprod(random.uniform(0.98, 1, (199, 3)), axis=0))
    treated = screening.until_treated(diagnosis, np.exp(-days / 40), day_early)
    weights = random.random((2, 199))
    np.testing.assert_allclose(treated.sums(weights), weights @ treated.curve())
    if not day_early:
        np.testing.assert_allclose(
            screening.until_treated(diagnosis, 0 * days, False).curve(), diagnosis.curve()
        )
