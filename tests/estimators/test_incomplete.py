"""A screened test's estimate is flagged where missing laboratory results pull it down."""

import numpy as np
import pandas as pd
import pytest

import hivinc

LABORATORY = ["hiv", "weight", "stratum", "cluster", "age", "sex", "odn", "viral_load", "arv"]


@pytest.fixture(scope="module")
def people():
    return hivinc.simulate_survey(strata=30, incidence=0.02, assay="lag").people[LABORATORY]


def estimated(people, **settings):
    settings = {"methods": ["phia", "kassanjee"], "assay": "lag-phia", **settings}
    return hivinc.estimate(people, columns={name: name for name in LABORATORY}, **settings)


def without(people, rows, *columns):
    return people.assign(**{name: people[name].mask(rows) for name in columns})


def flagged(rows):
    return rows["flags"].str.contains("results_missing").tolist()


@pytest.mark.parametrize("column", ["odn", "viral_load", "arv"])
@pytest.mark.parametrize(("share", "expected"), [(0.03, False), (0.5, True)])
def test_the_flag_follows_the_share_missing(people, column, share, expected):
    lost = np.random.default_rng(1).random(len(people)) < share
    assert flagged(estimated(without(people, lost, column)).tidy()) == [expected] * 2


def test_tests_that_a_laboratory_skips_as_needless_change_nothing(people):
    expected = estimated(people).tidy()
    for skipped in (
        without(people, people["odn"] > 1.5, "viral_load", "arv"),
        without(people, people["viral_load"] < 1000, "odn", "arv"),
    ):
        pd.testing.assert_frame_equal(estimated(skipped).tidy(), expected)


def test_an_unscreened_result_that_is_missing_at_random_is_not_flagged(people):
    recent = (people["odn"] <= 1.5).where(people["hiv"] & (people.index % 2 == 0))
    table = people.drop(columns="odn").assign(recent=recent)
    result = hivinc.estimate(table, columns={name: name for name in table}, methods=["kassanjee"])
    assert flagged(result.tidy()) == [False]


def test_a_group_without_assay_results_and_the_age_curves_are_flagged(people):
    settings = {"by": ["age_group"], "age_groups": ["15-24", "25-59"]}
    settings["age_curves"] = {"resamples": 20}
    result = estimated(without(people, people["age"] >= 25, "odn"), **settings)
    assert flagged(result.tidy()) == [True, False, True] * 2
    assert all(flagged(result.table("age_bins")))
    assert not any(flagged(estimated(people, **settings).table("age_bins")))
