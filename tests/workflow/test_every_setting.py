"""With every setting away from its default, the workflow's tables are the library's."""

import contextlib
import json
from typing import get_args

import pandas as pd
import pytest
from helpers import SMALL, run_jobs, same_tables, small_tables, write_config, write_tables

import hivinc
from hivinc.analysis.analysis import Analysis
from hivinc.config.scenarios import ScenarioSettings
from hivinc.config.settings import SurveySettings
from hivinc.config.study import load_study
from hivinc.core.options import Options, UndeclaredSettingError
from hivinc.core.setting_steps import read_by
from hivinc.results.schema import TABLES, survey_tables
from hivinc.simulate.options import Simulation
from hivinc.workflow.jobs import packed, unpacked

ALL_METHODS = ["rita2", "rita3", "phia", "kassanjee", "historical", "naive", "testing_history"]
PANEL = {
    "path": "panel.csv",
    "subject": "subject",
    "days": "days",
    "rule": {"any_of": ["reading < 40", "reading < 45", ["reading > -1"]], "at_least": 3},
    "keep": {"site": ["a", "b"]},
    "keep_if": "days < 1100",
    "visit": "visit",
    "by": "site",
    "form": "cloglog_linear",
    "cutoff_days": 600,
    "max_days": 700,
    "day_zero": True,
    "shift_days": 3,
    "resamples": 40,
    "level": 0.9,
    "seed": 4,
    "decimal": "point",
    "missing": [-9],
}
SURVEYS = {  # some settings exclude others, so they are spread over several surveys
    "phia_files": {
        "format": "phia",
        "path": "phia",
        "stem": "synphia2020",
        "release": "synphia",
        "contradictions": "set_missing",
        "country": "Uganda",
        "year": 2019.25,
        "kind": "facility",
        "covers": "adults in two districts",
        "population": 123_456,
        "synthetic": True,
        "truth": "phia/synphia2020truth.parquet",
        "groups": {
            "zone": {"column": "varstrat", "low": [*range(1, 9)], "high": [*range(9, 21)]},
            "poverty": {
                "file": "poverty.csv",
                "key": "varstrat",
                "breaks": [0.5],
                "decimal": "point",
                "missing": -9,
            },
            "young": {"levels": {"yes": {"age": "15-24"}, "no": "otherwise"}, "title": "Young"},
            "both": {"cross": ["young", "poverty"]},
            "region": {"labels": {1: "West"}, "reference": 2},
            "of_times": {
                "bands": {1: [0, 1]},
                "completed": True,
                "calendar": "gregorian",
                "real": [99],
                "unit": "days",
            },
        },
        "areas": {
            "by": "both",
            "method": "rita2",
            "boundaries": "shapes.json",
            "name_property": "id",
        },
        "report_tables": {"characteristics": ["both"], "limits": "sas"},
        "risk_factors": {
            "covariates": {
                "sex": "female",
                "age": {"per": 10},
                "community_viraemia": {"breaks": 0.15},
            },
            "method": "rita3",
            "weighting": "population",
            "community": "varstrat",
        },
        "ages": [16, 54],
        "by": ["zone", ["sex", "age_group"]],
        "age_groups": ["16-29", "30-54"],
        "filter": {"region": {"exclude": [4]}, "varstrat": {"min": 2, "max": 19}},
        "methods": ALL_METHODS,
        "interval": "log-wald",
        "degrees_of_freedom": 25,
        "level": 0.9,
        "seed": 7,
        "combine": True,
        "model_error": 0.3,
        "phia_mdri_days": 140,
        "recency": {
            "odn_max": 1.8,
            "viral_load_min": 500,
            "cd4_min": 150,
            "readings": True,
            "missing": "long_term",
            "correct_denial": True,
        },
        "assay": {
            "name": "mine",
            "curve": {"mean_days": 140},
            "mdri_days": 150,
            "mdri_rse": 0.07,
            "frr": 0.004,
            "frr_rse": 0.3,
            "cutoff_days": 600,
        },
        "history": {
            "source": "undiagnosed_renewal",
            "scope": "survey",
            "recall_factor": 1.1,
            "screen_out_change": 0.1,
        },
        "treatment_delay": {"median_days": 60},
        "testing_history": {
            "debut_age": 13,
            "uniform_misreport": True,
            "aids_shape": 2.2,
            "aids_scale_years": 10,
            "stratify": False,
            "age_breaks": [30],
            "age_correction": "lookback",
            "interval": "wald",
        },
        "replicates": {"build": True, "scheme": "Fay", "rho": 0.4, "centre": "replicate_mean"},
        "sensitivity": {
            "defaults": False,
            "scenarios": {
                "slow": {"treatment_delay": {"median_days": 200}},
                "fewer": {"filter": {"sex": "female"}, "without": "arv", "untested_incidence": 2},
            },
            "grids": {"g": {"assay.frr": [0, 0.01]}},
        },
        "age_curves": {
            "fit_ages": [16, 40],
            "supported_ages": [18, 33],
            "recorded_ages": "rounded",
            "forms": "log_age",
            "band_interval": "bootstrap",
            "prevalence_degree": 2,
            "recency_degree": 2,
            "mortality": "mortality.csv",
            "mortality_column": "high",
            "population": "population.csv",
            "decimal": "point",
            "gamma": 0.02,
            "bins": [[18, 25]],
            "bands": [[16, 24]],
            "replicates": "bootstrap",
            "resamples": 30,
            "cohort_weight": {"both": [0.5] * 97},
        },
        "unaids": {
            "survey_id": "XAA2019PHIA",
            "quarter": "CY2019Q2",
            "areas": "naomi_areas.csv",
            "area": "zone",
        },
        "published": {
            "indicator": "incidence",
            "value": "3.9",
            "ages": "15-49",
            "sex": "female",
            "method": "rita3",
            "source": "invented",
        },
    },
    "workbook": {
        "format": "table",
        "path": "people.xlsx",
        "sheet": "people",
        "decimal": "comma",
        "join": {"hivclust": "v001"},
        "columns": {
            "hiv": {"column": "hiv", "positive": ["pos"], "negative": ["neg"], "missing": ["?"]},
            "weight": "weight",
            "stratum": {"cross": ["region", "residence"]},
            "cluster": "cluster",
            "age": "age",
            "sex": "sex",
            "viral_load": {
                "column": "viral_load",
                "decimal": "point",
                "real": [9999999],
                "unit": "copies",
            },
            "arv": "arv",
            "reports_positive": "reports_positive",
            "ever_tested": "ever_tested",
            "interview_year": {"column": "year", "calendar": "gregorian"},
            "months_since_test": {"column": "months", "completed": True, "bands": {95: [95, None]}},
        },
        "filter": {"sex": ["female"]},
        "methods": ["rita3", "kassanjee", "testing_history"],
        "conventions": "published",
        "recency": {"rule": "odn <= 1.5"},
        "assay": {"specimens": PANEL, "frr": "2 of 300"},
        "history": {"curve": "undiagnosed.csv"},
        "testing_history": {
            "source": "undiagnosed",
            "use_biomarkers": False,
            "ptruth": 0.9,
            "ptreated": 0.8,
        },
        "replicates": {"scheme": "bootstrap", "count": 30, "single_cluster": "merge"},
    },
    "own_replicates": {
        "path": "factors",
        "assay": {"preset": "lag-phia", "frr": 0.002, "frr_limits": [0.001, 0.005]},
        "replicates": {"prefix": "factor", "factors": True, "scheme": "JKn", "coefficients": 0.9},
        "sensitivity": False,
        "year": 2023,
        "methods": ["rita3", "testing_history"],
        "testing_history": {"distribution": "empirical"},
        "age_curves": {
            "trend_from": "phia_files",
            "trend_recorded_ages": "rounded",
            "mortality": "mortality.csv",
            "mortality_column": "low",
        },
    },
    "subtypes": {
        "path": "phia",
        "methods": ["rita3", "kassanjee"],
        "assay": {"preset": "sedia", "subtypes": {"A1": 60, "D": 40}, "hiv_test": "geenius"},
        "sensitivity": False,
    },
    "simulated": {
        "simulate": SMALL | {"seed": 5},
        "assay": "calibration.json",
        "sensitivity": False,
    },
}
# A simulation travels as one value, and a scenario holds keys that are checked outside it.
NOT_ENTERED = (Simulation, ScenarioSettings)


