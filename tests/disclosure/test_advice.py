"""The advice on a level that shields people without one. The survey is synthetic."""

import numpy as np
import pytest

import hivinc
from hivinc.analysis.analysis import Analysis
from hivinc.compare.audit.declared import POSITIVES, TESTED, People
from hivinc.compare.audit.sets import Sets
from hivinc.compare.audit.verdicts import _advice, _Order, audit
from hivinc.config.report import ReportOptions
from hivinc.config.settings import SurveySettings
from hivinc.core.subgroups import TOTAL, Subgroup

SURVEY = hivinc.simulate_survey(strata=12, seed=2)


@pytest.mark.parametrize(
    ("negatives", "says"),
    [
        (44, "all 46 such people out, add to the survey's settings: filter: {faith: [a, b]}"),
        (600, "602 such people, too many"),
    ],
)
def test_many_may_lack_a_level_of_whom_few_have_hiv(negatives, says):
    people = SURVEY.people.assign(faith=np.where(SURVEY.people.index % 3, "a", "b"))
    hiv = people["hiv"].astype(bool)
    people.loc[[*people.index[hiv][:2], *people.index[~hiv][:negatives]], "faith"] = None
    columns = {name: name for name in SURVEY.columns}
    settings = SurveySettings(columns=columns, report_tables={"characteristics": "faith"})
    subgroups = {TOTAL: Subgroup({})}
    sets = Sets(Analysis.read("s", settings, people), subgroups, "")
    rows = [People("report", f'["both", "faith", "{level}"]', "all") for level in "ab"]
    wanted = {
        among: dict.fromkeys([People("domain"), *rows], False) for among in (TESTED, POSITIVES)
    }
    asked = (sets, wanted, _Order(subgroups, [TOTAL]), ReportOptions())
    found = audit(*asked)
    assert [key for key in found if found[key].verdict != "shown"] == [(POSITIVES, rows[1])]
    assert says in _advice(*asked, found)[POSITIVES, rows[1]]
