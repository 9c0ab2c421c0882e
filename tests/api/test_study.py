"""`run_study`, and what a notebook shows of results. The surveys are synthetic."""

import copy
import io
import pickle
import subprocess
import sys

import pandas as pd
import pyreadstat
import pytest
from helpers import (
    SMALL,
    estimate_people,
    files_in,
    refusal,
    run_jobs,
    same_tables,
    small_study,
    write_config,
)
from shared_data import REPOSITORY

import hivinc

ROUNDS = {
    "first": {"country": "Aldora", "year": 2016},
    "second": {"country": "Aldora", "year": 2021},
}
SETTINGS = {"by": ["sex"], "methods": ["rita3"], "sensitivity": False}


@pytest.fixture(scope="module")
def surveys():
    return {name: hivinc.simulate_survey(**SMALL, seed=i) for i, name in enumerate(ROUNDS)}


def settings_of(surveys, **block):
    blocks = {
        name: ROUNDS.get(name, {}) | {"columns": each.columns} | block
        for name, each in surveys.items()
    }
    return {**SETTINGS, "surveys": blocks}


def from_frames(surveys):
    return hivinc.run_study(
        settings_of(surveys), {name: each.people for name, each in surveys.items()}
    )


@pytest.fixture(scope="module")
def results(surveys):
    return from_frames(surveys)


def test_frames_give_the_workflows_tables_of_the_same_people(surveys, results, tmp_path):
    config = settings_of(surveys, format="table")
    for name, survey in surveys.items():
        survey.people.to_parquet(tmp_path / f"{name}.parquet")
        config["surveys"][name]["path"] = f"{name}.parquet"
    stored = dict(run_jobs(write_config(tmp_path, config)))
    assert len(stored.pop("inputs")) == 2  # a DataFrame has no file
    stored["variables"] = stored["variables"].assign(file=results["variables"]["file"])
    same_tables(results, stored)
    assert set(results["contrasts"]["kind"]) == {"rounds", "domains"}


def test_it_changes_neither_the_settings_nor_the_frames(surveys):
    survey = surveys["first"]
    settings = settings_of({"only": survey})
    before, people = copy.deepcopy(settings), survey.people.copy()
    results = hivinc.run_study(settings, {"only": survey.people})
    assert results["status"]["survey"].tolist() == ["only"]
    assert settings == before
    pd.testing.assert_frame_equal(survey.people, people)


def test_a_bad_survey_raises_unless_told_to_go_on_as_the_workflow_does(tmp_path, monkeypatch):
    blocks = {
        "good": {},
        "no_file": {"path": "nowhere"},
        "no_calibration": {"assay": "absent.json"},
        "follows": {"age_curves": {"trend_from": "no_file"}},
    }
    small_study(tmp_path, blocks, sensitivity=False)
    monkeypatch.chdir(tmp_path)
    before = files_in(tmp_path)
    message = refusal(".", function=hivinc.run_study)
    assert [name for name in blocks if f"survey '{name}'" in message] == list(blocks)[1:]
    results = hivinc.run_study(".", keep_going=True)
    assert files_in(tmp_path) == before
    assert results["status"]["step"].tolist() == ["", "ingest", "diagnosis", "age_curves"]
    assert results.provenance["failed"] == list(blocks)[1:]
    assert "error: survey 'follows': Its trend is taken from 'no_file'" in results.summary()


@pytest.mark.parametrize(
    ("settings", "data", "says"),
    [
        ({"surveys": {"first": {}}}, lambda people: {"frist": people}, "Did you mean 'first'?"),
        ({}, lambda people: people, "must be a dict of DataFrames"),
        ({}, lambda people: {"a": "people.csv"}, "as its 'path'"),
        ({"surveys": {"a": {"format": "dhs"}}}, lambda people: {"a": people}, "no other 'format'"),
        ({"levle": 0.9}, lambda people: {"a": people}, "Did you mean 'level'?"),
        ({}, lambda people: None, "'surveys'"),
        ("nowhere", lambda people: None, "does not exist"),
    ],
)
def test_mistakes_in_the_call_are_explained(surveys, settings, data, says):
    assert says in refusal(settings, data(surveys["first"].people), function=hivinc.run_study)


