import numpy as np
import pandas as pd
import pytest
from shared_data import shared

from hivinc.time_to_diagnosis.aids import aids_free


def test_the_time_to_aids():
    derived = pd.read_csv(shared("reference/fellows2022_derived.csv")).set_index("quantity")[
        "recomputed"
    ]
    assert aids_free(derived["aids_median_years"]) == pytest.approx(0.5)
    assert aids_free((np.arange(60_000) + 0.5) / 1000).sum() / 1000 == pytest.approx(
        derived["aids_mean_years"]
    )
