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
