"""A whole study on Windows. tests/system/test_windows.py runs these under Wine, in this order."""

import _winapi
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest
from helpers import command, files_in, small_study

import hivinc

NAME = "Łódź 調査"  # outside Windows' usual code page


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.getbasetemp() / "Côte & co"
    return small_study(folder, {NAME: {}}, by=["sex"], methods=["rita3", "phia", "testing_history"])


@contextmanager
def as_excel_opens(path):
    others_may_read = 1
    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    handle = _winapi.CreateFile(str(path), access, others_may_read, 0, _winapi.OPEN_EXISTING, 0, 0)
    yield
    _winapi.CloseHandle(handle)


def test_a_second_run_is_refused_and_a_killed_one_leaves_no_lock(study):
    words = [sys.executable, "-m", "hivinc", "run", study]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while not list(study.glob("results/surveys/*/people.parquet")):
            assert run.poll() is None
            time.sleep(0.2)
        second = command("run", study)
        started = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
        for process in started:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        psutil.wait_procs(started)
    assert "Another run is using" in second.err
    again = command("run", study)
    assert (again.code, "last run was cut short" in again.err) == (0, True), again.err
    assert NAME in again.out


def test_an_open_workbook_gets_one_sentence_and_nothing_is_removed(study):
    before = files_in(study / "results")
    with as_excel_opens(study / "results/tables.xlsx"):
        ran = command("run", study, "--config", "level=0.9")
    assert (ran.code, ran.out) == (1, "")
    [sentence] = ran.err.splitlines()
    assert "tables.xlsx is open in another program, such as Excel: close it" in sentence
    assert files_in(study / "results") == before


def test_bare_snakemake(study):
    finished = study / "results/logs/all_surveys_finished"
    finished.unlink()
    words = ["--snakefile", hivinc.snakefile(), "--cores", 1]
    # Snakemake's own messages come in Windows' code page, not in UTF-8.
    ran = command(*words, module="snakemake", cwd=study, errors="replace")
    assert ran.code == 0, ran.err
    assert finished.exists()


def test_csv_output_keeps_every_letter(study):
    ran = command("estimate", study / "data/s0", "--config", study / "config/config.yaml", "--csv")
    assert set(ran.table()["survey"]) == {NAME}
