import json
import os
import re
import shutil
from pathlib import Path

import pytest
from helpers import (
    SMALL,
    cli,
    estimate_people,
    refusal,
    run_jobs,
    small_study,
    small_tables,
    write_config,
    write_tables,
)
from shared_data import REPOSITORY, shared

import hivinc
from hivinc.analysis import sensitivity as scenario_runs
from hivinc.config.settings import SurveySettings
from hivinc.config.study import load_study, parse_study
from hivinc.io.yamlfile import parse_yaml
from hivinc.results.layout import folder_name


def study(text):
    return parse_study(parse_yaml(text, "config.yaml"), "config.yaml")


def test_yaml_as_people_type_it():
    text = (
        "Methods: RITA3\nages: 15-49\ncombine: no\nby: Sex\nsurveys:\n\t2016:\n\t\tcountry: no\n"
        '\t\tpath: "data\\new\\table.csv"\n\t\tassay: {frr: 1e-3}\n\t\treplicates: {scheme: jk2}\n'
        "\t\tcolumns:\n\t\t\thiv: {column: on, positive: [yes, 010], negative: no}\n"
    )
    survey = study(text).surveys["2016"]
    assert (survey.methods, survey.ages, survey.combine, survey.by) == (
        ["rita3"],
        (15, 49),
        False,
        [["sex"]],
    )
    assert (survey.country, survey.path, survey.assay.frr) == (
        "no",
        Path("data/new/table.csv"),
        0.001,
    )
    assert survey.columns["hiv"].codes == {"positive": ["yes", "010"], "negative": ["no"]}
    assert survey.replicates.scheme == "JK2"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding(encoding, tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_bytes(
        "surveys:\r\n  a: {country: Côte, path: C:\\x}\r\n".encode(encoding)
    )
    assert load_study(tmp_path).surveys["a"].country == "Côte"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ages: [15, 49]\nages: [15, 59]", "'ages' twice, on lines 1 and 2"),
        ("metods: [rita3]", "unknown key 'metods'. Did you mean 'methods'?"),
        ("assay: {mdri: 130}", "unknown key 'assay.mdri'"),
        ("methods: [rita]", "no method 'rita'"),
        ("ages: [49, 15]", "youngest age and then the oldest"),
        ("ages: [15, 49]\nage_groups: [15-64]", "goes beyond 'ages'"),
        ("assay: {frr: 5}", "'assay.frr'"),
        ("assay: {frr_rse: '0,4'}", "decimal point"),
        ("by: [age]", "'age_group'"),
        (
            "sensitivity: {scenarios: {a: {assay.mdri: 1}}}",
            "unknown key 'sensitivity.scenarios.a.assay.mdri'",
        ),
        ("sensitivity: {scenarios: {a: {ages: [15, 24]}}}", "unknown key"),
        ("ages: [15, 49", "not valid YAML"),
        ("surveys:\n  a:\n    path: x\n\tcountry: y", "the first tab is on line"),
        ("surveys:\n  a:\n    country:Kal\n    path: x", "line 4 is not valid YAML"),
        ("ages: [15, 49];", "line 1 is not valid YAML"),
        ("level = 0.9\nseed: 2", "line 2 is not valid YAML"),
        ("surveys:\n  a:\n    path: x\n\t\t\tcountry: y", "line 4 is not valid YAML"),
        (
            "surveys:\n  a:\n    columns:\n    hiv: h\n    arv: a",
            "'surveys.a.arv'. If it belongs under",
        ),
        ("surveys: {a: {columns: {wieght: w}}}", "Did you mean 'weight'"),
        ("surveys: {a: {columns: {sex: {column: s, man: 1}}}}", "unknown key 'man'"),
        ("surveys: {a: {columns: {hiv: {positive: 1, negative: 1.0}}}}", "means both"),
        ("surveys: {a: {}, A: {}}", "letter case"),
        ("surveys: {}", "'surveys'"),
    ],
)
def test_a_mistake_is_named(text, expected):
    assert expected in refusal(
        text if "surveys" in text else text + "\nsurveys: {a: {path: a}}", function=study
    )


