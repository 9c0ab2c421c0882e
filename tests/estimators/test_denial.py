"""The correction for people who stopped treatment and deny their diagnosis."""

import numpy as np
import pandas as pd
import pytest
from helpers import estimate_people, refusal, warnings_of

import hivinc
from hivinc.inference.rate import Rate

CORRECT = {"recency": {"correct_denial": True}}
UNCORRECTED = {"recency": {"correct_denial": False}}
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


def test_it_is_the_default_and_the_scenario_turns_it_off(survey):
    corrected = estimate_people(survey, methods=["rita3", "phia"], **PAIRS)
    plain = estimate_people(survey, **UNCORRECTED, **PAIRS)
    [off] = corrected.table("sensitivity").query("group == 'denial'").itertuples()
    [on] = plain.table("sensitivity").query("group == 'denial'").itertuples()
    assert (off.method, off.incidence) == ("rita3", plain.tidy()["incidence"][0])
    assert on.incidence == corrected.tidy()["incidence"][0]
    assert on.relative_change < -0.1
    published = estimate_people(survey, conventions="published", **PAIRS)
    assert "denying_share" not in set(published.table("components")["component"])


def test_the_check_value_of_its_margins():
    margins = Rate(0.005, 0, denied=0.001).denial_margins(0.95)
    assert margins == pytest.approx((0.001664, 0.000625), abs=5e-7)


def test_it_reaches_the_rate_ratios_and_the_areas():
    """Only the women of one region have stopped treatment, and incidence is the same in all."""
    size = {"strata": 16, "regions": 4, "cluster_size": 3000, "incidence": 0.005, "cluster_sd": 0}
    size |= {"assay": "lag", "deny": 0.3}
    none, many = (hivinc.simulate_survey(stopped_treatment=each, **size) for each in (0, 0.5))
    apart = [(each.people["region"] == 1) for each in (none, many)]
    people = pd.concat([none.people[~apart[0]], many.people[apart[1]]]).drop(columns="id")
    people["apart"] = np.where(people["region"] == 1, "yes", "no")
    settings = {"areas": True, "risk_factors": {"covariates": {"apart": "no"}}, **PAIRS}
    columns = {name: name for name in none.columns if name != "id"}
    corrected, plain = (
        hivinc.estimate(people, columns=columns, **settings, **each) for each in ({}, UNCORRECTED)
    )
    assert plain.table("rate_ratios")["lower"][1] > 1.5
    assert (
        corrected.table("rate_ratios")["lower"][1] < 1 < corrected.table("rate_ratios")["upper"][1]
    )
    assert plain.table("areas")["p_above_national"][0] > 0.975
    assert corrected.table("areas")["p_above_national"][0] < 0.9


def test_where_nobody_denies_nothing_changes():
    survey = hivinc.simulate_survey(strata=20, incidence=0.03, stopped_treatment=0.2, deny=0)
    plain, corrected = (estimate_people(survey, **each).tidy() for each in (UNCORRECTED, {}))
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


def test_asked_for_in_vain_it_is_refused_or_noted(survey):
    columns = {name: name for name in survey.columns if not name.startswith("reports_")}
    people = survey.people.assign(
        undiagnosed=~survey.people["reports_positive"] & ~survey.people["arv"]
    )
    columns["undiagnosed"] = "undiagnosed"
    assert "Map 'columns.arv'" in refusal(people, columns=columns, **CORRECT, **PAIRS)
    unused = warnings_of(estimate_people(survey, methods=["phia"], **CORRECT, **PAIRS))
    assert "'recency.correct_denial' needs a biomarker method other than phia" in unused


def test_methods_that_would_count_those_off_treatment_screen_them_out(survey):
    result = estimate_people(survey, methods=["rita3", "rita2", "kassanjee", "phia"], **PAIRS)
    rita3, rita2, kassanjee, phia = result.tidy()["incidence"]
    assert phia > 1.5 * rita3
    assert (rita2, kassanjee) == pytest.approx((rita3, rita3), rel=0.15)
    assert "diagnosed_screened_out" in set(result.table("quality")["item"])
