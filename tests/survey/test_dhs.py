import re

import numpy as np
import pandas as pd
import pytest
from helpers import cli, estimate_people, figures, refusal, warnings_of, write_dhs

import hivinc

# These files have no ARV result or viral load, and the simulator's truth is for all ages.
TRUSTED = {"testing_history": {"ptruth": 1}, "ages": (15, 99)}


@pytest.fixture(scope="module")
def survey():
    return hivinc.simulate_survey(strata=40, incidence=0.02, deny=0, refusal=0.05)


@pytest.mark.parametrize("banded", [False, True])
def test_dhs_files_give_the_estimate_of_the_same_ranges_in_a_table(banded, survey, tmp_path):
    result = hivinc.estimate(
        write_dhs(survey, tmp_path, banded), format="dhs", by=["sex", "v106"], **TRUSTED
    )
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
            "age",
            "weight",
            "stratum",
            "cluster",
            "ever_tested",
            "reports_positive",
        )
    }
    columns |= {"months_since_test_lower": "lo", "months_since_test_upper": "hi"}
    columns |= dict.fromkeys(["viral_load", "arv"])
    expected = hivinc.estimate(people, columns=columns, by=["sex", "v106"], **TRUSTED).tidy()
    np.testing.assert_allclose(
        result.tidy()[["incidence", "se", "n"]], expected[["incidence", "se", "n"]], rtol=1e-6
    )
    left_out = result.table("flow").set_index("step")["left_out"]
    assert (left_out["no_interview_row"], left_out["no_biomarker_row"]) == (
        1,
        people["hiv"].isna().sum(),
    )
    exact = estimate_people(survey, methods=["testing_history"]).tidy()["incidence"][0]
    assert result.tidy()["incidence"][0] == pytest.approx(exact, rel=0.1)


def test_reports_that_nothing_can_check_give_no_figure(survey, tmp_path):
    result = hivinc.estimate(write_dhs(survey, tmp_path), format="dhs")
    [row] = result.tidy().itertuples()
    assert (np.isnan(row.incidence), row.flags) == (True, "no_ptruth")
    assert "how many diagnosed people deny" in warnings_of(result, "no_ptruth")


def test_a_top_code_that_cannot_mean_two_years_is_refused(survey, tmp_path):
    write_dhs(survey, tmp_path, top_code=95)
    assert "State what 95 means" in refusal(tmp_path, format="dhs")
    mended = hivinc.estimate(
        tmp_path,
        format="dhs",
        columns={"months_since_test": {"bands": {95: [95, "inf"]}}},
        **TRUSTED,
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


def change(folder, name, edit):
    edit(pd.read_stata(folder / name)).to_stata(folder / name, write_index=False)


@pytest.mark.parametrize(
    ("name", "edit", "sign"),
    [
        ("ZZAR71FL.DTA", lambda t: t.assign(hivclust=t["hivclust"] + 30), "clusters with no"),
        ("ZZAR71FL.DTA", lambda t: t.assign(hivline=t["hivline"] + 2), "households tested"),
        ("ZZMR72FL.DTA", lambda t: t.assign(mv003=t["mv003"] + 2 * (t["mv003"] > 1)), "ZZMR72"),
    ],
)
def test_a_poor_link_is_an_error(name, edit, sign, survey, tmp_path):
    change(write_dhs(survey, tmp_path), name, edit)
    assert sign in refusal(tmp_path, format="dhs")


def test_childrens_results_are_no_poor_link(survey, tmp_path):
    def with_children(results):
        return pd.concat([results, results[::2].assign(hivline=lambda t: t["hivline"] + 10)])

    change(write_dhs(survey, tmp_path), "ZZAR71FL.DTA", with_children)
    assert "children were tested" in warnings_of(hivinc.estimate(tmp_path, format="dhs"))


def test_only_the_tested_survey_of_a_phase_is_read(survey, tmp_path):
    expected = hivinc.estimate(write_dhs(survey, tmp_path), format="dhs").tidy()
    pd.read_stata(tmp_path / "ZZIR72FL.DTA")[:50].to_stata(tmp_path / "ZZIR7AFL.DTA")
    pd.testing.assert_frame_equal(hivinc.estimate(tmp_path, format="dhs").tidy(), expected)


def test_a_cluster_without_results_stays_in_the_design(survey, tmp_path):
    change(write_dhs(survey, tmp_path), "ZZAR71FL.DTA", lambda t: t[t["hivclust"] != 3])
    facts = hivinc.estimate(tmp_path, format="dhs").table("surveys")
    clusters = pd.DataFrame({"h": survey.people["stratum"], "c": survey.people.index // 60})
    assert facts["replicates"][0] == len(clusters.drop_duplicates())


def test_known_strata_and_hiv_2_before_phase_7(survey, tmp_path):
    write_dhs(survey, tmp_path)
    change(tmp_path, "ZZAR71FL.DTA", lambda t: t.assign(hiv03=t["hiv03"].mask(t.index < 9, 2)))
    columns = {"stratum": {"cross": ["v024", "v025"]}, "hiv": {"positive": 1, "negative": [0, 2]}}
    stated = hivinc.estimate(tmp_path, format="dhs", columns=columns)
    for file in list(tmp_path.iterdir()):
        file.rename(tmp_path / f"SZ{file.name[2:4]}5{file.name[5:]}")
    known = hivinc.estimate(tmp_path, format="dhs")
    pd.testing.assert_frame_equal(figures(known), figures(stated))
    assert all(part in warnings_of(known) for part in ("Survey_strata.do", "'2' (9 rows)"))


def test_keys_are_read_as_numbers(survey, tmp_path):
    expected = hivinc.estimate(write_dhs(survey, tmp_path), format="dhs").tidy()
    change(tmp_path, "ZZIR72FL.DTA", lambda t: t.assign(v001=t["v001"].map("{:.3E}".format)))
    pd.testing.assert_frame_equal(hivinc.estimate(tmp_path, format="dhs").tidy(), expected)
    change(tmp_path, "ZZIR72FL.DTA", lambda t: t.assign(v001=t["v001"].mask(t.index == 0, "#REF!")))
    assert "'v001' has values that are not numbers: '#REF!'" in refusal(tmp_path, format="dhs")


def test_an_empty_self_report_gives_no_estimate(survey, tmp_path):
    change(write_dhs(survey, tmp_path), "ZZIR72FL.DTA", lambda t: t.assign(v861=np.nan))
    change(tmp_path, "ZZMR72FL.DTA", lambda t: t.assign(mv861=np.nan))
    result = hivinc.estimate(tmp_path)  # DHS files need no 'format' here
    assert (result.tidy().empty, "'v861' is empty" in warnings_of(result)) == (True, True)


def test_init_lists_both_surveys_of_a_phase(survey, tmp_path):
    for file in list(write_dhs(survey, tmp_path).iterdir()):
        later = pd.read_stata(file).pipe(lambda t: t[t.iloc[:, 0] < 20])
        later.to_stata(tmp_path / f"{file.name[:5]}AFL.DTA", write_index=False)
    assert "'release: zzar7afl'" in refusal(tmp_path, format="dhs")
    assert cli("init", tmp_path / "study", "--from", tmp_path).code == 0
    sizes = re.findall(r"zz7(?:_later)?: ok, ([\d,]+)", cli("check", tmp_path / "study").out)
    assert len(set(sizes)) == 2
