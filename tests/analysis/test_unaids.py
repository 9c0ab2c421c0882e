"""The files for Naomi, Shiny90 and EPP, against R's values for an invented survey."""

import json
import shutil
import stat

import numpy as np
import pandas as pd
import pytest
from helpers import cli, command, planned, small_tables, write_config, write_dhs, write_tables
from scipy.special import logit
from shared_data import DATA, shared

import hivinc
from hivinc.analysis import published_check
from hivinc.analysis.analysis import Analysis
from hivinc.analysis.unaids.checks import naomi_faults
from hivinc.analysis.unaids.files import model_files
from hivinc.analysis.unaids.hierarchy import Area, match_areas, read_areas
from hivinc.analysis.unaids.models import epp_file, shiny90_file
from hivinc.analysis.unaids.outcomes import naomi_outcomes
from hivinc.config.settings import SurveySettings

GIVEN = DATA / "unaids_models"
PEOPLE, AREAS, NAOMI = (
    pd.read_csv(GIVEN / f"{name}.csv") for name in ("people", "areas", "naomi_survey")
)
SAME = ("weight", "cluster", "sex", "age", "hiv", "arv", "reports_art", "recent", "ever_tested")
COLUMNS = {name: name for name in SAME} | {"stratum": "region", "low_viral": "suppressed"}
UNAIDS = {
    "survey_id": "XAA2021PHIA",
    "quarter": "CY2021Q2",
    "areas": str(GIVEN / "areas.csv"),
    "area": "area_id",
}
SURVEY = {"columns": COLUMNS, "country": "Inventia", "synthetic": True, "sensitivity": False}
KEYS = ["indicator", "area_id", "sex", "age_group"]


def files_of(people=PEOPLE, unaids=UNAIDS, **changes):
    settings = SurveySettings(**SURVEY | changes, unaids=unaids)
    return model_files(Analysis.read("invented", settings, people))


def test_in_dhs_who_never_got_the_result_does_not_count_as_tested(tmp_path):
    write_dhs(hivinc.simulate_survey(strata=4, seed=1), tmp_path)
    path = tmp_path / "ZZIR72FL.DTA"
    women = pd.read_stata(path)
    never_got = (women["v781"] == 1) & (women.index % 3 == 0)
    women["v861"] = women["v861"].mask(never_got)
    own = {"country": "Inventia", "year": 2020, "unaids": True, "contradictions": "set_missing"}

    def written(**columns):
        women.assign(**columns).to_stata(path, write_index=False)
        return shiny90_file(Analysis.read("s", SurveySettings(path=tmp_path, **own))).table

    untested = written(v781=women["v781"].mask(never_got, 0), v826a=women["v826a"].mask(never_got))
    assert len(untested) > 0
    pd.testing.assert_frame_equal(written(v828=1 - never_got.astype(int)), untested)


def paired(ours, theirs, keys):
    ours, theirs = (each.set_index(keys).sort_index() for each in (ours, theirs))
    assert ours.index.equals(theirs.index)
    return ours, theirs


def jackknife(people, answer):
    """The standard error of a weighted share, dropping each cluster in turn."""
    weight, region, cluster = people[["weight", "region", "cluster"]].to_numpy().T
    answer, variance = answer.to_numpy(dtype=float), 0
    whole = np.average(answer, weights=weight)
    for stratum, own in PEOPLE.groupby("region")["cluster"].unique().items():
        m = len(own)
        for dropped in own:
            factor = np.where(region == stratum, (cluster != dropped) * m / (m - 1), 1)
            variance += (m - 1) / m * (np.average(answer, weights=weight * factor) - whole) ** 2
    return np.sqrt(variance)


def ever_tested_se(ages, sex, status):
    people = PEOPLE[PEOPLE["age"].between(*map(int, ages.split("-")))].dropna(subset="ever_tested")
    people = people if sex == "both" else people[people["sex"] == sex]
    people = people[people["hiv"].isin({"all": [0, 1], "positive": [1], "negative": [0]}[status])]
    return 100 * jackknife(people, people["ever_tested"])


def coverage_se(area):
    people = PEOPLE[PEOPLE["area_id"].str.startswith(area)].query("hiv == 1 and 15 <= age <= 49")
    return jackknife(people, people.eval("arv == 1 or reports_art == 1"))


