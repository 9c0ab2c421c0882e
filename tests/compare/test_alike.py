"""Surveys are compared and pooled only on what they share."""

import pandas as pd
import pytest
from documents import page_content
from helpers import SMALL, estimate_people, run_jobs, same_tables, write_config

import hivinc

SHARED = {"by": ["sex", "age_group"], "sensitivity": False, "replicates": {"scheme": "JK2"}}


@pytest.fixture(scope="module")
def survey():
    return hivinc.simulate_survey(**SMALL | {"cluster_size": 150, "deny": 0.25})


def study(folder, survey, surveys, **settings):
    """Each survey is the same people in another order, less the rows and columns that it names."""
    blocks = {}
    for seed, (name, block) in enumerate(surveys.items()):
        block = dict(block)
        people = survey.people.query(block.pop("rows", "age > 0")).sample(frac=1, random_state=seed)
        without = block.pop("without", ())
        people.to_csv(folder / f"{name}.csv", index=False)
        columns = survey.columns | dict.fromkeys(without)
        blocks[name] = {"path": f"{name}.csv", "columns": columns, "year": 2015 + seed, **block}
    return write_config(folder, {**SHARED, **settings, "surveys": blocks})


def details(results):
    return " ".join(results["warnings"]["detail"]) if "warnings" in results else ""


def test_rounds_without_a_country_are_not_added_together(survey, tmp_path):
    results = run_jobs(study(tmp_path, survey, {"baseline": {}, "endline": {}}), report=True)
    assert "pooled" not in results
    assert "2 surveys" in (tmp_path / "results/brief.html").read_text()
    assert "without a 'country', baseline, endline cannot be pooled" in details(results)


@pytest.mark.system
def test_rounds_and_pools_are_at_the_ages_that_they_share(survey, tmp_path):
    surveys = {
        "old": {"country": "A", "rows": "age < 50"},
        "new": {"country": "A"},
        "other": {"country": "B", "rows": "age < 45"},
    }
    ratios = {"covariates": ["sex"]}
    results = run_jobs(study(tmp_path, survey, surveys, risk_factors=ratios), report=True)
    for table in ("contrasts", "indicator_contrasts"):
        rounds = results[table].query("reference_survey == 'old' and survey == 'new'")
        assert set(rounds["ages"]) == {"15-49"}
        assert rounds["ratio"].dropna().tolist() == pytest.approx(
            [1] * rounds["ratio"].count(), abs=1e-3
        )
    to_44 = estimate_people(survey, ages=[15, 44], risk_factors=ratios)
    pooled = results["pooled"].iloc[0]
    assert (pooled["ages"], pooled["surveys"]) == ("15-44", "new; other")
    assert pooled["incidence"] == pytest.approx(to_44.tidy()["incidence"][0], rel=1e-3)
    ratio = results["rate_ratios"].query("scope == 'pooled' and not is_reference")
    assert ratio["ratio"].item() == pytest.approx(to_44.table("rate_ratios")["ratio"][1], rel=1e-3)
    own = results["incidence"].query("survey == 'new'")["incidence"].iloc[0]
    assert own == pytest.approx(estimate_people(survey).tidy()["incidence"][0])
    brief = " ".join(page_content((tmp_path / "results/brief.html").read_text())[1])
    assert "the ages that the surveys share, 15-44" in brief
    same_tables(dict(hivinc.run_study(tmp_path)), dict(results))


def test_a_trend_gives_the_figures_that_it_compared(survey, tmp_path):
    surveys = {"old": {"country": "A", "rows": "age < 35"}, "new": {"country": "A"}}
    results = run_jobs(study(tmp_path, survey, surveys), report=True)
    young = results["incidence"]["incidence"][0]
    brief = " ".join(page_content((tmp_path / "results/brief.html").read_text())[1])
    assert f"Their estimates are {young:.2%} and {young:.2%} a year" in brief


def test_nothing_is_compared_across_filters(survey, tmp_path):
    women = {"filter": {"sex": "female"}, "by": []}
    surveys = {"a1": {"country": "A"}, "a2": {"country": "A", **women}}
    surveys |= {"b": {"country": "B"}, "c": {"country": "C"}}
    results = run_jobs(study(tmp_path, survey, surveys))
    assert "rounds" not in set(results["contrasts"]["kind"])
    assert "indicator_contrasts" not in results
    assert set(results["pooled"]["surveys"]) == {"b; c"}
    assert "their filters or sexes differ" in details(results)


@pytest.mark.parametrize(
    ("without", "basis"), [(["arv"], "viral_load"), (["arv", "viral_load"], "self_report")]
)
def test_a_round_without_arv_results_shows_no_fall_in_awareness(survey, tmp_path, without, basis):
    surveys = {"old": {"country": "A"}, "new": {"country": "A", "without": without}}
    results = run_jobs(study(tmp_path, survey, surveys, methods=[]))
    rows = results["indicator_contrasts"].query("indicator == 'aware'")
    assert set(rows["treatment_from"]) == {basis}
    assert rows["difference"].tolist() == pytest.approx([0] * len(rows), abs=1e-12)


def test_rounds_that_share_only_phias_test_are_compared_by_its_corrected_form(survey, tmp_path):
    surveys = {
        "old": {"country": "A"},
        "new": {"country": "A", "without": ["ever_tested"]},
    }
    results = run_jobs(study(tmp_path, survey, surveys), report=True)
    row = results["contrasts"].query("kind == 'rounds' and method == 'kassanjee'").iloc[0]
    assert row["ratio"] == pytest.approx(1)
    assert pd.notna(row["reference_upper"])
    assert "latest survey, % a year (Kassanjee)" in (tmp_path / "results/brief.html").read_text()


def test_a_round_of_women_alone_is_not_compared_with_one_of_everybody(survey, tmp_path):
    surveys = {"old": {"country": "A", "rows": "sex == 'female'"}, "new": {"country": "A"}}
    results = run_jobs(study(tmp_path, survey, surveys))
    assert "rounds" not in set(results["contrasts"]["kind"])


def test_a_round_that_cannot_screen_out_those_off_treatment_shows_no_fall(tmp_path):
    stopped = hivinc.simulate_survey(strata=40, stopped_treatment=0.2, assay="lag")
    laboratory = {"country": "A", "without": ["reports_positive", "reports_art", "ever_tested"]}
    surveys = {"old": laboratory, "new": {"country": "A", "without": ["ever_tested"]}}
    results = run_jobs(study(tmp_path, stopped, surveys))
    assert set(results["contrasts"].query("kind == 'rounds'")["method"]) == {"phia"}
    assert "no 'reports_positive' to screen such people out" in details(results)
