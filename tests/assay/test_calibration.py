import json

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, cli, estimate_people, refusal, run_jobs, small_study
from scipy.stats import boschloo_exact
from shared_data import shared

import hivinc
from hivinc.assay.classify import apply_rule
from hivinc.assay.options import Rule

CEPHIA = {
    "subject": "participant_identifier",
    "visit": "visit_identifier",
    "days": "days_since_eddi",
    "rule": "assay_result_value <= 1.5",
    "cutoff_days": 730,
    "day_zero": True,
    "resamples": 200,
    "all_forms": False,
}
UNTREATED = {"treatment_naive_at_visit": "TRUE", "ever_designated_as_elite_controller": "FALSE"}
EXAMPLE = [
    "--subject",
    "SubjectID",
    "--days",
    "DaysSinceEDDI",
    "--rule",
    "Result < 10",
    "--rule",
    "VL > 1000",
]


def cephia(assay, **more):
    return hivinc.calibrate(
        shared("data/cephia/lag_evaluation_panel.csv"),
        keep={"assay": assay, **UNTREATED},
        **CEPHIA,
        **more,
    )


@pytest.mark.parametrize(
    ("assay", "days", "late_recent"), [("LAg-Sedia", 215.00, 17), ("LAg-Maxim", 245.11, 20)]
)
def test_the_cephia_panel(assay, days, late_recent):
    found = cephia(assay)
    row, late = found.tidy().iloc[0], found.frr().iloc[0]
    assert row["mdri_days"] == pytest.approx(days, abs=0.005)
    assert (row["n_observations"], row["n_subjects"]) == (1190, 466)
    assert (late["n_recent_observations"], late["n_observations"]) == (late_recent, 478)


def test_subtypes_are_calibrated_and_compared():
    found = cephia(
        "LAg-Sedia", by="hiv_subtype", keep_if="eddi_interval_size <= 120", max_days=803.55
    )
    table, frr = found.tidy().set_index("group"), found.frr().set_index("group")
    subtypes = [f"hiv_subtype={name}" for name in ("A1", "B", "C", "D")]
    assert table["mdri_days"][["all", *subtypes]].tolist() == pytest.approx(
        [215.8, 241.6, 206.0, 201.8, 271.7], abs=0.3
    )
    row = found.comparisons().set_index(["group", "other_group"]).loc[tuple(subtypes[1:3])]
    x, n = frr.loc[subtypes[1:3], ["n_recent", "n_subjects"]].to_numpy().T
    assert row["frr_p_value"] == pytest.approx(boschloo_exact([x, n - x]).pvalue)
    assert row["mdri_p_value"] > 0.5


def test_the_duong_panel():
    settings = {
        "subject": "subject_id",
        "days": "days",
        "rule": "odn <= 1.5",
        "cutoff_days": 730,
        "resamples": 50,
    }
    found = hivinc.calibrate(shared("data/duong2015/seroconverters.csv"), day_zero=True, **settings)
    assert found.tidy()["mdri_days"][0] == pytest.approx(140.266, abs=5e-4)
    assert found.left_out() == {"no_reading": 1}


def test_every_form_and_interpolation_recover_a_simulated_mdri():
    cohort = hivinc.simulate_cohort(people=1500)
    truth, columns = (
        cohort.true_mdri_days(),
        {"subject": "subject", "days": "days", "cutoff_days": 365.25},
    )
    assert truth == pytest.approx(187.1, abs=0.5)
    fits = hivinc.calibrate(
        cohort.visits.round({"days": 0}),
        rule="reading < 40",
        max_days=365.25,
        resamples=100,
        **columns,
    ).tidy()
    joined = hivinc.mdri_by_interpolation(
        cohort.visits, reading="reading", threshold=40, steps=500, resamples=200, **columns
    )
    rows = pd.concat([fits.query("form != 'cloglog_linear'"), joined])
    assert ((rows["lower"] - 2 < truth) & (truth < rows["upper"] + 2)).all()
    assert rows["se"].tolist() == pytest.approx([0.043 * truth * (50 / 1500) ** 0.5] * 4, rel=0.25)


def test_rules_join_markers_by_all_any_or_k_of_m():
    nan = np.nan
    readings = {
        "a": np.array([1, 1, 0, nan, nan]),
        "b": np.array([1, 0, 0, 1, 0]),
        "c": np.array([1, 1, 1, 1, 0.0]),
    }
    expected = {
        3: [True, False, False, None, False],
        2: [True, True, False, True, False],
        1: [True, True, True, True, None],
    }
    for k, wanted in expected.items():
        rule = Rule.model_validate(
            ["a", "b", "c"] if k == 3 else {"any_of": ["a", "b >= 1", "c != 0"], "at_least": k}
        )
        assert apply_rule(rule, {name: (exact, exact) for name, exact in readings.items()}).equals(
            pd.Series(wanted, dtype="boolean")
        )


def test_panels_that_cannot_be_fitted_are_refused():
    visits = pd.DataFrame({"who": range(40), "days": np.arange(10, 410, 10.0)})
    settings = {"function": hivinc.calibrate, "subject": "who", "days": "days", "resamples": 5}
    assert "all recent, or none" in refusal(visits, rule="days > 0", **settings)
    assert "no finite fit" in refusal(visits, rule="days < 200", **settings)
    assert "other than 1 and 0" in refusal(visits, rule="who", **settings)


