"""A cell that is stored as a number says nothing about how the text beside it is written."""

from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from helpers import refusal

from hivinc.io.table import Table


def in_workbook(path, values, other):
    book = openpyxl.Workbook()
    book.active.append(["x", "y"])
    for value in values:
        book.active.append([value, other])
    book.save(path)
    return Table(path, ["x"]).read(["x"])["x"]


@pytest.mark.parametrize(
    ("values", "other", "expected"),
    [
        ([850.5, "1.234"], "0,5", [850.5, 1234]),
        ([0.12345, "12.500", 7], "0,5", [0.12345, 12500, 7]),
        ([850.5, 1.234, "1.234"], "0,5", [850.5, 1.234, 1234]),
        ([0.85, "1.234"], "0.5", [0.85, 1.234]),
    ],
)
def test_text_among_number_cells_is_read_by_the_files_text(values, other, expected, tmp_path):
    assert in_workbook(tmp_path / "f.xlsx", values, other).numbers().tolist() == expected


def test_a_number_cell_does_not_settle_a_doubtful_count(tmp_path):
    column = in_workbook(tmp_path / "f.xlsx", [850.5, "1.234"], other="none")
    assert "State the decimal mark" in refusal(function=column.numbers, counts=True)


@pytest.mark.parametrize("number", [float, Decimal])
def test_the_same_holds_in_a_dataframe(number):
    frame = pd.DataFrame({"x": [number("850.5"), "1.234"], "y": "0,5"})
    assert Table(frame).read(["x"])["x"].numbers().tolist() == [850.5, 1234]
