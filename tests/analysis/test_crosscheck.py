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


def test_a_crash_in_samplics_costs_only_the_check(monkeypatch):
    def crash(*args, **keywords):
        raise ZeroDivisionError

    monkeypatch.setattr("samplics.TaylorEstimator.estimate", crash)
    results = hivinc.run_study(
        {"sensitivity": False, "surveys": {"a": {"simulate": {"strata": 10}}}}
    )
    assert results["incidence"]["incidence"].notna().all()
    assert results["warnings"]["detail"].str.startswith("samplics crashed").any()