def once_seen(seed, gaps=(300, 600)):
    random = np.random.default_rng(seed)
    gap = random.uniform(*gaps, 2000)
    years = random.uniform(0, gap) / 365.25
    return pd.DataFrame(
        {
            "gap": gap,
            "recent": random.random(2000) < 0.9833 * np.exp(-((years / 0.4707) ** 3.7183)) + 0.0167,
        }
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"form": "flat_tail", "tail": 0.0167, "gap_days": (300, 600)},
        {"form": "fixed_gap"},
        {"form": "two_part", "tail": 0.0167},
        {"form": "two_part"},
    ],
)
def test_seroconverters_seen_once(settings):
    fits = pd.concat(
        hivinc.mdri_from_single_visits(
            once_seen(seed), gap="gap", rule="recent", cutoff_days=450, **settings
        )
        for seed in range(40)
    )
    assert fits["mdri_days"].mean() == pytest.approx(160, abs=3)
    assert ((fits["lower"] < 160) & (fits["upper"] > 160)).mean() >= 0.85
    if settings["form"] == "flat_tail":
        assert (fits["upper"] - fits["lower"]).mean() == pytest.approx(
            17.96, abs=0.5
        )  # as published


def test_infection_dates():
    rows = [
        ("a", "2020-01-11", "rna", "neg"),
        ("a", "2020-02-10", "blot", "neg"),
        ("a", "2020-02-10", "rna", "pos"),
    ]
    rows += [("a", "2020-04-01", "blot", "pos"), ("b", "2020-03-01", "blot", "pos")]
    names = ["subject", "date", "test", "result"]
    settings = {name: name for name in names} | {"delays": {"rna": 10, "blot": 30}}
    for sds in (None, {"rna": 1, "blot": 1}):
        found = hivinc.infection_dates(pd.DataFrame(rows, columns=names), delay_sds=sds, **settings)
        assert [str(d.round("D").date()) for d in found.iloc[0, 1:4]] == [
            "2020-01-11",
            "2020-01-31",
            "2020-01-21",
        ]
        assert found["estimate"].isna().tolist() == [False, True]
    crossed = pd.DataFrame([*rows, ("a", "2020-06-01", "rna", "neg")], columns=names)
    assert "a negative result comes after" in refusal(
        crossed, function=hivinc.infection_dates, **settings
    )


def test_a_population_average():
    found = hivinc.population_average([0.25, 0.75], [273, 177], [40, 20])
    assert found[:2] == pytest.approx((201, 325**0.5))
    assert "must make 1" in refusal([25, 75], [1, 2], [0, 0], function=hivinc.population_average)


def test_presets_and_their_overrides():
    survey = hivinc.simulate_survey(**SMALL)
    facts = estimate_people(survey, assay="lag-cephia-c").table("surveys").iloc[0]
    assert facts[["mdri_days", "frr", "frr_lower", "frr_upper"]].tolist() == pytest.approx(
        [177, 0.013, 0, 0.072]
    )
    facts = (
        estimate_people(survey, assay={"preset": "lag-cephia-c", "frr": "1 of 200"})
        .table("surveys")
        .iloc[0]
    )
    assert facts[["mdri_days", "frr"]].tolist() == [177, 0.005]
    assert "holds for a cut-off" in refusal(
        survey, function=estimate_people, assay={"preset": "lag-cephia", "cutoff_days": 365}
    )
    assert len(cli("calibrate", "presets", "--csv").table()) == 13


def test_a_calibration_file_or_its_specimens_drive_a_run(tmp_path):
    panel, saved = shared("data/calibration/excalibdata.csv"), tmp_path / "test.json"
    options = [
        "--resamples",
        200,
        "--shift-days",
        7.71,
        "-o",
        saved,
        "--plot",
        tmp_path / "curve.png",
        "--json",
    ]
    printed = json.loads(cli("calibrate", panel, *EXAMPLE, *options).out)
    assert printed["mdri"][0]["mdri_days"] == pytest.approx(259.2 - 7.71, abs=0.05)
    assert len(printed["mdri"]) == 4
    specimens = {
        "path": str(panel),
        "subject": "SubjectID",
        "days": "DaysSinceEDDI",
        "rule": ["Result < 10", "VL > 1000"],
    }
    specimens |= {"resamples": 200, "shift_days": 7.71}
    surveys = {
        "saved": {"assay": "test.json"},
        "fitted": {"assay": {"specimens": specimens}, "simulation": {"seed": 1}},
    }
    results = run_jobs(small_study(tmp_path, surveys, methods=["rita3", "kassanjee"]))
    assert (
        results["surveys"][["mdri_days", "frr"]].to_numpy().tolist()
        == [pytest.approx([printed["mdri"][0]["mdri_days"], 8 / 266])] * 2
    )
    first, second = np.split(results["incidence"][["incidence", "upper"]].to_numpy(), 2)
    np.testing.assert_allclose(first, second)
    saved.write_text(saved.read_text()[:900])
    assert "not a whole calibration file" in cli("check", tmp_path).err


def test_the_smaller_commands(tmp_path):
    once_seen(1).to_csv(seen := tmp_path / "seen.csv", index=False)
    options = [
        "--gap",
        "gap",
        "--rule",
        "recent",
        "--form",
        "fixed_gap",
        "--cutoff-days",
        450,
        "--csv",
    ]
    near = once_seen(1).query("405 <= gap <= 495")["recent"]
    assert cli("calibrate", "once-seen", seen, *options).table()["mdri_days"][0] == pytest.approx(
        450 * near.mean()
    )
    (tests := tmp_path / "tests.csv").write_text(
        "subject,date,test,result\na,2020-01-11,rna,no\na,2020-01-31,rna,yes\n"
    )
    assert (
        cli("calibrate", "dates", tests, "--delay", "rna=10", "--csv").table()["estimate"][0]
        == "2020-01-11"
    )
    assert cli("calibrate", "frr", 2, 362, "--csv").table()["lower"].min() == 0
