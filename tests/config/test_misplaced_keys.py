"""A key that is valid at another level is told where it belongs."""

import pytest

from hivinc import HivincError
from hivinc.config.study import parse_study


@pytest.mark.parametrize(
    ("top", "own", "advice"),
    [
        ({"population": 5}, {}, "It belongs under 'surveys.NAME'"),
        ({"ptruth": 0.8}, {}, "It belongs under 'testing_history'."),
        ({}, {"ptruth": 0.8}, "belongs under 'surveys.s.testing_history'."),
        ({}, {"country_groups": {}}, "belongs at the top level."),
        ({}, {"hiv": "status"}, "It belongs under 'surveys.s.columns'."),
        ({}, {"replicates": {"year": 2020}}, "It belongs under 'surveys.s'."),
        ({}, {"columns": {"population": 5}}, "belongs beside 'columns'"),
        ({"surveys": {"population": 5}}, {}, "under one of the names in 'surveys'"),
        ({"method": "rita3"}, {}, "Did you mean 'methods'?"),
    ],
)
def test_a_misplaced_key_is_sent_to_its_block(top, own, advice):
    with pytest.raises(HivincError) as caught:
        parse_study({"surveys": {"s": {"path": "data", **own}}} | top, "config")
    [problem] = caught.value.problems
    assert advice in problem
    assert len(problem) < 160
