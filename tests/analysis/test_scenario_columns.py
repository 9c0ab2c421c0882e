"""A column that only a scenario needs, in synthetic surveys of which some lack it."""

import numpy as np
import pandas as pd
import pytest
from documents import gated
from helpers import cli, write_config

import hivinc
from hivinc.report.paper.own_scenarios import definitions
from hivinc.report.terminal import study_warnings
from hivinc.report.view import View
from hivinc.report.wording import speaking

ROW = np.arange(400)
PEOPLE = pd.DataFrame({"hiv": (ROW % 5 == 0) * 1, "cluster": ROW % 23, "weight": 100})
PEOPLE["recent"] = np.where(PEOPLE["hiv"], ROW % 35 == 0, np.nan)
SCENARIOS = {
    "no prep": {"filter": {"prep": {"exclude": 1}}},
    "others": {"filter": {"prep": 2}},
    "by number": {"filter": {"prep": {"min": 2}}},
    "by rule": {"recency": {"rule": "prep >= 2"}},
}


def study(folder, scenarios, **tables):
    surveys = {}
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
        columns = {column: column for column in PEOPLE}
        surveys[name] = {"path": f"{name}.csv", "columns": columns, "synthetic": True}
    sensitivity = {"defaults": False, "scenarios": scenarios}
    shared = {"methods": "kassanjee", "assay": {"mdri_days": 130, "frr": 0.002}}
    return write_config(folder, shared | {"sensitivity": sensitivity, "surveys": surveys})


@pytest.mark.system
def test_a_survey_without_the_column_is_as_if_it_were_empty(tmp_path):
    asked, empty = PEOPLE.assign(prep=1 + (ROW % 3 > 0)), PEOPLE.assign(prep=np.nan)
    folder = study(tmp_path, SCENARIOS, asked=asked, empty=empty, a=PEOPLE, b=PEOPLE)
    results = hivinc.run_study(folder)
    assert results["incidence"]["incidence"].nunique() == 1
    rows = results["sensitivity"].set_index(["survey", "scenario"]).sort_index()
    figures = ["incidence", "lower", "upper", "change", "flags"]
    assert rows.loc[("a", "no prep"), figures].equals(rows.loc[("empty", "no prep"), figures])
    assert rows.loc[("asked", "no prep"), "change"] != 0
    assert set(rows.loc["a"].drop("no prep")["flags"]) == {"scenario_not_possible"}
    [said] = [line for line in study_warnings(results) if "no prep" in line]
    assert said.startswith("a, b: ")
    with speaking("en", {}):
        _, unrecorded = definitions(View(gated(results)), {"no prep"}, "asked")
    assert unrecorded.startswith("That was not recorded in a and b")

    study(tmp_path, {name: SCENARIOS[name] for name in ("no prep", "others")}, c=asked, a=PEOPLE)
    checked = cli("check", tmp_path)
    assert (checked.code, checked.out.count("files have no 'prep'")) == (0, 2)


def test_a_column_that_no_survey_has_is_refused(tmp_path):
    folder = study(tmp_path, {"no prep": SCENARIOS["no prep"]}, a=PEOPLE.assign(prepuse=1))
    with pytest.raises(hivinc.HivincError, match=r"'prep', which no survey has.*'prepuse'"):
        hivinc.run_study(folder)
    said = cli("check", folder).err
    assert "which no survey has" in said
    assert "survey 'a'" not in said
