"""Seeded property tests of the number, separator, date and viral-load parsers."""

import csv
import datetime
import io
import math

import numpy as np
import pandas as pd
import pytest
from helpers import refusal
from seeded import given, st

from hivinc.core.errors import HivincError
from hivinc.core.options import CurveSpec
from hivinc.io.column import Column
from hivinc.io.curves import load_curve
from hivinc.io.dates import parse_date, read_dates
from hivinc.io.delimited import Delimited
from hivinc.io.measurements import parse_result, read_results
from hivinc.io.numbers import parse_number
from hivinc.io.stored_column import StoredColumn
from hivinc.io.table import Table
from hivinc.survey.last_test import KINDS, from_months
from hivinc.survey.vocabulary import VARIABLES


def column(values, **options):
    return Table(pd.DataFrame({"x": values}), **options).read(["x"])["x"]


@given(
    st.integers(-(10**11), 10**11),
    st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]),
)
def test_numbers_in_any_locale(cents, marks):
    written = f"{cents / 100:,.2f}".translate(str.maketrans({",": marks[0], ".": marks[1]}))
    assert parse_number(written) == cents / 100


@pytest.mark.parametrize(
    ("values", "decimal", "expected"),
    [
        (["1,234", "0,5"], None, [1.234, 0.5]),
        (["1,234", "1,234,567"], None, [1234, 1234567]),
        (["1.234", "2,5"], None, [1234, 2.5]),
        (["1.234", "2"], None, [1.234, 2]),
        (["1,234", "2"], "comma", [1.234, 2]),
        (["1,234", "2"], "point", [1234, 2]),
        (["1.234", "2"], "comma", [1234, 2]),
        (["44e3", "−1", " 7 "], None, [44000, -1, 7]),
    ],
)
def test_a_column_settles_its_own_decimal_mark(values, decimal, expected):
    assert column(values, decimal=decimal).numbers().tolist() == expected


@pytest.mark.parametrize(
    "values", [["1,234", "2"], ["1,234", "0,5", "0.5"], ["1_000"], ["1,2,3"], ["5%"]]
)
def test_doubtful_numbers_are_refused(values):
    assert "column 'x'" in refusal(function=column(values).numbers)


CELLS = st.text(st.sampled_from('ab1,;|\t" .é\n'), max_size=6).map(str.strip)