def test_a_survey_overrides_only_the_keys_that_it_names():
    surveys = study(
        "assay: {mdri_days: 150, frr: 3/400}\n"
        "surveys:\n a: {assay: {mdri_days: 160}}\n b: {assay: {frr: 0.01}}"
    ).surveys
    assert (surveys["a"].assay.mdri_days, surveys["a"].assay.frr_count.of) == (160, 400)
    assert (surveys["b"].assay.mdri_days, surveys["b"].assay.frr_count) == (150, None)


@pytest.mark.parametrize(
    "path", sorted((REPOSITORY / "config").glob("*.yaml")), ids=lambda path: path.name
)
def test_the_shipped_configurations_are_valid(path):
    assert study(path.read_text()).surveys


def test_age_curves_can_be_switched_on_and_off():
    surveys = study("age_curves: yes\nsurveys: {a: {}, b: {age_curves: false}}").surveys
    assert (surveys["a"].age_curves.fit_ages, surveys["b"].age_curves) == ((15, 35), None)


def test_names_cannot_leave_their_folder():
    names = ["../x", "a/b", "a b", "a-b", "=x", "..", "é", "{x}"]
    folders = [folder_name(name) for name in names]
    assert len(set(folders)) == len(names)
    assert all(folder.replace("-", "").isalnum() for folder in folders)


def test_a_scenario_equals_the_same_settings_run_alone():
    survey = hivinc.simulate_survey(**SMALL)
    changes = {
        "mdri": {
            "assay": {"mdri_days": 160, "frr": 0.01, "cutoff_days": 500},
            "phia_mdri_days": 160,
        },
        "thresholds": {
            "recency": {
                "odn_max": 1.0,
                "viral_load_min": 200,
                "cd4_min": 200,
                "missing": "long_term",
            }
        },
        "history": {"history": {"source": "undiagnosed", "scope": "survey", "recall_factor": 1.3}},
        "curve": {"history": {"curve": {"mean_days": 500}}, "treatment_delay": {"median_days": 90}},
        "published": {"conventions": "published"},
    }
    settings = {
        "methods": [
            "rita3",
            "rita2",
            "historical",
            "naive",
            "kassanjee",
            "phia",
            "testing_history",
        ],
        "by": ["sex"],
    }
    sensitivity = {
        "defaults": False,
        "scenarios": changes,
        "grids": {"g": {"assay.frr": [0, 0.01], "assay.mdri_days": [120, 140]}},
    }
    result = estimate_people(survey, sensitivity=sensitivity, **settings)
    table, base = (
        result.table("sensitivity"),
        result.tidy().set_index(["method", "domain"])["incidence_untruncated"],
    )
    for name, change in changes.items():
        alone = (
            estimate_people(survey, **settings, **change)
            .tidy()
            .set_index(["method", "domain"])["incidence_untruncated"]
        )
        listed = table[table["scenario"] == name].set_index(["method", "domain"])[
            "incidence_untruncated"
        ]
        assert listed.reindex(base.index).fillna(base).tolist() == pytest.approx(
            alone.tolist(), rel=1e-9
        ), name
    assert table.query("group == 'g'")["scenario"].nunique() == 4
    paired = table.query(
        "scenario == 'g: assay.frr=0, assay.mdri_days=140' "
        "and method == 'rita3' and domain == 'all'"
    )
    assert 0 < paired["change_se"].item() < 0.2 * result.tidy()["se"][0]


def test_a_filter_and_a_column_of_ones_own():
    survey = hivinc.simulate_survey(**SMALL)
    whole = estimate_people(
        survey,
        by=[["zone", "sex"]],
        groups={"zone": {"column": "region", "North": [1, 2], "South": [3, 4]}},
    ).tidy()
    part = estimate_people(survey, filter={"region": {"exclude": [3, 4]}, "sex": "Male"}).tidy()
    assert whole.set_index("domain").loc["zone=North, sex=male", "upper"] == pytest.approx(
        part["upper"][0]
    )
    assert "Its values are: female, male" in refusal(
        survey, function=estimate_people, filter={"sex": "men"}
    )
    assert "'id' identifies people" in refusal(survey, function=estimate_people, by=["id"])