def blocks_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Options):
        return [annotation]
    return [block for inner in get_args(annotation) for block in blocks_in(inner)]


def all_keys(model, found):
    for name, field in model.model_fields.items():
        if (model, name) not in found:
            found.add((model, name))
            for block in blocks_in(field.annotation):
                if block not in NOT_ENTERED:
                    all_keys(block, found)
    return found


def changed_keys(value):
    if isinstance(value, Options):
        for name, field in type(value).model_fields.items():
            if getattr(value, name) != field.get_default(call_default_factory=True):
                yield type(value), name
                yield from changed_keys(getattr(value, name))
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from changed_keys(each)


def write_workbook(path):
    people = hivinc.simulate_survey(**SMALL | {"seed": 2}).people
    people = people.assign(
        hiv=people["hiv"].map({True: "pos", False: "neg"}).fillna("?"),
        months=(people["days_since_test"] // 30.4).clip(upper=95),
        year=2020,
    )
    people.to_excel(path, sheet_name="people", index=False)


def write_factors(folder):
    tables = small_tables(seed=3)
    bio = tables["adultbio"]
    for name in bio.filter(regex=r"btwt\d{3}"):
        bio[name.replace("btwt", "factor")] = bio.pop(name) / bio["btwt0"]
    write_tables(tables, folder)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("settings")
    hivinc.simulate_survey(folder / "phia", **SMALL)
    write_workbook(folder / "people.xlsx")
    write_factors(folder / "factors")
    visits = hivinc.simulate_cohort(follow_up_months=36).visits
    visits = visits.assign(visit=visits.index, site=["ab"[i % 2] for i in visits["subject"]])
    visits.to_csv(folder / "panel.csv", index=False)
    fitted = hivinc.calibrate(visits, subject="subject", days="days", rule="reading < 40")
    fitted.save(folder / "calibration.json")
    side_tables = {
        "mortality": {"age": [15, 25, 45], "low": 0.01, "high": [0.01, 0.02, 0.04]},
        "population": {"Age": range(15, 45), "Male": range(900, 600, -10), "Female": 800},
        "poverty": {"varstrat": range(1, 21), "poverty": [0.2, 0.7] * 10},
        "naomi_areas": {
            "area_id": ["XAA", "XAA_1_1", "XAA_1_2"],
            "area_name": ["Inventia", "Low", "High"],
            "parent_area_id": ["", "XAA", "XAA"],
        },
        "undiagnosed": {"day": [0, 400, 800], "chance": [1, 0.7, 0.5]},
    }
    for name, columns in side_tables.items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    triangle = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [0, 1]]]}
    shapes = {"features": [{"id": "yes/under 0.5", "geometry": triangle}]}
    (folder / "shapes.json").write_text(json.dumps(shapes))
    return write_config(folder, {"surveys": SURVEYS})


