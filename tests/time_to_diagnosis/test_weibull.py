import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, estimate_people
from scipy.optimize import minimize

import hivinc
from hivinc.time_to_diagnosis.answer_patterns import HistoryAnswers
from hivinc.time_to_diagnosis.weibull import WeibullFit, fit_weibull, likelihood_cells, stretched


@pytest.mark.parametrize("binned", [False, True])
def test_the_batched_weibull_fit_is_each_replicates_maximum(binned):
    random, size = np.random.default_rng(1), 600
    tested, risk = random.random(size) < 0.7, random.uniform(30, 400, size)
    times = np.where(tested & (random.random(size) < 0.9), 20 * random.weibull(0.9, size), np.nan)
    lower, upper = (
        (np.floor(times / 6) * 6, np.floor(times / 6) * 6 + 6) if binned else (times, times)
    )
    answers = HistoryAnswers(group=np.ones(size, bool), tested=tested, never=~tested)
    cells = likelihood_cells(answers, lower=lower, upper=upper, at_risk=risk)
    weights = random.exponential(size=(size, 3))
    fit = fit_weibull(cells, np.column_stack([np.bincount(cells.of_person, w) for w in weights.T]))

    def loss(theta, w):
        scale, shape, share = np.exp(theta[0]), np.exp(theta[1]), 1 / (1 + np.exp(-theta[2]))

        def left(t):
            return np.exp(-((t / scale) ** shape))

        density = shape / times * (times / scale) ** shape * left(times)
        dated = left(lower) - left(np.minimum(upper, risk)) if binned else density
        chance = np.where(np.isnan(times), share * (1 - left(risk)), share * dated)
        return -w @ np.log(
            np.where(~tested | (lower > risk), 1 - share + share * left(risk), chance)
        )

    for own, w in zip(fit.parameters, weights.T, strict=True):
        best = minimize(
            loss, [3, 0, 1], (w,), "Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10}
        )
        np.testing.assert_allclose(own, best.x, atol=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_the_months_untested_are_the_plain_sum(seed):
    random = np.random.default_rng(seed)
    scale, shape = np.exp(random.uniform(0, 7)), random.uniform(0.2, 2.5)
    fit = WeibullFit(np.log([[scale, shape, 1], [1.1 * scale, 0.95 * shape, 1]]))
    plain = np.exp(-((np.arange(2401) / scale) ** shape)).sum()
    assert fit.sums(np.ones((1, 2401)))[0, 0] == pytest.approx(plain, rel=2e-9)


@pytest.mark.parametrize("distribution", ["weibull", "empirical"])
def test_replicates_drawn_and_fitted_a_few_at_a_time_give_the_same(distribution, monkeypatch):
    survey = hivinc.simulate_survey(**SMALL)
    settings = {
        "methods": ["testing_history"],
        "testing_history": {"distribution": distribution},
        "replicates": {"scheme": "bootstrap", "count": 50},
    }
    at_once = estimate_people(survey, **settings).table("components")
    monkeypatch.setattr("hivinc.time_to_diagnosis.diagnosis._CELL_VALUES", 1)
    monkeypatch.setattr("hivinc.design.build._DRAWS_AT_ONCE", 7)
    assert at_once["se"].gt(0).all()
    pd.testing.assert_frame_equal(
        estimate_people(survey, **settings).table("components"), at_once, rtol=1e-8
    )


@pytest.mark.parametrize("factor", [0.8, 1.2])
@pytest.mark.parametrize(("at_risk", "holds"), [(2400.0, True), (250.0, False)])
def test_a_fit_is_stretched_only_where_that_equals_a_new_fit(factor, at_risk, holds):
    random, size = np.random.default_rng(2), 600
    tested = random.random(size) < 0.7
    months = np.floor(20 * random.weibull(1.1, size))
    months[~tested | (random.random(size) < 0.2)] = np.nan
    answers = HistoryAnswers(group=np.ones(size, bool), tested=tested, never=~tested)
    fitted, wanted = (
        likelihood_cells(
            answers, lower=each * months, upper=each * (months + 1), at_risk=np.full(size, at_risk)
        )
        for each in (1, factor)
    )
    weights = random.exponential(size=(3, size))
    totals = np.column_stack([np.bincount(fitted.of_person, w) for w in weights])
    found = stretched(fit_weibull(fitted, totals), fitted, wanted, factor)
    assert (found is not None) == holds
    if holds:
        anew = fit_weibull(wanted, totals)
        np.testing.assert_allclose(found.parameters, anew.parameters, atol=1e-7)
