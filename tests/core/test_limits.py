"""A setting that cannot fit in memory is refused before anything is drawn."""

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, cli, estimate_people, refusal, write_config

import hivinc


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"replicates": {"scheme": "bootstrap", "count": 10**9}}, "100000"),
        (
            {
                "replicates": {"scheme": "bootstrap", "count": 100_000},
                "by": [["stratum", "sex", "age_group"]],
            },
            "100,000 replicates has more than 5,000,000 replicate estimates",
        ),
    ],
)
def test_replicates(settings, message):
    survey = hivinc.simulate_survey(**SMALL)
    assert message in refusal(survey, function=estimate_people, **settings)


def test_replicates_of_people_without_clusters():
    people = pd.DataFrame({"hiv": np.arange(50_000) % 2, "recent": np.arange(50_000) % 6 == 1})
    message = refusal(
        people, columns={"hiv": "hiv", "recent": "recent"}, replicates={"count": 100_000}
    )
    assert "50,000 clusters (or people, without clusters) × 100,000 replicates" in message
    assert "at most 5,000 bootstrap replicates" in message


def test_resamples():
    visits = hivinc.simulate_cohort(people=400).visits
    columns = {"subject": "subject", "days": "days"}
    fitted = {"function": hivinc.calibrate, "rule": "reading < 40", **columns}
    assert "Set 'resamples' to" in refusal(visits, resamples=1_000_000, **fitted)
    joined = {"function": hivinc.mdri_by_interpolation, "reading": "reading", **columns}
    assert "Set 'resamples' to" in refusal(visits, threshold=40, resamples=10**9, **joined)
    assert "fewer 'steps'" in refusal(visits, threshold=40, steps=10**9, **joined)


def test_simulations(tmp_path):
    survey = refusal(tmp_path, function=hivinc.simulate_survey, strata=5000, cluster_size=500)
    assert "5,000,000 people in 5,000 strata has more than 250,000,000" in survey
    assert not list(tmp_path.iterdir())
    cohort = refusal(function=hivinc.simulate_cohort, people=10**6, positive_gap_months=0.1)
    assert "more than 50,000,000 simulated visits" in cohort


def test_check_refuses_a_simulation_that_a_run_would(tmp_path):
    write_config(tmp_path, {"surveys": {"big": {"simulate": {"strata": 5000}}}})
    ran = cli("check", tmp_path)
    assert (ran.code, "simulated weights, the limit" in ran.err) == (2, True)
