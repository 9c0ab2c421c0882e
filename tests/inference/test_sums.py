"""Pooled and standardised limits."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import run_jobs, small_study
from scipy import stats
from seeded import given, st

from hivinc.assay.calibration import Frr, Uncertainty
from hivinc.inference.contrasts import Rates
from hivinc.inference.intervals import INTERVALS, gamma_mover
from hivinc.inference.rate import Rate
from hivinc.inference.sums import mean_limits, sides

EXACT = Uncertainty("exact", 0, Frr(0))
LAG = Uncertainty("lag", 0.05, Frr(2 / 362, of=362))


def counted(cases, worth, calibration=LAG):
    """From a Poisson count of cases."""
    gross, screened = cases * worth, 0.09
    return Rate(
        value=gross - calibration.frr.value * screened,
        variance=gross * worth,
        uncertainty=calibration,
        gross=gross,
        gross_variance=gross * worth,
        screened=screened,
        frr_leverage=4,
        mdri_leverage=1.02,
        case_worth=worth,
    )


def cells(counts, calibration=LAG):
    return Rates.independent([counted(n, 0.001 * len(counts), calibration) for n in counts])


COUNTS = st.lists(st.integers(0, 12), min_size=1, max_size=8)


@given(COUNTS)
def test_equal_cells_have_the_limits_of_their_total_count(counts):
    weights = np.full(len(counts), 1 / len(counts))
    expected = gamma_mover(counted(sum(counts), 0.001), 0.95)
    assert mean_limits(cells(counts), weights, 0.95) == pytest.approx(np.array(expected), abs=1e-12)


def test_without_calibration_error_they_are_gamma_quantiles():
    found = mean_limits(cells([3, 0, 5, 2], EXACT), np.full(4, 0.25), 0.9)
    assert found == pytest.approx(0.001 * stats.gamma.ppf([0.05, 0.95], [10.25, 10.75]))


@pytest.mark.parametrize("interval", INTERVALS)
def test_the_mean_of_one_rate_is_that_rate(interval):
    rate = counted(7, 0.001)
    found = mean_limits(Rates([rate], np.eye(1), interval), np.ones(1), 0.95)
    assert found == pytest.approx(np.array(INTERVALS[interval](rate, 0.95)))


def test_separate_calibrations_partly_cancel():
    shared = cells([400, 400])
    apart = Rates.independent([shared.rates[0], counted(400, 0.002, replace(LAG, name="other"))])
    exact = cells([400, 400], replace(EXACT, frr=Frr(LAG.frr.value)))
    squares = [
        (mean_limits(rates, np.full(2, 0.5), 0.95).upper - rates.values[0]) ** 2
        for rates in (exact, apart, shared)
    ]
    assert (squares[1] - squares[0]) / (squares[2] - squares[0]) == pytest.approx(0.5, abs=0.04)


def test_two_sums_are_contrasted_as_their_total_counts():
    rates = Rates.independent([*cells([3, 0, 5, 2]).rates, *cells([1, 0, 0, 2]).rates])
    pair, weights = sides(rates, np.kron(np.eye(2), np.full(4, 0.25)))
    expected = Rates.independent([counted(10, 0.001), counted(3, 0.001)]).ratio(*np.eye(2), 0.95)
    assert pair.ratio(*weights, 0.95) == pytest.approx(expected)


def test_a_study_that_asks_for_wald_gets_it_in_every_table(tmp_path):
    settings = {"methods": ["rita3", "testing_history"], "sensitivity": False}
    contrasts = {"standardise": True, "countries": True}
    surveys = {"a": {"country": "A"}, "b": {"country": "B"}}
    study = small_study(tmp_path, surveys, interval="wald", contrasts=contrasts, **settings)
    results, z = run_jobs(study), stats.norm.ppf(0.975)
    for table in ("pooled", "standardised"):
        rows = results[table].query("method == 'rita3'")
        np.testing.assert_allclose(rows["upper"], rows["incidence_untruncated"] + z * rows["se"])
        history = results[table].query("method == 'testing_history'").dropna(subset="upper")
        assert set(history["interval"]) == {"log-wald"}
        np.testing.assert_allclose(history.eval("lower * upper"), history["incidence"] ** 2)
        assert history.eval("lower < sampling_lower and sampling_upper < upper").all()
    rows = results["contrasts"].query("method == 'rita3'")
    np.testing.assert_allclose(
        rows.eval("difference - difference_lower"), z * rows["difference_se"]
    )
    expected = 2 * stats.norm.sf(rows.eval("abs(difference) / difference_se"))
    np.testing.assert_allclose(rows["p_value"], expected, rtol=1e-3)


def test_a_sum_has_only_the_flags_that_hold_of_it(tmp_path):
    surveys = {"a": {"country": "A"}, "b": {"country": "B", "simulation": {"incidence": 0.0002}}}
    results = run_jobs(
        small_study(tmp_path, surveys, methods=["testing_history"], sensitivity=False)
    )
    assert "few_undiagnosed" in results["incidence"].query("survey == 'b'")["flags"].iloc[0]
    assert results["pooled"]["flags"].iloc[0] == ""
