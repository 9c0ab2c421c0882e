import numpy as np
import pandas as pd

from hivinc.io.storage import csv_text


def test_numbers_are_written_digit_for_digit_as_pandas_writes_them():
    random = np.random.default_rng(1)
    any_size = random.normal(size=2000) * 10 ** random.uniform(-20, 20, 2000)
    edges = [0, -0.0, 1, -3, 0.5, 1e-4, 9.9e-5, 1e9, 1e16, np.inf, -np.inf, np.nan]
    frame = pd.DataFrame({"number": [*any_size, *edges], "empty": np.nan, "count": 1})
    frame.index = frame.index // 2
    for table in (frame, frame[:0]):
        assert csv_text(table) == table.to_csv(index=False, lineterminator="\n")
