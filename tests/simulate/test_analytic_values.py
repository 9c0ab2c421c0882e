import numpy as np
import pytest
from helpers import SMALL

import hivinc
from hivinc.simulate.survey import recency_curve


def test_the_simulator_meets_its_analytic_values():
    survey = hivinc.simulate_survey(strata=2500, cluster_size=40, deny=0)
    assert survey.true_incidence() == pytest.approx(0.00784, rel=0.02)
    assert survey.people["hiv"].mean() == pytest.approx(0.131, abs=0.003)
    assert recency_curve((np.arange(7300) + 0.5) / 3650, "weibull").mean() * 730 == pytest.approx(
        134.2, abs=0.05
    )
    weight = survey.people["weight"]
    assert (weight**2).mean() / weight.mean() ** 2 == pytest.approx(1.2, abs=0.02)
    assert hivinc.simulate_survey(**SMALL).people.equals(hivinc.simulate_survey(**SMALL).people)
