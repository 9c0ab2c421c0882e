"""`report.method` runs the method that it names. The survey is synthetic."""

import pytest

import hivinc
from hivinc.analysis.analysis import Analysis
from hivinc.config.study import parse_study
from hivinc.workflow.jobs import packed, unpacked

SURVEY = hivinc.simulate_survey(strata=4, assay="lag", seed=1)


def methods(leading, without=(), **own):
    columns = {name: name for name in SURVEY.columns if name not in without}
    values = {
        "report": {"method": leading},
        "surveys": {"s": {"format": "table", "path": "s.csv", "columns": columns, **own}},
    }
    settings = parse_study(values, "The settings").surveys["s"]
    read = Analysis.read("s", settings, SURVEY.people[list(columns)])
    in_a_job = Analysis("s", unpacked(packed(settings, "estimate"), "estimate"), read.survey)
    in_a_job.classes = read.classes
    assert in_a_job.methods == read.methods
    return read.methods


@pytest.mark.parametrize("name", ["phia", "rita2", "testing_history"])
def test_it_joins_the_default_methods(name):
    assert methods(name) == ["rita3", name]


def test_but_not_twice_nor_against_the_settings_or_the_data():
    assert methods("rita3") == ["rita3"]
    assert methods("phia", methods=["rita2"]) == ["rita2"]
    assert methods("phia", without=["odn"]) == ["testing_history"]
