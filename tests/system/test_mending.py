"""A rerun is never stale, never stuck, and never destroys what hivinc did not write."""

import os
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from helpers import command, planned, small_study
from shared_data import REPOSITORY

import hivinc

pytestmark = pytest.mark.system
INCIDENCE = "results/tables/incidence.csv"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = small_study(tmp_path_factory.mktemp("finished"), {"a": {}}, sensitivity=False)
    ran = command("run", folder)
    assert ran.code == 0, ran.err
    return folder


@pytest.fixture
def finished(original, tmp_path):
    return shutil.copytree(original, tmp_path / "moved")


def rerun(folder, *flags):
    ran = command("run", folder, *flags)
    assert ran.code == 0, ran.err
    return ran


def rules(folder, *flags, **options):
    return {rule for rule, _ in planned(folder, *flags, **options)}


def test_times_alone_rerun_nothing(finished):
    for path in finished.glob("data/*/*"):
        path.touch()
    shutil.rmtree(finished / ".snakemake")
    assert planned(finished) == set()


def test_an_input_changed_within_its_size_and_time_is_noticed(finished, original):
    path = finished / "data/s0/synphia2020adultind.csv"
    was = path.stat()
    table = pd.read_csv(path, dtype=str)
    table.loc[table["hivtesty"] == "2019", "hivtesty"] = "2018"
    table.to_csv(path, index=False)
    os.utime(path, ns=(was.st_atime_ns, was.st_mtime_ns))
    assert path.stat().st_size == was.st_size
    shutil.rmtree(finished / ".snakemake")
    assert "ingest" in rules(finished, "--rerun-triggers", "mtime")
    rerun(finished)
    expected = hivinc.estimate(finished / "data/s0").tidy()["incidence"].tolist()
    assert hivinc.read_results(finished)["incidence"]["incidence"].tolist() == pytest.approx(
        expected
    )
    assert (finished / INCIDENCE).read_text() != (original / INCIDENCE).read_text()


@pytest.mark.parametrize(
    ("file", "rule"),
    [
        ("surveys/a/design.parquet", "weights"),
        ("surveys/a/incidence.parquet", "estimate"),
        ("tables/components.parquet", "tables"),
        ("figures/forest.png", "publish"),
    ],
)
@pytest.mark.parametrize("harm", [Path.unlink, lambda path: os.truncate(path, 100)])
def test_a_missing_or_truncated_result_is_made_again(finished, file, rule, harm):
    harm(finished / "results" / file)
    assert rule in (found := rules(finished))
    assert "ingest" not in found


def test_damaged_results_come_back_as_they_were(finished, original):
    os.truncate(finished / "results/surveys/a/incidence.parquet", 100)
    os.truncate(finished / "results/tables/incidence.parquet", 100)
    (finished / "results/.receipts/crosscheck.json").write_text("{")
    (finished / INCIDENCE).write_text((finished / INCIDENCE).read_text().replace("0.0", "0.9"))
    assert "Changed since hivinc wrote it" in rerun(finished).err
    assert (finished / INCIDENCE).read_text() == (original / INCIDENCE).read_text()
    assert "Nothing to be done" in rerun(finished).err


def test_a_users_files_stay_and_a_renamed_surveys_records_are_named(finished):
    theirs = ["figures/mine.png", "figures/more/x.svg", "tables/mine.csv", "notes.txt"]
    clashing = finished / "results/figures/renamed.subgroups.png"
    for path in (*(finished / "results" / name for name in theirs), clashing):
        path.parent.mkdir(exist_ok=True)
        path.write_text("the user's")
    config = finished / "config/config.yaml"
    config.write_text("by: [sex]\n" + config.read_text().replace("  a:", "  renamed:"))
    said = rerun(finished).err
    assert {(finished / "results" / name).read_text() for name in theirs} == {"the user's"}
    assert clashing.with_name("renamed.subgroups.yours.png").read_text() == "the user's"
    assert "The file is now renamed.subgroups.yours.png" in said
    assert "results/surveys/a holds people's records" in said
    assert (finished / "results/surveys/a/people.parquet").exists()
    assert not list(finished.glob("results/figures/a.*"))