def assert_as_in_r(naomi, shiny90, epp):
    assert list(naomi) == list(NAOMI)
    ours, theirs = paired(naomi, NAOMI, KEYS)
    errors = ["std_error", "ci_lower", "ci_upper"]  # naomi.utils ignores the strata
    pd.testing.assert_frame_equal(
        ours.drop(columns=errors), theirs.drop(columns=errors), rtol=1e-10, check_dtype=False
    )
    assert ours["ci_lower"][ours["estimate"].isin([0, 1])].isna().all()

    first90 = pd.read_csv(GIVEN / "first90_survey.csv").drop(columns="outcome")
    ours, theirs = paired(
        shiny90.set_axis(first90.columns, axis="columns"), first90, ["agegr", "sex", "hivstatus"]
    )
    about = ["country", "surveyid", "year", "counts"]
    assert ours[about].to_numpy().tolist() == theirs[about].to_numpy().tolist()
    np.testing.assert_allclose(ours["est"], 100 * theirs["est"], rtol=1e-10)
    # R's errors are linearised, and the jackknife's exceed them most among the few positives.
    np.testing.assert_allclose(ours["se"], 100 * theirs["se"], rtol=0.1)
    np.testing.assert_allclose(ours["se"], [ever_tested_se(*key) for key in ours.index], rtol=1e-9)
    for limit in ("ci_l", "ci_u"):  # as many standard errors away as R's, on the logit scale
        np.testing.assert_allclose(
            (logit(ours[limit] / 100) - logit(theirs["est"])) / (ours["se"] / 100),
            (logit(theirs[limit]) - logit(theirs["est"])) / theirs["se"],
            rtol=1e-4,
        )

    ours, theirs = paired(epp, pd.read_csv(GIVEN / "epp_survey.csv"), "area_id")
    exact = ["year", "n", "prev", "incid", "art_coverage"]
    errors = ["prev.se", "incid.se"]
    np.testing.assert_allclose(ours[exact], theirs[exact], rtol=1e-9)
    np.testing.assert_allclose(ours[errors], theirs[errors], rtol=0.08)
    # With about 13 clusters in an area, the jackknife's is up to 16% above R's linearised error.
    np.testing.assert_allclose(ours["art_coverage.se"], [*map(coverage_se, ours.index)], rtol=1e-9)
    assert (ours["art_coverage.se"] / theirs["art_coverage.se"]).between(1, 1.17).all()
    np.testing.assert_allclose(ours["corr"], theirs["corr"], atol=0.04)


def test_the_files_have_rs_values_whatever_the_study_selects():
    files = files_of(ages=[20, 30], filter={"sex": "male"}, level=0.8)
    assert_as_in_r(*(file.table for file in files.values()))


@pytest.mark.system
def test_a_run_writes_private_files_and_spares_the_users_own(tmp_path):
    PEOPLE.drop(columns="area_id").to_csv(tmp_path / "people.csv", index=False)
    clusters = PEOPLE[["cluster"]].assign(place="region " + PEOPLE["region"].astype(str))
    clusters.drop_duplicates().to_csv(tmp_path / "clusters.csv", index=False)
    survey = SURVEY | {
        "path": "people.csv",
        "groups": {"place": {"file": "clusters.csv", "key": "cluster"}},
        "unaids": UNAIDS | {"area": "place"},
    }
    folder = tmp_path / "results/unaids/invented"
    folder.mkdir(parents=True)
    (folder / "epp.csv").write_text("mine")
    ran = command("run", write_config(tmp_path, {"surveys": {"invented": survey}}))
    assert ran.code == 0, ran.err
    assert_as_in_r(*(pd.read_csv(folder / f"{name}.csv") for name in ("naomi", "shiny90", "epp")))
    assert (folder / "epp.yours.csv").read_text() == "mine"
    for path in (folder.parent, folder, *folder.iterdir()):
        assert stat.S_IMODE(path.stat().st_mode) & 0o077 == 0
    assert planned(tmp_path) == set()

    (folder / "naomi.csv").write_text("edited")
    write_config(tmp_path, {"surveys": {"invented": survey | {"unaids": False}}})
    assert command("run", tmp_path).code == 0
    assert {path.name for path in folder.glob("[!.]*")} == {"epp.yours.csv", "naomi.yours.csv"}


BAD = {
    "without_n_eff_kish": lambda t: t.drop(columns="n_eff_kish"),
    "without_quarter": lambda t: t.drop(columns="survey_mid_calendar_quarter"),
    "quarter_2021Q2": lambda t: t.assign(survey_mid_calendar_quarter="2021Q2"),
    "sex_capitalised": lambda t: t.replace("female", "Female"),
    "age_as_15_19": lambda t: t.replace("Y015_019", "15-19"),
    "area_not_in_shape": lambda t: t.replace("XAA_1_4", "XAA_1_9"),
    "two_countries": lambda t: t.replace("XAA_1_4", "XBB_1_4"),
    "urban_rows_added": lambda t: pd.concat([t, t.assign(res_type="urban")]),
    "negative_lower_limit": lambda t: t.assign(ci_lower=t["ci_lower"] - 0.01),
    "all_limits_blank": lambda t: t.assign(ci_lower=np.nan, ci_upper=np.nan),
    "fractional_count": lambda t: t.assign(n_observations=t["n_observations"] + 0.5),
    "percentages": lambda t: t.assign(estimate=100 * t["estimate"]),
    "indicator_misspelt": lambda t: t.replace("prevalence", "prevalance"),
    "blank_estimates": lambda t: t.assign(estimate=t["estimate"].mask(t.index < 3)),
    "extra_column": lambda t: t.assign(extra=1),
}


