import numpy as np
import pytest
import statsmodels.api as sm

from hivinc.core.glm import fit_binomial

LINKS = {"logit": sm.families.links.Logit(), "cloglog": sm.families.links.CLogLog()}


@pytest.mark.parametrize("link", LINKS)
def test_every_replicate_matches_statsmodels(link):
    random, ages = np.random.default_rng(1), np.arange(15.0, 36)
    predictors = np.vander(ages, 4, increasing=True)
    trials = random.integers(20, 200, (len(ages), 12)).astype(float)
    successes = random.binomial(trials.astype(int), 0.02 * (ages[:, None] - 13)).astype(float)
    fitted = fit_binomial(predictors, successes, trials, link)
    for own, hits, tries in zip(fitted, successes.T, trials.T, strict=True):
        model = sm.GLM(
            np.column_stack([hits, tries - hits]), predictors, sm.families.Binomial(LINKS[link])
        )
        np.testing.assert_allclose(
            predictors @ own, predictors @ model.fit(tol=1e-12).params, atol=1e-6
        )


@pytest.mark.parametrize("link", LINKS)
def test_a_separated_replicate_fails_alone(link):
    predictors = np.vander(np.arange(6.0), 2, increasing=True)
    successes = np.array(
        [[1, 2, 4, 5, 8, 9], [0, 0, 0, 10, 10, 10], [0] * 6, [2, 2, 3, 6, 7, 9.0]]
    ).T
    fitted = fit_binomial(predictors, successes, np.full((6, 4), 10.0), link)
    assert np.isnan(fitted[:, 0]).tolist() == [False, True, True, False]


def fewest_roots(successes, failures):
    """The lowest degree of a polynomial that separates these cells, by counting its roots.

    It has a root at each mixed cell, and one more between two pure cells wherever those roots
    leave it with the wrong sign.
    """
    mixed = (successes > 0) & (failures > 0)
    signs = np.where(successes > 0, 1, -1) * (-1) ** np.cumsum(mixed)
    pure = signs[~mixed & (successes + failures > 0)]
    return mixed.sum() + (np.diff(pure) != 0).sum()


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("degree", [1, 2, 3])
def test_exactly_the_separated_replicates_fail(link, degree):
    random, ages = np.random.default_rng(degree), np.arange(15.0, 23)
    trials = random.integers(1, 3, (len(ages), 300)).astype(float)
    successes = random.binomial(trials.astype(int), (ages[:, None] - 14) / 9).astype(float)
    trials[:, 0], successes[:, 0] = 10, ages - 14
    weights = random.uniform(50, 5000, trials.shape)
    predictors = np.vander(ages, degree + 1, increasing=True)
    fitted = fit_binomial(predictors, successes * weights, trials * weights, link)
    cells = zip(successes.T, (trials - successes).T, strict=True)
    expected = np.array([fewest_roots(hits, misses) <= degree for hits, misses in cells])
    assert 10 < expected.sum() < 290
    assert np.isnan(fitted[:, 0]).tolist() == expected.tolist()
