"""What leaves a study: planted people, through the real workflow and its logs, and the export."""

import shutil
import subprocess

import pandas as pd
import pytest
from helpers import command
from planted import leaks, plant, shareable_texts

pytestmark = pytest.mark.system


@pytest.mark.parametrize("seed", [2, 3])
def test_no_shareable_file_names_a_planted_person(seed, tmp_path):
    planted, study = plant(tmp_path, seed, with_report=seed == 3), tmp_path / "study"
    ran = command("run", study)
    assert ran.code == 1, ran.err
    assert planted.marks["bad"] in ran.err
    assert len(list(study.glob("results/logs/**/*.log"))) > 10
    assert leaks(study, planted) == set()
    if seed == 3:
        texts = shareable_texts(study)
        for kind in ("docx", "xlsx"):
            assert "Farmer" in texts[f"results/report_tables_large.{kind}"]


def test_the_exports_r_script_recomputes_the_standard_errors(installed_demo, tmp_path):
    ran = command("export", installed_demo("wheel")[0], "--to", tmp_path / "a.zip", "--replicates")
    assert ran.code == 0, ran.err
    shutil.unpack_archive(tmp_path / "a.zip", tmp_path)

    def run_r():
        script = ["Rscript", "standard_errors.R"]
        return subprocess.run(script, cwd=tmp_path, capture_output=True, text=True)

    ran = run_r()
    assert (ran.returncode, "aldora2016" in ran.stdout) == (0, True), ran.stderr
    table = pd.read_csv(tmp_path / "csv/replicates.csv")
    table.assign(multiplier=table["multiplier"] * 1.01).to_csv(tmp_path / "csv/replicates.csv")
    assert run_r().returncode == 1
