"""Laboratory results that are missing at random do not move a screened test's estimate."""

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


def rates(people, **settings):
    return estimated(people, **settings).tidy()["incidence"].tolist()


@pytest.mark.parametrize("column", ["odn", "viral_load", "arv"])
def test_a_twin_without_one_result_changes_nothing(people, column):
    twins = pd.concat([people, without(people, people["age"] > 0, column)], ignore_index=True)
    assert rates(twins) == pytest.approx(rates(people))


def test_the_published_conventions_count_the_screened_out_as_tested(people):
    twins = pd.concat([people, without(people, people["age"] > 0, "odn")], ignore_index=True)
    assert rates(twins, conventions="published")[0] < 0.7 * rates(people)[0]


def test_tests_that_a_laboratory_skips_as_needless_change_nothing(people):
    expected = pytest.approx(rates(people))
    assert rates(without(people, people["odn"] > 1.5, "viral_load", "arv")) == expected
    assert rates(without(people, people["viral_load"] < 1000, "odn", "arv")) == expected


def test_a_group_without_assay_results_has_no_estimate_and_the_curves_are_flagged(people):
    settings = {"by": ["age_group"], "age_groups": ["15-24", "25-59"]}
    settings["age_curves"] = {"resamples": 20}
    result = estimated(without(people, people["age"] >= 25, "odn"), **settings)
    older = result.tidy().query("age_group == '25-59'")
    assert (set(older["flags"]), np.isnan(older["incidence"]).all()) == ({"no_assay_results"}, True)
    assert result.table("age_bins")["flags"].str.contains("results_missing").all()
    whole = estimated(people, **settings).table("age_bins")
    assert not whole["flags"].str.contains("results_missing").any()
