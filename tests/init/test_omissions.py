"""A likely weight, viral load or ARV column is never passed over until the user says so."""

import numpy as np
import own_layouts
import pytest
from helpers import cli, run_jobs, write_config
from own_layouts import standard

import hivinc

FULL = {name: name for name in standard()}


def without(*names):
    return {name: column for name, column in FULL.items() if name not in names}


@pytest.mark.parametrize(
    ("variable", "title"),
    [
        ("weight", "weight"),
        ("weight", "SampleWt"),
        ("weight", "pondération"),
        ("viral_load", "VL_copies"),
        ("viral_load", "Carga viral"),
        ("arv", "arv_detected"),
    ],
)
def test_the_library_refuses_until_the_entry_is_empty(variable, title):
    people = standard().rename(columns={variable: title})
    with pytest.raises(hivinc.HivincError, match=f"add '{variable}: {title}'"):
        hivinc.estimate(people, columns=without(variable), methods=[])
    waived = hivinc.estimate(people, columns=FULL | {variable: None}, methods=[])
    assert variable not in set(waived.table("variables")["variable"])


@pytest.mark.parametrize("title", ["weight", "Weight (kg)", "poids", "peso", "birth_weight"])
def test_a_body_weight_raises_no_alarm(title):
    kilograms = np.random.default_rng(2).normal(62, 12, len(standard()))
    people = standard().drop(columns="weight").assign(**{title: kilograms})
    assert len(hivinc.estimate(people, columns=without("weight"), methods=[]).table("variables"))


@pytest.mark.system
def test_labels_alone_stop_a_hand_written_map_in_check_and_run(tmp_path):
    own_layouts.french_stata(tmp_path)
    columns = {"hiv": {"column": "l1", "positive": [2], "negative": [1]}, "odn": "l2"}
    survey = {"path": "enquete.dta", "columns": columns, "methods": []}
    write_config(tmp_path, {"surveys": {"a": survey}})
    refused = cli("check", tmp_path)
    assert refused.code == 2
    assert all(f"'{name}'" in refused.err for name in ("w1", "w2", "l3", "l4"))
    assert "q6" not in refused.err
    columns |= dict.fromkeys(["weight", "viral_load", "arv"])
    write_config(tmp_path, {"surveys": {"a": survey}})
    run_jobs(tmp_path)
    assert (tmp_path / "results/surveys/a/people.parquet").exists()
