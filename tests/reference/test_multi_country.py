"""Pooled trends, scenarios and non-response, against values from R and NumPy on synthetic data."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from shared_data import DATA

import hivinc
from hivinc.assay.calibration import Frr, Uncertainty
from hivinc.inference.contrasts import Rates
from hivinc.inference.intervals import gamma_mover
from hivinc.inference.rate import Rate
from hivinc.inference.sums import mean_limits, sides
from hivinc.inference.trends import change_per_year, typical_trend, years_spanned
from hivinc.inference.untested import (
    difference_in_shares,
    scaled,
    tipping_values,
    untested_factor,
)

CASES = json.loads((DATA / "multi_country.json").read_text(encoding="utf-8"))
FILES, FOLDER, LEVEL = CASES["files"], DATA / "end_to_end", CASES["level"]
SURVEYS = list(FILES["per_survey"])
each_case = pytest.mark.parametrize(
    "case", ["note_check", "with_calibration_zero_and_negative_rounds"]
)


def close(*expected):
    numbers = [np.nan if each is None else each for each in expected]
    return pytest.approx(numbers, rel=CASES["relative_tolerance"], nan_ok=True)


def figure(expected):
    return close(expected["estimate"], expected["lower"], expected["upper"])


def rates_of(inputs, side):
    error = Uncertainty("shared", inputs["mdri_rse"], Frr(inputs["frr"], inputs.get("frr_of")))
    terms = pd.DataFrame(inputs[side]).to_dict("records")
    return [Rate(**own, variance=own["gross_variance"], uncertainty=error) for own in terms]


def both_rounds(inputs, sizes=None):
    """The later rates and then the earlier, with each side's weights."""
    sizes = np.array(inputs["negatives_latest"] if sizes is None else sizes)
    rates = Rates.independent(rates_of(inputs, "latest") + rates_of(inputs, "earliest"))
    return rates, np.kron(np.eye(2), sizes / sizes.sum())


def ratio(rates, weights):
    sums, (top, bottom) = sides(rates, weights)
    return list(sums.ratio(top, bottom, LEVEL))


def level_of(rates, weights):
    return [weights @ rates.values, *mean_limits(rates, weights, LEVEL)]


@each_case
def test_the_population_weighted_trend(case):
    inputs, expected = CASES[case]["inputs"], CASES[case]["population_weighted"]
    rates, weights = both_rounds(inputs)
    assert level_of(rates, weights[0]) == figure(expected["latest"])
    assert level_of(rates, weights[1]) == figure(expected["earliest"])
    assert ratio(rates, weights) == figure(expected["ratio"])
    later, earlier = np.split(rates.values, 2)
    years = years_spanned(weights[0, : len(later)], earlier, later, np.array(inputs["years"]))
    assert [years] == close(expected["years"])
    changes = change_per_year(np.array(ratio(rates, weights)), years)
    assert list(changes) == figure(expected["change_per_year"])


@each_case
def test_one_country_left_out(case):
    inputs = CASES[case]["inputs"]
    for omitted, expected in enumerate(CASES[case]["leave_one_out"]):
        sizes = np.array(inputs["negatives_latest"])
        sizes[omitted] = 0
        assert ratio(*both_rounds(inputs, sizes)) == figure(expected)


@each_case
def test_the_typical_country(case):
    inputs, expected = CASES[case]["inputs"], CASES[case]["typical"]
    earlier, later = rates_of(inputs, "earliest"), rates_of(inputs, "latest")
    gaps = np.array(inputs["years"])
    found = typical_trend(earlier, later, gaps, LEVEL)
    assert list(found.used) == expected["countries_used"]
    assert list(found.slope) == figure(expected["slope"])
    assert list(np.exp(np.array(found.slope) * found.years)) == figure(expected["ratio"])
    names = ("common_slope", "se", "q", "p_value", "tau2")
    assert [getattr(found, name) for name in names] == close(*map(expected.get, names))
    assert list(found.y) == close(*expected["y"])
    assert list(found.v) == close(*expected["v"])
    assert typical_trend(earlier[:3], later[:3], gaps[:3], LEVEL) is None


