import numpy as np
import pandas as pd
import pytest
from helpers import cli, estimate_people, refusal

import hivinc


@pytest.fixture(scope="module")
def survey():
    return hivinc.simulate_survey(strata=40, incidence=0.02, deny=0, refusal=0.05)


def write_dhs(survey, folder, banded=False, top_code=24):
    people = survey.people
    months = np.floor(people["days_since_test"] / 30.4375)
    keys = pd.DataFrame(
        {"v001": people.index // 60, "v002": people.index % 60 // 4, "v003": people.index % 4}
    )
    answers = keys.assign(
        v012=people["age"],
        v021=keys["v001"],
        v022=people["stratum"],
        v024=people["region"],
        v025=np.where(people["residence"] == "urban", 1, 2),
        v106=people.index % 3,
        v781=people["ever_tested"].astype(int),
        v826a=np.nan if banded else months.mask(months >= top_code, 95),
        v826=np.minimum(months // 12 + 1, 3),
        v861=np.where(people["ever_tested"], 2 - people["reports_positive"], np.nan),
    )
    women = people["sex"] == "female"
    answers[women].to_stata(folder / "ZZIR72FL.DTA", write_index=False)
    answers[~women].add_prefix("m").to_stata(folder / "ZZMR72FL.DTA", write_index=False)
    results = keys.set_axis(["hivclust", "hivnumb", "hivline"], axis=1)
    results = results.assign(
        hiv03=people["hiv"].astype(float), hiv05=people["weight"] * 1e3
    ).dropna()
    results.loc[len(people)] = [999, 1, 1, 0, 1e6]
    results.to_stata(folder / "ZZAR71FL.DTA", write_index=False)
    return folder


@pytest.mark.parametrize("banded", [False, True])
def test_dhs_files_give_the_estimate_of_the_same_ranges_in_a_table(banded, survey, tmp_path):
    result = hivinc.estimate(write_dhs(survey, tmp_path, banded), format="dhs", by=["sex", "v106"])
    step = 12 if banded else 1
    lower = np.minimum(survey.people["days_since_test"] / 30.4375 // step * step, 24)
    people = survey.people.assign(
        lo=lower, hi=(lower + step).mask(lower == 24, np.inf), v106=survey.people.index % 3
    )
    columns = {
        name: name
        for name in (
            "hiv",
            "sex",
            "weight",
            "stratum",
            "cluster",
            "ever_tested",
            "reports_positive",
        )
    }
    columns |= {"months_since_test_lower": "lo", "months_since_test_upper": "hi"}
    expected = hivinc.estimate(people, columns=columns, by=["sex", "v106"]).tidy()
    np.testing.assert_allclose(
        result.tidy()[["incidence", "se", "n"]], expected[["incidence", "se", "n"]], rtol=1e-6
    )
    assert result.tidy()["flags"][0] == "uncorrected_reports"
    left_out = result.table("flow").set_index("step")["left_out"]
    assert (left_out["no_interview_row"], left_out["no_biomarker_row"]) == (
        1,
        people["hiv"].isna().sum(),
    )
    exact = estimate_people(survey, methods=["testing_history"]).tidy()["incidence"][0]
    assert result.tidy()["incidence"][0] == pytest.approx(exact, rel=0.1)


def test_a_top_code_that_cannot_mean_two_years_is_refused(survey, tmp_path):
    write_dhs(survey, tmp_path, top_code=95)
    assert "State what 95 means" in refusal(tmp_path, format="dhs")
    mended = hivinc.estimate(
        tmp_path, format="dhs", columns={"months_since_test": {"bands": {95: [95, "inf"]}}}
    )
    assert mended.tidy()["incidence"][0] == pytest.approx(survey.true_incidence(), rel=0.2)


def test_init_finds_a_dhs_survey(survey, tmp_path):
    (tmp_path / "files").mkdir()
    assert cli("init", tmp_path, "--from", write_dhs(survey, tmp_path / "files")).code == 0
    ran = cli("check", tmp_path)
    assert (ran.code, "zz7: ok" in ran.out, "supports: testing_history" in ran.out) == (
        0,
        True,
        True,
    )
