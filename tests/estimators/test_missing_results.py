"""Missing and skipped laboratory results leave every estimate but PHIA's own where it was."""

import numpy as np
import pandas as pd
import pytest
from helpers import indicator, warnings_of

import hivinc
from hivinc.design.design import Design
from hivinc.design.sample import Sample
from hivinc.design.scheme import Scheme
from hivinc.estimators.pattern_fit import fit_patterns

RESULTS = ["odn", "viral_load", "arv"]
QUICK = {"replicates": {"scheme": "JK2"}, "sensitivity": False}


@pytest.fixture(scope="module")
def survey():
    return hivinc.simulate_survey(strata=20, cluster_size=1500, incidence=0.02, assay="lag")


def estimated(survey, people, without=(), **settings):
    columns = survey.columns | dict.fromkeys(["id", *without])
    settings = {"methods": ["rita3", "rita2", "kassanjee"], **QUICK, **settings}
    return hivinc.estimate(people, columns=columns, **settings)


def rates(*parts, **settings):
    return estimated(*parts, **settings).tidy()["incidence"].to_numpy()


def blanked(people, rows, *columns):
    return people.assign(**{name: people[name].mask(rows) for name in columns})


def serial(people, skipping_arvs=False):
    people = blanked(people, people["odn"] > 1.5, "viral_load")
    return blanked(people, ~(people["viral_load"] >= 1000), "arv") if skipping_arvs else people


def test_the_check_value_of_the_fit():
    patterns = {"yyyy": 20, "nyyy": 180, "nnny": 100, "nnnn": 600}
    patterns |= {"???y": 30, "???n": 60, "?yyy": 10}
    weight = np.array(list(patterns.values()), dtype=float)
    design = Design(
        weight=weight,
        matrix=np.column_stack([weight, weight]),
        scheme=Scheme("JK2", np.ones(1)),
        cluster=None,
        stratum=None,
    )
    given = {
        name: pd.Series(
            [{"y": True, "n": False}.get(each[i]) for each in patterns], dtype="boolean"
        )
        for i, name in enumerate(["recent", "viraemic", "no_arvs", "denies"])
    }
    fit = fit_patterns(Sample(design, [weight > 0]), np.arange(len(weight)), given)
    screened = fit.cells["viraemic"] & fit.cells["no_arvs"] & fit.cells["denies"]
    found = [1000 * fit.share(cells)[0, 0] for cells in (screened & fit.cells["recent"], screened)]
    assert found == pytest.approx([23.0323, 230.3226], abs=5e-5)


@pytest.mark.parametrize("lost", [["odn"], ["viral_load"], ["arv"], RESULTS])
def test_a_copy_of_everybody_without_some_results_changes_nothing(survey, lost):
    people = survey.people[survey.people["stratum"] <= 4]
    doubled = pd.concat([people, blanked(people, people["hiv"].fillna(False), *lost)])
    settings = {"by": ["sex"], "age_curves": {"replicates": "survey", "supported_ages": [20, 30]}}
    whole, gappy = (estimated(survey, each, **settings) for each in (people, doubled))
    np.testing.assert_allclose(gappy.tidy()["incidence"], whole.tidy()["incidence"], rtol=0.01)
    for table, column in (("age_conventional", "incidence"), ("age_curves", "biomarker")):
        np.testing.assert_allclose(
            gappy.table(table)[column], whole.table(table)[column], rtol=0.05
        )
    assert warnings_of(gappy) == warnings_of(whole)


@pytest.mark.parametrize("skipping_arvs", [False, True])
def test_a_serial_algorithm_gives_the_estimate_of_the_whole_panel(survey, skipping_arvs):
    skipped = serial(survey.people, skipping_arvs)
    assert rates(survey, skipped) == pytest.approx(rates(survey, survey.people), rel=0.03)


def test_without_arv_results_rita3_is_as_it_would_be_with_them(survey):
    found = rates(survey, survey.people, ["arv"], methods=["rita3"])
    assert found == pytest.approx(rates(survey, survey.people, methods=["rita3"]), rel=0.03)