def test_init_finds_surveys_and_check_lists_every_problem(tmp_path):
    files = tmp_path / "my files"
    write_tables(small_tables(), files / "uganda", "uphia2016")
    faulty = small_tables(seed=2)
    faulty["adultbio"].loc[:50, ["vls", "arvstatus"]] = 7
    write_tables(faulty, files, "zimphia2020")
    bare = small_tables(seed=3)
    bare["adultind"] = bare["adultind"].drop(columns=["hivtesty", "hivtestm"])
    write_tables(bare, files, "naiis2018")
    assert cli("init", tmp_path, "--from", files).code == 0
    assert {name: s.country for name, s in load_study(tmp_path).surveys.items()} == {
        "naiis2018": "Nigeria",
        "uphia2016": "Uganda",
        "zimphia2020": "Zimbabwe",
    }
    assert "exists already" in cli("init", tmp_path, "--from", files).err
    with (tmp_path / "config/config.yaml").open("a") as config:
        config.write("  gone: {path: nowhere}\n  typo: {path: x, contry: y}\n")
    ran = cli("check", tmp_path)
    assert ran.code == 2
    for expected in ("'vls'", "'arvstatus'", "nowhere does not exist", "contry"):
        assert expected in ran.err
    assert "uphia2016: ok" in ran.out
    assert "not rita3: it needs the time of the last test" in ran.out


def test_init_drafts_a_map_with_the_codes_that_it_saw(tmp_path):
    assert cli("init", tmp_path, "--from", shared("data/kzn2013")).code == 0
    text = (tmp_path / "config/config.yaml").read_text()
    assert (
        "hiv: {column: hiv_status, positive: [Positive], negative: [Negative]}  "
        "# saw Negative (4,208), Positive (1,423)" in text
    )
    assert cli("check", tmp_path).code == 0
    (table := tmp_path / "b.csv").write_text("hiv,recent\n1,1\n2,0\n")
    assert cli("init", tmp_path / "b", "--from", table).code == 0
    assert "TO FILL IN: saw 1 (1), 2 (1)" in (tmp_path / "b/config/config.yaml").read_text()
    assert cli("check", tmp_path / "b").code == 2


def test_bad_input_exits_with_two_and_no_traceback(tmp_path):
    small_study(tmp_path, {"a": {}})
    (block := tmp_path / "block.yaml").write_text("by: [sex]\n")
    assert len(cli("estimate", tmp_path / "data/s0", "--config", block, "--csv").table()) == 6
    assert "Synthetic data" in cli("estimate", tmp_path / "data/s0").out
    write_config(tmp_path / "bad", {"surveys": ["a"]})
    for words in (
        ["estimate", tmp_path / "none.csv"],
        ["estimate", block],
        ["estimate", tmp_path, "--config", tmp_path],
        ["check", tmp_path / "bad"],
        ["run", tmp_path / "bad"],
        ["simulate", tmp_path, "--set", "strata=0"],
    ):
        ran = cli(*words)
        assert (ran.code, ran.err[:7]) == (2, "error: "), words


def test_check_tries_the_users_scenarios_and_no_others(tmp_path, monkeypatch):
    tried, outcomes = [], scenario_runs._outcomes

    def noted(analysis, scenario):
        tried.append((scenario.name, len(analysis.domains)))
        return outcomes(analysis, scenario)

    monkeypatch.setattr(scenario_runs, "_outcomes", noted)
    scenarios = {"fine": {"assay.frr": 0}, "lost": {"history": {"curve": "nowhere.csv"}}}
    ran = cli(
        "check", small_study(tmp_path, {"a": {}}, by="sex", sensitivity={"scenarios": scenarios})
    )
    assert tried == [("fine", 1), ("lost", 1)]
    assert ran.code == 2
    assert re.fullmatch(r"error: survey 'a': scenario 'lost': .*nowhere.csv.*\n", ran.err)


