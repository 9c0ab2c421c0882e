"""PHIA and DHS files are read as those programmes' own code reads them. All data are synthetic."""

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import cli, figures, refusal, small_tables, warnings_of, write_config, write_tables
from shared_data import DATA

import hivinc
from hivinc.config.study import parse_study


def shares(result):
    return result.table("indicators").set_index(["indicator", "domain"])


def phia(folder, tables, stem="synphia2020", **settings):
    return hivinc.estimate(write_tables(tables, folder, stem), stem=stem, **settings)


@pytest.fixture
def tables():
    return small_tables()


def test_phias_own_flags_define_the_cascade_and_leave_incidence_alone(tables, tmp_path):
    before = figures(phia(tmp_path, tables))
    bio = tables["adultbio"]
    positives = bio.index[(bio["hivstatusfinal"] == 1) & (bio["btwt0"] > 0)]
    kinds = np.array([[1, 1, 1, 1], [1, 1, 1, 2], [1, 1, 2, 3], [1, 2, 3, 3], [2, 1, 99, 99]])
    kind = np.arange(len(positives)) % 5
    flags = ["tri90", "tri90aware", "tri90art", "tri90vls"]
    tables["adultbio"] = bio.join(pd.DataFrame(kinds[kind], positives, flags))
    result = phia(tmp_path, tables)
    up_to = np.bincount(kind, bio.loc[positives, "btwt0"]).cumsum()
    steps = ["suppressed_of_treated", "treated_of_aware", "aware"]
    found = [shares(result)["estimate"][step, "all"] for step in steps]
    assert found == pytest.approx(up_to[:3] / up_to[1:4])
    pd.testing.assert_frame_equal(figures(result), before, check_exact=True)


def test_no_arvs_and_no_answer_is_unknown_treatment_where_art_is_asked_about():
    kinds = [(1, 1, 1)] * 12 + [(1, 0, 0)] * 4 + [(1, 0, None)] * 4 + [(0, 0, None)] * 4
    people = pd.DataFrame(kinds, columns=["reports_positive", "arv", "reports_art"]).assign(hiv=1)
    people = pd.concat([people, pd.DataFrame({"hiv": [0] * 20})])
    for unasked, expected in ([], [16 / 20, 12 / 16]), (["reports_art"], [20 / 24, 12 / 20]):
        columns = {name: name for name in people if name not in unasked}
        found = shares(hivinc.estimate(people, columns=columns, methods=[]))["estimate"]
        assert [found["aware", "all"], found["treated_of_aware", "all"]] == pytest.approx(expected)