def test_a_change_of_wording_redoes_the_report_alone(finished, tmp_path):
    package = shutil.copytree(REPOSITORY / "src/hivinc", tmp_path / "edited/hivinc")
    (package / "pipeline").symlink_to(REPOSITORY)
    edited = {"env": os.environ | {"PYTHONPATH": str(package.parent)}}
    with (package / "report/wording.yaml").open("a") as wording:
        wording.write("# reworded\n")
    assert rules(finished, **edited) == {"publish"}
    with (package / "estimators/formula.py").open("a") as code:
        code.write("# corrected\n")
    assert "estimate" in rules(finished, **edited)


def test_bad_input_fails_its_own_target_and_nothing_runs_after_it(finished):
    os.truncate(finished / "data/s0/synphia2020adultbio.csv", 100_000)
    target = "results/surveys/a/classes.parquet"
    ran = command("-s", hivinc.snakefile(), "-c1", target, module="snakemake", cwd=finished)
    assert ran.code == 1
    assert "cut short" in ran.err
    assert "rule classify" not in ran.err
    assert not (finished / "results/surveys/a/people.parquet").exists()
    assert hivinc.read_results(finished)["incidence"].empty


def test_a_folder_of_results_from_0_1_0_reruns_unaided(tmp_path):
    with zipfile.ZipFile(REPOSITORY / "tests/released/format1/finished_study.zip") as archive:
        archive.extractall(tmp_path)
    before = hivinc.read_results(tmp_path)["incidence"]
    (tmp_path / "results/figures/mine.png").write_text("the user's")
    assert "yours" not in rerun(tmp_path).err
    after = hivinc.read_results(tmp_path)
    assert after.provenance["hivinc_version"] == hivinc.__version__
    assert after["incidence"]["incidence"].tolist() == pytest.approx(before["incidence"].tolist())
    assert (tmp_path / "results/figures/mine.png").read_text() == "the user's"
    [kept] = (tmp_path / "results/history").iterdir()
    pd.testing.assert_frame_equal(hivinc.read_results(kept)["incidence"], before)
    assert "The version of hivinc was 0.1.0" in command("diff", tmp_path).out
    assert planned(tmp_path) == set()


def test_only_a_run_that_makes_new_tables_has_one_before_it(finished):
    assert rerun(finished).out.endswith("Nothing moved: the tables were up to date.\n")
    (finished / "results/report.html").unlink()
    assert rerun(finished).out.endswith("Nothing moved: the tables were up to date.\n")
    assert "no earlier run" in command("diff", finished).err
    assert "no estimate moved" in rerun(finished, "--forcerun", "tables").out.splitlines()[-1]
    assert "Nothing changed" in command("diff", finished).out
    ran = rerun(finished, "--config", "level=0.9")
    assert "but only in the limits" in ran.out.splitlines()[-1]
    assert "Setting level was 0.95, and is now 0.9." in command("diff", finished).out
    assert len(list((finished / "results/history").iterdir())) == 2


def test_a_cross_check_that_kills_its_process_does_not_cost_the_results(
    finished, original, tmp_path, monkeypatch
):
    (tmp_path / "samplics.py").write_text("import os\nos._exit(1)\n")
    (finished / "results/.receipts/crosscheck.json").unlink()
    with monkeypatch.context() as patched:
        patched.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
        assert command("run", finished).code == 1
    assert (finished / INCIDENCE).read_text() == (original / INCIDENCE).read_text()
    assert (finished / "results/brief.html").exists()
    assert "crosscheck" not in hivinc.read_results(finished)
    rerun(finished)
    assert "crosscheck" in hivinc.read_results(finished)
