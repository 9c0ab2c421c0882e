"""A method's traits must fit what it returns."""

from dataclasses import replace

import pytest
from helpers import SMALL, estimate_people

import hivinc
from hivinc.estimators import testing_history


def test_a_method_of_the_wrong_kind_is_refused(monkeypatch):
    mislabelled = replace(testing_history.TESTING_HISTORY, kind="biomarker")
    monkeypatch.setattr(testing_history, "TESTING_HISTORY", mislabelled)
    with pytest.raises(TypeError, match="testing_history must give `terms`"):
        estimate_people(hivinc.simulate_survey(**SMALL), methods="testing_history")
