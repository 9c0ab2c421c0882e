"""The adapters of tests/reference, on changed cases over an invented survey."""

import numpy as np
import pandas as pd
import pytest
from reference.adapters import run
from scipy.stats import norm

import hivinc

ASSAY = {"mdri_days": 200, "rse_mdri": 0.05, "frr": 0.002, "rse_frr": 0.3, "big_t_days": 730}
REPLICATES = {"prefix": "rep", "n": 8, "type": "Fay", "rho": 0.5, "scale": 0.5, "rscales": 1}
REPLICATES["mse"] = True
CASES = {
    "conventional": ASSAY
    | {"sex": "both", "age_min": 15, "age_max": 49, "recency": "column recent", "weights": None},
    "rita": {
        "algorithm": "RITA3",
        "tau_years": 2,
        "frr": 0.002,
        "recency_curve": {"type": "exponential", "mean_days": 160},
        "test_history_population": "negative",
        "weights": "weights",
        "replicates": REPLICATES,
    },
    "testing_history": {
        "distribution": "weibull",
        "times": "exact",
        "weights": "weights",
        "replicates": REPLICATES,
    },
}


@pytest.fixture(scope="module")
def changed(tmp_path_factory):
    """A function that runs a case with some settings changed, on a file that suits them all."""
    random, size = np.random.default_rng(1), 4000

    def share(chance):
        return random.random(size) < chance

    hiv, tested, cluster = share(0.3), share(0.8), random.integers(0, 40, size)
    diagnosed = hiv & tested & share(0.7)
    treated = diagnosed & share(0.8)
    days = np.where(tested, random.exponential(500, size) + 1, np.nan)
    age, weights = random.integers(15, 50, size), random.uniform(50, 150, size)
    columns = {
        **dict.fromkeys(["hiv", "hiv_status"], hiv),
        **dict.fromkeys(["age", "age_years"], age),
        **dict.fromkeys(["ever_test", "ever_hiv_test"], tested),
        **dict.fromkeys(["treated", "biomarker_art", "low_viral"], treated),
        "sex": np.where(share(0.5), "Female", "Male"),
        "recent": np.where(hiv, ~diagnosed & share(0.2), np.nan),
        "report_pos": diagnosed,
        "undiagnosed": hiv & ~diagnosed,
        "tslt": days,
        "last_test": days / 30,
        "cluster": cluster,
        "ward": cluster % 10,
        "weights": weights,
    }
    for number in range(1, 9):
        columns[f"rep{number}"] = weights * random.choice([0.5, 1.5], size)
    path = tmp_path_factory.mktemp("adapters") / "survey.csv"
    pd.DataFrame(columns).to_csv(path, index=False)
    return lambda method, **changes: run(method, path, CASES[method] | changes)


@pytest.mark.parametrize("alpha", [0.05, 0.2])
def test_the_level_reaches_the_limits_without_covariance(alpha, changed):
    got = changed("conventional", alpha=alpha)
    width = got["ci_upper_no_cov"] - got["ci_lower_no_cov"]
    assert width == pytest.approx(2 * norm.isf(alpha / 2) * got["se_no_cov"], rel=1e-9)


@pytest.mark.parametrize("method", ["rita", "testing_history"])
def test_the_level_reaches_the_limits_of_incidence(method, changed):
    got = changed(method, conf_level=0.8)
    width = got["ci_upper"]["incidence"] - got["ci_lower"]["incidence"]
    assert width == pytest.approx(2 * norm.isf(0.1) * got["std_error"]["incidence"], rel=1e-9)


@pytest.mark.parametrize("change", [{"weights": "weights"}, {"strata": None}])
def test_the_design_reaches_the_conventional_estimate(change, changed):
    usual, other = changed("conventional"), changed("conventional", **change)
    assert other["se_prev_hiv"] != pytest.approx(usual["se_prev_hiv"])


@pytest.mark.parametrize("method", ["rita", "testing_history"])
def test_incidence_is_read_from_the_table_that_users_read(method, changed, monkeypatch):
    tidy = hivinc.Result.tidy
    marks = {"incidence": 2.0, "se": 0.5, "lower": 1.0, "upper": 3.0}
    monkeypatch.setattr(hivinc.Result, "tidy", lambda result: tidy(result).assign(**marks))
    got = changed(method)
    errors = [got[key]["incidence"] for key in ("std_error", "ci_lower", "ci_upper")]
    assert [got["incidence"], *errors] == list(marks.values())


@pytest.mark.parametrize(
    ("method", "change", "named"),
    [
        ("rita", {"novel": 1}, "novel"),
        ("rita", {"replicates": REPLICATES | {"novel": 1}}, "replicates.novel"),
        ("rita", {"recency_curve": {"mean_days": 160, "novel": 1}}, "recency_curve.novel"),
        ("rita", {"recency_curve": {"mean_days": 160, "type": "weibull"}}, "type can only be"),
        ("rita", {"replicates": REPLICATES | {"rho": 0.3}}, "rho"),
        ("rita", {"srs_bootstrap": 50}, "srs_bootstrap"),
        ("rita", {"treatment_delay": {"mean_days": 30}}, "treatment_delay"),
        ("rita", {"diagnosis_curve": {"mean_days": 400}}, "test_history_population"),
        ("testing_history", {"subset": {"column": "ward", "equals": 1, "or": 2}}, "subset.or"),
        ("conventional", {"n_bootstrap": 50}, "n_bootstrap"),
        ("conventional", {"gamma": 0.1}, "gamma"),
        ("conventional", {"clip_at_zero": False}, "clip_at_zero"),
    ],
)
def test_a_setting_that_is_unknown_or_unused_fails(method, change, named, changed):
    with pytest.raises(AssertionError, match=named):
        changed(method, **change)
