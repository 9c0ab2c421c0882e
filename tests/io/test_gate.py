"""Codes, separators, scales and piles, on the way from any container to any use."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from helpers import cli, refusal
from seeded import given, st

import hivinc
from hivinc.assay.classify import apply_rule
from hivinc.assay.options import Rule
from hivinc.io.dates import read_dates
from hivinc.io.measurements import read_results
from hivinc.io.scale import ANY_NUMBER
from hivinc.io.table import Table
from hivinc.io.unlisted_codes import suspected_codes


def column(values, other=None, **options):
    return Table(pd.DataFrame({"x": values, "y": other}), **options).read(["x"])["x"]


def from_file(path, name="x"):
    return Table(path, [name]).read([name, "row"])[name]


@pytest.mark.parametrize(
    ("values", "other", "expected"),
    [
        (["44,000", "44"], "0.5", [44000, 44]),
        (["44.000", "44"], "0,5", [44000, 44]),
        (["44.000", "12.500"], None, [44, 12.5]),
        (["1,234", "2,345"], "0,5", [1.234, 2.345]),
        ([1.234, "1.234", "0,5"], None, [1.234, 1234, 0.5]),
        ([0.5, "1,234"], "0,5", [0.5, 1.234]),
    ],
)
def test_the_column_and_then_the_file_settle_a_mark(values, other, expected):
    assert column(values, other).numbers().tolist() == expected


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (["1.200", "850"], {}),
        (["44,000", "850"], {"other": "1,2"}),
        (["1.234", "0.5"], {"decimal": "comma"}),
    ],
)
def test_an_unlikely_reading_as_decimals_is_refused(values, options):
    assert "'decimal'" in refusal(function=column(values, **options).numbers)


def test_rows_that_are_left_out_still_settle_the_mark():
    assert column(["1.234", "0,5"]).take(np.array([0])).numbers().tolist() == [1234]


def test_a_code_is_not_mistaken_for_its_thousand():
    found = column(["9,000", "9", "9,999,999", "0.5"]).numbers(["9", "9999999"])
    np.testing.assert_array_equal(found, [9000, np.nan, np.nan, 0.5])
    assert len(column(["1", "1,000"]).labels().categories) == 2
    assert len(column([1501, "1,501", "0.5"]).labels().categories) == 2
    assert column(["1", "1,000", "1,501"]).identifiers().tolist() == ["1", "1000", "1501"]
    assert column(["1.000", "2.000"]).identifiers().tolist() == ["1", "2"]
    assert column(["1,000", "2,000"]).coded({"yes": ["1"], "no": ["2"]}, ()).tolist() == [0, 1]


@pytest.mark.parametrize("code", [9999, 99999999, 1e19, -9])
@pytest.mark.parametrize("kind", ["dta", "sav", "xpt", "xlsx"])
def test_missing_codes_come_before_a_date_format(kind, code, tmp_path):
    day, path = datetime.date(2016, 5, 31), tmp_path / f"dates.{kind}"
    start, unit = {
        "sav": (datetime.date(1582, 10, 14), 86400),
        "xlsx": (datetime.date(1899, 12, 30), 1),
    }.get(kind, (datetime.date(1960, 1, 1), 1))
    frame = pd.DataFrame({"row": [1, 2], "x": [float((day - start).days * unit), code]})
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for row in [list(frame), *frame.to_numpy().tolist()]:
            book.active.append(row)
        for cell in book.active["B"][1:]:
            cell.number_format = "yyyy-mm-dd"
        book.save(path)
    else:
        write = getattr(pyreadstat, "write_xport" if kind == "xpt" else f"write_{kind}")
        write(
            frame, path, variable_format={"x": {"dta": "%td", "sav": "DATE11"}.get(kind, "DATE9.")}
        )
    if (kind, code) == ("xlsx", -9):  # Excel cannot show it either, and its reader loses it
        assert "'00:00:00' (1 row)" in refusal(from_file(path), [str(code)], function=read_dates)
        code = "00:00:00"
    expected = [(day - datetime.date(1970, 1, 1)).days, np.nan]
    np.testing.assert_array_equal(read_dates(from_file(path), [str(code)]), expected)


def test_the_map_wins_over_spss_but_its_other_missing_values_hold(tmp_path):
    frame = pd.DataFrame({"row": [1, 2, 3], "x": [3.0, 95, 98]})
    pyreadstat.write_sav(frame, tmp_path / "f.sav", missing_ranges={"x": [{"lo": 95, "hi": 99}]})
    read = from_file(tmp_path / "f.sav")
    np.testing.assert_array_equal(read.numbers(), [3, np.nan, np.nan])
    found = read_results(read, ANY_NUMBER, (), [], {"95": (24, np.inf)})
    np.testing.assert_array_equal(found.lower, [3, 24, np.nan])
    assert read.coded({"a": ["3"], "b": ["95"]}, ()).tolist() == [0, 1, -1]


def test_statas_lettered_missing_values_can_have_a_meaning(tmp_path):
    frame = pd.DataFrame({"row": [1, 2, 3], "x": [1.5, "a", "b"]})
    pyreadstat.write_dta(frame, tmp_path / "f.dta", missing_user_values={"x": ["a", "b"]})
    found = read_results(from_file(tmp_path / "f.dta"), ANY_NUMBER, (), [], {".a": (0, 0)})
    np.testing.assert_array_equal(found.upper, [1.5, 0, np.nan])


@given(st.integers(0, 10**6), st.sampled_from([-9, 9999999, 999991]))
def test_a_pile_is_found_and_clean_values_are_not(seed, code):
    random = np.random.default_rng(seed)
    loads = np.exp(random.uniform(3, 15, 1500)).round()
    ages = np.minimum(15 + random.exponential(16, 3000), 100).round()
    assert suspected_codes(np.append(loads, [99] * 40), 888) == []
    assert suspected_codes(ages[ages < 100], 77) == []
    assert suspected_codes(np.append(loads, [code] * 5), 888) == [code]
    assert suspected_codes(np.append(ages[ages < 65], 99), 77) == [99]


def test_rounding_to_whole_years_is_no_pile():
    months = np.concatenate([np.arange(200.0), np.repeat([84.0, 96, 108], 30)])
    assert suspected_codes(months, 77) == []


def test_a_range_decides_a_rule_only_where_it_can():
    loads = read_results(column(["< 40", "< 400", "TND", "> 5000", "75"]), ANY_NUMBER, (), [])
    found = apply_rule(Rule.model_validate("vl > 75"), {"vl": loads})
    assert found.tolist() == [False, pd.NA, False, True, False]


@pytest.fixture(scope="module")
def visits():
    return hivinc.simulate_cohort().visits


@pytest.mark.parametrize("missing", [[-9], -9, {"reading": [-9]}])
def test_calibration_takes_missing_codes(visits, missing):
    hole = visits.index % 9 == 0
    coded = visits.assign(reading=visits["reading"].clip(lower=0).mask(hole, -9))
    settings = {"subject": "subject", "days": "days", "rule": "reading < 40", "resamples": 20}
    fits = [
        hivinc.calibrate(data, all_forms=False, **settings, **more)
        for data, more in ((visits[~hole], {}), (coded, {"missing": missing}), (coded, {}))
    ]
    clean, listed, unlisted = (fit.tidy()["mdri_days"][0] for fit in fits)
    assert listed == clean == unlisted
    assert fits[1].warnings() == []
    assert f"'reading' has '-9' ({hole.sum()} rows)" in fits[2].warnings()[0]


@pytest.mark.parametrize(
    "words",
    [
        "panel --subject subject --days days --rule reading<40 --resamples 20",
        "interpolation --subject subject --days days --reading reading --threshold 40 "
        "--cutoff-days 365",
        "once-seen --gap days --rule reading<40 --form two_part",
    ],
)
def test_every_calibration_command_warns_of_a_code_and_takes_it(words, visits, tmp_path):
    coded = visits.assign(reading=visits["reading"].clip(lower=0).mask(visits.index % 9 == 0, -9))
    coded.to_csv(tmp_path / "f.csv", index=False)
    command, *options = words.split()
    assert "'-9.0'" in cli("calibrate", command, tmp_path / "f.csv", *options).err
    ran = cli("calibrate", command, tmp_path / "f.csv", *options, "--missing", "-9")
    assert (ran.code, ran.err) == (0, "")


@pytest.mark.parametrize("codes", ["odn=-9,days=9999", "-9 9999", "-9;9999"])
def test_a_malformed_list_of_codes_is_refused(codes):
    assert "Separate codes by commas" in cli("calibrate", "panel", "f.csv", "--missing", codes).err


def test_unquoted_row_names_in_any_order(tmp_path):
    (path := tmp_path / "r.txt").write_text("row\tx\n7\t1\t0.5\n3\t2\t1.5\n")
    assert from_file(path).numbers().tolist() == [0.5, 1.5]
    path.write_text("row,x\n1,0,5\n2,1,5\n")  # decimal commas, not row names
    assert "3 fields where the header has 2" in refusal(path, function=from_file)
