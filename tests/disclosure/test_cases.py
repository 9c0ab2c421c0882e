"""Invented studies that once disclosed people, or lost a user's file."""

import os
import shutil
import stat
import subprocess
import sys
import zipfile

import pandas as pd
import pytest
import yaml
from helpers import cli, command, run_jobs
from planted import shareable_texts
from shared_data import DATA

import hivinc
from hivinc.report.disclosure.shareable import Shareable

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="File modes are Unix's.")


def case(name, tmp_path):
    return shutil.copytree(DATA / "cases" / name, tmp_path / "study")


def sheets(study):
    """The workbook's sheets, and the other shareable tables, which are in the export."""
    workbook = pd.read_excel(study / "results/tables.xlsx", None, engine="calamine")
    return {**Shareable(hivinc.read_results(study)), **workbook}


def configure(study, line):
    with (study / "config/config.yaml").open("a") as file:
        file.write(f"{line}\n")


def test_no_component_gives_the_only_positive_nurses_care(tmp_path):
    study = case("sharing/components_give_hidden_95s", tmp_path)
    run_jobs(study, report=True)
    shared = sheets(study)
    of_nurses = {
        name: shared[name].query("domain == 'job=nurse'")
        for name in shared
        if "domain" in shared[name]
    }
    assert set(of_nurses["indicators"]["indicator"]) == {"prevalence"}
    assert set(of_nurses["components"]["component"]) == {
        *("incidence", "prevalence", "new_infections", "context_mdri_days", "screened_in_days")
    }
    assert set(of_nurses["incidence"]["method"]) == {"rita3"}  # the other would be 0: diagnosed
    printed = shared["Table 4 95-95-95"].astype(str)
    assert printed[printed.iloc[:, 0].str.contains("nurse")].eq("*").any(axis=None)
    assert printed.iloc[:, 0].str.startswith("“*”: the figure rests on few people").any()
    page = (study / "results/report.html").read_text()
    assert ">hidden<" in page
    assert "“hidden”: the figure rests on few people" in page


def test_epps_ages_do_not_give_away_three_people(tmp_path):
    study = case("sharing/epp_undoes_shield", tmp_path)
    run_jobs(study, report=True)
    shared = sheets(study)
    shown = set(shared["incidence"]["domain"])
    at_15_to_49 = set(shared["epp_input"]["domain"])
    districts = set(pd.read_csv(study / "people.csv")["district"])
    older = {
        district
        for district in districts
        if f"district={district}, age_group=50+" in shown or f"district={district}" in at_15_to_49
    }
    assert "Alto" not in older
    assert len(districts - older) >= 2


@pytest.mark.system
def test_one_person_without_a_sex_costs_a_row_and_the_run_says_how_to_mend_that(tmp_path):
    study = case("sharing/one_person_without_sex", tmp_path)
    ran = command("run", study)
    line = "filter: {sex: [female, male]}"
    assert line in ran.err
    assert sheets(study)["incidence"]["domain"].nunique() == 2
    assert sheets(study)["warnings"]["detail"].str.startswith("some people have no 'sex'").any()
    assert ">hidden<" in (study / "results/brief.html").read_text()

    configure(study, line)
    shutil.rmtree(study / "results")
    run_jobs(study, report=True)
    shared = sheets(study)
    assert set(shared["incidence"]["domain"]) == {"all", "sex=female", "sex=male"}
    assert shared["variables"].query("variable == 'hiv'")["values"].item() == "hidden"
    assert shared["epp_input"]["prevalence_pct"].notna().all()


@pytest.mark.parametrize(
    ("name", "private", "said"),
    [
        ("first_row_in_log", "Grace", "people.csv has no column"),
        ("path_in_log", "restricted_project", "missing.csv does not exist"),
    ],
)
@pytest.mark.system
def test_a_failure_is_told_in_full_only_to_the_analyst(name, private, said, tmp_path):
    study = case(f"sharing/{name}", tmp_path)
    ran = command("run", study)
    assert (ran.code, private in ran.err) == (1, True)
    texts = shareable_texts(study, replicates=False)
    assert [file for file, text in texts.items() if private in text] == []
    for file in ("results/logs/demo/ingest.log", "results/logs/problems.txt", "export.zip"):
        assert said in texts[file], file


