"""A known survey's number of replicate weights is held against the number on record."""

import pytest
from helpers import small_tables, write_tables

from hivinc.survey.options import Input, Request
from hivinc.survey.read import read_survey


@pytest.mark.parametrize(("synthetic", "is_hinted"), [(1, False), (0, True), (None, True)])
def test_only_simulated_people_excuse_another_number(synthetic, is_hinted, tmp_path):
    tables = {part: frame.assign(synthetic=synthetic) for part, frame in small_tables().items()}
    write_tables(tables, tmp_path, stem="zimphia2020")
    survey = read_survey(Input(path=tmp_path), Request(), "survey")
    details = [notice.detail for notice in survey.notices]
    assert ("20 replicate weights, where 175 are on record" in details) == is_hinted
