import numpy as np

import hivinc
from hivinc.design.scheme import Scheme


def test_the_crosscheck_flags_a_wrong_variance(monkeypatch):
    survey = hivinc.simulate_survey(strata=20, cluster_size=30)
    monkeypatch.setattr(
        Scheme, "standard_error", lambda self, values: 0.9 * np.sqrt(self.variance(values))
    )
    assert (
        hivinc.estimate(survey.people, columns=survey.columns).table("crosscheck")["flags"][0]
        == "crosscheck_gap"
    )
