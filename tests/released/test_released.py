"""What a release stored or offered still works. Add a folder for each new format; change none.

The files are synthetic.
"""

import inspect
import json
from pathlib import Path

import pandas as pd
import pytest
from helpers import SMALL, estimate_people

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
