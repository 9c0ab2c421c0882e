"""The spline against a cohort whose undiagnosed are integrated on a fine grid."""

import numpy as np
import pytest
from seeded import given, st

from hivinc.time_to_diagnosis.age_spline import incidence_by_age
from hivinc.time_to_diagnosis.ageing import without_thin
from hivinc.time_to_diagnosis.diagnosis import Spent

AGES = np.arange(15.0, 60)
KNOTS = np.array([15.0, 20, 25, 30, 40, 50, 60])
STEP = 0.002
GRID = np.arange(0, 60, STEP) + STEP / 2


def still_undiagnosed(years, testers=0.7):
    return (1 - testers) * np.exp(-years / 8) + testers * np.exp(-years / 1.5)


def spent(mean_years):
    edges = np.append(0, np.arange(0.5, 61))
    return (-np.diff(mean_years * np.exp(-edges / mean_years)))[:, None]


def solved(hazard, head_count):
    negative = np.exp(-np.cumsum(hazard(GRID)) * STEP)
    infections = hazard(GRID) * negative * STEP
    undiagnosed_per_negative = np.array(
        [
            infections[age > GRID]
            @ still_undiagnosed(age - GRID[age > GRID])
            / np.interp(age, GRID, negative)
            for age in AGES + 0.5
        ]
    )
    return incidence_by_age(
        KNOTS,
        AGES,
        undiagnosed=(undiagnosed_per_negative * head_count)[:, None],
        negatives=head_count[:, None],
        testers=np.full((len(AGES), 1), 0.7),
        spent=[Spent(never_testing=spent(8), testing=spent(1.5))],
        stratum=np.zeros(len(AGES), dtype=int),
    )[:, 0]


@pytest.mark.parametrize("head_count", [np.full(45, 100.0), 1000 * 0.95 ** np.arange(45)])
@pytest.mark.parametrize(
    "hazard",
    [
        lambda age: 0.01 * (age >= 15),
        lambda age: np.interp(age, [15, 25, 40, 60], [0.002, 0.03, 0.01, 0.002], left=0),
    ],
)
def test_a_cohorts_incidence_is_recovered_at_each_age(hazard, head_count):
    """The spline is linear in infections, not in the hazard, so it misses the corners a little."""
    truth = hazard(AGES + 0.5)
    np.testing.assert_allclose(solved(hazard, head_count), truth, atol=0.02 * truth.max())


def test_people_infected_as_children_are_not_new_infections():
    found = solved(lambda age: np.where(age < 15, 0.002, 0.005), np.full(45, 100.0))
    np.testing.assert_allclose(found, 0.005, rtol=0.03)


@given(st.lists(st.integers(0, 40), min_size=45, max_size=45), st.integers(1, 300))
def test_no_range_is_left_thin_and_nobody_is_left_out(counts, least):
    edges = without_thin(KNOTS, AGES, np.array(counts), least)
    assert (edges[0], edges[-1]) == (15, 60)
    assert set(edges) <= set(KNOTS)
    held, _ = np.histogram(AGES, edges, weights=counts)
    assert len(held) == 1 or held.min() >= least
