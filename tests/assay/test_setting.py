"""The calibration for a survey's own setting. The surveys are synthetic."""

import runpy
from functools import cache

import numpy as np
import pandas as pd
import pytest
from shared_data import REPOSITORY, shared

import hivinc
from hivinc.analysis.replicates import CalibratedRow, calibration_columns
from hivinc.assay import cephia
from hivinc.assay.calibration import resolve_assay
from hivinc.assay.options import AssayOptions
from hivinc.inference.contrasts import Rates
from hivinc.inference.rate import Rate

MIX = {"A1": 50, "C": 5, "D": 45}
ASSAY = {"preset": "sedia", "subtypes": MIX}
FEW = {"scheme": "bootstrap", "count": 10}


def steps(*assay, **settings):
    return hivinc.calibrate_for_setting(*assay, **settings).set_index("step")["estimate"]


@cache
def survey():
    return hivinc.simulate_survey(strata=20, cluster_size=150, incidence=0.02, seed=3)


def estimate(method, without=(), assay=ASSAY, **settings):
    columns = {name: name for name in survey().columns if name not in without}
    return hivinc.estimate(
        survey().people, columns=columns, methods=[method], assay=assay, replicates=FEW, **settings
    )


def components(result):
    return result.table("components").set_index("component")["estimate"]


@pytest.mark.system
def test_the_shipped_curves_are_the_scripts():
    script = runpy.run_path(str(REPOSITORY / "tools/fit_cephia.py"))
    fitted = script["table"](shared("data/cephia/cephia_visits.csv"))
    shipped = pd.read_csv(cephia.FILE, comment="#")
    pd.testing.assert_frame_equal(fitted, shipped, check_dtype=False, rtol=1e-5, atol=1e-7)
    assert cephia.FILE.read_text(encoding="utf-8").startswith(script["HEADING"])


def test_a_threshold_between_two_fits_lies_between_them():
    low, middle, high = (steps(threshold=each)["mdri_all"] for each in (1.5, 1.6, 1.75))
    assert middle == pytest.approx(0.6 * low + 0.4 * high)
    assert steps(viral_load_min=400)["mdri_all"] > steps(viral_load_min=500)["mdri_all"] > low


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"threshold": 3}, "from 1 to 2.5"),
        ({"viral_load_min": 5000}, "from 75 to 1,000"),
        ({"subtypes": {"CRF01_AE": 1}}, "no curve for the subtype 'CRF01_AE'"),
        ({"subtypes": {"A1": 50, "C": 30}}, "add up to 80"),
        ({"hiv_test": "elisa"}, "rapid_antibody"),
        ({"cutoff_days": 500}, "365.25, 548 or 730.5"),
        ({"median_years": 2}, "both 'median_years' and 'treated'"),
        ({"median_years": 2, "treated": 80}, "treated"),
        ({"median_years": 2, "treated": 0.8, "quartile_years": 3}, "first quartile"),
    ],
)
def test_bad_input_is_named(settings, says):
    with pytest.raises(hivinc.HivincError, match=says):
        steps(**settings)


def test_subtypes_need_an_assay():
    with pytest.raises(hivinc.HivincError, match="one of sedia"):
        resolve_assay(AssayOptions(subtypes={"C": 1}))


def test_rita_takes_the_untreated_mdri_at_the_thresholds_that_classify():
    result = estimate("rita3", recency={"odn_max": 2, "viral_load_min": 400})
    expected = steps(threshold=2, viral_load_min=400, subtypes=MIX)
    [facts] = result.table("surveys").itertuples()
    assert facts.mdri_days == pytest.approx(expected["mdri_untreated"])
    assert facts.frr == pytest.approx(expected["frr_count"])
    assert result.tidy()["incidence"].iloc[0] > 0


def test_kassanjee_takes_the_whole_chain():
    """With no delay to the HIV test or to treatment, the survey's curve is a Weibull one."""
    result = estimate(
        "kassanjee",
        assay=ASSAY | {"hiv_test": 0},
        history={"curve": {"median_days": 365.25}},
        treatment_delay={"median_days": 0.01},
        recency={"correct_denial": False},
    )
    positives = survey().people.query("hiv == True")
    treated = np.average(positives["arv"].astype(float), weights=positives["weight"])
    expected = steps(subtypes=MIX, hiv_test=0, median_years=1, shape=1, treated=treated)
    found = components(result)
    assert found["context_mdri_days"] == pytest.approx(expected["mdri_final"], rel=1e-4)
    assert found["residual_frr"] == pytest.approx(expected["frr_levelled"], rel=0.01)


def test_the_frr_levels_off_at_the_panels_late_count_unless_the_tools_is_wanted():
    """By BED, 23 of 346 late visits are recent, where the tool's curve is at 0."""
    slow = steps("bed", median_years=50, shape=20, treated=0)  # S is 1 throughout
    late = (5000 - 1461) / (5000 - 730.5)
    assert slow["frr_final"] < 0.035 < late * 23 / 346 < slow["frr_levelled"] < 0.075

    settings = {"history": {"curve": {"median_days": 3000}}, "recency": {"correct_denial": False}}
    own, tools = (
        components(estimate("kassanjee", conventions=name, **settings))["residual_frr"]
        for name in ("corrected", "published")
    )
    assert own > 1.5 * tools


def test_kassanjee_does_not_guess_the_speed_of_diagnosis():
    result = estimate("kassanjee", without=("ever_tested", "days_since_test"))
    assert result.tidy()["incidence"].isna().all()
    assert "no_calibration" in result.tidy()["flags"].iloc[0]


def test_surveys_share_the_error_of_the_curves_that_they_share():
    def rate(subtypes):
        error = resolve_assay(AssayOptions(preset="sedia", subtypes=subtypes)).error
        assert CalibratedRow(**calibration_columns(error)).uncertainty() == error
        terms = {"screened": 0.0, "frr_leverage": 0.0, "mdri_leverage": 1.0}
        return Rate(1.0, 0.0, error, **terms)

    def se_of_difference(*rates):
        limits = Rates(rates, np.eye(2), "delta").limits_at(0.95)(np.array([1.0, -1.0]))
        return float(limits.upper) / 1.959964

    c, d, both = rate({"C": 1}), rate({"D": 1}), rate({"C": 0.5, "D": 0.5})
    rse_c, rse_d = c.uncertainty.mdri_rse, d.uncertainty.mdri_rse
    in_c, in_d = both.uncertainty.mdri_sources.values()
    assert se_of_difference(both, both) == pytest.approx(0, abs=1e-9)
    assert se_of_difference(c, d) == pytest.approx(np.hypot(rse_c, rse_d))
    assert se_of_difference(d, both) == pytest.approx(np.hypot(in_c, rse_d - in_d))


@pytest.mark.parametrize("assay", ["lag-cephia-d", "sedia"])
def test_a_preset_is_not_called_implausible(assay):
    survey = hivinc.simulate_survey(strata=10, assay="lag")
    found = hivinc.estimate(survey.people, columns=survey.columns, assay=assay, methods="kassanjee")
    assert "implausible_value" not in set(found.table("warnings")["code"])
