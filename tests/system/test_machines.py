"""Machines that are not ours: a fast clock, a read-only home, and too little memory."""

import os
import resource
import shutil
import subprocess
import sys
import time

import pytest
from helpers import command, planned
from shared_data import DATA

import hivinc

pytestmark = pytest.mark.system


def study_of(case, folder):
    (folder / "config").mkdir(parents=True)
    shutil.copy(DATA / "cases/field" / case / "data.csv", folder)
    shutil.copy(DATA / "cases/field" / case / "config.yaml", folder / "config")
    return folder


def incidence(folder):
    return hivinc.read_results(folder)["incidence"]["incidence"].item()


def test_files_from_a_machine_whose_clock_is_ahead(tmp_path):
    folder = study_of("clock_skew_blocks_rerun", tmp_path)
    ahead = (time.time() + 7200,) * 2
    os.utime(folder / "data.csv", ahead)
    assert command("run", folder).code == 0
    for path in folder.glob("results/**/*"):
        os.utime(path, ahead)
    config = folder / "config/config.yaml"
    config.write_text(config.read_text().replace("182.625", "146.1"))
    ran = command("run", folder)
    assert ran.code == 0, ran.err
    assert incidence(folder) == pytest.approx(0.125 * 182.625 / 146.1)
    assert planned(folder) == set()


def test_a_read_only_home(tmp_path):
    folder = study_of("read_only_home", tmp_path / "study")
    (home := tmp_path / "home").mkdir(mode=0o555)
    as_a_user = ["setpriv", "--bounding-set=-dac_override"]  # root could write there
    ran = subprocess.run(
        [*as_a_user, sys.executable, "-m", "hivinc", "run", folder],
        env={"HOME": str(home), "PATH": os.environ["PATH"]},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0, ran.stderr
    assert incidence(folder) == pytest.approx(2 * 2 / 32)
    assert not list(home.iterdir())


@pytest.mark.parametrize(
    "words", [["run", "."], ["estimate", "data.csv", "--config", "config/config.yaml"]]
)
def test_running_out_of_memory_gives_advice(words, tmp_path):
    people = hivinc.simulate_survey(strata=10, cluster_size=120).people
    people[["hiv", "odn"]].to_csv(tmp_path / "data.csv", index=False)
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yaml").write_text(
        "surveys: {s: {path: data.csv, format: table, columns: {hiv: hiv, odn: odn},"
        " replicates: {count: 100000}}}"  # 1.9 GB of factors
    )
    gigabytes = (1_500_000_000,) * 2
    ran = command(
        *words, cwd=tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, gigabytes)
    )
    assert ran.code == 1
    assert "not enough memory" in ran.err
    assert "Traceback" not in ran.err
