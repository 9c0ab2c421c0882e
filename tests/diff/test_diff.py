"""`hivinc diff`. The surveys are synthetic."""

import copy
import json
import math
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import SMALL, cli, run_jobs, small_study, write_config
from shared_data import REPOSITORY

import hivinc
from hivinc.config.study import parse_study
from hivinc.diff.account import last_line
from hivinc.diff.comparison import Comparison
from hivinc.diff.moves import QUANTITIES
from hivinc.results.earlier_runs import keep_in_history
from hivinc.results.schema import TABLES

RELEASED = REPOSITORY / "tests/released/format1"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    pd.DataFrame({"day": [0, 800], "chance": [1, 0.5]}).to_csv(folder / "curve.csv", index=False)
    surveys = {"a": {}, "b": {}, "c": {"history": {"curve": "curve.csv"}}}
    small_study(
        folder, surveys, by=["sex"], sensitivity=False, risk_factors={"covariates": ["sex"]}
    )
    run_jobs(folder)
    return folder


@pytest.fixture
def study(original, tmp_path):
    return shutil.copytree(original, tmp_path / "study")


def rerun(folder, change=lambda config: None):
    config = yaml.safe_load((folder / "config/config.yaml").read_text())
    change(config)
    keep_in_history(folder / "results/tables")
    return run_jobs(write_config(folder, config))


def listed(*words):
    table = cli("diff", *words, "--csv").table()
    return table.assign(survey=table["survey"].astype(object).fillna(""))


def causes(table):
    rows = table.query("kind != 'estimate'")
    return list(zip(rows["survey"], rows["kind"], rows["item"], rows["change"], strict=True))


def test_one_changed_file_and_one_changed_setting_are_just_what_it_finds(original, study):
    path = study / "data/s0/synphia2020adultbio.csv"
    people = pd.read_csv(path, dtype=str, keep_default_na=False)
    people.loc[people.index[people["recentlagvlarv"] == "1"][:3], "recentlagvlarv"] = "2"
    people.to_csv(path, index=False)
    new = rerun(study, lambda config: config["surveys"]["b"].update(phia_mdri_days=260))

    table = listed(study)
    assert causes(table) == [
        ("a", "file", "synphia2020adultbio.csv", "changed"),
        ("a", "variable", "recent_lag_vl_arv", "changed"),
        ("b", "setting", "phia_mdri_days", "added"),
    ]
    pd.testing.assert_frame_equal(table, listed(original, study))
    moved = table.query("item == 'incidence'").set_index(["survey", "method", "domain"])
    assert set(moved.index.droplevel("domain")) == {("a", "phia"), ("b", "phia")}
    keys = list(TABLES["incidence"].keys)
    before = hivinc.read_results(original)["incidence"].set_index(keys).loc[moved.index]
    after = new["incidence"].set_index(keys).loc[moved.index]
    in_se = (after["incidence"] - before["incidence"]) / before["se_total"]
    assert moved["difference_in_se"].tolist() == pytest.approx(in_se.tolist())
    row = moved.loc["b", "phia", "all"]  # twice the MDRI, with no false recency, halves the rate
    assert row["new_estimate"] == pytest.approx(row["old_estimate"] / 2)

    text = cli("diff", study).out
    assert "a\n  File synphia2020adultbio.csv has changed.\n  Variable recent_lag_vl_arv" in text
    assert "b\n  Setting phia_mdri_days was not set, and is now 260." in text
    assert f"{100 * row['old_estimate']:.2f} (" in text
    assert "No estimate moved in: c." in text
    count = table.eval("kind == 'estimate' and change == 'changed'").sum()
    most = table.query("item != 'key_figures'")["difference_in_se"].abs().max()
    assert f"{count} estimates moved, by up to {most:.2f} standard errors" in last_line(study, new)


