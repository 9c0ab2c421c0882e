"""RITA3's correction for people who stopped treatment and deny their diagnosis."""

import numpy as np
import pytest
from helpers import estimate_people, refusal, warnings_of

import hivinc

CORRECT = {"recency": {"correct_denial": True}}
PAIRS = {"replicates": {"scheme": "JK2"}}


@pytest.fixture(scope="module")
def survey():
    return hivinc.simulate_survey(strata=50, cluster_size=400, stopped_treatment=0.1, assay="lag")


def by_hand(people, weight, mdri, window):
    """From plain totals, with nothing missing."""
    positive, arv = people["hiv"], people["arv"].fillna(False)
    viraemic, recent = people["viral_load"] >= 1000, people["odn"] <= 1.5
    reports = people["reports_positive"]
    odds = weight[arv & ~reports].sum() / weight[arv & reports].sum()
    counted = weight * (positive & ~arv & viraemic) * np.where(reports, -odds, 1)
    frr = 2 / 362
    excess = counted[recent].sum() - frr * counted.sum()
    return excess / (weight[~positive].sum() * (mdri - frr * window) / 365)


def test_the_estimate_and_its_error_are_those_worked_by_hand(survey):
    people = survey.people
    fixed_history = {"curve": {"median_days": 400}}
    result = estimate_people(survey, history=fixed_history, by="sex", **CORRECT, **PAIRS)
    times = result.table("components").groupby("component")["estimate"].first()
    times = times[["context_mdri_days", "screened_in_days"]]
    for row, rows in zip(
        result.tidy().itertuples(), [True, people["sex"] == "female"], strict=False
    ):
        weight = people["weight"] * rows
        expected = by_hand(people, weight, *times)
        factors = [
            np.where(people["stratum"] == stratum, 2 * (people["cluster"] == 2), 1)
            for stratum in range(1, 51)
        ]
        replicates = np.array([by_hand(people, weight * factor, *times) for factor in factors])
        assert row.incidence == pytest.approx(expected, rel=1e-10)
        assert row.se == pytest.approx(np.linalg.norm(replicates - expected), rel=1e-8)
        assert row.lower < row.incidence < row.upper


def test_the_scenario_is_the_setting_and_only_rita3_has_it(survey):
    plain = estimate_people(survey, methods=["rita3", "rita2", "phia", "naive"], **PAIRS)
    corrected = estimate_people(survey, **CORRECT, **PAIRS)
    [there] = plain.table("sensitivity").query("group == 'denial'").itertuples()
    [back] = corrected.table("sensitivity").query("group == 'denial'").itertuples()
    assert (there.method, there.incidence) == ("rita3", corrected.tidy()["incidence"][0])
    assert back.incidence == plain.tidy()["incidence"][0]
    assert there.relative_change < -0.1
    assert plain.tidy()["flags"].str.contains("denial").tolist() == [True, False, False, False]
    assert "denial" not in corrected.tidy()["flags"][0]


@pytest.mark.parametrize("seed", range(3))
def test_the_flag_follows_the_scenario(seed):
    survey = hivinc.simulate_survey(strata=40, incidence=0.03, stopped_treatment=0.03, seed=seed)
    result = estimate_people(survey, by=["region", "sex"], **PAIRS)
    change = result.table("sensitivity").query("group == 'denial'")["relative_change"]
    assert result.tidy()["flags"].str.contains("denial").tolist() == (change.abs() > 0.1).tolist()


def test_where_nobody_denies_nothing_changes():
    survey = hivinc.simulate_survey(strata=20, incidence=0.03, stopped_treatment=0.2, deny=0)
    plain, corrected = (estimate_people(survey, **each).tidy() for each in ({}, CORRECT))
    assert corrected.equals(plain)


def test_results_missing_at_random_leave_the_correction_as_it_is(survey):
    """Everybody twice, once without a viral load or an assay result."""
    people = survey.people.drop(columns="id")
    doubled = people.loc[people.index.repeat(3)].reset_index(drop=True)
    doubled.loc[1::3, "viral_load"] = np.nan
    doubled.loc[2::3, "odn"] = np.nan
    columns = {name: name for name in survey.columns if name != "id"}
    whole, gappy = (
        hivinc.estimate(each, columns=columns, **CORRECT, **PAIRS).tidy()["incidence"][0]
        for each in (people, doubled)
    )
    assert gappy == pytest.approx(whole, rel=1e-10)


def test_it_is_refused_without_arvs_and_noted_without_rita3(survey):
    columns = {name: column for name, column in survey.columns.items() if name != "arv"}
    assert "Map 'columns.arv'" in refusal(survey.people, columns=columns, **CORRECT, **PAIRS)
    unused = warnings_of(estimate_people(survey, methods=["phia"], **CORRECT, **PAIRS))
    assert "'recency.correct_denial' needs rita3" in unused
