"""Nothing that may be shared tells of a hidden group."""

import io
import re
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from documents import gated
from helpers import SMALL, cli, refusal, run_jobs, write_config
from planted import leaks, plant, shareable_texts, stored_text
from shared_data import DATA

import hivinc
from hivinc.core.errors import WITHHELD
from hivinc.io.yamlfile import read_yaml
from hivinc.report.annex.page import annex_page, annex_sections, survey_sections
from hivinc.report.disclosure.shareable import Shareable
from hivinc.report.publish import brief_files
from hivinc.report.view import View

PRIVACY = DATA / "cases/privacy"


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("planted")
    marked = plant(folder, seed=1)
    return folder / "study", marked, run_jobs(folder / "study", report=True)


def test_no_shareable_file_names_a_planted_person(planted):
    study, marked, results = planted
    assert results["status"]["state"].tolist() == ["ok", "ok", "failed"]
    stored = stored_text(study)
    assert {place for place, mark in marked.marks.items() if mark not in stored} == {"person"}
    assert leaks(study, marked) == set()


def test_the_search_finds_what_is_shown(planted):
    texts = shareable_texts(planted[0])
    assert len(texts) > 20
    for name in ("results/brief.html", "results/brief.docx", "results/figures/large.areas.svg"):
        assert "District" in texts[name], name
    for name in ("results/report.html", "results/tables.xlsx", "export.zip"):
        assert "farmer" in texts[name] or "trader" in texts[name], name


def test_no_figure_of_a_small_group_is_in_the_workbook_or_the_export(planted):
    study, marked, results = planted

    def figures(table):
        values = table.select_dtypes("float").to_numpy().ravel()
        return {f"{value:.11e}" for value in values if np.isfinite(value) and value % 0.001 > 1e-9}

    secret, plain = set(), set()
    for table in results.values():
        text = table.astype(str).fillna("").apply(" ".join, axis="columns")
        is_marked = text.str.contains("|".join([*marked.marks.values(), "faith=7", "^tiny "]))
        if "n" in table:
            secret |= figures(table[is_marked])
        plain |= figures(table[~is_marked])
    secret -= plain
    assert len(secret) > 20
    shared = list(pd.read_excel(study / "results/tables.xlsx", None, engine="calamine").values())
    assert cli("export", study, "--to", study / "tables.zip").code == 0
    with zipfile.ZipFile(study / "tables.zip") as archive:
        names = [name for name in archive.namelist() if name.startswith("csv/")]
        shared += [pd.read_csv(io.BytesIO(archive.read(name))) for name in names]
    found = set().union(*map(figures, shared))
    assert len(found & plain) > 500
    assert not found & secret


def test_a_hidden_survey_is_in_no_table_and_no_pool(planted):
    results = planted[2]
    shared = Shareable(results)
    assert "tiny" in results["pooled"]["surveys"][0]
    assert "pooled" not in shared
    for name, table in shared.items():
        assert name == "status" or not table.eq("tiny").any().any(), name


def test_no_denominator_is_small_and_each_small_level_has_a_shield(planted):
    results = planted[2]
    shared = Shareable(results)
    for name, table in shared.items():
        if "n" in table:
            assert table["n"].min() >= 25, name
    people = shared["indicators"].query("indicator == 'prevalence'").set_index("domain")["n"]
    for variable in ("job", "faith"):
        levels = people[people.index.str.fullmatch(rf"{variable}=[^,]+")]
        assert len(levels) == 2
        assert people["all"] - levels.sum() >= 25
    assert 0 < len(shared["areas"]) <= len(results["areas"]) - 2
    assert {"sex=female", "sex=male"} <= set(people.index)


def test_with_a_limit_of_0_every_row_passes(planted):
    config = read_yaml(planted[0] / "config/config.yaml")
    del config["surveys"]["broken"]
    results = hivinc.run_study(config | {"report": {"suppress_under": 0}})
    shared = Shareable(results)
    for name in ("incidence", "indicators", "areas", "rate_ratios", "pooled", "contrasts"):
        assert len(shared[name]) == len(results[name]), name


def test_the_only_head_teachers_hiv_status_stays_unknown(tmp_path):
    study = shutil.copytree(PRIVACY / "one_person_group", tmp_path / "study")
    stored = run_jobs(study, report=True)["indicators"].set_index(["domain", "indicator"])["n"]
    assert stored["job=only headteacher", "aware"] == 1
    assert not [name for name, text in shareable_texts(study).items() if "teacher" in text]
    sheet = pd.read_excel(study / "results/tables.xlsx", "indicators", engine="calamine")
    aware = sheet.query("indicator == 'aware'").set_index("domain")["n"]
    assert aware["all"] - aware.drop("all").sum() > 1


def test_households_are_refused_as_groups_without_naming_one():
    files = DATA / "cases/values/phia_ref"
    ran = cli("estimate", files, "--config", PRIVACY / "by_household.yaml")
    assert (ran.code, ran.out) == (2, "")
    assert "'householdid' identifies people or households" in ran.err
    assert not re.search(r"\d{4}", ran.err.replace(str(files), ""))


@pytest.mark.parametrize("filled", [12, 60])
def test_a_column_that_few_rows_fill_is_refused_as_groups(filled):
    survey = hivinc.simulate_survey(strata=10, cluster_size=20)
    names = pd.Series([f"Person {i // 2}" for i in range(filled)])
    people = survey.people.assign(contact=names)
    message = refusal(people, columns=survey.columns, by=["contact"])
    assert "may identify people" in message
    assert "Person" not in message


