"""The records that a survey hands on keep their form through the workflow's JSON."""

import json

from helpers import small_tables, write_tables

from hivinc.survey.options import Input, Request
from hivinc.survey.read import read_survey
from hivinc.survey.survey import Survey


def test_a_surveys_records_come_back_from_json_as_they_were(tmp_path):
    survey = read_survey(Input(path=write_tables(small_tables(), tmp_path)), Request(), "survey")
    facts = {name: getattr(survey, name) for name in ("left_out", "files", "variables")}
    again = Survey(survey.people, replicates=None, notices=[], **json.loads(json.dumps(facts)))
    assert {name: getattr(again, name) for name in facts} == facts
    assert again.left_out[0].reason == "no_biomarker_row"
