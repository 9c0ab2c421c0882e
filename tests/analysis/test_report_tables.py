"""The report's tables from each kind of files, held to sums by hand. All data are synthetic."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import write_dhs
from shared_data import DATA

import hivinc
from hivinc.analysis.analysis import Analysis
from hivinc.analysis.report_tables.figures import LeftOut
from hivinc.analysis.report_tables.incidence import incidence_rows
from hivinc.config.settings import SurveySettings
from hivinc.report.disclosure.shareable import Shareable

QUICK = {"methods": [], "sensitivity": False, "report_tables": True}


def run(**survey):
    return hivinc.run_study({"surveys": {"s": QUICK | survey}})


def row(results, indicator, ages="15-59", sex="both", characteristic="", level=""):
    table = results["report_tables"].set_index(
        ["indicator", "ages", "sex", "characteristic", "level"]
    )
    return table.loc[indicator, ages, sex, characteristic, level]


def reasons(results):
    table = results["report_omissions"]
    return dict(zip(table["indicator"] + table["characteristic"], table["reason"], strict=True))


def share(people, holds, weight="weight"):
    return pytest.approx(np.average(holds[people.index], weights=people[weight]))


@pytest.fixture(scope="module")
def survey():
    return hivinc.simulate_survey(strata=12, incidence=0.03, assay="lag", seed=2)


def plain(survey, folder, people, **columns):
    people.to_csv(folder / "people.csv", index=False)
    own = {name: name for name in survey.columns if name in people}
    return {"path": folder / "people.csv", "columns": own | columns}


def test_a_plain_table_with_a_filter_a_characteristic_and_interview_weights(survey, tmp_path):
    random = np.random.default_rng(1)
    people = survey.people.assign(
        faith=random.choice(["a", "b"], len(survey.people)),
        asked=random.uniform(1, 3, len(survey.people)),
    ).astype({"hiv": "boolean"})
    people.loc[people.index[::7], ["hiv", "odn", "viral_load", "arv", "cd4"]] = None
    results = run(
        **plain(survey, tmp_path, people, interview_weight="asked"),
        filter={"residence": "rural"},
        ages=[20, 30],
        report_tables={"characteristics": "faith"},
    )
    rural = people.query("residence == 'rural'")
    women = rural.query("sex == 'female' and faith == 'b'").dropna(subset="hiv")
    found = row(results, "prevalence", sex="female", characteristic="faith", level="b")
    assert (found["estimate"], found["n"]) == (
        share(women, people["hiv"].fillna(False)),
        len(women),
    )

    ever = row(results, "ever_tested")
    assert (ever["weights"], ever["n"]) == ("interview", len(rural))
    assert ever["estimate"] == share(rural, people["ever_tested"], "asked")
    lately = share(rural, people["days_since_test"] < 365, "asked")
    assert row(results, "tested_12_months")["estimate"] == lately
    assert row(results, "blood_response")["estimate"] == pytest.approx(rural["hiv"].notna().mean())
    response = row(results, "blood_response", characteristic="faith", level="b")["estimate"]
    assert response == pytest.approx(rural.query("faith == 'b'")["hiv"].notna().mean())
    assert "region" in set(
        results["report_tables"].query("indicator == 'blood_response'")["characteristic"]
    )
    assert reasons(results)["wealth"] == "no_column"
    shared = Shareable(results)["report_tables"]
    assert {"ever_tested", "tested_12_months", "blood_response"} <= set(shared["indicator"])


def test_what_the_files_cannot_support_is_left_out_with_its_reason(survey, tmp_path):
    people = survey.people[["hiv", "odn", "stratum", "cluster", "reports_positive"]]
    results = run(**plain(survey, tmp_path, people))
    table = results["report_tables"]
    assert table[["indicator", "ages", "sex"]].to_numpy().tolist() == [
        ["prevalence", "all", "both"],
        ["aware_reported", "all", "both"],
    ]
    expected = {
        "incidence_lag_vl": "no_viral_load",
        "plhiv": "relative_weights",
        "aware": "no_arv_test",
        "treated_reported": "no_treatment_question",
        "cd4_under_200": "no_cd4",
        "ever_tested": "no_testing_question",
        "blood_response": "no_untested",
    }
    assert expected.items() <= reasons(results).items()
    assert "plhiv" not in set(results["indicators"]["indicator"])


@pytest.mark.parametrize(("name", "words"), [("age", "by sex and age already"), ("fath", "fath")])
def test_a_characteristic_that_cannot_serve_is_refused(survey, tmp_path, name, words):
    with pytest.raises(hivinc.HivincError, match=words):
        run(**plain(survey, tmp_path, survey.people), report_tables={"characteristics": name})


def test_dhs_gives_both_sexes_only_at_the_ages_of_both(survey, tmp_path):
    write_dhs(survey, tmp_path)
    women = pd.read_stata(tmp_path / "ZZIR72FL.DTA").query("v012 < 50").assign(v213=0)
    women.to_stata(tmp_path / "ZZIR72FL.DTA", write_index=False)
    table = run(path=tmp_path, contradictions="set_missing")["report_tables"]
    table = table.query("indicator == 'prevalence'")
    assert set(table.query("ages in ['50-54', '50-59', '15-59']")["sex"]) == {"male"}
    assert set(table.query("topic == 'education'")["ages"]) == {"15-49"}
    assert set(table.query("topic == 'pregnancy'")["sex"]) == {"female"}
    assert len(table.query("ages == '15-49' and characteristic == ''")) == 3


def test_phias_own_flags_decide_the_self_reported_cascade_and_recent_testing(tmp_path):
    shutil.copytree(DATA / "end_to_end" / "alpha2016", tmp_path, dirs_exist_ok=True)
    path = tmp_path / "alpha2016adultbio.csv.gz"
    bio, random = pd.read_csv(path, dtype=str), np.random.default_rng(1)
    steps = random.integers(4, size=len(bio))  # how many of the three each person has passed
    bio["tri90sr"] = np.where(bio["hivstatusfinal"] == "1", random.choice([1, 1, 2], len(bio)), 99)
    for place, name in enumerate(["tri90sraware", "tri90srart", "tri90srvls"]):
        bio[name] = np.select([steps > place, steps == place], [1, 2], 3)
    bio["tested12months"] = random.choice([1, 2, 3, 99], len(bio))
    path.unlink()
    bio.to_csv(path.with_suffix(""), index=False)
    results = run(path=tmp_path)

    tested = bio.query("bt_status == '1' and hivstatusfinal in ['1', '2']").astype({"btwt0": float})
    complete, steps = tested.query("tri90sr == 1"), pd.Series(steps)
    for passed, name in enumerate(["aware", "treated", "treated_and_suppressed"], 1):
        found = row(results, f"{name}_reported")
        assert found["estimate"] == share(complete, steps >= passed, "btwt0")
        assert found["n"] == len(complete)
    lately = share(tested.query("tested12months < 99"), bio["tested12months"] == 1, "btwt0")
    assert row(results, "tested_12_months")["estimate"] == lately


def test_people_with_hiv_are_added_up_and_coverage_is_weighted_by_them():
    surveys = {
        name: {"simulate": {"strata": 10, "seed": seed, "population": seed * 1e6}, "country": name}
        for seed, name in enumerate("ab", 1)
    }
    results = hivinc.run_study({"surveys": surveys, "methods": [], "sensitivity": False})
    own = results["indicators"].set_index(["indicator", "survey"])
    pooled = results["pooled_indicators"].set_index("indicator")
    people = own.loc["plhiv"]
    assert pooled.loc["plhiv", "estimate"] == pytest.approx(people["estimate"].sum())
    assert pooled.loc["plhiv", "se"] == pytest.approx(np.hypot(*people["se"]))
    for name in ("treated", "treated_and_suppressed"):
        mean = np.average(own.loc[name, "estimate"], weights=people["estimate"])
        assert pooled.loc[name, "estimate"] == pytest.approx(mean)


@pytest.mark.system
@pytest.mark.parametrize("lacking", [0, 20])
def test_a_full_survey_loses_few_large_rows_and_none_of_the_other_tables(tmp_path, lacking):
    survey, random = hivinc.simulate_survey(assay="lag", seed=5), np.random.default_rng(5)
    people = survey.people.astype({"arv": "boolean"})
    added = {
        "education": [0.08, 0.35, 0.5, 0.07],
        "wealth": [0.2] * 5,
        "marital_status": [0.3, 0.55, 0.09, 0.06],
    }
    for name, shares in added.items():
        people[name] = random.choice(len(shares), len(people), p=shares).astype(float)
        people.loc[random.choice(len(people), lacking), name] = None
    for name in ("viral_load", "arv", "cd4"):
        people.loc[random.choice(people.query("hiv").index, 3), name] = None
    settings = plain(survey, tmp_path, people) | {"by": ["sex", "age_group", "region"]}
    settings |= {"methods": ["rita3", "phia"], "ages": [15, 49]}
    results = run(**settings)
    shared, without = Shareable(results), Shareable(run(**settings, report_tables=False))
    for name in ("incidence", "indicators", "key_figures", "components"):
        pd.testing.assert_frame_equal(shared[name], without[name])
    large = results["report_tables"].query("n >= 25")
    keys = ["indicator", "ages", "sex", "characteristic", "level"]
    rows = large.merge(shared["report_tables"][keys], how="left", indicator=True)
    hidden = rows[rows["_merge"] == "left_only"]
    # Where a few people have no level, one level must go, or they would follow from the total.
    assert set(hidden["characteristic"]) <= (set(added) if lacking else set())
    assert hidden.groupby(["characteristic", "sex"])["level"].nunique().le(2).all()
    assert len(large) > 1800


def incidence_parts(survey, people, **columns):
    own = {name: name for name in survey.columns if name in people} | columns
    settings = SurveySettings(columns=own, replicates={"scheme": "bootstrap", "count": 4}, **QUICK)
    parts = list(incidence_rows(Analysis.read("s", settings, people)))
    rows = pd.concat([each for each in parts if isinstance(each, pd.DataFrame)])
    given = set(rows.loc[rows["flags"] != "no_calibration", "indicator"])
    return given, dict(each for each in parts if isinstance(each, LeftOut))


def test_an_algorithm_whose_cases_are_largely_in_care_is_left_out(survey):
    people = survey.people.copy()
    passes = (people["odn"] <= 1.5) & (people["viral_load"] >= 1000)
    people.loc[passes, "arv"] = False
    cases = people.index[passes]

    people.loc[cases[::6], "arv"] = True  # as in PHIA's own surveys
    given, left_out = incidence_parts(survey, people)
    assert {"incidence_lag_vl", "incidence_lag_vl_arv"} <= given
    assert not left_out

    people.loc[cases[::2], "arv"] = True
    given, left_out = incidence_parts(survey, people)
    assert {"incidence_lag_vl_arv", "count_positive"} <= given
    assert not {"incidence_lag_vl", "new_infections_lag_vl"} & given
    assert left_out["incidence_lag_vl"] == left_out["new_infections_lag_vl"] == "cases_in_care"

    only_said = people.assign(reports_art=people["arv"]).drop(columns="arv")
    assert incidence_parts(survey, only_said)[1]["incidence_lag_vl"] == "cases_in_care"