def test_a_side_table_a_renamed_file_and_surveys_that_come_and_go(study):
    (study / "curve.csv").write_text("day,chance\n0,1\n800,0.2\n")
    old = study / "data/s0/synphia2020adultind.csv"
    old.rename(old.with_name("SYNPHIA2020ADULTIND.csv"))

    def change(config):
        config["surveys"]["d"] = config["surveys"]["b"]
        config["surveys"]["b"] = {"path": "nowhere"}

    rerun(study, change)
    assert causes(listed(study)) == [
        ("a", "file", "SYNPHIA2020ADULTIND.csv", "renamed"),
        ("b", "survey", "results", "changed"),
        ("b", "setting", "path", "changed"),
        ("c", "file", "curve.csv", "changed"),
        ("d", "survey", "results", "added"),
    ]
    assert (
        "In the old run it finished, and in the new it failed at the step 'ingest'."
        in cli("diff", study).out
    )


def test_results_of_0_1_0_differ_by_no_setting_that_was_left_alone(tmp_path):
    shutil.copytree(RELEASED / "config", tmp_path / "config")
    shutil.copy(RELEASED / "calibration.json", tmp_path)
    for seed in (1, 2):
        hivinc.simulate_survey(tmp_path / f"data/{seed}", **SMALL, seed=seed, year=2011 + 5 * seed)
    run_jobs(tmp_path)
    for pair in ((RELEASED, tmp_path), (tmp_path, RELEASED)):
        found = causes(listed(*pair))
        assert ("", "version", "hivinc", "changed") in found
        assert ("second", "file", "calibration.json", "not recorded") in found
        assert [each for each in found if each[1] == "setting"] == []
        assert "hivinc 0.1.0, which recorded no date" in cli("diff", *pair).out


def altered(run, **tables):
    return hivinc.Results({**run, **tables}, copy.deepcopy(run.provenance))


def test_rounding_and_the_order_of_rows_are_no_change(original):
    run, rng = hivinc.read_results(original), np.random.default_rng(1)
    tables = {}
    for name, table in run.items():
        noisy = {
            column: values * (1 + 1e-9 * rng.normal(size=len(values)))
            for column, values in table.select_dtypes("float").items()
            if column not in TABLES[name].keys
        }
        tables[name] = table.assign(**noisy).sample(frac=1, random_state=rng)
    assert Comparison(run, altered(run, **tables)).table().empty
    assert "Nothing changed" in cli("diff", original, original).out


@pytest.mark.system
def test_a_change_in_any_table_is_found(original):
    run = hivinc.read_results(original)
    for name, table in run.items():
        if name != "status":
            assert len(Comparison(run, altered(run, **{name: table[1:]})).table()), name


def test_each_quantity_names_columns_of_its_table():
    for name, quantity in QUANTITIES.items():
        columns = TABLES[name].columns
        assert {quantity.estimate, *quantity.limits} <= set(columns), name
        assert not quantity.se or set(quantity.se) & set(columns), name


def test_a_ratio_moves_on_the_log_scale(original):
    run = hivinc.read_results(original)
    ratios = run["rate_ratios"]
    doubled = altered(
        run,
        rate_ratios=ratios.assign(
            ratio=ratios["ratio"].where(ratios["is_reference"], 2 * ratios["ratio"])
        ),
    )
    moves = Comparison(run, doubled).moves
    expected = math.log(2) / ratios.query("not is_reference")["log_se"]
    assert [move.difference_in_se for move in moves] == pytest.approx(expected.tolist())
    assert [move.survey for move in moves] == ["a", "b", "c", ""]
    assert moves[-1].row["scope"] == "pooled"


def test_settings_are_told_as_a_user_writes_them(original):
    run = hivinc.read_results(original)
    settings = {"surveys": {"a": {"path": "x", "age_curves": {"gamma": 0.1}, "methods": []}}}
    settings["surveys"]["a"] |= {"sensitivity": {"scenarios": {"low": {"assay.frr": 0}}}}
    dumped = parse_study(settings, "").surveys["a"].model_dump(mode="json")
    new = altered(run)
    new.provenance["settings"]["a"] |= {key: dumped[key] for key in ("age_curves", "methods")}
    new.provenance["settings"]["a"]["sensitivity"]["scenarios"] = dumped["sensitivity"]["scenarios"]
    new.provenance["settings"]["b"]["path"] = "data\\s1"  # as Windows stores it
    new.provenance["options"]["report"]["title"] = "=1+1"
    assert {each.item: each.new for each in Comparison(run, new).changes} == {
        "report.title": "=1+1",
        "methods": "[]",
        "sensitivity.scenarios.low": "{assay: {frr: 0}}",
        "age_curves": "{gamma: 0.1}",
    }