def test_it_loads_no_snakemake_and_starts_no_process(tmp_path):
    code = f"""
import sys, hivinc
started = []
starting = ("subprocess.Popen", "os.fork")
sys.addaudithook(lambda event, _: event in starting and started.append(event))
results = hivinc.run_study({{"surveys": {{"s": {{"simulate": {SMALL}}}}}, "sensitivity": False}})
assert len(results["incidence"]) == 2 and not started and "snakemake" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert list(tmp_path.iterdir()) == []


def test_one_surveys_contrasts_are_the_studys(surveys, results):
    result = estimate_people(surveys["first"], name="first", **ROUNDS["first"], **SETTINGS)
    contrasts = result.table("contrasts")
    of_the_study = results["contrasts"].query("kind == 'domains' and survey == 'first'")
    pd.testing.assert_frame_equal(contrasts, of_the_study.reset_index(drop=True))
    rates = result.tidy().set_index("domain")["incidence"]
    [row] = contrasts.to_dict("records")
    assert (row["domain"], row["reference_domain"]) == ("sex=female", "sex=male")
    assert row["ratio"] == pytest.approx(rates["sex=female"] / rates["sex=male"])
    assert result.table("pooled").empty
    assert result.plot("subgroups").axes


def test_a_name_that_is_not_a_figure_lists_those_that_are(results):
    assert "Name one of: first.subgroups, second.subgroups" in refusal(
        "subgroups", function=results.plot
    )
    message = refusal("trend", function=results.plot)
    assert "Did you mean 'trends'?" in message
    assert ", ".join(results.figures()) in message
    assert "no figure 'by_residence'" in refusal("by_residence", function=results.plot)


def test_a_figure_shows_itself_and_results_can_be_pickled_after_it(results):
    assert results.plot("trends")._repr_png_().startswith(b"\x89PNG")
    assert list(pickle.loads(pickle.dumps(results))) == list(results)


def test_results_of_0_1_0_display_but_are_not_drawn():
    old = hivinc.read_results(REPOSITORY / "tests/released/format1")
    assert "<table>" in old._repr_html_()
    assert "Run the study again" in refusal(function=old.plot)


def test_a_notebook_shows_the_terminals_figures_and_keeps_names_as_text(surveys):
    name = "<script>$x$</script>"
    survey = surveys["first"]
    study = from_frames({name: survey})
    for result in (study, estimate_people(survey, name=name)):
        page = result._repr_html_()
        [line] = [line for line in result.summary().splitlines() if " rita3 " in line]
        cells = [cell.strip() for cell in line.split("  ") if cell.strip()]
        assert all(f">{cell}</td>" in page for cell in cells[1:])
        assert "<script>" not in page
        assert "&lt;script&gt;" in page
    assert "Tables: status." in hivinc.Results({"status": study["status"]}, {})._repr_html_()


def test_counts_and_calibrations_show_as_tables_too():
    test = {"mdri_days": 130, "mdri_rse": 0.05, "frr": 0, "frr_rse": 0}
    counts = hivinc.incidence_from_counts(n=20_000, n_positive=3000, n_recent=[60, 30], **test)
    visits = hivinc.simulate_cohort().visits
    fitted = hivinc.calibrate(
        visits, subject="subject", days="days", rule="reading < 40", resamples=20
    )
    assert [each._repr_html_().count("<table") for each in (counts, fitted)] == [2, 2]


def test_one_survey_compares_the_groups_of_any_variable(surveys):
    regions = surveys["first"].people["region"].astype(int).unique()[:2]  # an array, as users give
    result = estimate_people(surveys["first"], by="region", filter={"region": regions})
    assert len(result.table("contrasts")) == 1


def test_a_title_added_to_a_figure_stays_on_it(results):
    figure = results.plot("forest")
    title = figure.axes[0].set_title("Mine\nover two lines")
    figure.savefig(io.BytesIO(), dpi=figure.dpi)
    assert title.get_window_extent().y1 <= figure.bbox.y1


def test_a_frame_from_read_sas_gives_the_files_estimate(surveys, tmp_path):
    survey = surveys["first"]
    short = {"hiv": "hiv", "odn": "odn", "weight": "wt", "arv": "arv", "viral_load": "vl"}
    people = survey.people[list(short)].astype(float).rename(columns=short)
    pyreadstat.write_xport(people, tmp_path / "people.xpt", file_format_version=5)
    settings = {"columns": short, "name": "s", "replicates": {"count": 20}}
    from_file = hivinc.estimate(tmp_path / "people.xpt", **settings).tidy()
    from_frame = hivinc.estimate(pd.read_sas(tmp_path / "people.xpt"), **settings).tidy()
    pd.testing.assert_frame_equal(from_frame, from_file)


def test_a_newcomers_slips_name_their_remedy(surveys, results, tmp_path):
    survey = surveys["first"]
    people, columns = survey.people, survey.columns
    assert "reset_index()" in refusal(people.set_index("stratum"), columns=columns)
    assert "save it and give the file's path" in refusal(people, format="phia")
    groups = {"x": {"file": people, "key": "id"}}
    assert "Save this DataFrame" in refusal(people, columns=columns, groups=groups)
    config = write_config(tmp_path, {}) / "config/config.yaml"
    assert "not a file in it" in refusal(config, function=hivinc.run_study)
    with pytest.raises(KeyError, match="Did you mean 'contrasts'"):
        results["contrast"]
    assert results.get("pooled") is None
    assert len(from_frames({2016: survey})["incidence"])


def test_a_wording_file_is_found_from_the_studys_folder():
    results = hivinc.run_study(REPOSITORY / "tests/data/cases/running/run_study_wording/study")
    assert results.provenance["options"]["report"]["wording"]


def test_a_table_without_rows_is_empty_and_not_listed(results):
    assert ("areas" in results, results.get("areas"), len(results["areas"])) == (False, None, 0)
    assert results["warnings"].query("code == 'none'")["detail"].tolist() == []