def open_to(study, bits):
    """The private files and folders that have any of these bits."""
    roots = [study / "results" / name for name in ("surveys", "tables", "history", ".receipts")]
    paths = [path for root in roots if root.exists() for path in (root, *root.rglob("*"))]
    assert len(paths) > 30
    return [path for path in (*paths, study / ".snakemake") if path.stat().st_mode & bits]


@pytest.mark.system
def test_records_are_closed_to_other_accounts_unless_a_group_is_named(tmp_path):
    import grp

    study = case("sharing/people_world_readable", tmp_path)
    assert command("run", study, umask=0o022).code == 0
    assert open_to(study, 0o077) == []
    for name in ("brief.html", "tables.xlsx", "logs/problems.txt", "logs/demo/ingest.log"):
        assert stat.S_IMODE((study / "results" / name).stat().st_mode) == 0o644

    for path in (study / "results").rglob("*"):  # as an older version left them
        path.chmod(0o755 if path.is_dir() else 0o644)
    assert "Nothing to be done" in command("run", study, umask=0o022).err
    assert open_to(study, 0o077) == []

    configure(study, "unix_group: no_such_group")
    assert "you are in no such group" in command("run", study).err
    config = study / "config/config.yaml"
    config.write_text(
        config.read_text().replace("no_such_group", grp.getgrgid(os.getgid()).gr_name)
    )
    configure(study, "level: 0.9")
    assert command("run", study, umask=0o077).code == 0
    assert open_to(study, 0o007) == []
    assert open_to(study, 0o040) == open_to(study, 0o400)
    for path in (study / "results", *(study / "results").rglob("*")):  # a colleague's to replace
        assert path.stat().st_mode & 0o060 == 0o060, path


def test_a_job_closes_its_files_itself(tmp_path):
    study = case("sharing/people_world_readable", tmp_path)
    run_jobs(study)
    for path in ("surveys", "surveys/demo/people.parquet", "tables/incidence.csv"):
        assert not (study / "results" / path).stat().st_mode & 0o077


def test_an_export_refuses_results_that_are_older_than_the_settings(tmp_path):
    study = case("sharing/stale_export", tmp_path)
    run_jobs(study)
    configure(study, "# A comment changes nothing, nor does a default.\nlevel: 0.95")
    assert cli("export", study, "--to", study / "x.zip").code == 0
    configure(study, "report: {suppress_under: 100}")
    for folder in (study, study / "results/tables"):
        ran = cli("export", folder, "--to", study / "y.zip")
        assert (ran.code, "older than the settings" in ran.err) == (2, True)
    assert not (study / "y.zip").exists()


def test_no_command_replaces_a_file_that_it_did_not_write(tmp_path):
    study = case("running/output_overwrites_input", tmp_path)
    run_jobs(study)
    with zipfile.ZipFile(study / "survey.zip", "w") as archive:
        archive.write(study / "people.csv", "people.csv")
    hivinc.simulate_cohort().visits.to_csv(study / "cohort.csv", index=False)
    fit = ["calibrate", study / "cohort.csv", "--subject", "subject", "--days", "days"]
    fit += ["--rule", "reading < 40", "--resamples", "10"]
    counts = ["counts", "--n", 5000, "--positive", 500, "--recent", 30, "--mdri-days", 130]
    counts += ["--mdri-rse", 0.05, "--frr", 0, "--frr-rse", 0]
    commands = {
        "survey.zip": ["export", study, "--to"],
        "people.csv": ["diff", study / "results/tables", study, "--to"],
        "notes.json": [*fit, "--output"],
        "photo.png": [*counts, "--plot"],
    }
    for name, words in commands.items():
        theirs, ours = study / name, study / f"new_{name}"
        if not theirs.exists():
            theirs.write_text("{}")
        before = theirs.read_bytes()
        ran = cli(*words, theirs)
        assert (ran.code, "did not write it" in ran.err) == (2, True), ran.err
        assert theirs.read_bytes() == before
        assert [cli(*words, ours).code for _ in range(2)] == [0, 0]
    assert not (study / "new_people.csv").stat().st_mode & 0o077


@pytest.mark.system
def test_results_that_cannot_be_written_get_one_sentence(tmp_path):
    study = case("running/read_only_results", tmp_path)
    assert command("run", study).code == 0
    for path in (study / "results", *(study / "results").rglob("*")):
        path.chmod(path.stat().st_mode & ~0o222)
    configure(study, "level: 0.9")
    ran = command("run", study, obeying_modes=True)
    assert ran.code == 1
    assert ran.err.splitlines() == [
        "error: Cannot write results: get permission to write there, or run a copy of the study."
    ]


