"""The estimators against the simulator's known truth. validation/ holds the long versions."""

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, estimate_people, refusal

import hivinc

QUICK = {"replicates": {"scheme": "JK2"}}
METHODS = ["rita3", "rita2", "historical", "naive", "kassanjee", "phia", "testing_history"]


def test_rita3_and_testing_history_recover_the_truth():
    ratios = []
    for seed in range(8):
        survey = hivinc.simulate_survey(
            cluster_size=150, incidence=0.02, deny=0, assay="lag", seed=seed
        )
        result = estimate_people(
            survey,
            methods=["rita3", "testing_history"],
            testing_history={"stratify": False},  # without `age_pattern`, nobody ages
            **QUICK,
        )
        ratios.append(result.tidy()["incidence"] / survey.true_incidence())
    errors = np.std(ratios, axis=0, ddof=1) / np.sqrt(len(ratios))
    assert (np.abs(np.mean(ratios, axis=0) - 1) < 3 * errors).all()
    assert (errors < 0.03).all()


def test_month_and_year_dates_give_nearly_the_exact_estimates(tmp_path):
    survey = hivinc.simulate_survey(
        tmp_path, strata=40, cluster_size=200, incidence=0.02, missing={"test_month": 0.2}
    )
    methods = ["rita3", "testing_history"]
    exact, coarse = (
        estimate_people(survey, methods=methods).tidy(),
        hivinc.estimate(tmp_path, methods=methods).tidy(),
    )
    np.testing.assert_allclose(coarse["incidence"], exact["incidence"], rtol=0.015)


def test_incidence_by_age_is_corrected_for_ageing():
    survey = hivinc.simulate_survey(
        cluster_size=500, incidence=0.02, deny=0, age_pattern={15: 0.3, 23: 2, 35: 0.9, 60: 0.3}
    )
    groups = {"15-24": (15, 24), "25-59": (25, 59), "15-59": (15, 59)}
    rows = estimate_people(
        survey, methods=["testing_history"], by=["age_group"], age_groups=list(groups), **QUICK
    ).tidy()
    truths = [
        survey.true_incidence(survey.people["age"].between(*ages)) for ages in groups.values()
    ]
    assert (np.abs(rows["incidence"][1:] - truths) < 3 * rows["se"][1:]).all()
    coarse = estimate_people(
        survey,
        methods=["testing_history"],
        by=["age_group"],
        age_groups=list(groups),
        testing_history={"age_correction": "lookback"},
        **QUICK,
    ).tidy()
    assert coarse["incidence"][2] - truths[1] > 3 * coarse["se"][2]
    older = estimate_people(survey, methods=["testing_history"], ages=[25, 59], **QUICK).tidy()
    assert older["incidence"][0] == pytest.approx(rows["incidence"][2], rel=0.001)  # not plain


def test_solved_in_turn_a_study_of_older_ages_is_that_age_group():
    survey = hivinc.simulate_survey(
        strata=40, incidence=0.02, age_pattern={15: 0.3, 23: 2, 60: 0.3}
    )
    groups = ["15-24", "25-59", "15-59"]
    by_group, alone = (
        estimate_people(
            survey, methods=["testing_history"], testing_history={"stratify": False}, **QUICK, **own
        ).tidy()["incidence"]
        for own in ({"by": ["age_group"], "age_groups": groups}, {"ages": [25, 59]})
    )
    assert alone[0] == pytest.approx(by_group[2], rel=1e-9)


def test_a_population_in_which_everybody_tests():
    survey = hivinc.simulate_survey(strata=40, incidence=0.03, testers=1, deny=0)
    result = estimate_people(survey, methods=["testing_history"])
    parts = result.table("components").set_index("component")["estimate"]
    assert parts["tester_share"] == pytest.approx(1)
    assert parts["incidence"] == pytest.approx(survey.true_incidence(), rel=0.25)
    assert result.tidy()["flags"][0] == ""


