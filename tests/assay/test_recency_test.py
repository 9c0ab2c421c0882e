"""A calibration belongs to one test: it is rescaled to another, or gives no figure."""

import numpy as np
import pytest
from helpers import estimate_people, warnings_of

import hivinc
from hivinc.assay.options import Rule
from hivinc.assay.recency_test import LAG, from_rule, mismatch
from hivinc.core.flags import Flag, split_flags

LABORATORY = ["hiv", "weight", "stratum", "cluster", "age", "sex", "odn", "viral_load", "arv"]
TREATED = "treated or suppressed, far more"  # the rules agree, but panels hold no treated people
OWN = {"mdri_days": 160, "frr": 0.004}


@pytest.fixture(scope="module")
def survey():
    return hivinc.simulate_survey(strata=30, incidence=0.02, assay="lag")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Calibration files, by their rule."""
    visits = hivinc.simulate_cohort(follow_up_months=36).visits
    visits = visits.assign(LAgODn=visits["reading"] / 27, VL=5000)
    folder, paths = tmp_path_factory.mktemp("calibrations"), {}
    rules = {
        "at 0.75": "LAgODn <= 0.75",
        "at 1.5": "LAgODn < 1.5",
        "with viral load": ["LAgODn < 1.5", "VL > 75"],
        "load unused": "LAgODn < 1.5",
    }
    for i, (name, rule) in enumerate(rules.items()):
        own = visits if "load" in name else visits.drop(columns="VL")
        fitted = hivinc.calibrate(
            own,
            keep_if="VL > 0" if name == "load unused" else None,
            subject="subject",
            days="days",
            rule=rule,
            resamples=2,
            all_forms=False,
        )
        paths[name] = folder / f"{i}.json"
        fitted.save(paths[name])
    return paths


def from_columns(survey, names, **settings):
    people = survey.people.assign(recent=(survey.people["odn"] <= 1.5).where(survey.people["hiv"]))
    return hivinc.estimate(people[names], columns={name: name for name in names}, **settings)


def flagged(rows):
    """Whether each row is refused for want of a calibration."""
    refused = [Flag.NO_CALIBRATION in split_flags(flags) for flags in rows["flags"]]
    assert rows[refused].filter(regex="^(incidence|biomarker)$").isna().all(axis=None)
    return refused


@pytest.mark.parametrize(
    ("settings", "default"),
    [
        ({}, ["kassanjee", "phia"]),
        ({"assay": OWN}, ["kassanjee"]),
        ({"conventions": "published"}, ["phia"]),
    ],
)
def test_a_laboratory_table_gets_kassanjees_method(survey, settings, default):
    assert from_columns(survey, LABORATORY, **settings).tidy()["method"].tolist() == default


def test_an_odn_alone_gives_no_figure_without_its_own_frr(survey):
    result = from_columns(survey, LABORATORY[:-2])
    assert flagged(result.tidy()) == [True]
    assert "'assay.frr'" in warnings_of(result, "no_calibration")
    assert flagged(from_columns(survey, LABORATORY[:-2], assay={"frr": 0.1}).tidy()) == [False]
    as_published = from_columns(survey, LABORATORY[:-2], conventions="published")
    assert as_published.tidy()["incidence"][0] > 2 * survey.true_incidence()


@pytest.mark.parametrize(
    ("recency", "factor", "added_rse"),
    [
        ({"odn_max": 1.0}, 0.68, 0.08),
        ({"viral_load_min": 75}, 1.17, 0.04),
        ({"odn_max": 2, "viral_load_min": 5000}, 1.26 * 0.81, np.hypot(0.08, 0.04)),
        ({"viral_load_min": (200 * 400) ** 0.5}, (1.11 * 1.07) ** 0.5, 0.04),
    ],
)
def test_a_published_mdri_follows_the_thresholds(survey, recency, factor, added_rse):
    usual, moved = (
        estimate_people(survey, recency=each).table("surveys").iloc[0] for each in ({}, recency)
    )
    for name in ("mdri", "phia_mdri"):
        assert moved[f"{name}_days"] == pytest.approx(factor * usual[f"{name}_days"])
        assert moved[f"{name}_rse"] == pytest.approx(np.hypot(usual[f"{name}_rse"], added_rse))


def test_a_calibration_that_ignores_its_viral_loads_is_refused_for_rita(survey, files):
    result = estimate_people(survey, assay=files["load unused"])
    assert flagged(result.tidy()) == [True]
    assert "a condition such as 'VL >= 1000'" in warnings_of(result, "no_calibration")


def test_without_arvs_the_default_calibration_gives_no_figure(survey):
    result = from_columns(survey, LABORATORY[:-1])
    assert (result.tidy()["method"][0], flagged(result.tidy())) == ("kassanjee", [True])
    assert "without screening, but people are classed by" in warnings_of(result, "no_calibration")


@pytest.mark.parametrize(
    ("method", "settings", "other"),
    [
        ("rita3", {}, False),
        ("rita3", {"assay": "lag-cephia"}, True),
        ("rita3", {"assay": "lag-phia"}, True),
        ("rita3", {"recency": {"viral_load_min": 200}}, False),
        ("rita3", {"recency": {"odn_max": 2}}, False),
        ("rita3", {"recency": {"odn_max": 2.5}}, True),
        ("rita3", {"recency": {"viral_load_min": 40}}, True),
        ("rita3", {"recency": {"odn_max": 2}, "assay": {"frr": 0.01}}, False),
        ("rita3", {"recency": {"odn_max": 2}, "assay": {"mdri_days": 161}}, False),
        ("rita3", {"recency": {"rule": "odn < 1.5"}}, False),
        ("rita2", {"recency": {"rule": ["odn <= 1.5", "cd4 > 200"]}}, True),
        ("phia", {}, False),
        ("phia", {"recency": {"odn_max": 2.5}}, True),
        ("phia", {"recency": {"odn_max": 2}, "phia_mdri_days": 161}, False),
        ("phia", {"recency": {"viral_load_min": 200}}, False),
        ("historical", {}, False),
        ("naive", {}, False),
        ("kassanjee", {}, False),
        ("kassanjee", {"assay": {"mdri_days": 130}}, True),
        ("kassanjee", {"assay": OWN}, False),
        ("kassanjee", {"assay": "lag-phia"}, False),
        ("kassanjee", {"assay": "lag-phia", "recency": {"rule": "odn <= 1.5"}}, False),
    ],
)
def test_every_method_holds_its_test_against_its_calibration(survey, method, settings, other):
    result = estimate_people(survey, methods=[method], **settings)
    assert flagged(result.tidy()) == [other]
    assert bool(warnings_of(result, "no_calibration")) == other


@pytest.mark.parametrize(
    ("file", "method", "recency", "said"),
    [
        ("at 0.75", "rita3", {}, "'LAgODn <= 0.75', but people are classed by ODn <= 1.5"),
        ("at 0.75", "rita3", {"odn_max": 0.75}, ""),
        ("at 1.5", "rita3", {}, ""),
        ("at 1.5", "kassanjee", {}, "the FRR is that of"),
        ("with viral load", "kassanjee", {}, "viral loads from 75, but the test's are from 1,000"),
        ("with viral load", "kassanjee", {"viral_load_min": 75}, ""),
        ("with viral load", "kassanjee", {"rule": ["odn <= 1.5", "viral_load >= 75"]}, TREATED),
    ],
)
def test_a_calibration_file_knows_its_rule(survey, files, file, method, recency, said):
    assay = {"file": files[file]}
    result = estimate_people(survey, methods=[method], assay=assay, recency=recency)
    assert np.isnan(result.tidy()["incidence"][0]) == bool(said)
    assert flagged(result.tidy()) == [bool(said)]
    assert said in warnings_of(result, "no_calibration")


def test_a_recent_column_is_known_by_the_readings_beside_it(survey, files):
    settings = {"methods": ["kassanjee"], "assay": files["at 0.75"]}
    alone = ["hiv", "weight", "stratum", "cluster", "recent"]
    assert flagged(from_columns(survey, alone, **settings).tidy()) == [False]
    assert flagged(from_columns(survey, [*alone, "odn"], **settings).tidy()) == [True]


@pytest.mark.parametrize("recency", [{}, {"rule": "recent"}])
@pytest.mark.parametrize("threshold", [0.75, 1.5, 2])
def test_a_recent_column_at_any_threshold_fits_only_its_own_file(survey, files, threshold, recency):
    people = survey.people.assign(
        recent=(survey.people["odn"] <= threshold).where(survey.people["hiv"])
    )
    columns = survey.columns | ({} if recency else {"recent": "recent"})
    for file, own in (("at 0.75", 0.75), ("at 1.5", 1.5)):
        result = hivinc.estimate(people, columns=columns, recency=recency, assay=files[file])
        assert flagged(result.tidy()) == [threshold != own]


@pytest.mark.parametrize(
    ("assay", "other"), [({}, False), ("lag", True), ("lag-phia", False), (OWN, False)]
)
def test_a_recent_column_that_is_screened_already_is_seen_to_be(survey, assay, other):
    people = survey.people
    recent = (people["odn"] <= 1.5) & (people["viral_load"] >= 1000) & ~people["arv"]
    names = [name.replace("odn", "recent") for name in LABORATORY]
    people = people.assign(recent=recent.where(people["hiv"]))[names]
    columns = {name: name for name in names}
    result = hivinc.estimate(people, columns=columns, methods=["kassanjee"], assay=assay)
    assert flagged(result.tidy()) == [other]


def test_an_frr_that_the_treated_cases_belie_gives_no_figure(survey):
    names = [name.replace("odn", "recent") for name in LABORATORY]
    result = from_columns(survey, names, assay=OWN, age_curves={"resamples": 20})
    assert all(flagged(result.tidy()) + flagged(result.table("age_conventional")))
    said = warnings_of(result, "no_calibration")
    assert said.count("far more than an FRR of 0.40% allows") == 2
    assert "for the age curves" in said
    high = {"mdri_days": 300, "frr": 0.3, "cutoff_days": 365}
    assert flagged(from_columns(survey, names, assay=high).tidy()) == [False]


@pytest.mark.parametrize(("assay", "refused"), [({}, []), (OWN, ["threshold", "with FRR"])])
def test_a_scenario_that_changes_the_test_needs_an_mdri_that_can_follow(survey, assay, refused):
    scenarios = {
        "threshold": {"recency.odn_max": 2},
        "with FRR": {"recency.odn_max": 2, "assay.frr": 0.01},
        "with MDRI": {"recency.odn_max": 2, "assay.mdri_days": 190},
    }
    result = estimate_people(survey, assay=assay, sensitivity={"scenarios": scenarios})
    rows = result.table("sensitivity")
    assert rows["scenario"][rows["incidence"].isna()].tolist() == refused
    said = warnings_of(result, "scenario_not_possible")
    assert ("threshold: For rita3, the MDRI is that of ODn <= 1.5" in said) == bool(refused)


def test_age_curves_screen_the_result_that_phias_calibration_is_applied_to(survey):
    with_recent = [name.replace("odn", "recent") for name in LABORATORY]
    curves = {"age_curves": {"resamples": 20}, "methods": []}
    expected = from_columns(survey, LABORATORY, **curves).table("age_conventional")
    found = from_columns(survey, with_recent, **curves).table("age_conventional")
    assert found["incidence"].tolist() == pytest.approx(expected["incidence"].tolist())
    official = from_columns(survey, LABORATORY).tidy()["incidence"][0]
    assert found["incidence"].iloc[-1] == pytest.approx(official, rel=0.001)  # years differ
    assert not any(flagged(found))

    own_frr = from_columns(survey, with_recent, assay={"frr": 0.005}, **curves).table("age_fits")
    assert set(own_frr["frr"]) == {0.005}
    assert own_frr["n_recent"].iloc[-1] < found["n_recent"].iloc[-1]  # those of 15 to 35, screened

    other = from_columns(survey, LABORATORY, recency={"odn_max": 2.5}, **curves)
    assert all(flagged(other.table("age_curves")))


@pytest.mark.parametrize(
    ("rule", "thresholds", "screens"),
    [
        ("ODn final <= 1.5", {("<", 1.5)}, set()),
        (
            ["lag < 1.5", "charge_virale >= 1000", "ARV == 0"],
            {("<", 1.5)},
            {"suppressed", "treated"},
        ),
        (
            {"any_of": ["naat", ["a <= 2.5", "b <= 30", "vl > 75"]]},
            {("<", 2.5), ("<", 30)},
            {"suppressed"},
        ),
        (
            {"any_of": ["a < 1", "b > 2", "c < 3"], "at_least": 2},
            {("<", 1), (">", 2), ("<", 3)},
            set(),
        ),
        ("recent", None, None),
    ],
)
def test_a_rule_is_read_back_from_its_printed_form(rule, thresholds, screens):
    test = from_rule(str(Rule.model_validate(rule)))
    assert (test.thresholds, test.screens) == (thresholds, screens)
    assert not mismatch(test, test, adjusted=False)
    assert bool(mismatch(LAG, test, adjusted=True)) == (thresholds not in (None, {("<", 1.5)}))
