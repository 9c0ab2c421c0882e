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


@pytest.mark.parametrize("day_early", [False, True])
@pytest.mark.parametrize("change", [-0.5, 1.0])
def test_the_short_ways_to_a_sum_match_the_curve_written_out(change, day_early):
    random = np.random.default_rng(1)
    days = np.arange(1, 200)
    aids, never = np.exp(-days / 900), random.uniform(0.1, 0.3, 12)
    last_day, share = np.array([0, 30, 90, 199]), random.dirichlet(np.ones(4), 12).T
    rate, weights = random.uniform(0.002, 0.02, 12), random.uniform(size=(2, 199))
    untested_by_kind = [
        (screening._from_steps(last_day, share, never, aids), (days[:, None] <= last_day) @ share),
        (screening._from_rate(rate, never, aids), np.exp(-np.outer(days, rate))),
    ]
    for short, untested in untested_by_kind:
        plain = screening.from_curve(aids[:, None] * (never + (1 - never) * untested))
        short, plain = (
            screening.until_treated(each, np.exp(-days / 40), day_early) for each in (short, plain)
        )
        expected = np.maximum(1 - (1 + change) * (1 - plain.curve()), 0)
        assert (expected == 0).any() == (change > 0)
        np.testing.assert_allclose(
            screening.rescaled(short, change).sums(weights), weights @ expected
        )