def test_two_subgroups_cannot_have_one_label():
    survey = hivinc.simulate_survey(**SMALL)
    groups = {"zone": {"column": "region", "north": [1, 2], "north, sex=male": [3, 4]}}
    message = refusal(survey, function=estimate_people, groups=groups, by=["zone", ["zone", "sex"]])
    assert "both be called 'zone=north, sex=male'" in message


def test_a_scenario_that_fails_or_sets_a_threshold_in_vain_is_warned_of(tmp_path):
    scenarios = {"higher": {"recency.odn_max": 2}, "impossible": {"assay.frr": 0.6}}
    settings = {
        "methods": ["rita3"],
        "recency": {"rule": "lagodnfinal <= 1.5"},
        "sensitivity": {"defaults": False, "scenarios": scenarios},
    }
    stored = run_jobs(small_study(tmp_path, {"a": {}}, **settings))["warnings"]
    assert stored["code"].tolist() == ["setting_unused", "scenario_not_possible"]
    assert stored["detail"][0].startswith("higher: 'recency.odn_max'")
    assert stored["detail"][0] in cli("check", tmp_path).out
    result = hivinc.estimate(tmp_path / "data/s0", name="a", **settings)
    assert "setting_unused" in result.table("sensitivity")["flags"][0]
    assert result.table("warnings").equals(stored)


@pytest.mark.parametrize("start", ["", "study", "study/config"])
def test_estimate_finds_a_studys_side_files_as_a_run_does(start, tmp_path, monkeypatch):
    folder = small_study(tmp_path / "study", {"a": {}}, assay={"file": "calibration.json"})
    shutil.copy(REPOSITORY / "tests/released/format1/calibration.json", folder)
    monkeypatch.chdir(tmp_path / start)
    config = os.path.relpath(folder / "config/config.yaml")
    found = cli("estimate", folder / "data/s0", "--config", config, "--table", "surveys", "--csv")
    fitted = json.loads((folder / "calibration.json").read_text())["assay"]["mdri_days"]
    assert found.table()["mdri_days"][0] == pytest.approx(fitted)


def test_estimate_takes_the_survey_of_a_study_whose_path_it_is_given(tmp_path):
    small_study(tmp_path, {"first": {}, "second": {"methods": "phia"}})
    flags = ["--config", tmp_path / "config/config.yaml", "--csv"]
    table = cli("estimate", tmp_path / "data/s1", *flags).table()
    assert table[["survey", "method"]].to_numpy().tolist() == [["second", "phia"]]
    assert "describes several surveys" in cli("estimate", tmp_path / "data", *flags).err


def test_a_study_that_is_not_found_is_looked_for_nearby(tmp_path, monkeypatch):
    study = write_config(tmp_path / "study", {"surveys": {"a": {"path": "x"}}})
    monkeypatch.chdir(study)
    assert "type . as its folder" in cli("check", "study").err
    monkeypatch.chdir(tmp_path)
    assert "hivinc init other" in cli("check", "other").err
    (study / "config/config.yaml").rename(study / "config/config.yaml.txt")
    assert "config.yaml.txt: rename it to config.yaml" in cli("check", "study").err


@pytest.mark.parametrize("by", ["sex*age_group", "sex age_group"])
def test_subgroups_written_as_in_sas_are_shown_the_brackets(by):
    survey = hivinc.simulate_survey(**SMALL)
    assert "[[a, b]] to cross them" in refusal(survey.people, columns=survey.columns, by=by)


def test_the_record_of_a_scenario_holds_only_what_it_sets():
    scenarios = {"no false recency": {"assay": {"frr": 0}}, "usual": {"conventions": "corrected"}}
    settings = SurveySettings(conventions="published", sensitivity={"scenarios": scenarios})
    assert settings.model_dump(mode="json")["sensitivity"]["scenarios"] == scenarios
