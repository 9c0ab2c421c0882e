import numpy as np
import pandas as pd
import pytest
from helpers import cli, refusal, run_jobs, small_study
from scipy import stats

import hivinc

ASSAY = {"mdri_days": 200, "mdri_rse": 0.05, "frr": 0.01, "frr_rse": 0.2}
OPTIONS = ["--mdri-days", 200, "--mdri-rse", 0.05, "--frr", 0.01, "--frr-rse", 0.2]


def test_no_recent_case_gets_a_valid_interval():
    exact = {"mdri_days": 130, "mdri_rse": 0, "frr": 0, "frr_rse": 0}
    found = hivinc.incidence_from_counts(n=3200, n_positive=200, n_recent=[0, 12], **exact)
    row = found.surveys.iloc[0]
    assert (row["lower"], row["interval"], row["flags"]) == (0, "gamma-mover", "no_recent_cases")
    assert row["upper"] == pytest.approx(stats.gamma(0.75).ppf(0.975) / 3000 * 365.25 / 130)
    assert found.differences["upper"][0] < 0
    shares = {"prevalence": 0.1, "prevalence_rse": 0.1, "recency": 0, "recency_rse": 0}
    assert "Give counts" in refusal(function=hivinc.incidence_from_proportions, **shares, **exact)


@pytest.mark.parametrize("sharing", ["both_shared", "mdri_shared", "independent"])
def test_bootstrap_differences_agree_with_the_delta_method(sharing):
    counts = {"n": 500_000, "n_positive": 100_000, "n_recent": [10_000, 8000], "sharing": sharing}
    delta, drawn = (
        hivinc.incidence_from_counts(**counts, **ASSAY, interval=i).differences
        for i in ("delta", "bootstrap")
    )
    assert drawn["se"][0] == pytest.approx(delta["se"][0], rel=0.02)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"n_recent": 1001}, "'n_recent' is 1001"),
        ({"n_positive": 5000}, "'n_positive' is 5000"),
        ({"frr": 0.55}, "not a percentage"),
        ({"mdri_days": 0.4}, "in days"),
        ({"mdri_rse": 5}, "not a percentage"),
        ({"mdri_rse": -1}, "0 or more"),
        ({"n_recent": [5, 6], "mdri_days": [200, 210]}, "cannot share"),
        ({"n_recent": [5, 6], "n": [5000] * 3}, "2 values for 3 surveys"),
        ({"n": float("nan")}, "finite"),
    ],
)
def test_impossible_figures_are_refused(change, expected):
    given = {"n": 5000, "n_positive": 1000, "n_recent": 70, **ASSAY, **change}
    assert expected in refusal(function=hivinc.incidence_from_counts, **given)


def test_simulated_power_matches_the_formula_when_cases_are_many():
    row = hivinc.plan_power(
        incidence=(0.05, 0.03), prevalence=0.2, simulations=20_000, **ASSAY
    ).iloc[0]
    assert row["simulated_power"] == pytest.approx(row["power"], abs=0.03)
    few = hivinc.plan_power(
        incidence=(0.004, 0.001), prevalence=0.02, n1=3000, n2=3000, simulations=20_000, **ASSAY
    ).iloc[0]
    assert "fewer than 10" in few["note"]
    assert few["simulated_power"] < few["power"]


def test_an_impossible_plan_names_its_cause():
    settings = {"prevalence": 0.2, **ASSAY}
    assert "fixed size" in hivinc.plan_power(incidence=(0.05, 0.03), n1=500, **settings)["note"][0]
    assert (
        "calibration"
        in hivinc.plan_power(incidence=(0.05, 0.047), sharing="independent", **settings)["note"][0]
    )


def test_a_threshold_is_chosen_by_precision():
    """The thesis's toy marker is best near 0.545, with an MDRI of 161 days and an RSE of 18.5%."""
    random = np.random.default_rng(1)
    years = np.concatenate([random.integers(1, 74, 20_000) / 73, random.uniform(1.001, 10, 20_000)])
    panel = pd.DataFrame({"who": range(len(years)), "days": years * 365.25})
    panel["marker"] = 1 - np.exp(-2 * years) + 0.2 * random.normal(size=len(years))
    table = hivinc.choose_rule(
        panel,
        rules=[f"marker <= {x}" for x in (0.3, 0.545, 0.8)],
        incidence=0.01,
        prevalence=0.1,
        n=10_000,
        subject="who",
        days="days",
        cutoff_days=365.25,
        max_days=365.25,
        resamples=30,
    )
    assert table["best"].tolist() == table["near_best"].tolist() == [False, True, False]
    assert table.loc[1, ["mdri_days", "rse", "frr"]].tolist() == pytest.approx(
        [161, 0.185, 0.013], rel=0.1
    )


def test_the_lag_and_the_bias_under_a_trend():
    row = hivinc.trend_bias(incidence_start=0.01, incidence_end=0.03, growth=0.02, frr=0.05).iloc[0]
    assert row[["relative_bias", "lag_years"]].tolist() == pytest.approx(
        [0.01272, 0.2916], abs=5e-5
    )


