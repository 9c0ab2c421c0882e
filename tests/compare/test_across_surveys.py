import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, run_jobs, small_study, write_config

import hivinc

SETTINGS = {
    "by": ["sex", "age_group", "region"],
    "ages": [15, 49],
    "age_groups": ["15-24", "25-49", "15-49"],
    "methods": ["rita3", "testing_history"],
    "sensitivity": False,
}
SURVEYS = {
    "late": {"country": "A", "simulation": {"year": 2021, "incidence": 0.01, "cluster_size": 150}},
    "early": {"country": "A", "simulation": {"year": 2016, "cluster_size": 150}},
    "other": {"country": "B", "simulation": {"population": 1_000_000}},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return small_study(
        tmp_path_factory.mktemp("study"),
        SURVEYS,
        contrasts={"countries": True, "standardise": True},
        **SETTINGS,
    )


@pytest.fixture(scope="module")
def results(folder):
    return run_jobs(folder)


def rates(results):
    rows = results["incidence"].query("method == 'rita3'").set_index(["survey", "domain"])
    return rows["incidence_untruncated"], rows["se"]


def test_the_steps_files_give_what_one_process_gives(folder, results):
    alone = hivinc.estimate(
        folder / "data/s2", **SETTINGS | {"by": [*SETTINGS["by"], ["sex", "age_group"]]}
    ).tidy()
    stored = results["incidence"].query("survey == 'other'").reset_index(drop=True)
    pd.testing.assert_frame_equal(
        stored.iloc[:, 2:], alone.iloc[:, 2:], check_exact=True, check_dtype=False
    )


def test_rounds_are_compared_in_order_by_biomarker_methods_alone(results):
    rounds, (value, se) = results["contrasts"].query("kind == 'rounds'"), rates(results)
    assert set(
        zip(rounds["reference_survey"], rounds["survey"], rounds["method"], strict=True)
    ) == {("early", "late", "rita3")}
    assert not rounds["domain"].str.contains("region").any()
    row = rounds.set_index("domain").loc["all"]
    assert row["ratio"] == pytest.approx(value["late", "all"] / value["early", "all"])
    assert row["difference_se"] == pytest.approx(np.hypot(se["late", "all"], se["early", "all"]))
    assert row["ratio_lower"] < 0.25 < row["ratio_upper"] < 1


def test_domains_are_compared_with_their_covariance_and_never_when_they_overlap(folder, results):
    rows = results["contrasts"].query("kind == 'domains' and survey == 'early'")
    assert not rows["domain"].str.contains("region").any()
    assert set(rows.query("domain.str.startswith('age_group')")["reference_domain"]) == {
        "age_group=25-49"
    }
    stored = pd.read_parquet(folder / "results/surveys/early/replicates.parquet").set_index(
        ["method", "domain"]
    )["estimates"]
    gap = stored["rita3", "sex=female"] - stored["rita3", "sex=male"]
    own = rows.set_index(["method", "domain"]).loc["rita3", "sex=female"]
    assert float(np.ravel(own["difference_se"])[0]) == pytest.approx(
        np.linalg.norm(gap[1:] - gap[0])
    )
    history = rows.query("method == 'testing_history'").dropna(subset="difference_upper")
    from_model = 1.96 * 0.3 * np.hypot(history["incidence"], history["reference_incidence"])
    assert len(history)
    assert (history.eval("difference_upper - difference") > from_model).all()


def test_pooling_and_standardising(results):
    value, _ = rates(results)
    parts = (
        results["components"]
        .query("method == 'rita3' and component == 'new_infections'")
        .set_index(["survey", "domain"])
    )
    infections = parts["estimate"].xs("all", level="domain")[["late", "other"]]
    negatives = infections / value.xs("all", level="domain")[["late", "other"]]
    pooled = results["pooled"].iloc[0]
    assert (pooled["surveys"], pooled["incidence"]) == (
        "late; other",
        pytest.approx(infections.sum() / negatives.sum()),
    )
    cells = [
        f"sex={sex}, age_group={ages}" for sex in ("female", "male") for ages in ("15-24", "25-49")
    ]
    sizes = {}
    for seed, (name, survey) in enumerate(SURVEYS.items(), 1):
        people = hivinc.simulate_survey(**SMALL | survey["simulation"] | {"seed": seed}).people
        negatives = people[people["hiv"].eq(False).fillna(False) & (people["age"] <= 49)]
        sizes[name] = negatives.groupby(["sex", negatives["age"] >= 25])["weight"].sum().to_numpy()
    sizes = pd.DataFrame(sizes, cells).T
    standard = sizes.div(sizes.sum(axis=1), axis=0).mean()
    found = (
        results["standardised"]
        .query("method == 'rita3'")
        .set_index("survey")["incidence_untruncated"]
    )
    assert found["early"] == pytest.approx(value["early"][cells] @ standard)
    assert {"all", "standardised"} <= set(
        results["contrasts"].query("kind == 'countries'")["domain"]
    )


def test_precision_cascade_and_epp(folder, results):
    shares = results["precision"][["survey_share", "mdri_share", "frr_share"]].dropna()
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    row = results["precision"].query("survey == 'other'").iloc[0]
    assert row["refers_to_year"] == pytest.approx(2020.5 - 0.3, abs=0.06)
    people = hivinc.simulate_survey(**SMALL | {"seed": 3}).people.query("age <= 49")
    measured = people.dropna(subset="viral_load")
    found = (
        results["indicators"]
        .query("survey == 'other' and domain == 'all'")
        .set_index("indicator")["estimate"]
    )
    assert found["suppressed"] == pytest.approx(
        np.average(measured["viral_load"] < 1000, weights=measured["weight"])
    )
    assert found["viraemia"] == pytest.approx(found["prevalence"] * (1 - found["suppressed"]))
    epp = results["epp"].iloc[0]
    assert epp["incidence_se"] == results["incidence"]["se_total"][0]
    assert 0 < epp["correlation"] < 1


def test_a_standard_that_leaves_out_ages_is_not_used(tmp_path):
    settings = {"ages": [15, 49], "age_groups": ["15-24", "15-49"], "sensitivity": False}
    results = run_jobs(
        small_study(tmp_path, {"a": {}}, contrasts={"standardise": True}, **settings)
    )
    assert "standardised" not in results
    assert "leave out some of its ages" in " ".join(results["warnings"]["detail"])


def test_one_sample_is_never_taken_for_two(tmp_path):
    small_study(tmp_path, {"a": {}})
    surveys = {
        name: {"path": "data/s0", "country": country}
        for name, country in zip("abc", "AAB", strict=True)
    }
    results = run_jobs(write_config(tmp_path, {"surveys": surveys, "sensitivity": False}))
    assert not {"contrasts", "pooled"} & set(results)
    assert "not_pooled" in set(results["warnings"]["code"])


def test_the_younger_are_compared_with_the_older_however_they_are_listed():
    survey = hivinc.simulate_survey(**SMALL)
    study = {
        "surveys": {"a": {"columns": survey.columns}},
        "by": ["age_group"],
        "age_groups": ["25-49", "15-24"],
        "methods": ["phia"],
        "sensitivity": False,
    }
    [row] = hivinc.run_study(study, {"a": survey.people})["contrasts"].to_dict("records")
    assert (row["domain"], row["reference_domain"]) == ("age_group=15-24", "age_group=25-49")
