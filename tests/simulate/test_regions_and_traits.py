import numpy as np
import pandas as pd
import pytest
from helpers import refusal

import hivinc
from hivinc.io.storage import read_facts

FLAT = {15: 1, 60: 1}


@pytest.mark.parametrize("pattern", [None, FLAT])
def test_a_trait_without_effect_and_plain_regions_change_no_draw(pattern):
    plain = hivinc.simulate_survey(strata=12, age_pattern=pattern)
    more = hivinc.simulate_survey(
        strata=12, age_pattern=pattern, regions=[{}] * 4, traits={"partners": 0.3}
    )
    pd.testing.assert_frame_equal(more.people.drop(columns="partners"), plain.people)
    pd.testing.assert_frame_equal(more.truth, plain.truth)


@pytest.mark.parametrize("pattern", [None, FLAT])
def test_a_regions_two_factors_act_on_their_own_years(pattern):
    regions = [{}, {"present_factor": 3}, {"past_factor": 0}, {"present_factor": 0}]
    survey = hivinc.simulate_survey(
        strata=4, cluster_size=15_000, cluster_sd=0, age_pattern=pattern, regions=regions
    )
    years, region = survey.truth["years_infected"], survey.people["region"]
    adult = survey.truth["exact_age"] > 17
    lately = ((years < 2) & adult).groupby(region).sum().to_numpy()
    negatives = (years.isna() & adult).groupby(region).sum().to_numpy()
    truth = np.array([0.008, 0.024, 0.008, 0])
    np.testing.assert_allclose(lately / negatives / 2, truth, rtol=0.15)
    np.testing.assert_allclose(survey.regions["incidence"], truth)
    earlier = (years > 2).groupby(region).sum()
    assert earlier[3] == 0
    assert earlier[4] == pytest.approx(earlier[1], rel=0.1)


def test_regions_have_their_own_populations_and_strata(tmp_path):
    regions = [{"population": 1e5, "strata": 2}, {"population": 9e5, "strata": 5}]
    survey = hivinc.simulate_survey(tmp_path, regions=regions)
    by_region = survey.people.groupby("region")
    assert by_region["stratum"].nunique().tolist() == [2, 5]
    np.testing.assert_allclose(by_region["weight"].sum(), [1e5, 9e5])
    written = read_facts(tmp_path / "synphia2020truth.parquet")["regions"]
    assert written[1]["incidence"] == pytest.approx(
        survey.true_incidence(survey.people["region"] == 2)
    )


def test_a_trait_has_its_shares_and_its_effect_and_is_in_the_files(tmp_path):
    survey = hivinc.simulate_survey(
        tmp_path,
        strata=20,
        cluster_size=200,
        cluster_sd=0,
        traits={"partners": {"female": 0.1, "male": 0.35}},
        groups=[{"trait": "partners", "incidence_factor": 2.5}],
    )
    people = survey.people
    np.testing.assert_allclose(people.groupby("sex")["partners"].mean(), [0.1, 0.35], atol=0.02)
    assert survey.true_incidence(people["partners"]) == pytest.approx(0.02)
    interviews = pd.read_csv(tmp_path / "synphia2020adultind.csv")
    assert (interviews["partners"] == 1).equals(people["partners"])
    assert interviews["centroidid"].nunique() == 40


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"regions": [{"strata": 2}, {}]}, "for every one"),
        ({"regions": [{"strata": 2}, {"strata": 2}], "strata": 9}, "add up to 4"),
        ({"groups": [{"trait": "x"}]}, "Add it to 'traits'"),
        ({"traits": {"age": 0.1}}, "another column"),
    ],
)
def test_refusals(settings, says):
    assert says in refusal(function=hivinc.simulate_survey, **settings)
