"""The names of the results that a user's rule may read. tests/system/test_module.py runs them."""

import re

import pytest

from hivinc.analysis.unaids.files import _BUILDERS
from hivinc.report.brief import figures as brief
from hivinc.report.figures import catalog
from hivinc.workflow.result_files import RESULT_FILES, step_behind


def test_every_figure_and_model_file_is_named():
    kinds = [*catalog._OF_A_METHOD, *(kind for own in catalog._OF_A_TABLE.values() for kind in own)]
    names = [*catalog._FOR_A_JOURNAL, brief.TREND, brief.GROUPS, brief.CARE]
    names += [f"2.my-survey.{kind}" for kind in kinds]
    steps = {f"figures/{name}.svg": "publish" for name in names}
    steps |= {f"unaids/a/{name}": "tables" for name in _BUILDERS}
    assert {file: step_behind(file) for file in steps if re.fullmatch(RESULT_FILES, file)} == steps


@pytest.mark.parametrize(
    "file", ["tables/my_indicators.csv", "tables/indicators.xlsx", "figures/mine.png", "notes.docx"]
)
def test_a_users_own_file_is_not_claimed(file):
    assert not re.fullmatch(RESULT_FILES, file)
