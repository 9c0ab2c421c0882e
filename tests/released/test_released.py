"""What a release stored or offered still works. Add a folder for each new format; change none.

The files are synthetic.
"""

import inspect
import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from helpers import SMALL, estimate_people, run_jobs
from shared_data import REPOSITORY

import hivinc
from hivinc.config.study import load_study

FORMATS = sorted(Path(__file__).parent.glob("format*"))
pytestmark = pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)


def test_its_results_open_whole(folder):
    results = hivinc.read_results(folder / "tables")
    stored = {path.stem: pd.read_parquet(path) for path in folder.glob("tables/*.parquet")}
    assert len(stored) > 10
    for name, table in stored.items():
        pd.testing.assert_frame_equal(results[name][table.columns], table)
    assert hivinc.plan_next_round(results, "second", simulations=0)["required_n"].max() > 0


def test_its_configuration_and_calibration_file_open(folder):
    assay = load_study(folder).surveys["second"].assay
    facts = estimate_people(hivinc.simulate_survey(**SMALL), assay=assay.file).table("surveys")
    assert facts["mdri_days"][0] == json.loads(assay.file.read_text())["assay"]["mdri_days"]


def test_its_public_names_and_arguments_remain(folder):
    for name, arguments in json.loads((folder / "public.json").read_text()).items():
        found = getattr(hivinc, name)
        assert not arguments or set(arguments) <= set(inspect.signature(found).parameters), name


@pytest.mark.parametrize("kind", ["flags", "keys", "rules"])
def test_its_flags_keys_and_rules_remain(folder, kind):
    interface = runpy.run_path(str(folder.parent / "interface.py"))["interface"]
    released = json.loads((folder / "interface.json").read_text())[kind]
    assert len(released) > 10
    assert set(released) - set(interface(REPOSITORY)[kind]) == set()


def test_its_study_still_gives_every_table_and_column(folder, tmp_path):
    shutil.copytree(folder / "config", tmp_path / "config")
    shutil.copy(folder / "calibration.json", tmp_path)
    for seed in (1, 2):
        hivinc.simulate_survey(tmp_path / f"data/{seed}", **SMALL, seed=seed, year=2011 + 5 * seed)
    today = run_jobs(tmp_path)
    for name, table in hivinc.read_results(folder / "tables").items():
        assert today[name].dtypes[table.columns].equals(table.dtypes), name


def test_its_example_of_adding_a_method_runs(folder):
    text = (folder / "adding_a_method.md").read_text()
    code = "\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    assert "METHODS[" in code
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
