"""Testing history over ages: a total is the pool of its age groups."""

import numpy as np
import pandas as pd
import pytest
from helpers import estimate_people, refusal

import hivinc

PEAK = {15: 0.3, 23: 2, 35: 0.9, 60: 0.3}
GROUPS = ["15-24", "25-34", "35-49", "50-59"]
HISTORY = {"methods": ["testing_history"], "replicates": {"scheme": "JK2"}}


def simulated(seed=1, **changes):
    settings = {"strata": 40, "incidence": 0.02, "age_pattern": PEAK, "test_bands": [6, 12, 24, 60]}
    return hivinc.simulate_survey(seed=seed, **settings | changes)


def rates(survey, **settings):
    rows = estimate_people(survey, **HISTORY | settings).tidy().set_index("domain")
    return rows["incidence_untruncated"]


def negatives(survey, groups, rows=True):
    people = survey.people[~survey.people["hiv"] & rows]
    ages = [map(int, group.split("-")) for group in groups]
    return [people["weight"][people["age"].between(*each)].sum() for each in ages]


@pytest.mark.parametrize("groups", [GROUPS, ["15-29", "30-59"], ["15-17", "18-44", "45-59"]])
@pytest.mark.parametrize(("seed", "cluster_size"), [(1, 60), (2, 18), (3, 6)])
def test_the_total_is_the_pool_of_whichever_age_groups_are_asked_for(groups, seed, cluster_size):
    survey = simulated(seed, cluster_size=cluster_size)
    found = rates(survey, by=["age_group", "sex", ["sex", "age_group"]], age_groups=groups)
    assert found["all"] == pytest.approx(rates(survey)["all"], rel=1e-9)
    parts = found[[f"age_group={group}" for group in groups]]
    assert found["all"] == pytest.approx(np.average(parts, weights=negatives(survey, groups)))
    women = negatives(survey, groups, survey.people["sex"] == "female")
    parts = found[[f"sex=female, age_group={group}" for group in groups]]
    assert found["sex=female"] == pytest.approx(np.average(parts, weights=women))


def test_the_total_recovers_the_truth_where_the_plain_formula_runs_low():
    ratios = []
    for seed in range(6):
        survey = simulated(seed, cluster_size=1000, incidence=0.008, age_pattern={15: 1})
        found = [rates(survey, testing_history={"stratify": on})["all"] for on in (True, False)]
        ratios.append(np.array(found) / survey.true_incidence())
    pooled, plain = np.mean(ratios, axis=0)
    assert pooled == pytest.approx(1, abs=0.04)
    assert plain < 0.95


def test_the_plain_formula_serves_without_ages_and_under_the_published_conventions():
    survey = simulated()
    plain = {"testing_history": {"stratify": False}}
    columns = {name: name for name in survey.columns if name != "age"}
    assert rates(survey, columns=columns)["all"] == pytest.approx(rates(survey, **plain)["all"])
    assert (
        "ageing_ignored" in estimate_people(survey, columns=columns, **HISTORY).tidy()["flags"][0]
    )
    published = {"conventions": "published"}
    assert rates(survey, **published)["all"] == rates(survey, **published, **plain)["all"]
    assert "Map 'columns.age'" in refusal(
        survey, function=rates, columns=columns, testing_history={"stratify": True}
    )


def test_twins_of_unknown_age_count_and_change_nothing():
    survey = simulated()
    people = survey.people.drop(columns="id")
    twins = pd.concat([people, people.assign(age=np.nan)], ignore_index=True)
    columns = {name: name for name in survey.columns if name != "id"}
    [row] = hivinc.estimate(twins, columns=columns, **HISTORY).tidy().itertuples()
    assert (row.n, row.incidence) == (len(twins), pytest.approx(rates(survey)["all"]))


def test_an_age_group_whose_few_treated_all_deny_still_has_an_estimate():
    survey = simulated()
    survey.people.loc[survey.people["age"] < 18, "reports_positive"] = False
    assert rates(survey, by=["age_group"], age_groups=["15-17", "18-59"]).notna().all()


def test_a_survey_of_one_age_gets_the_plain_formula_and_a_flag():
    survey = simulated()
    survey.people["age"] = 30.0
    row = estimate_people(survey, **HISTORY).tidy().iloc[0]
    assert "ageing_ignored" in row["flags"]
    plain = rates(survey, testing_history={"stratify": False})["all"]
    assert row["incidence"] == pytest.approx(plain)


@pytest.mark.parametrize(
    "clash",
    [
        {"stratify": True, "age_correction": "forward"},
        {"age_correction": "none", "age_breaks": [30]},
    ],
)
def test_settings_that_contradict_each_other_are_refused(clash):
    assert "Remove" in refusal(simulated(), function=rates, testing_history=clash)
