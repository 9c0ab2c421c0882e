"""Windows' own Python, under Wine: in "Program Files", with a study in "My Studies"."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import run_jobs
from shared_data import REPOSITORY

import hivinc

pytestmark = pytest.mark.system


def windows_python(wine, *words):
    ran = subprocess.run(
        [REPOSITORY / "tools/wine_python.sh", wine, *words],
        cwd=REPOSITORY,
        env=os.environ | {"UV": str(Path(sys.executable).with_name("uv"))},
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert ran.returncode == 0, ran.stdout
    return ran.stdout


def test_the_windows_tests_pass_and_give_linuxs_numbers(wheel, tmp_path):
    wine = tmp_path / "wine"
    windows_python(wine, "install", wheel)
    place = ["--basetemp", r"C:\My Studies", "-p", "no:cacheprovider"]
    assert "4 passed" in windows_python(wine, "-B", "-m", "pytest", "-xq", *place, "tests/windows")

    [study] = (wine / "drive_c/My Studies").glob("* & co")
    on_windows = hivinc.read_results(study)
    on_linux = run_jobs(shutil.copytree(study, tmp_path / "linux", ignore=lambda *_: ["results"]))
    for name in ("incidence", "components", "indicators", "sensitivity", "contrasts"):
        pd.testing.assert_frame_equal(on_windows[name], on_linux[name], rtol=1e-7, atol=1e-12)
    shutil.rmtree(wine)  # 1.6 GB