@pytest.mark.parametrize("value", ["ZW0012345", "+263771234567", "a.b@example.org", "HH-004-0123"])
def test_an_error_does_not_echo_what_looks_like_an_identifier(value):
    survey = hivinc.simulate_survey(strata=10, cluster_size=20)
    people = survey.people.astype({"hiv": object})
    people.loc[3, "hiv"] = value
    message = refusal(people, columns=survey.columns)
    assert "what may be an identifier" in message
    assert value not in message


def test_a_study_whose_only_survey_is_hidden_still_has_its_documents(tmp_path):
    survey = hivinc.simulate_survey(strata=2, cluster_size=5, incidence=0.05)
    survey.people.to_csv(tmp_path / "s.csv", index=False)
    block = {"path": "s.csv", "format": "table", "columns": dict(survey.columns)}
    results = run_jobs(write_config(tmp_path, {"surveys": {"s": block}}), report=True)
    assert len(results["indicators"])
    assert "s has too few people to show" in (tmp_path / "results/report.html").read_text()
    assert "<table" not in (tmp_path / "results/brief.html").read_text()


@pytest.fixture(scope="module")
def rounds(tmp_path_factory):
    """Two rounds with one person over 49, a tiny district in each province, and a few miners."""
    folder, surveys = tmp_path_factory.mktemp("rounds"), {}
    for year in (2016, 2021):
        survey = hivinc.simulate_survey(**SMALL | {"seed": year, "regions": 2})
        people = survey.people.query("age < 50 and weight > 0").reset_index(drop=True)
        people.loc[people.index[people["hiv"].fillna(False)][0], "age"] = 52
        place = people.groupby("region").cumcount()
        part = np.where(place < 4, "tiny", np.where(place % 2, "east", "west"))
        people["district"] = people["region"].astype(str) + " " + part
        miners = people[people["hiv"].eq(False).fillna(False)].groupby("sex").head(3).index
        people["miner"] = np.where(people.index.isin(miners), "yes", "no")
        recent = people.query("odn < 1.5 and viral_load > 1000 and reports_positive == False")
        is_doctor = people.index.isin([*recent.index[:2], *range(10)])
        people["school"] = np.where(is_doctor, "doctorate", np.array(list("abc"))[place % 3])
        people["cd4"] = np.where(people.index == 0, 1234, np.nan)
        people.to_csv(folder / f"{year}.csv", index=False)
        block = {"path": f"{year}.csv", "format": "table", "columns": dict(survey.columns)}
        surveys[f"s{year}"] = block | {"country": "A", "year": year}
    config = {
        "methods": ["rita3"],
        "sensitivity": False,
        "by": ["sex", "region", ["sex", "miner"]],
        "areas": {"by": "district"},
        "risk_factors": {"covariates": {"school": "a"}},
        "surveys": surveys,
    }
    results = run_jobs(write_config(folder, config), report=True)
    return results, Shareable(results), (folder / "results/brief.html").read_text()


def test_a_small_district_cannot_be_had_from_its_province(rounds):
    results, shared, brief = rounds
    assert {"region=1", "region=2"} <= set(shared["incidence"]["domain"])
    assert len(results["areas"]) == 12
    assert shared["areas"].groupby(["survey", shared["areas"]["area"].str[0]]).size().eq(1).all()
    assert brief.count("Some rows are not shown") == 2


def test_epps_ages_do_not_give_away_the_few_who_are_older(rounds):
    results, shared, _ = rounds
    assert results["epp_input"]["n"][0] == results["incidence"]["n"][0] - 1
    assert "all" not in set(shared["epp_input"]["domain"])


def test_a_small_level_of_twelve_people_is_hidden_and_needs_no_shield(rounds):
    results, shared, _ = rounds
    assert set(results["rate_ratios"]["scope"]) == {"s2016", "s2021", "pooled"}
    assert results["rate_ratios"].groupby("scope").size().eq(4).all()
    assert shared["rate_ratios"].groupby("scope").size().max() == 3
    assert set(shared["heterogeneity"]["level"]) < set(results["heterogeneity"]["level"])


def test_a_small_cell_without_hiv_does_not_take_the_cascade_of_its_sex_with_it(rounds):
    shown = rounds[1]["key_figures"].query("indicator == 'suppressed_of_treated'")
    assert shown["domain"].tolist() == ["all", "sex=female", "sex=male"] * 2


def test_a_value_that_few_people_have_is_not_described(rounds):
    results, shared, _ = rounds
    assert "1234" in results["variables"].to_csv()
    assert "1234" not in shared["variables"].query("variable == 'cd4'").to_csv()


def test_a_log_lacks_a_level_that_a_setting_names_in_vain():
    survey = hivinc.simulate_survey(strata=10, cluster_size=20)
    with pytest.raises(hivinc.HivincError, match="Neil") as caught:
        hivinc.estimate(survey.people, columns=survey.columns, filter={"region": "Dr O'Neil"})
    assert caught.value.shareable == WITHHELD


@pytest.mark.parametrize("least", [130, 300, 520, 800, 1540, 5000])
def test_the_documents_are_made_however_much_is_hidden(rounds, least):
    view = View(gated(rounds[0], suppress_under=least))
    pages = [annex_sections(view), *(survey_sections(view, each) for each in view.facts)]
    page = "".join(annex_page(view, sections, {}).decode() for sections in pages)
    shown = set(re.findall(r'data-key="incidence\|(\w+)\|rita3\|([^"]+)"', page))
    small = rounds[0]["incidence"].query("n < @least")
    assert not shown & set(zip(small["survey"], small["domain"], strict=True))
    assert bool(shown) == (len(small) < len(rounds[0]["incidence"]))
    assert all(brief_files(view, {}))