def test_phias_own_figure_is_not_corrected_and_the_steps_lead_to_the_main_one(survey):
    lost = np.random.default_rng(1).random(len(survey.people)) < 0.3
    result = estimated(
        survey, blanked(survey.people, lost, "odn"), methods=["phia", "rita3"], ages=[15, 49]
    )
    official, main = result.tidy()["incidence"]
    steps = result.table("phia_steps").query("domain == 'all'").set_index("step")["incidence"]
    assert (steps.iloc[0], steps.iloc[-1]) == pytest.approx((official, main))
    [whole] = rates(survey, survey.people, methods=["phia"], ages=[15, 49])
    assert official < 0.85 * whole
    assert steps["missing_results"] == pytest.approx(whole, rel=0.06)
    assert steps["diagnosed"] < steps["early_diagnosis"] > steps["false_recency"]
    assert set(result.table("phia_steps")["domain"]) == {"all", "sex=female", "sex=male"}


def test_loads_of_the_recent_alone_give_no_suppression_and_leave_awareness_as_it_is(survey):
    whole, skipped = (
        estimated(survey, each, methods=[]) for each in (survey.people, serial(survey.people))
    )
    given = set(skipped.table("indicators")["indicator"])
    assert given == {"prevalence", "aware", "treated_of_aware", "treated", "plhiv"}
    for name in given:
        assert indicator(skipped, name).estimate == pytest.approx(indicator(whole, name).estimate)


@pytest.mark.parametrize("lost", [["viral_load"], ["arv"], RESULTS, "loads of the long-term"])
def test_lost_results_leave_the_cascade_as_it_is(survey, lost):
    people = survey.people
    rows = np.random.default_rng(1).random(len(people)) < 0.4
    if isinstance(lost, str):
        rows, lost = rows & (people["odn"] > 1.5), ["viral_load"]
    whole, gappy = (
        estimated(survey, each, methods=[]).table("indicators")["estimate"]
        for each in (people, blanked(people, rows, *lost))
    )
    np.testing.assert_allclose(gappy, whole, atol=0.008)


@pytest.mark.parametrize(
    "untested", ["viral_load < 1000", "viral_load >= 1000", "reports_art == True"]
)
def test_arvs_tested_in_one_class_of_people_alone_change_little(survey, untested):
    people = survey.people
    some = blanked(people, people.eval(untested).fillna(False).astype(bool), "arv")
    whole, gappy = (estimated(survey, each, methods=["rita3"]) for each in (people, some))
    np.testing.assert_allclose(gappy.tidy()["incidence"], whole.tidy()["incidence"], rtol=0.03)
    shares = [each.table("indicators")["estimate"] for each in (gappy, whole)]
    np.testing.assert_allclose(*shares, atol=0.02)


@pytest.mark.parametrize("empty", [["arv"], ["viral_load"], ["arv", "viral_load"]])
def test_an_empty_column_is_as_one_that_is_not_there(survey, empty):
    people = survey.people[survey.people["stratum"] <= 4]
    blank, absent = (
        estimated(survey, each, without, methods=None).tidy()
        for each, without in ((blanked(people, people.index >= 0, *empty), ()), (people, empty))
    )
    pd.testing.assert_frame_equal(blank, absent)


def test_a_group_in_which_no_case_can_be_confirmed_gets_no_figure(survey):
    people = blanked(survey.people, survey.people["region"] == 1, "viral_load", "arv")
    rows = estimated(survey, people, methods=["rita3"], by=["region"]).tidy()
    assert rows["flags"].eq("no_assay_results").tolist() == (rows["region"] == "1").tolist()


def test_a_fitted_fraction_of_a_case_does_not_inflate_the_upper_limit():
    rare = hivinc.simulate_survey(seed=5, incidence=0.002, regions=30, assay="lag")
    regions = estimated(rare, rare.people, methods=["rita3"], by="region").tidy()
    assert len(regions) > 30
    assert (regions["upper"] < 0.5).all()
