import numpy as np
import pytest

from hivinc.time_to_diagnosis.answer_patterns import HORIZON, HistoryAnswers
from hivinc.time_to_diagnosis.empirical import fit_empirical, survival_cells


def test_the_share_of_testers_from_few_to_everybody():
    months = np.array([3.0, 8.0, 20.0, np.nan])
    tested = ~np.isnan(months)
    answers = HistoryAnswers(group=np.ones(4, bool), tested=tested, never=~tested)
    cells = survival_cells(answers, months=months, at_risk=np.full(4, float(HORIZON)))
    replicates = [[1, 1, 1, 1], [1, 1, 1, 97], [1, 2, 1, 0], [0, 0, 0, 1]]
    totals = np.column_stack([np.bincount(cells.of_person, weights) for weights in replicates])
    fit = fit_empirical(cells, totals, clamped=False)
    assert fit.testers == pytest.approx([0.75, 0.03, 1, np.nan], rel=1e-12, nan_ok=True)
    assert fit.untested(20)[[0, 3, 8, 20], 0] == pytest.approx([1, 2 / 3, 1 / 3, 0])