@pytest.mark.system
def test_snakemakes_own_report_and_storage_spread_no_records(tmp_path):
    study = case("sharing/epp_undoes_shield", tmp_path)
    assert command("run", study).code == 0
    assert command("run", study, "--report", "r.zip").code == 0
    with zipfile.ZipFile(study / "r.zip") as archive:
        files = {name.rpartition("/")[2] for name in archive.namelist() if "/data/raw/" in name}
    assert files == {"brief.html", "report.html", "tables.xlsx"}
    flags = ["--default-storage-provider", "fs", "--default-storage-prefix", tmp_path / "copy"]
    install = ["pip", "install", "--no-deps", "--target", tmp_path / "plugin"]
    plugin = ["snakemake-storage-plugin-fs", "sysrsync", "reretry"]
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *install, *plugin], check=True)
    paths = [str(tmp_path / "plugin"), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    ran = command("run", study, *flags, env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)})
    assert "would copy people's records" in ran.err
    assert not (tmp_path / "copy").exists()


def small_study(tmp_path, change, settings):
    people = hivinc.simulate_survey(strata=10, assay="lag").people
    people["job"] = ["farm", "trade"] * (len(people) // 2) + ["farm"] * (len(people) % 2)
    people = people.astype({"age": object, "sex": object})
    change(people)
    people.to_csv(tmp_path / "people.csv", index=False)
    named = ("stratum", "cluster", "weight", "hiv", "odn", "viral_load", "arv", "age", "sex")
    columns = {name: name for name in named} | settings.pop("columns", {})
    survey = {"path": "people.csv", "columns": columns}
    (tmp_path / "config").mkdir()
    config = {"sensitivity": False, "surveys": {"a": survey}, **settings}
    (tmp_path / "config/config.yaml").write_text(yaml.safe_dump(config))
    return tmp_path


def test_a_name_in_the_wrong_column_is_not_shared_though_the_settings_list_it(tmp_path):
    def type_names(people):
        people.loc[3, "age"], people.loc[4, "sex"] = "Planted Name", "Other Planted"

    columns = {
        "age": {"column": "age", "missing": ["Planted Name"]},
        "sex": {"column": "sex", "female": ["female", "Other Planted"], "male": ["male"]},
    }
    study = small_study(tmp_path, type_names, {"columns": columns})
    run_jobs(study, report=True)
    texts = shareable_texts(study, replicates=False)
    assert [file for file, text in texts.items() if "Planted" in text] == []
    assert "Planted Name" in (study / "results/tables/variables.csv").read_text()


@pytest.mark.system
def test_a_few_without_a_covariate_cost_the_rate_ratios_and_the_run_says_so(tmp_path):
    def blank_jobs(people):
        people.loc[people.index[people["hiv"].notna()][:3], "job"] = None

    settings = {"groups": {"job": "job"}, "risk_factors": {"covariates": ["sex", "job"]}}
    study = small_study(tmp_path, blank_jobs, settings)
    run_jobs(study, report=True)
    line = "filter: {job: [farm, trade]}"
    assert hivinc.read_results(study)["disclosure"]["advice"].str.endswith(line).any()
    assert "rate_ratios" not in sheets(study)
    assert "Some rows are not shown" in (study / "results/report.html").read_text()

    configure(study, line)
    shutil.rmtree(study / "results")
    run_jobs(study, report=True)
    assert set(sheets(study)["rate_ratios"]["covariate"]) == {"sex", "job"}


@pytest.mark.system
def test_edits_are_kept_and_changed_data_is_not_exported(tmp_path):
    study = case("sharing/stale_export", tmp_path)
    assert command("run", study).code == 0
    target = study / "x.zip"
    assert cli("export", study, "--to", target).code == 0
    with zipfile.ZipFile(target, "a") as archive:
        archive.writestr("notes.txt", "mine")
    assert "did not write it" in cli("export", study, "--to", target).err

    (study / "results/brief.docx").write_bytes(b"edited")
    people = next(study.glob("*.csv"))
    people.write_text("".join(people.read_text().splitlines(keepends=True)[:-1]))
    assert f"older than {people.name}" in cli("export", study, "--to", study / "y.zip").err
    configure(study, "level: 0.9")
    assert command("run", study).code == 0
    assert (study / "results/brief.yours.docx").read_bytes() == b"edited"
    assert cli("export", study, "--to", study / "y.zip").code == 0