@pytest.mark.parametrize("change", pd.read_csv(GIVEN / "naomi_gates.csv")["change"])
def test_the_check_refuses_each_bad_file(change):
    table = NAOMI if change == "unchanged" else BAD[change](NAOMI)
    assert bool(naomi_faults(table, [*AREAS["area_id"], "XBB_1_4"])) == (change != "unchanged")


def test_every_level_of_a_geojson_hierarchy_gets_rows(tmp_path):
    zones = [("XAA", "Inventia", None), ("XAA_N", "North", "XAA"), ("XAA_S", "South", "XAA")]
    regions = [(f"XAA_1_{i}", f"R{i}", "XAA_N" if i == 1 else "XAA_S") for i in range(1, 6)]
    triangle = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1]]]}
    names = ("area_id", "area_name", "parent_area_id")
    features = [
        {"properties": dict(zip(names, each, strict=True)), "geometry": triangle}
        for each in regions + zones
    ]
    (tmp_path / "areas.geojson").write_text(json.dumps({"features": features}))
    people = PEOPLE.query("sex == 'male' or age < 50")
    people = people.assign(area_id=people["area_id"].mask(people["region"] == 4))
    table, notes = files_of(people, UNAIDS | {"areas": tmp_path / "areas.geojson"})["naomi.csv"]
    adults = table.query("indicator == 'prevalence' and sex == 'both' and age_group == 'Y015_049'")
    assert dict(zip(adults["area_id"], adults["n_observations"], strict=True)) == {
        **{"XAA": 3183, "XAA_N": 984, "XAA_S": 713 + 891},
        **{"XAA_1_1": 984, "XAA_1_2": 713, "XAA_1_3": 891},
    }
    assert any("no area" in note for note in notes)
    assert set(table.query("age_group in ('Y050_054', 'Y015_064')")["sex"]) == {"male"}


def test_a_name_is_taken_at_the_surveys_level_and_never_guessed():
    areas = {
        "A": Area("Lac", ("X", "A")),
        "A1": Area("Lac", ("X", "A", "A1")),
        "A2": Area("Béré", ("X", "A", "A2")),
    }
    assert match_areas({"1": "LAC", "2": "bere"}, areas, "f") == {"1": "A1", "2": "A2"}
    assert match_areas({"1": "Lac"}, areas, "f") == {"1": "A"}
    with pytest.raises(hivinc.HivincError, match="several areas called Béré"):
        match_areas({"2": "Béré"}, areas | {"A3": Area("Béré", ("X", "A", "A3"))}, "f")


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("XBB,Other,0,,6", "one country"),
        ("XAA_2_1,Lost,2,XAA_1_9,6", "does not lead to the country from XAA_2_1"),
        ("XAA_1_1,Again,1,XAA,6", "two areas with the id XAA_1_1"),
    ],
)
def test_a_broken_hierarchy_is_refused(tmp_path, row, problem):
    (tmp_path / "areas.csv").write_text((GIVEN / "areas.csv").read_text() + row + "\n")
    with pytest.raises(hivinc.HivincError, match=problem):
        read_areas(tmp_path / "areas.csv")


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"area": "cluster"}, "has no area with the id or name"),
        ({"quarter": "spring"}, "such as CY2016Q4"),
        ({"quarter": None}, "Set 'unaids.quarter'"),
        ({"areas": "lost.csv"}, "lost.csv"),
    ],
)
def test_check_finds_a_bad_setting(tmp_path, change, problem):
    shutil.copy(GIVEN / "people.csv", tmp_path)
    unaids = {key: value for key, value in (UNAIDS | change).items() if value}
    survey = SURVEY | {"path": "people.csv", "unaids": unaids}
    ran = cli("check", write_config(tmp_path, {"surveys": {"invented": survey}}))
    assert ran.code == 2
    assert problem in ran.out + ran.err


def test_a_file_that_the_survey_cannot_support_is_left_out_with_its_reason():
    columns = {name: COLUMNS[name] for name in ("weight", "cluster", "sex", "age", "hiv")}
    files = files_of(PEOPLE[list(columns)], True, columns=columns, year=2021, methods=[])
    assert [len(file.table) for file in files.values()] == [0, 0, 1]
    assert "'unaids.areas'" in files["naomi.csv"].notes[0]
    assert "ever_tested" in files["shiny90.csv"].notes[0]