def test_testing_history_needs_no_assay():
    survey = hivinc.simulate_survey(**SMALL)
    columns = {name: name for name in survey.columns if name != "odn"}
    assert estimate_people(survey, columns=columns).tidy()["method"].tolist() == ["testing_history"]
    assert "rita3 needs a recency result" in refusal(
        survey, function=estimate_people, columns=columns, methods=["rita3"]
    )


def test_a_time_of_exactly_zero_is_refused_with_its_remedy():
    survey = hivinc.simulate_survey(**SMALL)
    survey.people["days_since_test"] //= 30.4375
    columns = {name: name for name in survey.columns if name != "days_since_test"}
    settings = {"function": estimate_people, "methods": ["testing_history"]}
    assert "'completed: true'" in refusal(
        survey, columns=columns | {"months_since_test": "days_since_test"}, **settings
    )


@pytest.mark.parametrize("conventions", ["corrected", "published"])
def test_domains_that_cannot_be_estimated_are_flagged_and_the_rest_go_on(conventions):
    survey = hivinc.simulate_survey(**SMALL)
    people = survey.people
    kind = np.select(
        [people["hiv"].isna(), people.index % 2 == 0, people["hiv"].fillna(False)],
        ["untested", "mixed", "positive"],
        "negative",
    )
    people["kind"] = kind
    columns = {name: name for name in survey.columns if name != "kind"}
    result = estimate_people(
        survey, columns=columns, methods=METHODS, by=["kind"], conventions=conventions
    )
    rows = result.tidy().set_index(["kind", "method"])
    assert set(rows.loc["untested", "flags"]) == {"no_people"}
    assert set(rows.loc["positive", "flags"]) == {"no_negatives"}
    assert rows.loc["mixed", "upper"].gt(0).all()
    assert rows.loc[("negative", "phia"), ["incidence", "flags"]].tolist() == [0, "no_recent_cases"]
    assert rows.loc[("negative", "kassanjee"), "upper"] > 0
    assert (rows["incidence"].notna() | rows["flags"].ne("")).all()
    for table in ("components", "precision", "sensitivity", "agreement", "indicators", "epp"):
        assert len(result.table(table))


@pytest.mark.parametrize("seed", range(6))
def test_tiny_domains_never_crash_and_never_go_unflagged(seed):
    survey = hivinc.simulate_survey(strata=6, cluster_size=4 + 3 * seed, incidence=0.03, seed=seed)
    result = estimate_people(
        survey, methods=METHODS, by=[["sex", "age_group"], "region"], combine=True
    )
    rows = result.tidy()
    assert (
        rows["flags"].ne("") | rows["upper"].notna() & ~rows["n_recent"].lt(10).fillna(False)
    ).all()
    estimated = rows.dropna(subset="upper")
    assert (
        (estimated["lower"] <= estimated["incidence"])
        & (estimated["incidence"] <= estimated["upper"])
    ).all()
    assert len(result.table("sensitivity"))
    assert len(result.table("agreement"))


def test_the_scale_of_the_weights_and_the_order_of_rows_do_not_matter():
    survey = hivinc.simulate_survey(**SMALL)
    columns = {name: name for name in survey.columns if name != "id"}
    other = survey.people.assign(weight=survey.people["weight"] * 1024).sample(
        frac=1, random_state=1
    )
    first, second = (
        hivinc.estimate(
            p, columns=columns, methods=METHODS, replicates={"scheme": "bootstrap", "count": 50}
        )
        for p in (survey.people, other)
    )
    pd.testing.assert_frame_equal(first.tidy(), second.tidy(), rtol=1e-9)


def test_the_history_of_the_undiagnosed_needs_them_to_be_known():
    survey = hivinc.simulate_survey(**SMALL)
    columns = {name: name for name in survey.columns if name != "reports_positive"}
    settings = {"columns": columns, "methods": ["rita2"], "conventions": "published"}
    assert "'history.source: negative'" in refusal(survey, function=estimate_people, **settings)