@each_case
def test_the_untested(case):
    inputs, expected = CASES[case]["inputs"], CASES[case]["untested"]
    rates, weights = both_rounds(inputs)
    q = np.array(inputs["q_latest"] + inputs["q_earliest"])
    doubled = replace(rates, rates=list(map(scaled, rates.rates, untested_factor(2, q))))
    assert level_of(doubled, weights[0]) == figure(expected["k2_both_rounds"]["latest"])
    assert ratio(doubled, weights) == figure(expected["k2_both_rounds"]["ratio"])
    for name, own in {"both_rounds": q, "latest_only": q * (weights[0] > 0)}.items():
        found = tipping_values(rates, weights, own, LEVEL)
        assert list(found) == close(*expected["tipping"][name].values())


def test_a_scenario_s_record_gives_the_sex_ratio():
    case = CASES["scenario_record"]
    by_sex = [rates_of(case["inputs"], sex)[0] for sex in ("women", "men")]
    for rate, sex in zip(by_sex, ("women", "men"), strict=True):
        assert [rate.value, *gamma_mover(rate, LEVEL)] == figure(case[sex])
    rho = case["inputs"]["correlation"]
    assert ratio(Rates(by_sex, np.array([[1, rho], [rho, 1]])), np.eye(2)) == figure(case["ratio"])


def study(countries, **settings):
    surveys = {
        name: {"path": str(FOLDER / name), "country": country}
        for name, country in zip(SURVEYS, countries, strict=True)
    }
    usual = {"ages": FILES["ages"], "conventions": "published", "methods": ["phia"]}
    return hivinc.run_study({"surveys": surveys, **usual, **settings})


@pytest.fixture(scope="module")
def two_rounds():
    doubled = {"defaults": False, "scenarios": {"doubled": {"untested_incidence": 2}}}
    return study("AA", by=["sex"], age_groups=["15-29", "30-59"], sensitivity=doubled)


def test_pooled_indicators():
    found = study("AB", sensitivity=False)["pooled_indicators"].set_index("indicator")
    names = ["estimate", "denominator", "se", "lower", "upper"]
    for indicator, expected in FILES["pooled_as_two_countries"].items():
        assert list(found.loc[indicator, names]) == close(*map(expected.get, names)), indicator


@pytest.mark.parametrize("survey", SURVEYS)
def test_response_by_sex_and_age(two_rounds, survey):
    found = two_rounds["response"].set_index(["survey", "sex", "age_group"])
    for expected in FILES["response"][survey]["table"]:
        row = found.loc[survey, expected["sex"], expected["age_group"]]
        assert (row["n"], row["tested"]) == (expected["interviewed"], expected["tested"])
        assert [1 - row["share_tested"]] == close(expected["q"])


@pytest.mark.parametrize("survey", SURVEYS)
def test_the_tested_against_the_untested(survey):
    asked, blood = (
        pd.read_csv(
            FOLDER / survey / f"{survey}{part}.csv.gz", usecols=lambda name: "wt" not in name
        )
        for part in ("adultind", "adultbio")
    )
    asked = asked.merge(blood[["personid", "varstrat", "varunit"]])
    asked = asked[(asked["indstatus"] == 1) & asked["age"].between(*FILES["ages"])]
    tested = blood["personid"][(blood["bt_status"] == 1) & blood["hivstatusfinal"].isin([1, 2])]
    found = difference_in_shares(
        (asked["hivtstever"] == 1).to_numpy(),
        asked["hivtstever"].isin([1, 2]).to_numpy(float),
        ~asked["personid"].isin(tested).to_numpy(),
        asked[["varstrat", "varunit"]].set_axis(["stratum", "cluster"], axis="columns"),
        LEVEL,
    )
    assert [*found[:3], found.se] == close(*FILES["response"][survey]["ever_tested"].values())


def test_kappa_from_files_to_tables(two_rounds):
    expected = FILES["untested_method_phia"]
    rows = two_rounds["sensitivity"].set_index(["survey", "domain"])
    for survey in SURVEYS:
        own = rows.loc[survey].loc[["all", "sex=female", "sex=male"]]
        assert list(own["base"]) == close(*expected["base"][survey].values())
        assert list(own["incidence"]) == close(*expected["k2"][survey].values())
    main = two_rounds["pooled_sensitivity"].query("scenario == 'main'").set_index("quantity")
    assert list(main["estimate"][["trend", "sex_ratio"]]) == close(
        expected["ratio"], expected["sex_ratio_2021"]
    )
    tipping = two_rounds["tipping_points"].query("acts_on == 'one_side'").set_index("quantity")
    assert list(tipping["kappa_estimate"][["trend", "sex_ratio"]]) == close(
        expected["tipping_estimate_latest_only"], expected["tipping_estimate_men_only"]
    )