def test_the_next_round_is_planned_from_a_finished_run(tmp_path):
    results = run_jobs(
        small_study(
            tmp_path, {"a": {"simulation": {"strata": 60, "cluster_size": 100}}}, sensitivity=False
        )
    )
    row = results["incidence"].iloc[0]
    same_size = hivinc.plan_next_round(results, "a", n=row["n"], simulations=0).iloc[0]
    assert same_size["rse_1"] * row["incidence"] == pytest.approx(row["se_total"], rel=0.01)
    assert same_size["n_recent_1"] == pytest.approx(row["n_recent"], rel=0.15)
    table = cli(
        "plan",
        "next-round",
        tmp_path,
        "--survey",
        "a",
        "--fall",
        "0.1,0.5",
        "--csv",
        "--plot",
        tmp_path / "p.png",
    ).table()
    assert table["feasible"].tolist() == [False, True, True, True]
    assert table["simulated_power"][2:].tolist() == pytest.approx([0.8, 0.8], abs=0.07)
    assert "Use: a" in cli("plan", "next-round", tmp_path, "--survey", "b").err


def test_the_commands_print_what_the_library_returns(tmp_path):
    plot = ["--plot", tmp_path / "plot.svg", "--csv"]
    counts = cli(
        "counts", "--n", "5000,4000", "--positive", 1000, "--recent", "70,50", *OPTIONS, *plot
    ).table()
    expected = hivinc.incidence_from_counts(
        n=[5000, 4000], n_positive=1000, n_recent=[70, 50], **ASSAY
    ).surveys
    np.testing.assert_allclose(counts["upper"], expected["upper"])
    context = ["--prevalence", "0.1,0.2", *OPTIONS, "--cutoff-days", 700, *plot]
    grid = cli(
        "plan", "precision", "--incidence", "0.015,0.02", "--target-rse", 0.25, *context
    ).table()
    assert grid["n"].tolist() == [2660, 3617, 1931, 2489]
    power = cli(
        "plan", "power", "--incidence1", 0.05, "--incidence2", 0.03, "--n", "2000,5000", *context
    ).table()
    assert power["power"].is_monotonic_increasing
    assert (tmp_path / "plot.svg").read_text().count("<path") > 5
    ran = cli("counts", "--n", "5%", *OPTIONS)
    assert (ran.code, "--n is '5%'" in ran.err) == (2, True)


def test_a_rule_whose_mdri_is_poorly_known_is_ranked_and_not_refused():
    """Some draws of the rule's MDRI are smaller than its standard error."""
    days = np.arange(5, 3000, 120)
    panel = pd.DataFrame({"id": days, "t": days, "odn": (days / 100) ** 2 * abs(np.sin(days))})
    table = hivinc.choose_rule(
        panel,
        subject="id",
        days="t",
        rules=["odn <= 0.3"],
        form="cloglog_linear",
        incidence=0.01,
        prevalence=0.15,
        n=20_000,
        resamples=200,
    )
    assert table["best"].tolist() == [True]
    assert table["lower"][0] < table["rse"][0] < table["upper"][0]


def test_a_plan_refuses_an_mdri_rse_in_percent():
    given = {**ASSAY, "prevalence": 0.2, "mdri_rse": 5}
    for function, own in (
        (hivinc.plan_precision, {"incidence": 0.01, "n": 5000}),
        (hivinc.plan_power, {"incidence": (0.02, 0.01)}),
    ):
        assert "'mdri_rse' is 5" in refusal(function=function, **given, **own)


def test_by_default_few_recent_cases_get_gamma_limits():
    test = {"mdri_days": 130, "mdri_rse": 0.05, "frr": 0, "frr_rse": 0}
    found = hivinc.incidence_from_counts(n=5000, n_positive=500, n_recent=[3, 19, 21], **test)
    assert found.surveys["interval"].tolist() == ["gamma-mover", "gamma-mover", "delta"]
    assert (found.surveys["lower"] > 0).all()


def test_choose_rule_refuses_subgroups():
    t = np.arange(5, 3000, 5)
    panel = pd.DataFrame({"id": t, "t": t, "odn": (t / 100) ** 2 * abs(np.sin(t)), "site": t % 2})
    columns = {"subject": "id", "days": "t", "rules": ["odn <= 1.5"]}
    survey = {"incidence": 0.01, "prevalence": 0.15, "n": 20_000}
    with pytest.raises(hivinc.HivincError, match="choose_rule takes no 'by'"):
        hivinc.choose_rule(panel, resamples=20, **columns, **survey, by="site")


def test_a_count_that_is_no_number_is_refused_by_its_flag():
    assay = ["--mdri-days", "130", "--mdri-rse", "0.05", "--frr", "0.01", "--frr-rse", "0.2"]
    ran = cli("counts", *assay, "--n", "100", "--positive", "x", "--recent", "1")
    assert "--positive is 'x'" in ran.err
