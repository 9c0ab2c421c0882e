"""The report's tables from `hivinc run`, against R's survey 4.5 on the synthetic alpha2016."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import command, run_jobs, write_config
from shared_data import DATA

import hivinc

MAIN, EXTRA = (
    json.loads((DATA / "report_tables" / f"{name}.json").read_text(encoding="utf-8"))
    for name in ("report_tables", "report_tables_extra")
)
PROGRAMS = {"sas": "wald", "stata": "logit", "r": "beta"}
ALGORITHMS = {"recentlagvl": "lag_vl", "recentlagvlarv": "lag_vl_arv"}
KEYS = ["survey", "indicator", "ages", "sex"]


@pytest.fixture(scope="module", params=["jobs", pytest.param("run", marks=pytest.mark.system)])
def table(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report_tables")
    shutil.copytree(DATA / "end_to_end" / "alpha2016", folder / "alpha2016")
    programs = PROGRAMS if request.param == "run" else ["sas"]
    surveys = {name: {"path": "alpha2016", "report_tables": {"limits": name}} for name in programs}
    # The tables' rows are their own, whatever `ages` and `by` say.
    shared = {"ages": [20, 44], "by": "residence", "methods": [], "sensitivity": False}
    write_config(folder, shared | {"surveys": surveys, "contrasts": {"pool": False}})
    if request.param == "run":
        assert command("run", folder).code == 0
    results = hivinc.read_results(folder) if request.param == "run" else run_jobs(folder)
    return results["report_tables"].query("characteristic == ''").set_index(KEYS)


def assert_same(table, records, survey, **columns):
    theirs = pd.DataFrame(records).replace({"sex": {"all": "both"}}).assign(survey=survey)
    ours = table.loc[pd.MultiIndex.from_frame(theirs[KEYS])]
    for own, other in columns.items():
        np.testing.assert_allclose(
            ours[own].astype(float), theirs[other].astype(float), rtol=1e-9, err_msg=own
        )


def test_every_estimate_error_count_and_design_effect(table):
    columns = {name: name for name in ("estimate", "se", "n", "design_effect")}
    assert_same(table, MAIN + EXTRA["indicators"], "sas", **columns)


def test_the_limits_of_each_program(table):
    for program in table.index.unique("survey"):
        kind = PROGRAMS[program]
        records = [each for each in EXTRA["limits"] if each.get(f"{kind}_lower") is not None]
        assert len(records) >= 18
        assert_same(table, records, program, lower=f"{kind}_lower", upper=f"{kind}_upper")


def test_incidence_and_new_infections_by_both_algorithms(table):
    def named(name):
        records = EXTRA["incidence"]
        return [each | {"indicator": f"{name}_{ALGORITHMS[each['flag']]}"} for each in records]

    same = {name: name for name in ("lower", "upper", "n_recent", "design_effect")}
    assert_same(table, named("incidence"), "sas", estimate="annual_risk", **same)
    counts = {"estimate": "new_infections", "lower": "new_lower", "upper": "new_upper"}
    assert_same(table, named("new_infections"), "sas", **counts)


def test_incidence_follows_from_the_counts_beside_it(table):
    figures = table.loc["sas"]["estimate"].unstack("indicator").dropna(subset="count_negative")
    for each in ALGORITHMS.values():
        at_risk = figures["count_negative"] * figures[f"count_tested_{each}"]
        rate = figures[f"count_recent_{each}"] * figures["count_positive"] / at_risk * 365 / 130
        np.testing.assert_allclose(figures[f"incidence_{each}"], -np.expm1(-rate), rtol=1e-9)
