"""Household and interview response, held to counts by hand. All files are invented."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

import hivinc
from hivinc.report.chapters.contents import CHAPTERS
from hivinc.report.chapters.tables import SurveyTables
from hivinc.report.disclosure.shareable import Shareable
from hivinc.report.view import View
from hivinc.report.wording import speaking
from hivinc.simulate.options import Simulation
from hivinc.simulate.phia_files import write_survey
from hivinc.survey.options import Input, Request
from hivinc.survey.read import read_survey
from hivinc.survey.roster import as_table
from hivinc.workflow.files import store_survey

HOUSEHOLDS, ROSTER = "synphia2020hh.csv", "synphia2020roster.csv"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Add 100 rural dwellings that gave nothing, 50 rural men who refused, and 7 visitors."""
    folder = tmp_path_factory.mktemp("roster")
    write_survey(Simulation(strata=6, seed=1), folder)
    homes = pd.read_csv(folder / HOUSEHOLDS).assign(hhstatus=1)
    rural = homes[homes["urban"] == 2].iloc[0]
    others = pd.DataFrame({"hhstatus": np.repeat([2, 3, 4], [30, 50, 20]), "urban": 2})
    others = others.assign(householdid=[f"X{i}" for i in range(100)], region=rural["region"])
    pd.concat([homes, others]).to_csv(folder / HOUSEHOLDS, index=False)
    people = pd.read_csv(folder / "synphia2020adultind.csv")
    absent = pd.DataFrame({"indstatus": np.repeat([2, 9], [50, 7]), "gender": 1, "age": 20})
    absent = absent.assign(personid=[f"P{i}" for i in range(57)], householdid=rural["householdid"])
    pd.concat([people[absent.columns], absent]).to_csv(folder / ROSTER, index=False)
    return folder


def run(folder, **more):
    own = {"path": folder, "format": "phia", "methods": [], "sensitivity": False}
    return hivinc.run_study({"surveys": {"s": own | {"report_tables": True} | more}})


def read(folder):
    return read_survey(Input(path=folder, format="phia"), Request(), "s")


def test_the_shared_rates_are_those_counted_by_hand(folder):
    shared = Shareable(run(folder))
    table = shared["report_tables"]
    table = table.set_index(["indicator", "ages", "sex", "characteristic", "level"])
    table = table[["estimate", "n"]].sort_index()
    homes = pd.read_csv(folder / HOUSEHOLDS).query("hhstatus == 1")
    for place, gave in {
        ("", ""): len(homes),
        ("residence", "rural"): sum(homes["urban"] == 2),
    }.items():
        rate = gave / (gave + 30 + 20 * (gave + 30) / (gave + 80))
        found = table.loc["household_response", "all", "both", *place]
        assert found.tolist() == pytest.approx([rate, gave + 50])
    people = pd.read_csv(folder / "synphia2020adultind.csv")
    for group, gave in {
        ("15-24", "male", "", ""): len(people.query("gender == 1 and age < 25")),
        ("15-59", "both", "residence", "rural"): len(people.query("urban == 2")),
    }.items():
        found = table.loc["interview_response", *group]
        assert found.tolist() == pytest.approx([gave / (gave + 50), gave + 50])
    assert table.loc["interview_response", "15-59", "female", "", ""]["estimate"] == 1
    with speaking("en", {}):
        printed = SurveyTables(View(shared), "s").table(CHAPTERS["response"][0]).grid().texts
    total = table.loc["household_response", "all", "both", "", ""]
    assert list(printed[-1]) == ["Total", f"{100 * total['estimate']:.1f}", f"{total['n']:,.0f}"]


@pytest.mark.system
def test_a_filter_applies_or_leaves_the_rate_out(folder):
    results = run(folder, filter={"sex": "male"})
    men = len(pd.read_csv(folder / ROSTER).query("gender == 1 and indstatus < 3"))
    assert results["report_tables"].query("indicator == 'interview_response'")["n"].max() == men
    reasons = results["report_omissions"].set_index("indicator")["reason"]
    assert reasons["household_response"] == "not_in_roster"


def test_the_counts_are_handed_on_without_a_report(folder):
    stored = json.loads(json.dumps(store_survey(read(folder))["people"].facts["read"]))
    households, roster = as_table(stored["households"]), as_table(stored["roster"])
    assert households.groupby("status")["n"].sum()[[2, 3, 4]].tolist() == [30, 50, 20]
    assert roster.query("status == 2")[["residence", "sex", "age", "n"]].to_numpy().tolist() == [
        ["rural", "male", 20, 50]
    ]
    assert "region" in roster


@pytest.mark.parametrize(
    "damage",
    [
        lambda lines: [],
        lambda lines: [b"\x00\xff\x01"],
        lambda lines: lines[:40] + lines[-60:],
        lambda lines: lines[:-57],
        lambda lines: lines + lines[1:],
        lambda lines: [*lines, b"refused,1,20,Q,Q\n"],
        lambda lines: [*lines[:9], b"away,1,20,Q,Q\n", *lines[9:]],
    ],
    ids=["empty", "binary", "cut", "only respondents", "repeated", "refused", "words"],
)
def test_a_damaged_roster_costs_only_its_own_counts(folder, tmp_path, damage):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    lines = (folder / ROSTER).read_bytes().splitlines(keepends=True)
    (tmp_path / ROSTER).write_bytes(b"".join(damage(lines)))
    survey = read(tmp_path)
    assert (bool(survey.households), survey.roster) == (True, {})


def test_two_rosters_that_differ_do_not_refuse_the_survey(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "synphia2020roster (1).csv").write_text("indstatus\n1\n")
    assert read(tmp_path).roster == {}
