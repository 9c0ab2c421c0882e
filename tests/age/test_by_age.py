import numpy as np
import pandas as pd
import pytest
from helpers import KZN, estimate_people, refusal, run_jobs, small_study
from shared_data import shared

import hivinc


def kzn(conventions="published", **curves):
    files = {name: shared(f"data/kzn2013/{name}.csv") for name in ("mortality", "population")}
    curves = {**files, "mortality_column": 2013, "resamples": 4000, **curves}
    return hivinc.estimate(
        shared("data/kzn2013/survey.csv"), **KZN, conventions=conventions, age_curves=curves
    )


@pytest.fixture(scope="module")
def published():
    return kzn()


def test_both_sensitivity_analyses(published):
    rows = published.table("age_sensitivity").query("sex == 'female'")
    frr = (
        100
        * rows.query("age == 30 and frr in (0, 0.01)").set_index(["frr_rse", "frr"])[
            ["biomarker", "combined"]
        ]
    )
    assert frr.loc[0.5, "biomarker"].tolist() == pytest.approx([3.31, 1.69], abs=0.005)
    assert frr["combined"].tolist() == pytest.approx([4.8, 4.5, 4.8, 3.9], abs=0.15)
    trend = rows.query("age == 25 and gamma in (-0.07, 0, 0.07, 0.14)")["combined"]
    assert (100 * trend).tolist() == pytest.approx(
        [6.25, 4.75, 2.80, 0.88], abs=0.15
    )  # as published


def test_disagreement_failures_and_the_edge_of_the_fit(published):
    men = published.table("age_curves").query("sex == 'male'").set_index("age")
    assert men.loc[25, "z"] == pytest.approx(3.4, abs=0.6)
    assert "curves_disagree" in men.loc[25, "flags"]
    assert men["flags"].str.contains("unsupported_age").tolist() == (men.index > 30).tolist()
    assert not men["flags"].str.contains("poor_fit").any()
    assert 0 < published.table("age_fits")["replicates_without_recent"][0] < 10


def test_the_default_corrects_the_correlation_and_widens_the_intervals(published):
    corrected = kzn("corrected", forms="polynomial", recorded_ages="rounded", gamma=0)
    weights = [
        r.table("age_curves").query("sex == 'male' and age == 20")["cohort_weight"].item()
        for r in (published, corrected)
    ]
    assert weights == pytest.approx([0.70, 0.94], abs=0.05)
    wanted = "estimator == 'biomarker' and sex != 'male' and age_from in (20, 25)"
    errors = [r.table("age_bins").query(wanted)["se"].to_numpy() for r in (published, corrected)]
    assert len(errors[0]) == 8
    assert (errors[1] > errors[0]).all()


def test_companion_tables_are_read_tolerantly_and_checked(published, tmp_path):
    table = pd.read_csv(shared("data/kzn2013/mortality.csv"))
    table["Sex"] = table["Sex"].str.lower().replace("combined", "Both")
    (path := tmp_path / "m.csv").write_text(
        "Thembisa\n" + table[::-1].to_csv(sep=";", decimal=",", index=False)
    )
    found = kzn(mortality=path, resamples=10).table("age_curves")["cohort"]
    np.testing.assert_allclose(found, published.table("age_curves")["cohort"])
    table.query("Age < 30").to_csv(path, index=False)
    assert "does not cover ages 15 to 35" in refusal(
        "age_curves", function=kzn(mortality=path).table
    )
    assert "mortality_column" in refusal("age_curves", function=kzn(mortality_column=None).table)


def test_both_estimators_recover_a_simulated_curve(tmp_path):
    pd.DataFrame({"age": [15, 25, 40], "rate": 0}).to_csv(
        mortality := tmp_path / "m.csv", index=False
    )
    settings = {"exit_rate": 0, "ever_treated": 0, "cluster_sd": 0, "assay": "lag"}
    survey = hivinc.simulate_survey(
        cluster_size=500, incidence=0.02, age_pattern={15: 0.4, 24: 2, 40: 0.8}, **settings
    )
    survey.people["age"] = survey.truth["exact_age"].round(1)
    curves = {
        "fit_ages": [16, 35],
        "supported_ages": [17, 30],
        "gamma": 0,
        "mortality": mortality,
        "replicates": "survey",
        "forms": "log_age",
        "recency_degree": 3,
        "bins": [[17, 21], [21, 25], [25, 30]],
    }
    result = estimate_people(
        survey, assay={"mdri_days": 134.7}, replicates={"scheme": "JK2"}, age_curves=curves
    )
    rows = result.table("age_bins").query("sex == 'both' and weighting == 'susceptible'")
    truths = [
        survey.true_incidence(survey.people["age"].between(r.age_from, r.age_to))
        for r in rows.itertuples()
    ]
    assert (np.abs(rows["incidence"] - truths) < 3 * rows["se"]).all()
    assert (rows["se"] < 0.15 * rows["incidence"]).all()
    assert set(rows["interval"]) == {"wald"}
    assert not rows["flags"].str.contains("poor_fit").any()
    stiff = estimate_people(
        survey,
        replicates={"scheme": "JK2"},
        recency={"correct_denial": False},  # which keeps the diagnosed among the cases
        age_curves={"replicates": "survey", "forms": "polynomial"},
    )
    assert stiff.table("age_curves")["flags"].str.contains("poor_fit").all()


def test_the_trend_in_prevalence_comes_from_two_rounds(tmp_path):
    pd.DataFrame({"age": [15, 25, 40], "rate": 0.01}).to_csv(tmp_path / "m.csv", index=False)
    size = {"cluster_size": 300, "cluster_sd": 0}
    surveys = {
        "before": {"simulation": size | {"year": 2015, "incidence": 0.02}},
        "after": {
            "simulation": size | {"year": 2020, "incidence": 0.01},
            "age_curves": {"trend_from": "before"},
        },
        "level": {
            "simulation": size | {"year": 2020, "incidence": 0.01, "seed": 2},
            "age_curves": {"gamma": 0},
        },
    }
    results = run_jobs(
        small_study(tmp_path, surveys, age_curves={"mortality": "m.csv"}, sensitivity=False)
    )
    rows = results["age_curves"].query("sex == 'both' and age == 25").set_index("survey")
    fall = np.log(rows.loc["before", "prevalence"] / rows.loc["after", "prevalence"]) / 5
    assert rows.loc["after", "gamma"] == pytest.approx(fall, rel=0.01)
    odds = rows.loc["after", "prevalence"] / (1 - rows.loc["after", "prevalence"])
    assert rows.loc["level", "cohort"] - rows.loc["after", "cohort"] == pytest.approx(
        fall * odds, rel=0.01
    )
    assert rows.loc["after", "cohort_se"] > rows.loc["level", "cohort_se"]
