"""One rule lays a survey over its study, a scenario over its survey, and `--config` over a file."""

import contextlib

import pytest
from helpers import SMALL, estimate_people, write_config

import hivinc
from hivinc.config.settings import SurveySettings
from hivinc.config.study import parse_study
from hivinc.workflow.configuration import study_from_files

OF_METHODS = {  # the earlier settings, the later ones, and what they come to
    "a block keeps its other keys": (
        {"recency": {"odn_max": 2, "cd4_min": 200}},
        {"Recency": {"ODn-max": 1}},
        {"recency": {"odn_max": 1, "cd4_min": 200}},
    ),
    "shorthand is a block too": (
        {"assay": "lag-phia", "history": "undiagnosed"},
        {"assay": {"frr": 0.001}, "history": {"recall_factor": 1.2}},
        {
            "assay": {"preset": "lag-phia", "frr": 0.001},
            "history": {"source": "undiagnosed", "recall_factor": 1.2},
        },
    ),
    "a new FRR drops the old one's error": (
        {"assay": {"mdri_days": 150, "frr": "3 of 400"}},
        {"assay": {"frr": 0.01}},
        {"assay": {"mdri_days": 150, "frr": 0.01}},
    ),
    "a new error keeps the FRR": (
        {"assay": {"frr": "3 of 400"}},
        {"assay": {"frr_rse": 0.2}},
        {"assay": {"frr": 0.0075, "frr_rse": 0.2}},
    ),
    "a preset replaces the assay": (
        {"assay": {"mdri_days": 150}},
        {"assay": "lag"},
        {"assay": "lag"},
    ),
    "a curve replaces a curve": (
        {"history": {"curve": {"mean_days": 500}}},
        {"history": {"curve": {"median_days": 90}}},
        {"history": {"curve": {"median_days": 90}}},
    ),
    "a new curve is used": (
        {"history": "undiagnosed"},
        {"history": {"curve": {"mean_days": 500}}},
        {"history": {"curve": {"mean_days": 500}}},
    ),
    "a rule replaces a rule": (
        {"recency": {"rule": ["odn < 1", "odn > 0"]}},
        {"recency": {"rule": "odn < 2"}},
        {"recency": {"rule": "odn < 2"}},
    ),
}
OF_A_STUDY = {
    "a list is replaced": ({"by": ["sex"]}, {"by": ["region"]}, {"by": ["region"]}),
    "a filter is replaced": (
        {"filter": {"sex": "female"}},
        {"filter": {"residence": "urban"}},
        {"filter": {"residence": "urban"}},
    ),
    "a grid replaces the scenarios": (
        {"sensitivity": {"defaults": False, "scenarios": {"a": {"assay.frr": 0}}}},
        {"sensitivity": {"grids": {"g": {"assay.frr": [0.01]}}}},
        {"sensitivity": {"defaults": False, "grids": {"g": {"assay.frr": [0.01]}}}},
    ),
    "true keeps a block": (
        {"age_curves": {"gamma": 0.1}},
        {"age_curves": True},
        {"age_curves": {"gamma": 0.1}},
    ),
    "false drops it": ({"age_curves": {"gamma": 0.1}}, {"age_curves": False}, {}),
}
CASES = OF_METHODS | OF_A_STUDY


def overridden(folder, config, overrides):
    with contextlib.chdir(write_config(folder, config)):
        return study_from_files([], overrides).surveys["a"]


@pytest.mark.parametrize("case", CASES)
def test_a_survey_over_its_study(case):
    earlier, later, expected = CASES[case]
    found = parse_study({**earlier, "surveys": {"a": later}}, "").surveys["a"]
    assert dict(found) == dict(SurveySettings(**expected))


@pytest.mark.parametrize("case", CASES)
def test_an_override_over_the_file(case, tmp_path):
    earlier, later, expected = CASES[case]
    at_the_top = overridden(tmp_path, {**earlier, "surveys": {"a": {}}}, later)
    in_a_survey = overridden(tmp_path, {"surveys": {"a": earlier}}, {"surveys": {"a": later}})
    assert dict(at_the_top) == dict(in_a_survey) == dict(SurveySettings(**expected))


@pytest.mark.parametrize("case", OF_METHODS)
def test_a_scenario_over_its_survey(case):
    earlier, later, expected = OF_METHODS[case]
    survey = hivinc.simulate_survey(**SMALL)
    sensitivity = {"defaults": False, "scenarios": {"later": later}}
    found = estimate_people(survey, sensitivity=sensitivity, **earlier).table("sensitivity")
    alone = estimate_people(survey, **expected).tidy()
    assert found["incidence"].tolist() == pytest.approx(alone["incidence"].tolist(), rel=1e-12)


def test_an_override_keeps_the_other_surveys_and_columns(tmp_path):
    columns = {"hiv": {"column": "h", "positive": [1], "negative": [0]}, "age": "years"}
    change = {"surveys": {"a": {"columns": {"hiv": {"positive": [2]}}}, "b": {}}}
    found = overridden(tmp_path, {"surveys": {"a": {"columns": columns}}}, change).columns
    assert found["hiv"].codes == {"positive": ["2"], "negative": ["0"]}
    assert (found["hiv"].column, found["age"].column) == (["h"], ["years"])


def test_a_filter_that_an_override_drops_is_named(tmp_path, capsys):
    config = {"filter": {"sex": "female", "region": 1}, "surveys": {"a": {}}}
    overridden(tmp_path, config, {"filter": {"region": 2}})
    assert capsys.readouterr().err == (
        "warning: 'filter.sex' is left out, since the override replaces it.\n"
    )


@pytest.mark.parametrize(
    ("in_file", "override", "message"),
    [
        ({"assay": {"frr": 0, "FRR": 1}}, {"assay": {"mdri_days": 150}}, "given twice"),
        ({"assay": {"frr": "x of 9"}}, {"assay": {"frr_rse": 0.1}}, "'recent' is 'x'"),
        ({"recency": {"odn": 2}}, {"recency": {"cd4_min": 200}}, "unknown key 'recency.odn'"),
        ({"recency": {"odn_max": 2}}, {"recency": 3}, "should be a block"),
    ],
)
def test_a_fault_on_either_side_is_explained(in_file, override, message, tmp_path):
    with pytest.raises(hivinc.HivincError, match=message):
        overridden(tmp_path, {**in_file, "surveys": {"a": {}}}, override)
