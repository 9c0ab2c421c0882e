import io
import math

import numpy as np
import openpyxl
import pandas as pd

from hivinc.report import sheet_rows
from hivinc.report.workbook import _Book

TEXTS = ["=1+1", "<b>&amp;", " é 調 ", "a\nb", "bell\x07", "_x0041_", "http://example.org", "007"]


def test_two_readers_get_back_what_was_written(monkeypatch):
    monkeypatch.setattr(sheet_rows, "_ROWS_AT_ONCE", 3)
    table = pd.DataFrame(
        {
            "text": TEXTS,
            "rate": [0.1 + 0.2, 1e-300, -2.5e17, np.nan, 0, 1, 1 / 3, 5e-5],
            "count": pd.array([1, None, 3, 4, 5, 6, 7, 10**12], "Int64"),
            "yes": [True, False] * 4,
            "wide": [math.inf, *range(7)],
        }
    )
    book = _Book()
    book.add("first", table, {"rate": "rate", "count": "count"})
    book.add("empty", table[:0], {})
    data = book.file()

    read = pd.read_excel(io.BytesIO(data), None, engine="calamine", dtype={"text": str})
    assert read["first"]["text"].tolist() == TEXTS
    np.testing.assert_array_equal(read["first"]["rate"], table["rate"])
    np.testing.assert_array_equal(read["first"]["count"], table["count"].astype(float))
    assert read["first"]["yes"].tolist() == table["yes"].tolist()
    assert isinstance(read["first"]["wide"][0], str)
    assert read["empty"].columns.tolist() == table.columns.tolist()

    sheet = openpyxl.load_workbook(io.BytesIO(data))["first"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert [sheet[place].number_format for place in ("A9", "B9", "C9")] == [
        "General",
        "0.000%",
        "#,##0",
    ]
