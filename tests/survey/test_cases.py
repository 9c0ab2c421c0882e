"""Invented files that were once misread, each against its control or a value worked by hand."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import KZN, cli, indicator, refusal, run_jobs, warnings_of
from shared_data import DATA, shared

import hivinc
from hivinc.io.yamlfile import read_yaml

VALUES = DATA / "cases/values"
LAYOUTS = DATA / "cases/layouts"
FIELD = DATA / "cases/field"


PLAIN_FORMULA = {"testing_history": {"stratify": False}}  # as the cases' figures are


@cache
def value_case(file, config):
    return hivinc.estimate(VALUES / file, **read_yaml(VALUES / f"{config}.yaml") | PLAIN_FORMULA)


def layout(prefix, **changes):
    [folder] = LAYOUTS.glob(f"{prefix}_*")
    settings = read_yaml(folder / "survey.yaml") | PLAIN_FORMULA | changes
    if prefix.startswith("dhs") and prefix != "dhs_03":  # which alone has viral loads
        settings["testing_history"] = settings["testing_history"] | {"ptruth": 1}
    return hivinc.estimate(folder, **settings)


def field(name, file, **changes):
    folder = FIELD / name
    return hivinc.estimate(folder / file, **read_yaml(folder / "config.yaml") | changes)


def percent(result, method, domain="all", column="incidence"):
    return round(100 * result.tidy().set_index(["method", "domain"])[column][method, domain], 2)


@pytest.mark.parametrize(
    ("file", "config"),
    [
        ("ref.csv", "t"),
        ("vl_round_thousands.csv", "t_point"),
        ("vl_round_thousands.csv", "t"),
        ("vl_points_negatives_first.csv", "t"),
        ("vl_points_positives_first.csv", "t"),
        ("odn_numeric_cells_with_NA.xlsx", "t_comma"),
        ("r_write_table.tsv", "t"),
    ],
)
def test_a_file_as_saved_gives_the_control(file, config):
    result = value_case(file, config)
    assert (percent(result, "rita3"), percent(result, "testing_history")) == (15.38, 4.08)
    assert warnings_of(result) == ""


@pytest.mark.parametrize("config", ["t_missing", "t_missing_rule"])
def test_missing_codes_reach_a_rule(config):
    assert percent(value_case("odn_minus9.csv", config), "rita3") == 14.99


def test_a_negative_odn_is_set_aside():
    result = value_case("odn_minus1.csv", "t")
    assert percent(result, "rita3") == 14.99
    assert "'odn' has impossible values: '-1.0' (7 rows)" in warnings_of(result)


def test_a_pile_of_ages_is_named():
    assert "'age' has '99' (34 rows)" in warnings_of(value_case("age_99.csv", "t_age"))


def test_lost_replicates_are_built_anew():
    whole, cut = (value_case(name, "phia") for name in ("phia_ref", "phia_last_replicates_lost"))
    assert (warnings_of(whole), whole.table("crosscheck")["flags"][0]) == ("", "")
    assert "built from its strata and clusters" in warnings_of(cut, "values_set_aside")
    assert cut.table("crosscheck")["flags"][0] == ""
    assert indicator(cut).se == pytest.approx(indicator(whole).se, 0.05)


@pytest.mark.parametrize(
    ("case", "warning"),
    [
        ("dhs_00", ""),
        ("dhs_01", ""),
        ("dhs_05", "Ethiopian"),
        ("dhs_06", "shiv51"),
        ("dhs_07", ""),
    ],
)
def test_dhs_layouts_give_the_control(case, warning):
    result = layout(case)
    rates = [percent(result, "testing_history", d) for d in ("all", "sex=female", "sex=male")]
    assert rates == [4.31, 5.24, 3.41]
    assert round(100 * indicator(result).estimate, 1) == 33.7
    assert round(result.table("surveys")["year"][0], 1) == 2020.5
    assert warning in warnings_of(result) if warning else warnings_of(result) == ""


@pytest.mark.parametrize("case", ["dhs_01", "dhs_05", "dhs_06", "dhs_07", "phia_06", "phia_09"])
def test_layouts_give_the_controls_estimate_over_ages_too(case):
    control, found = (
        layout(name, testing_history={}).tidy()["incidence"] for name in (f"{case[:-2]}00", case)
    )
    assert found.tolist() == pytest.approx(control.tolist(), abs=5e-5)


def test_the_users_map_overrides_what_is_known():
    swapped = layout("dhs_01", columns={"sex": {"column": "aidsex", "male": 2, "female": 1}})
    assert percent(swapped, "testing_history", "sex=male") == 5.24
    screened = layout("dhs_06", columns={"hiv": "hiv03"})
    assert (round(100 * indicator(screened).estimate, 1), warnings_of(screened)) == (35.1, "")


def test_dhs_files_that_cannot_be_used_get_fitting_advice():
    assert "different surveys" in refusal("dhs_02", function=layout)
    assert "flat (fixed-width)" in refusal("dhs_08", function=layout)


def test_viral_load_codes():
    assert round(100 * indicator(layout("dhs_03", ages=[15, 99]), "suppressed").estimate) == 62


def test_months_that_run_to_96():
    stated = layout("dhs_04", columns={"months_since_test": {"bands": {96: [96, "inf"]}}})
    pd.testing.assert_frame_equal(layout("dhs_04").tidy(), stated.tidy())
    assert (warnings_of(stated), "96 or more" in warnings_of(layout("dhs_04"))) == ("", True)


@pytest.mark.parametrize(
    ("case", "warning"),
    [
        ("phia_00", ""),
        ("phia_05", "in pregnancy, stands in for the last test in 196 rows"),
        ("phia_06", "Ethiopian calendar in 1,113 rows"),
        ("phia_07", "Ethiopian calendar in 1,113 rows"),
        ("phia_09", "as Gregorian in 1 row"),
    ],
)
def test_phia_layouts_give_the_control(case, warning):
    result = layout(case, by=["sex"])
    assert [percent(result, m) for m in ("rita3", "phia", "testing_history")] == [3.76, 3.49, 2.46]
    assert percent(result, "testing_history", "sex=female") == 3.20
    assert warning in warnings_of(result) if warning else warnings_of(result) == ""


def test_ethiopian_dates_read_as_gregorian_are_warned_of_even_when_mixed():
    result = layout("phia_09", columns={"test_year": {"calendar": "gregorian"}})
    assert "as Ethiopian dates do" in warnings_of(result, "implausible_value")


def test_people_not_eligible_for_weighting_are_left_out():
    [file] = LAYOUTS.glob("phia_01_*/*adultind*")
    flow = layout("phia_01").table("flow").set_index("step")["left_out"]
    assert flow["not_interviewed"] == (pd.read_csv(file)["indstatus"] == 3).sum() > 0


def test_rita3_from_the_official_flag_alone():
    result = layout("phia_02")
    assert (percent(result, "rita3"), percent(result, "rita3", column="se")) == (3.76, 1.52)


def test_a_default_method_is_not_dropped_in_silence():
    result = layout("phia_03")
    assert result.tidy()["method"].tolist() == ["kassanjee", "phia"]
    assert "rita3 needs the time of the last test" in warnings_of(result, "method_dropped")


def test_delete_one_replicates_declared_as_jk2_get_their_own_coefficients():
    found = layout("phia_04")
    stated = layout("phia_04", replicates={"scheme": "JKn", "coefficients": 0.5})
    pd.testing.assert_frame_equal(found.tidy(), stated.tidy())
    assert percent(found, "rita3", column="se") == pytest.approx(1.52, abs=0.015)
    assert (warnings_of(found), found.table("crosscheck")["flags"][0]) == ("", "")
    as_declared = layout("phia_04", conventions="published")
    assert "41% too large" in warnings_of(as_declared, "crosscheck_gap")


def test_two_columns_for_ever_tested_that_disagree():
    assert "disagrees with 'evertested' in 185 rows" in warnings_of(layout("phia_08"))


@pytest.mark.parametrize(
    ("name", "files", "expected"),
    [
        ("spss_user_missing_overrides_map", ("data.sav", "same.csv"), 0.125),
        ("stata_date_missing_code_ignored", ("data.dta", "same.csv"), 0.022024),
    ],
)
def test_the_map_applies_to_the_stored_value(name, files, expected):
    for file in files:
        found = field(name, file, testing_history={"ptruth": 1})
        assert found.tidy()["incidence"][0] == pytest.approx(expected, abs=5e-7)


def test_a_list_of_strata_is_refused_and_cross_crosses():
    assert "{cross: [v024, v025]}" in refusal(
        "stratum_list_uses_first_only", "data", function=field
    )
    for columns in ({"stratum": {"cross": ["v024", "v025"]}}, {}):  # v022 is empty
        crossed = field("stratum_list_uses_first_only", "data", columns=columns)
        assert indicator(crossed).se == pytest.approx(0.017678, abs=5e-7)
        assert ("region by residence" in warnings_of(crossed)) == (not columns)


def test_weights_with_implied_decimals_are_not_people():
    def infections(result):
        return result.table("components").set_index("component")["estimate"]["new_infections"]

    raw = field("weights_with_implied_decimals", "data.csv")
    assert np.isnan(infections(raw))
    assert "average 1,000,000" in warnings_of(raw, "relative_weights")
    told = field("weights_with_implied_decimals", "data.csv", population=4000)
    assert (infections(told), warnings_of(told)) == (pytest.approx(0.125 * 3200), "")
    assert "six implied" in warnings_of(layout("dhs_00", columns={"weight": "hiv05"}))


def test_a_cluster_of_zero_weights_stays_in_the_design():
    result = field("zero_weight_cluster_dropped", "data.csv")
    assert result.tidy().loc[0, ["incidence", "se"]].tolist() == pytest.approx(
        [0.258065, 0.066421], abs=5e-7
    )
    assert result.table("crosscheck")["flags"][0] == ""


def test_inconclusive_results_stay_in_dhs_denominator_unless_listed():
    name = "dhs_inconclusive_denominator"
    assert indicator(field(name, "data")).estimate == pytest.approx(16 / 80)
    left_out = field(name, "data", columns={"hiv": {"missing": [9]}})
    assert indicator(left_out).estimate == pytest.approx(16 / 76)


R_PREVALENCE = [0.01614716225, 0.01538066262, 0.01708686161]


def test_the_dhs_model_survey_runs_as_init_wrote_it(tmp_path):
    assert cli("init", tmp_path, "--from", shared("data/dhs_model")).code == 0
    config = (tmp_path / "config/config.yaml").read_text()
    assert "# A stratum with one cluster gives no variance: 25." in config
    results = run_jobs(tmp_path, report=True)
    assert results["indicators"]["estimate"].tolist() == pytest.approx(R_PREVALENCE, rel=1e-8)
    assert results["indicators"]["n"].tolist() == [6980, 3934, 3046]
    assert results["incidence"].empty
    assert "no column 'v861'" in " ".join(results["warnings"]["detail"])
    assert "1.6% have HIV" in (tmp_path / "results/report.html").read_text()


def test_the_dhs_model_survey_gives_the_standard_errors_of_r():
    result = hivinc.estimate(
        shared("data/dhs_model"), format="dhs", ages=[15, 49], by="sex", columns={"stratum": "v023"}
    )
    errors = [0.002523709526, 0.002285332701, 0.004130832916]
    assert result.table("indicators")["se"].tolist() == pytest.approx(errors, rel=1e-8)


def test_the_kwazulu_natal_survey_gets_no_warning():
    file = shared("data/kzn2013/survey.csv")
    assert warnings_of(hivinc.estimate(file, **KZN)) == ""