@given(
    st.lists(st.tuples(CELLS, CELLS, CELLS).filter(any), min_size=1, max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_separator_and_encoding_gives_the_same_cells(rows, separator, encoding):
    names, stream = ["first", "second", "third"], io.StringIO()
    csv.writer(stream, delimiter=separator).writerows([names, *rows])
    parsed = Delimited(stream.getvalue().encode(encoding), "file", names)
    assert parsed.header == names
    assert (
        list(
            zip(
                *(
                    [cell.decode() for cell in c.values.to_pylist()]
                    for c in parsed.read([0, 1, 2], ())
                ),
                strict=True,
            )
        )
        == rows
    )


@given(st.dates(datetime.date(1990, 1, 1), datetime.date(2040, 1, 1)))
def test_dates_in_any_spelling(date):
    spellings = [
        date.strftime(form)
        for form in ("%Y-%m-%d", "%d%b%Y", "%d/%m/%Y", "%B %d, %Y", "%Y%m%d", "%Y-%m-%dT10:00:00")
    ]
    spellings += [
        str((date - start).days)
        for start in (datetime.date(1960, 1, 1), datetime.date(1899, 12, 30))
    ]
    assert {parse_date(text, day_first=True) for text in spellings} == {date}


def test_the_order_of_day_and_month_is_never_guessed():
    assert read_dates(column(["01/02/1970", "01/13/1970"])).tolist() == [1, 12]
    assert "day-month or month-day" in refusal(
        column(["01/02/2016", "03/04/2016"]), function=read_dates
    )


@given(
    st.dates(datetime.date(2000, 1, 1), datetime.date(2020, 1, 1)),
    st.integers(0, 4000),
    st.booleans(),
)
def test_month_bounds_hold_the_true_gap(tested, days, month_known):
    now = tested + datetime.timedelta(days)
    parts = np.array(
        [[tested.year], [tested.month if month_known else np.nan], [now.year], [now.month]],
        dtype=float,
    )
    point, lower, upper, _ = from_months(*parts)
    assert lower - 0.1 <= days / 30.4375 <= upper + 0.1
    assert lower < point < upper


def test_month_arithmetic_against_the_stated_rule():
    nan = np.nan
    year, month = np.array(
        [[2015, 2016, 2014, 2016, nan, 2016, 2017], [11, 5, nan, nan, 3, 6, nan]]
    )
    found = from_months(year, month, np.full(7, 2016.0), np.full(7, 5.0))
    np.testing.assert_array_equal(
        found[:3],
        [[6, 0.25, 22.5, 2.25, *[nan] * 3], [5, 0, 16, 0, *[nan] * 3], [7, 1, 29, 5, *[nan] * 3]],
    )
    assert [KINDS[kind] for kind in found.kind[-3:]] == [
        "no_date",
        "after_interview",
        "after_interview",
    ]


@given(
    st.integers(1, 10**7),
    st.sampled_from(["< LLOQ: {}", "<{}", "< {}", " <  lloq {} ", "< {} copies/mL"]),
)
def test_a_load_below_a_limit(limit, form):
    lower, upper = parse_result(form.format(limit))
    assert lower == 0
    assert limit - 1e-6 < upper < limit


@given(
    st.integers(0, 10**7), st.sampled_from(["> ULOQ: {}", "> ULOQ {}", ">{}", "{}", "{}.0", "{:e}"])
)
def test_a_measured_load_and_one_above_a_limit(load, form):
    lower, upper = parse_result(form.format(load))
    assert lower == pytest.approx(load, rel=1e-6)
    assert upper == (math.inf if ">" in form else lower)


@given(st.text(max_size=12) | st.floats().map(str))
def test_any_text_is_a_range_or_is_refused(text):
    try:
        [lower], [upper] = read_results(
            Column(StoredColumn.of([text]), "x", "file"), VARIABLES["viral_load"].scale, (), []
        )
    except HivincError:
        return
    assert math.isnan(lower) or 0 <= lower <= upper


def test_loads_given_in_words():
    for text in ("< LLOD", "TND", "Target Not Detected", "< Titer min"):
        assert parse_result(text)[1] < 1000
    for text in ("Failed", "Rejected", "Result pending", ". "):
        assert math.isnan(parse_result(text)[0])


def test_a_single_precision_reading_keeps_its_decimal_value():
    assert column(np.array([1.1, 0.3], dtype="float32")).numbers().tolist() == [1.1, 0.3]


def test_a_curves_columns_are_found_by_name(tmp_path):
    (path := tmp_path / "curve.csv").write_text("note,chance,Day\nx,0.2,10\ny,1,0\n")
    assert load_curve(CurveSpec(file=path), 10)(np.array([5])) == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("id,x\n1,É\n\n".encode("cp1252"), ["É"]),
        (("id,x,w\n" + "1,É,1.5\n" * 30).encode("cp1252"), ["É"] * 30),
        ("id,x\n1,Bié\n".encode() + "2,Uíge\n".encode("cp1252"), ["Bié", "Uíge"]),
        (b'id, x\n1, "Sul, Maputo"\n', ["Sul, Maputo"]),
        (b"id,x\n1,Sul\n2,Nord,,\n", ["Sul", "Nord"]),
    ],
    ids=["tiny", "lone capitals", "two encodings", "padded quotes", "some trailing separators"],
)
def test_an_awkward_file_keeps_its_text(data, expected, tmp_path):
    (path := tmp_path / "a.csv").write_bytes(data)
    texts, index = Table(path).read(["x"])["x"].distinct
    assert [texts[i] for i in index] == expected


@pytest.mark.parametrize("row", ["2,Sul", "2,Sul,1,5"])
def test_a_ragged_row_is_refused(row, tmp_path):
    (path := tmp_path / "a.csv").write_text(f"id,x,w\n1,Sul,1\n{row}\n3,Sul,1\n")
    assert "line 3" in refusal(["x"], function=Table(path).read)
