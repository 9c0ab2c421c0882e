"""`plan design` and `--assay`. All inputs are invented."""

import itertools
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import cli, refusal, run_jobs, write_config
from shared_data import DATA

import hivinc
from hivinc.planning import allocation
from hivinc.planning.design_options import DesignOptions
from hivinc.planning.provinces import read_provinces

PROVINCES = pd.DataFrame(
    {"province": ["=Nord", "Zambézia"], "population": [3e6, 4e5], "prevalence": [0.12, 0.04]}
)
FIELD = {
    "households_per_cluster": 30,
    "occupancy": 0.94,
    "household_response": 0.9,
    "adults_per_household": 2,
    "interview_response": 0.88,
}
ASSUMED = FIELD | {
    "blood_response": 0.9,
    "suppressed": 0.75,
    "weighting": 1.2,
    "icc_prevalence": 0.03,
    "icc_suppressed": 0.07,
    "icc_recency": 0.01,
    "incidence": 0.004,
}
TARGETS = {"target_rse": 0.3, "half_width": 0.1}


def flags(settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


def test_whole_clusters_are_as_few_as_a_full_search_finds():
    random = np.random.default_rng(1)
    for _ in range(20):
        terms, floor = random.uniform(0.1, 5, 3), random.integers(2, 9, 3)
        allowed = terms.sum() / random.uniform(3, 14)
        sizes = np.array(list(itertools.product(*(range(least, 30) for least in floor))))
        fewest = sizes[(terms / sizes).sum(axis=1) <= allowed].sum(axis=1).min()
        found = allocation.whole(terms, floor, allowed)
        assert found.sum() == fewest
        assert (found >= floor).all()


def test_one_province_has_the_precision_of_plan_precision():
    unclustered = ASSUMED | {"icc_prevalence": 0, "icc_recency": 0}
    plan = hivinc.plan_design(PROVINCES[:1], target_rse=0.3, **unclustered)
    test = plan.assumed[["mdri_days", "mdri_rse", "frr", "frr_rse", "cutoff_days"]].iloc[0]
    same = {"incidence": 0.004, "prevalence": 0.12, "prevalence_deff": 1.2, "recency_deff": 1.2}
    simple = hivinc.plan_precision(n=plan.national["tested"], **same, **test)
    assert plan.national["rse"][0] == pytest.approx(simple["rse"][0])


@pytest.mark.parametrize(
    ("targets", "reason"),
    [
        ({"target_rse": 0.04}, "mostly the MDRI's, gives an RSE of 4.7%"),
        ({"fall": 0.3, "last_round_se": 0.001}, "finished round's own sampling error"),
        ({"half_width": 0.0001}, "provincial target needs over"),
        ({"half_width": 0.006}, "than live in Zambézia"),
    ],
)
def test_an_impossible_design_says_why(targets, reason):
    plan = hivinc.plan_design(PROVINCES, **targets, **ASSUMED)
    assert not plan.national["feasible"][0]
    assert "clusters" not in plan.provinces
    assert reason in plan.national["note"][0]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"prevalence": [12, 4]}, "province 'Zambézia'"),
        ({"prevalence": [0.1, None]}, "'prevalence' for Zambézia"),
        ({"province": ["A", "A"]}, "one row"),
        ({"population": [5, 0]}, "not above 0"),
        ({"occupancy": 0.9}, "Change it there"),
    ],
)
def test_a_bad_table_is_refused(change, expected):
    table = PROVINCES.assign(**change)
    assert expected in refusal(table, function=hivinc.plan_design, **TARGETS, **ASSUMED)


def test_the_command_reads_a_french_file_and_keeps_a_users_own(tmp_path):
    table, out = tmp_path / "p.csv", tmp_path / "design.xlsx"
    text = "Province;Population;Prevalence\n=Nord;3 000 000;12,0%\nZambézia;400 000;4%\n"
    table.write_text(text + "Total;3 400 000;11%\n", encoding="cp1252")
    words = ["plan", "design", table, "--out", out, "--csv", *flags(ASSUMED | TARGETS)]
    expected = hivinc.plan_design(PROVINCES, **TARGETS, **ASSUMED).provinces
    assert cli(*words).table()["clusters"].tolist() == expected["clusters"].tolist()
    assert expected["set_by"].tolist() == ["national", "provincial"]
    assert expected["chance"][0] > 0.99
    assert 0.5 < expected["chance"][1] < 0.65
    assert cli(*words).code == 0  # its own files are replaced
    book = openpyxl.load_workbook(out)
    assert (book["provinces"]["A2"].value, book["provinces"]["A2"].data_type) == ("=Nord", "s")
    book.save(out)
    saved = out.read_bytes()
    assert cli(*words).code == 2
    assert out.read_bytes() == saved


