"""No small set of people follows from what is shared, and little more is hidden than must be."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from checker import fewest_who_fit, leaks, small_set_follows
from helpers import cli, run_jobs, write_config

import hivinc
from hivinc.compare.audit.leverage import can_be_shown
from hivinc.report.annex.page import annex_page, annex_sections
from hivinc.report.disclosure.shareable import Shareable
from hivinc.report.publication import Publication
from hivinc.report.workbook import workbook_file
from hivinc.results.schema import TABLES


def test_the_check_case():
    sex = np.repeat(["female", "male", ""], [300, 200, 1])
    sets = np.array([sex == sex, sex == "female", sex == "male"])
    assert can_be_shown(sets, 5).tolist() == [True, True, False]
    for men, is_shown in ((20, True), (5, True), (4, False)):
        women = np.arange(108 + men) < 108
        assert can_be_shown(np.array([women | True, women]), 5).tolist() == [True, is_shown]


@pytest.mark.parametrize("seed", range(10))
def test_nothing_small_is_in_the_span_of_what_is_shown(seed):
    random = np.random.default_rng(seed)
    variables = [random.choice(4, 150, p=random.dirichlet([0.6] * 4)) for _ in range(3)]
    sets = [np.ones(150, bool), *(each == level for each in variables for level in range(4))]
    sets += [sets[i] & sets[j] for i in range(1, 5) for j in range(5, 9)]
    sets = np.array(sets)
    shown = can_be_shown(sets, 5)
    assert small_set_follows(sets, 5)
    assert not small_set_follows(sets[shown], 5)
    assert shown.sum() > 5


def test_the_verdicts_do_not_depend_on_how_many_sets_are_taken_at_once(monkeypatch):
    random = np.random.default_rng(1)
    cells = random.integers(200, size=3000)
    sets = np.array([np.isin(cells, random.choice(200, 3)) for _ in range(300)])
    together = can_be_shown(sets, 10)
    monkeypatch.setattr("hivinc.compare.audit.leverage._SETS_AT_ONCE", 1)
    assert can_be_shown(sets, 10).tolist() == together.tolist()
    assert 0 < together.sum() < 300


def random_study(folder, seed):
    random = np.random.default_rng(seed)
    size = {"strata": 10, "cluster_size": int(random.integers(25, 75))}
    survey = hivinc.simulate_survey(**size, incidence=0.04, assay="lag", seed=seed)
    people = survey.people.astype({"sex": object}).drop(columns=["id", "reports_art"])
    people = people.astype(dict.fromkeys(["hiv", "arv", "reports_positive"], float))
    for name, levels in (("job", 4), ("district", 5), ("school", 3)):
        shares = random.dirichlet([0.8] * levels)
        people[name] = random.choice([f"{name}{i}" for i in range(levels)], len(people), p=shares)
    for name in ("sex", "job", "district", "school"):
        people.loc[random.choice(len(people), random.choice([0, 0, 2, 12])), name] = None
    oldest = random.choice([49, 59, 59])
    people = people[(people["age"] <= oldest) | (random.random(len(people)) < 0.03)]
    people.to_csv(folder / "people.csv", index=False)
    crossings = ["sex", "age_group", "job", "district", ["job", "sex"], ["district", "age_group"]]
    ages = [15, int(random.choice([49, 54, 59]))]
    config = {
        "methods": ["rita3", "phia"],
        "sensitivity": False,
        "ages": ages,
        "by": [each for each in crossings if random.random() < 0.7],
        "areas": {"by": "district"},
        "risk_factors": {"covariates": ["school", "sex"]},
        "report_tables": seed % 3 == 0 and {"characteristics": ["job", "school"]},
        "age_curves": {"replicates": "survey"},
        "surveys": {
            "s": {"path": "people.csv", "columns": {n: n for n in survey.columns if n in people}}
        },
    }
    return run_jobs(write_config(folder, config)), people, people["age"].between(*ages)


def exported(study):
    assert cli("export", study, "--to", study / "x.zip").code == 0
    with zipfile.ZipFile(study / "x.zip") as archive:
        names = [name for name in archive.namelist() if name.startswith("csv/")]
        return {name[4:-4]: pd.read_csv(io.BytesIO(archive.read(name))) for name in names}


@pytest.mark.parametrize(
    "seed", [1, 2, *(pytest.param(each, marks=pytest.mark.system) for each in (0, *range(3, 30)))]
)
def test_an_independent_checker_finds_nothing_in_an_export(seed, tmp_path):
    results, people, analysed = random_study(tmp_path, seed)
    shared = exported(tmp_path)
    assert leaks(shared, people, analysed, ["school", "sex"]) == []
    assert len(shared["incidence"]) > 2
    assert seed % 3 or len(shared["report_tables"]) > 50
    assert all(table["n"].min() >= 25 for table in shared.values() if "n" in table)
    if seed < 3:  # hiding only the figures of under 25 people would not do
        large = {name: t.query("n >= 25") if "n" in t else t for name, t in results.items()}
        assert leaks(large, people, analysed, ["school", "sex"])


@pytest.mark.parametrize(("result", "weighted"), [("arv", True), ("viral_load", False)])
def test_denominators_do_not_single_out_somebody_who_lacks_a_result(result, weighted, tmp_path):
    survey = hivinc.simulate_survey(strata=40, assay="lag", seed=3)
    people, random = survey.people.drop(columns="reports_art"), np.random.default_rng(3)
    people = people.astype(dict.fromkeys(["hiv", "arv", "reports_positive"], float))
    added = ["job", "district", "school", "faith"]
    for name in added:
        people[name] = random.choice([f"{name}{i}" for i in range(4)], len(people))
    person = people.query("hiv == 1 and arv == 1 and reports_positive == 1").index[0]
    people.loc[person, result] = np.nan
    columns = {n: n for n in survey.columns if n in people} | ({} if weighted else {"weight": None})
    people.to_csv(tmp_path / "people.csv", index=False)
    one = {"path": tmp_path / "people.csv", "columns": columns, "by": ["sex", "age_group", *added]}
    results = hivinc.run_study({"surveys": {"s": one}, "methods": "rita3", "sensitivity": False})
    shared, everybody = Shareable(results), pd.Series(True, people.index)
    assert fewest_who_fit(results, people, everybody, person) < 5
    assert fewest_who_fit(shared, people, everybody, person) >= 5

    by_faith = shared["indicators"].query("indicator == 'aware'")
    by_faith = by_faith[by_faith["domain"].str.startswith("faith")]
    assert len(by_faith) == 4 if weighted else len(by_faith) < 4
    assert by_faith["n"].isna().any() == weighted
    annex = Publication(results).annex
    assert b"&lt;NA&gt;" not in annex_page(annex, annex_sections(annex), drawn={})
    sheets = pd.read_excel(io.BytesIO(workbook_file(annex)), None, engine="calamine")
    assert sheets["indicators"]["n"].isna().any() == weighted


def test_a_table_or_a_row_that_is_not_declared_is_hidden():
    results = hivinc.run_study({"surveys": {"s": {"simulate": {"strata": 10}}}, "by": "sex"})
    assert {name for name in results if not TABLES[name].rests_on} == {"levels", "disclosure"}
    incidence = results["incidence"]
    added = incidence.assign(domain=incidence["domain"].replace("sex=male", "job=nurse"))
    shared = Shareable(hivinc.Results({**results, "incidence": added}, results.provenance))
    assert set(shared["incidence"]["domain"]) == {"all", "sex=female"}
    assert not {"levels", "disclosure"} & set(shared)