@pytest.fixture(scope="module")
def results(folder):
    return run_jobs(folder)


def test_these_surveys_change_every_setting(folder):
    """A new setting fails here until some survey above sets it."""
    changed = set(changed_keys(load_study(folder).surveys))
    unchanged = {
        f"{model.__name__}.{name}" for model, name in all_keys(SurveySettings, set()) - changed
    }
    # Checking turns a grid into scenarios, and `report.method` into `also_run`.
    assert unchanged == {"Sensitivity.grids", "SurveySettings.also_run"}


def in_one_process(name):
    """Gives any of the survey's tables."""
    settings = dict(SURVEYS[name])
    if simulation := settings.pop("simulate", None):
        hivinc.simulate_survey("again", **simulation)
        settings |= {"path": "again", "truth": "again/synphia2020truth.parquet"}
    if other := settings.get("age_curves", {}).get("trend_from"):  # `estimate` takes one survey
        analysis = Analysis.read(name, SurveySettings(**settings))
        analysis.other_round = Analysis.read(other, SurveySettings(**SURVEYS[other]))
        return analysis.table
    return hivinc.estimate(settings.pop("path"), name=name, **settings).table


@pytest.mark.parametrize("name", SURVEYS)
def test_the_workflow_gives_the_librarys_tables(name, folder, results):
    assert results["status"].set_index("survey").loc[name, "problems"] == ""
    with contextlib.chdir(folder):
        table_of = in_one_process(name)
        for table in survey_tables():
            optional = {"age_curves", "areas", "risk_factors", "report_tables", "unaids"}
            if TABLES[table].step in optional - set(SURVEYS[name]):
                continue
            ours = table_of(table)
            stored = pd.read_parquet(f"results/surveys/{name}/{table}.parquet")
            if "levels" in ours:  # Parquet gives its lists of pairs back as arrays
                ours, stored = (each.drop(columns="levels") for each in (ours, stored))
            if table == "incidence":  # the truth is added when the surveys are gathered
                stored = stored.assign(**ours.filter(["truth"]))
            if table == "warnings":  # the library's has those of later steps too
                assert set(ours["detail"]) <= set(results[table]["detail"])
                ours = ours[: len(stored)]
            assert len(stored) == len(ours), table
            if len(ours):
                pd.testing.assert_frame_equal(stored, ours, rtol=1e-12, atol=0, obj=table)
            if len(ours) and table in results and table != "warnings":
                gathered = results[table].query("survey == @name").reset_index(drop=True)
                pd.testing.assert_frame_equal(
                    gathered[ours.columns], ours, rtol=1e-12, atol=0, check_dtype=False, obj=table
                )


def test_run_study_gives_the_workflows_tables_from_any_folder(folder, results):
    ours = hivinc.run_study(folder)
    same_tables(ours, results)
    unlike = {"date": "", "config_file": ""}
    assert ours.provenance | unlike == results.provenance | unlike
    assert set(ours.provenance["side_files"]["workbook"]) == {"panel.csv", "undiagnosed.csv"}


def test_reading_a_setting_that_the_step_does_not_declare_raises():
    settings = SurveySettings(level=0.9, age_curves={"gamma": 0.1, "mortality_column": "x"})
    of_estimate = unpacked(packed(settings, "estimate"), "estimate")
    assert (of_estimate.level, of_estimate.age_curves.mortality_column) == (0.9, "x")
    with pytest.raises(UndeclaredSettingError, match="'seed'"):
        getattr(of_estimate, "seed", None)
    with pytest.raises(UndeclaredSettingError, match="'gamma'"):
        getattr(of_estimate.age_curves, "gamma", None)


def test_a_setting_that_names_no_step_is_refused():
    class WithAnother(SurveySettings):
        another: int = 1

    with pytest.raises(TypeError, match="'another' does not say which steps read it"):
        read_by(WithAnother, "estimate")