def test_the_default_calibration_gets_the_screened_answer_too():
    words = ["plan", "precision", "--incidence", 0.004, "--prevalence", 0.12, "--json"]
    words += ["--target-rse", 0.25]
    typed = cli(*words, "--mdri-days", 134, "--mdri-rse", 0.05, "--frr", 0.0055, "--frr-rse", 0.7)
    screened = cli(*words, "--assay", "lag-phia")
    assert "ignores screening" in typed.err
    assert not screened.err
    for ran in (typed, cli(*words, "--assay", "{preset: lag}")):
        tables = json.loads(ran.out)
        assert "screened out" in tables["precision"][0]["note"]
        assert tables["with screening"][0]["n"] == json.loads(screened.out)["precision"][0]["n"]
    assert "Give --assay" in cli(*words).err


@pytest.mark.parametrize("preset", ["sedia", "bed", "lag-cephia-c"])
@pytest.mark.parametrize(
    "asked", ["precision --incidence 0.01", "power --incidence1 0.01 --incidence2 0.005"]
)
def test_another_preset_of_untreated_people_needs_its_screened_figures(preset, asked):
    words = ["plan", *asked.split(), "--prevalence", 0.15, "--n", 20_000, "--assay", preset]
    refused = cli(*words)
    assert (refused.code, refused.out) == (2, "")
    assert "--assay lag-phia" in refused.err
    if preset == "sedia":
        assert cli(*words, "--mdri-days", 140, "--frr", 0.001).code == 0


def test_lag_takes_an_assays_curve():
    steady = {"incidence_start": 0.01, "incidence_end": 0.01, "survival_mean_years": 1000}
    row = hivinc.trend_bias(**steady, assay="lag-phia").iloc[0]
    assert row["mdri_days"] == pytest.approx(130, rel=0.002)


@pytest.mark.system
def test_a_study_measures_its_own_inputs(tmp_path):
    """The expected inputs were computed from the same files by a separate program."""
    survey = {"path": str(DATA / "end_to_end/alpha2016")}
    study = {"surveys": {"a": survey}, "ages": [15, 49], "by": [], "sensitivity": False}
    results = run_jobs(write_config(tmp_path, study))
    targets = {"fall": 0.6, "half_width": 0.08}
    assert "--set occupancy=" in refusal(tmp_path, function=hivinc.plan_design, **targets)
    plan = hivinc.plan_design(tmp_path, **targets, **FIELD)
    expected = {
        "prevalence": 0.240496,
        "weighting": 1.202346,
        "blood_response": 0.955901,
        "icc_prevalence": 0.047556,
    }
    assert plan.inputs.iloc[0][list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    components = results["components"].query("method == 'rita3'").set_index("component")["estimate"]
    assert plan.assumed["mdri_days"][0] == components["context_mdri_days"]
    assert plan.assumed["frr"][0] == components["residual_frr"]

    # An assay that is all but the study's own is screened as the study screened that.
    assay = {"preset": "lag", "frr": 0.0056}
    other = hivinc.plan_design(tmp_path, **targets, **FIELD, assay=assay)
    for name in ("mdri_days", "frr"):
        assert other.assumed[name][0] == pytest.approx(plan.assumed[name][0], rel=0.03)
    later = hivinc.plan_next_round(results, "a", assay=assay, simulations=0)
    assert later["mdri_days"][0] == other.assumed["mdri_days"][0]


def test_a_total_under_the_countrys_name_is_not_taken_for_a_province():
    options = DesignOptions(half_width=0.1)
    table = pd.DataFrame({"province": ["N", "S", "Aldora"], "population": [1200, 800, 2000]})
    with pytest.raises(hivinc.HivincError, match="'Aldora' is the sum of the others"):
        read_provinces(table.assign(prevalence=[0.1, 0.2, 0.14]), options)
    assert len(read_provinces(table.assign(prevalence=[0.1, 0.2, 0.05]), options)) == 3
    assert len(read_provinces(table.assign(population=[30, 20, 50]), options)) == 3