def test_earlier_runs_the_csv_file_and_mistakes(study, tmp_path):
    assert "no earlier run to compare with" in cli("diff", study).err
    tables = study / "results/tables"
    for title in ("=second", "third"):
        keep_in_history(tables)
        record = json.loads((tables / "provenance.json").read_text())
        record["options"]["report"]["title"] = title
        (tables / "provenance.json").write_text(json.dumps(record))
    assert listed(study)["old"].tolist() == ["'=second"]  # which a spreadsheet keeps as text
    assert listed(study, "--back", 2)["old"].tolist() == ["HIV incidence estimates"]
    assert cli("diff", study, "--to", tmp_path / "d.csv").code == 0
    assert (tmp_path / "d.csv").read_text() == cli("diff", study, "--csv").out
    for words, says in {
        (study, "--back", 3): "Choose a number from 1 to 2",
        (study, study, "--back", 1): "--back is for one folder",
        (study, study, study): "one folder or two",
        (study, tmp_path): "holds no finished results",
        (study, tmp_path / "typo"): "There is no folder",
        (study, "--to", "d.xlsx"): ".csv at its end",
    }.items():
        ran = cli("diff", *words)
        assert (ran.code, says in ran.err) == (2, True), ran.err
    next(study.glob("results/history/run002*/incidence.parquet")).write_text("cut")
    assert "is damaged" in last_line(study, hivinc.read_results(study))
    (tables / "provenance.json").unlink()
    assert "was cut short" in cli("diff", study).err


def test_a_mended_survey_is_compared_with_its_last_results(tmp_path):
    small_study(tmp_path, {"a": {}}, sensitivity=False, methods=["phia"])
    run_jobs(tmp_path)
    (tmp_path / "data/s0/synphia2020adultbio.csv").write_text("cut short")
    rerun(tmp_path)
    hivinc.simulate_survey(tmp_path / "data/s0", **SMALL, seed=9)
    mended = rerun(tmp_path)
    assert "in which these surveys finished, " in (line := last_line(tmp_path, mended))
    assert "estimates moved" in line
    ran = cli("diff", tmp_path)
    assert "File synphia2020adultbio.csv has changed." in ran.out
    assert "passed over" in ran.err
    assert "failed at the step" in cli("diff", tmp_path, "--back", 1).out


def test_side_files_of_one_name_shared_groups_and_a_new_calibration(tmp_path):
    def write(name, levels):
        (tmp_path / name).mkdir(exist_ok=True)
        table = pd.DataFrame({"varstrat": range(1, 21), name: np.resize(levels, 20)})
        table.to_csv(tmp_path / name / "map.csv", index=False)

    write("x", ["p", "q"])
    write("y", ["r", "s"])
    fitted = json.loads((RELEASED / "calibration.json").read_text())
    (tmp_path / "test.json").write_text(json.dumps(fitted))
    groups = {name: {"file": f"{name}/map.csv", "key": "varstrat"} for name in "xy"}
    surveys = {"a": {"by": ["x", "y"], "assay": "test.json"}, "b": {"by": ["x"]}}
    small_study(tmp_path, surveys, groups=groups, sensitivity=False, methods=["rita3"])
    run_jobs(tmp_path)

    write("x", ["p", "q", "q"])
    fitted["assay"]["mdri_rse"] = 0.25
    (tmp_path / "test.json").write_text(json.dumps(fitted))
    rerun(tmp_path)
    assert causes(listed(tmp_path)) == [
        ("a", "file", "x/map.csv", "changed"),
        ("a", "file", "test.json", "changed"),
        ("a", "calibration", "mdri_rse", "changed"),
        ("a", "variable", "x (group)", "changed"),
        ("b", "file", "map.csv", "changed"),
        ("b", "variable", "x (group)", "changed"),
    ]
    rerun(tmp_path, lambda config: config["surveys"].pop("a"))
    assert [each for each in causes(listed(tmp_path)) if each[1] != "table"] == [
        ("a", "survey", "results", "removed")
    ]
