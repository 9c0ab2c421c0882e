import pytest

import hivinc
from hivinc.simulate.options import Simulation
from hivinc.simulate.phia_files import phia_tables
from hivinc.simulate.survey import draw_survey


def test_people_who_gave_no_blood_have_an_interview_weight_and_a_self_report():
    options = Simulation(strata=10, refusal=0.3, deny=0)
    survey = draw_survey(options)
    interview = phia_tables(survey, options)["adultind"]
    assert interview["intwt0"].sum() == pytest.approx(options.population)
    diagnosed = survey.truth.eval("years_to_diagnosis <= years_infected")
    assert ((interview["hivselfreport"] == 1) == diagnosed).all()
    assert ((interview["hivselfreport"] == 3) == (interview["hivtstever"] == 2)).all()
    assert set(interview.query("bt_status == 2")["hivselfreport"]) == {1, 2, 3}


@pytest.mark.parametrize("pattern", [None, {15: 1, 60: 1}])
def test_refusers_have_their_own_incidence(pattern):
    survey = hivinc.simulate_survey(
        cluster_size=200, cluster_sd=0, refusal=0.4, refuser_incidence=3, age_pattern=pattern
    )
    truth, refused = survey.truth, survey.people["hiv"].isna()
    assert refused.mean() == pytest.approx(0.4, abs=0.01)
    assert truth["hazard"].groupby(refused).mean().tolist() == pytest.approx([0.008, 0.024])
    infected = (truth["years_infected"] < 1).groupby(refused).sum()
    at_risk = truth["years_infected"].isna().groupby(refused).sum()
    assert (infected / at_risk).tolist() == pytest.approx([0.008, 0.024], rel=0.2)


def test_an_incidence_for_refusers_needs_refusers():
    with pytest.raises(hivinc.HivincError, match="needs a 'refusal' above 0"):
        hivinc.simulate_survey(refuser_incidence=2)