def test_replicates_from_the_thousandth_on_are_read(tmp_path):
    row = np.arange(2004)
    hiv = np.where(row % 7 == 0, 1, 2)
    people = pd.DataFrame({"personid": row, "hivstatusfinal": hiv, "btwt0": 10, "age": 30})
    people = people.assign(gender=1, indstatus=1, bt_status=1)
    factors = np.where(row[:, None] // 2 == np.arange(1002), 2 * (row[:, None] % 2), 1)
    replicates = pd.DataFrame(10 * factors, columns=[f"btwt{j:03d}" for j in range(1, 1003)])
    people.join(replicates).to_parquet(tmp_path / "merged.parquet")
    result = hivinc.estimate(tmp_path / "merged.parquet", format="phia", methods=[])
    assert result.table("indicators")["se"][0] == pytest.approx(np.sqrt((hiv == 1).sum()) / 2004)


@pytest.mark.parametrize("factor", [1, 10])
def test_a_broken_replicate_is_named(factor, tables, tmp_path):
    tables["adultbio"]["btwt003"] = factor * tables["adultbio"]["btwt0"]
    said = warnings_of(phia(tmp_path, tables, methods=[]), "values_set_aside")
    assert "(unlike the other replicates: btwt003)" in said
    with pytest.raises(hivinc.HivincError, match="replicates: btwt003"):
        hivinc.estimate(tmp_path, columns={"cluster": None}, methods=[]).table("indicators")


def test_lesotho_has_three_kinds_of_residence_in_both_rounds(tables, tmp_path):
    for table in tables.values():
        table["urban"] = 3
    result = phia(tmp_path, tables, "lephia2020", by=["residence"], methods=[])
    assert set(result.table("indicators")["domain"]) == {"all", "residence=rural"}


def test_first_round_covariates_are_not_silently_given_second_round_codes(tables, tmp_path):
    people = tables["adultind"].drop(columns="education", errors="ignore")
    tables["adultind"] = people.assign(educationkenya=people.index % 4 + 1, mcdetail=3)
    levels = {"uncircumcised men": {"sex": "male", "mcdetail": 3}, "women": {"sex": "female"}}
    stated = {"groups": {"circumcision": {"levels": levels}}, "methods": []}
    result = phia(tmp_path, tables, "old2018", by=["education", "circumcision"], **stated)
    domains = set(result.table("indicators")["domain"])
    assert {f"education={code}" for code in range(1, 5)} <= domains
    said = warnings_of(result, "assumed_reading")
    assert "read from 'educationkenya'" in said
    assert "circumcision=uncircumcised men" in domains
    assert "only from 2020 on" in refusal(tmp_path, by=["circumcision"], methods=[])
    assert "Secondary" not in said + result.table("indicators").to_csv()

    (tmp_path / "old2018adultind.csv").unlink()
    labels = {"mcdetail": {1: "Uncircumcised", 3: "Medical"}}
    columns = ["personid", "indstatus", "educationkenya", "mcdetail"]
    tables["adultind"][columns].to_stata(tmp_path / "old2018adultind.dta", value_labels=labels)
    assert "labels them otherwise" in refusal(tmp_path, by=["circumcision"], methods=[])

    def labelled(labels):
        path = tmp_path / "old2018adultind.dta"
        tables["adultind"][columns].to_stata(path, value_labels={"mcdetail": labels})
        return tmp_path

    unclear = labelled({1: "Non circoncis", 3: "Médicale"})
    assert "only from 2020 on" in refusal(unclear, by=["circumcision"], methods=[])
    confirmed = labelled({1: "Medical", 3: "Uncircumcised"})
    result = hivinc.estimate(confirmed, by=["circumcision"], methods=[])
    assert "circumcision=uncircumcised men" in set(result.table("indicators")["domain"])


ROW = np.arange(80)


def dhs(folder, women=(), men=(), *, stem="ZZ", phase=8, labels=(None, None), **settings):
    """Write 80 women and 80 men in 8 clusters, of whom the first 20 of each sex are positive."""
    results = []
    for line, (part, prefix, own) in enumerate([("IR", "", women), ("MR", "m", men)]):
        keys = pd.DataFrame({"v001": ROW % 8, "v002": ROW, "v003": line})
        usual = {"v012": 30, "v021": ROW % 8, "v022": ROW % 2, "v024": 1, "v025": 1}
        people = keys.assign(**usual | dict(own))
        people.columns = [prefix + name if name[0] == "v" else name for name in people]
        path = folder / f"{stem}{part}{phase}1FL.DTA"
        people.to_stata(path, write_index=False, value_labels=labels[line])
        keys.columns = ["hivclust", "hivnumb", "hivline"]
        results.append(keys.assign(hiv03=(ROW < 20).astype(int), hiv05=1e6))
    pd.concat(results).to_stata(folder / f"{stem}AR{phase}1FL.DTA", write_index=False)
    return hivinc.estimate(folder, methods=[], **settings)


@pytest.mark.system
def test_what_both_dhs_files_lack_is_said_once(tmp_path):
    undated = {"v781": 1, "v826a": np.where(ROW % 2, 98, 3)}
    said = dhs(tmp_path, undated, undated).table("warnings")["detail"]
    assert said.str.contains("v861").sum() == 1
    assert said.str.contains("no column 'v861' or 'mv861', so").any()
    assert not said.str.contains("time of the last test").any()  # no method uses it

    config = write_config(tmp_path / "study", {"surveys": {"s": {"path": str(tmp_path)}}})
    printed = cli("check", config).out
    [why] = [line for line in printed.splitlines() if " needs a " in line]
    assert "kassanjee needs a recency result" in why
    assert len(why) < 260


def test_dhs_8_has_a_second_95(tmp_path):
    answers = {"v781": 1, "v828": 1, "v861": np.where(ROW < 16, 1, 2)}
    answers["v863"] = np.select([ROW < 12, ROW < 16], [1, 0], np.nan)
    found = shares(dhs(tmp_path, answers, answers))["estimate"]
    assert (found["aware", "all"], found["treated_of_aware", "all"]) == pytest.approx((0.8, 0.75))


def test_reported_treatment_leaves_testing_history_alone(tmp_path):
    answers = {"v781": 1, "v828": 1, "v826a": ROW % 20, "v861": np.where(ROW < 14, 1, 2)}
    answers["v863"] = np.where(ROW < 14, ROW % 2, np.nan)
    dhs(tmp_path, answers, answers)
    for settings in {}, {"testing_history": {"ptruth": 0.9}}:
        unread = hivinc.estimate(tmp_path, columns={"reports_art": None}, **settings)
        pd.testing.assert_frame_equal(
            figures(hivinc.estimate(tmp_path, **settings)), figures(unread)
        )


def test_dhs_totals_are_at_15_to_49_unless_ages_are_set(tmp_path):
    older = {"v012": np.where(ROW < 10, 55, 30)}
    assert shares(dhs(tmp_path, men=older))["estimate"].iloc[0] == pytest.approx(30 / 150)
    assert shares(dhs(tmp_path, men=older, ages=[15, 59]))["estimate"].iloc[0] == pytest.approx(
        0.25
    )
    assert "set 'ages'" in refusal(tmp_path, age_groups=["15-49", "50+"])
    for shared, ages in ({}, (15, 49)), ({"ages": [15, 59]}, (15, 59)):
        study = parse_study({"surveys": {"a": {"path": tmp_path}}, **shared}, "The study")
        assert study.surveys["a"].ages == ages


@pytest.mark.parametrize(("stem", "strata"), [("KH", 2), ("LB", 4)])
def test_cambodia_2005_and_liberia_2007_have_crossed_strata(stem, strata, tmp_path):
    both = {"v022": ROW % 8, "v025": ROW % 2 + 1}
    county = ROW % 4 // 2
    result = dhs(tmp_path, both | {"scty": county}, both | {"smcty": county}, stem=stem, phase=5)
    read = result.table("variables").set_index("variable")["values"]
    assert read["stratum"] == f"{strata} different values"


def test_the_mens_and_womens_codes_are_matched_by_label(tmp_path):
    women = {"v130": np.select([ROW < 20, ROW < 60], [1, 2], 3)}
    men = {"v130": np.select([ROW < 20, ROW < 60], [2, 1], 3)}
    labels = (
        {"v130": {1: "Catholic", 2: "Muslim", 3: "Traditional"}},
        {"mv130": {1: "muslim", 2: "catholic", 3: "No religion"}},
    )
    found = shares(dhs(tmp_path, women, men, labels=labels, by=["v130"])).loc["prevalence"]
    assert found["n"].to_dict() == {
        "all": 160,
        "v130=1": 40,
        "v130=2": 80,
        "v130=3": 20,
        "v130=1001": 20,
    }
    assert found["estimate"].tolist() == [0.25, 1, 0, 0, 0]


def test_a_table_is_joined_to_both_sexes_by_caseid(monkeypatch):
    monkeypatch.chdir(DATA / "dhs_join_by_caseid")
    settings = yaml.safe_load((DATA / "dhs_join_by_caseid/config.yaml").read_text())
    found = shares(hivinc.estimate("data", **settings)).loc["prevalence", "estimate"]
    assert (found["rel=christian"], found["rel=muslim"]) == pytest.approx((0.3, 0.1))


@pytest.mark.parametrize("name", ["stratum", "cluster"])
def test_a_list_of_design_columns_is_refused_where_several_are_present(name, tmp_path):
    dhs(tmp_path, columns={name: ["absent", "v021" if name == "cluster" else "v022"]})
    assert "{cross: [v024, v025]}" in refusal(tmp_path, columns={name: ["v024", "v025"]})