def test_epp_input_has_named_places_with_coverage_and_nothing_else():
    people = PEOPLE.assign(married=PEOPLE["person"] % 2)
    people.loc[people["region"] == 4, "hiv"] = 0
    people.loc[people["region"] == 4, ["arv", "reports_art", "suppressed", "recent"]] = np.nan
    table = hivinc.estimate(
        people,
        **SURVEY | {"columns": COLUMNS | {"region": "region"}},
        methods=["phia"],
        by=["region", "married"],
        groups={"region": {"labels": {1: "North", 2: "South"}}},
    ).table("epp_input")
    assert table["area"].tolist() == ["Inventia", "North", "South", "3"]
    expected = pd.read_csv(GIVEN / "epp_survey.csv")["art_coverage"][1:4]
    np.testing.assert_allclose(table["art_coverage_pct"][1:], 100 * expected)


def test_the_shipped_figures_for_malawi_are_naomis():
    theirs = pd.read_csv(shared("reference/mphia2015_national.csv"))
    ours = pd.DataFrame(published_check.naomi_figures())
    assert len(ours) == 184
    assert ours[["indicator", "sex"]].equals(theirs[["indicator", "sex"]])
    assert ours["n"].astype(int).tolist() == theirs["n_observations"].tolist()
    np.testing.assert_allclose(ours["estimate"].astype(float), theirs["estimate"], atol=1e-8)


def test_files_are_held_to_naomis_figures_and_exactly_to_their_counts(monkeypatch):
    """The invented survey stands in for Malawi, and naomi.utils' figures for the shipped ones."""
    rows = NAOMI.query("area_id == 'XAA'").rename(columns={"n_observations": "n"})
    rows["ages"] = [f"{int(each[1:4])}-{int(each[5:])}" for each in rows["age_group"]]
    rows.loc[rows.index[5], "n"] += 1
    rows.loc[rows.index[-1], "estimate"] += 0.0001
    monkeypatch.setattr(published_check, "naomi_figures", lambda: rows.to_dict("records"))
    analysis = Analysis.read("invented", SurveySettings(**SURVEY, ages=[20, 30]), PEOPLE)
    summary, *each = published_check._naomi_records(analysis)
    assert [i for i, row in enumerate(each) if not row.agrees] == [5, len(rows) - 1]
    assert (summary.estimate, summary.agrees) == (len(rows) - 2, False)


def test_a_run_of_mphia_2015_is_summed_up_in_one_line_unless_it_is_synthetic(tmp_path):
    tables = {
        part: table.drop(columns="synthetic", errors="ignore")
        for part, table in small_tables().items()
    }
    write_tables(tables, tmp_path, stem="mphia2015")
    table = hivinc.estimate(tmp_path, methods=[]).table("published_check")
    assert (table["source"] == published_check.NAOMI).sum() == 184
    assert len(published_check.summed_up(table)) == 5 + 1
    lines = [each.detail for each in published_check.published_notices(table)]
    assert sum("0 of Naomi's 184 figures" in line for line in lines) == 1
    assert hivinc.estimate(tmp_path, methods=[], synthetic=True).table("published_check").empty


def test_the_notes_say_why_cells_are_blank():
    area = AREAS.iloc[-1]
    people = PEOPLE.assign(recent=PEOPLE["recent"].mask(PEOPLE["area_id"] == area["area_id"], 0))
    files = files_of(people.assign(recent=people["recent"].where(PEOPLE["recent"].notna())))
    assert "blank where the estimate is 0 or 1" in files["naomi.csv"].notes[-1]
    [note] = [each for each in files["epp.csv"].notes if "no recent case" in each]
    assert area["area_name"] in note


@pytest.mark.parametrize("in_care", [1, np.nan])
def test_a_ready_made_result_is_screened_as_the_official_class_is(in_care):
    """People in care test recent on the assay alone, or are spared it. Neither is a case."""
    is_in_care = (PEOPLE["arv"] == 1) | (PEOPLE["suppressed"] == 1)

    def figures(result):
        people = PEOPLE.assign(recent=PEOPLE["recent"].mask(is_in_care, result))
        settings = SurveySettings(**SURVEY, unaids=UNAIDS)
        analysis = Analysis.read("invented", settings, people)
        return naomi_outcomes(analysis)["recent_infected"], epp_file(analysis).table

    (found, epp), (expected, screened) = figures(in_care), figures(0)
    np.testing.assert_array_equal(found, expected)
    assert found.holds.sum() == 29
    pd.testing.assert_frame_equal(epp, screened)
