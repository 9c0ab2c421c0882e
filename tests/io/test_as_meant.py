"""Tables are read as a person means them, or refused by the name of what is wrong."""

import datetime
import io
import struct
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import hivinc
from hivinc import HivincError
from hivinc.assay.options import PanelOptions
from hivinc.assay.panel import read_panel
from hivinc.core.options import parse
from hivinc.io.dates import EPOCH, read_dates
from hivinc.io.storage import csv_file_text
from hivinc.io.table import Table
from hivinc.survey.demography import read_population

CASES = Path(__file__).with_name("cases")
NAMES = ["age", "sex", "hiv", "recent", "weight", "stratum", "cluster"]
SURVEY = {"format": "table", "columns": {name: name for name in NAMES}, "sensitivity": False}
PANEL = {"subject": "subject", "days": "days", "rule": "odn <= 1.5"}
RECORDS = [[f"S{i}", str(30 * i), f"{i / 4}"] for i in range(1, 9)]
HEADER = ["subject", "days", "odn"]


def read(data, names=HEADER):
    table = Table(data, names)
    columns = table.read(names)
    return [list(column.labels()) for column in columns.values()], table.empty_rows


def save(rows, kind, folder):
    if kind == "csv":
        (path := folder / "t.csv").write_text("\n".join(map(",".join, rows)), encoding="utf-8")
        return path
    frame = pd.DataFrame([dict(zip(rows[0], row, strict=False)) for row in rows[1:]])
    if kind == "frame":
        return frame
    frame.to_excel(path := folder / "t.xlsx", index=False)
    return path


@pytest.mark.parametrize("name", ["total_row.csv", "units_row.csv"])
def test_a_survey_with_totals_or_units_is_the_plain_one(name):
    assert read(CASES / name, NAMES) == (read(CASES / "plain.csv", NAMES)[0], 1)


@pytest.mark.parametrize("kind", ["csv", "xlsx", "frame"])
@pytest.mark.parametrize(
    ("above", "below"),
    [
        ([["", "days", "(normalised)"]], [["Total", "1080", "9"]]),
        ([["", "jours", ""]], [["TOTAL GÉNÉRAL", "1080", ""], ["Fonte: INE", " 2020"]]),
        ([["-", "-", "-"]], [["Source: an invented cohort"], ["* Readings are provisional"]]),
        ([], [["", "1080", "9"]]),
        ([], [["Sous-total", "1080", ""], ["Prepared by the laboratory"]]),
    ],
)
def test_margins_are_set_aside_and_counted(above, below, kind, tmp_path):
    found = read(save([HEADER, *above, *RECORDS, *below], kind, tmp_path))
    assert found == (read(save([HEADER, *RECORDS], kind, tmp_path))[0], len(above + below))


def test_totals_that_were_imported_into_stata(tmp_path):
    frame = pd.DataFrame([*RECORDS, ["Total", "1080", "9"]], columns=HEADER)
    frame.astype({"days": int, "odn": float}).to_stata(tmp_path / "t.dta")
    assert read(tmp_path / "t.dta") == (read(frame[:-1])[0], 1)


def test_a_subtotal_among_the_records(tmp_path):
    rows = [HEADER, *RECORDS[:2], ["S2 Total", "90", ""], *RECORDS[2:]]
    subjects, *_ = read(save(rows, "csv", tmp_path))[0]
    assert subjects == [record[0] for record in RECORDS]


@pytest.mark.parametrize(
    "record",
    [
        ["S9", "unknown", "TND"],
        ["S9", "", ""],
        ["#N/A", "30", "1"],
        ["Soma", "9000", ""],
        ["Cidade de Maputo", "30", ""],
        ["Source du Nil", "30", "1"],
        ["", "1000", ""],
    ],
)
def test_an_odd_record_at_either_end_is_kept(record, tmp_path):
    for rows in ([record, *RECORDS], [*RECORDS, record]):
        columns, set_aside = read(save([HEADER, *rows], "csv", tmp_path))
        assert (len(columns[0]), set_aside) == (9, 0)


def test_text_thousands_among_stored_weights():
    with pytest.raises(HivincError, match=r"'weight'.*set 'decimal'"):
        hivinc.estimate(CASES / "text.xlsx", **SURVEY)
    text = Table(CASES / "text.xlsx", decimal="comma").read(["weight"])["weight"].numbers()
    assert list(text) == list(pd.read_excel(CASES / "numbers.xlsx", engine="calamine")["weight"])


def test_text_thousands_among_stored_days():
    def days(name, **more):
        return list(read_panel(CASES / name, parse(PanelOptions, PANEL | more, "")).specimens.days)

    with pytest.raises(HivincError, match=r"'days'.*set 'decimal'"):
        days("specimens_text.xlsx")
    assert days("specimens_text.xlsx", decimal="comma") == days("specimens_numbers.xlsx")


def test_other_columns_cannot_make_a_thousand_about_one():
    frame = pd.DataFrame({"x": [850, "1.200"], "other": ["0.5", "0.25"]})
    with pytest.raises(HivincError, match="set 'decimal'"):
        Table(frame).read(["x"])["x"].numbers()


def test_dates_in_a_workbook_that_counts_from_1904(tmp_path):
    day = datetime.date(2016, 5, 31)
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in (["mixed", "bare"], [day, 41059], [41059, 41059]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    columns = Table(tmp_path / "t.xlsx").read(["mixed", "bare"])
    assert list(read_dates(columns["mixed"])) == [(day - EPOCH).days] * 2
    assert list(read_dates(columns["bare"])) == [(day - EPOCH).days] * 2


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "mac_roman", "cp850"])
@pytest.mark.parametrize(
    "places", [["Ségou", "Kayes"], ["Zambézia", "São Tomé"], ["Extrême-Nord", "Côte", "Thiès"]]
)
def test_western_encodings(places, encoding, tmp_path):
    lines = ["n,région", *(f"1,{place}" for place in places)]
    (path := tmp_path / "t.csv").write_text("\n".join(lines), encoding=encoding)
    assert read(path, ["région"])[0] == [places]


@pytest.mark.parametrize(("place", "encoding"), [("Bragança", "cp850"), ("Москва", "cp1251")])
def test_an_encoding_in_doubt_refuses_only_the_column_with_accents(place, encoding, tmp_path):
    (path := tmp_path / "t.csv").write_text(f"n,region\n1,{place}\n", encoding=encoding)
    assert read(path, ["n"])[0] == [["1"]]
    with pytest.raises(HivincError, match="CSV UTF-8"):
        read(path, ["region"])


def test_sound_files_of_other_kinds_are_named(tmp_path):
    field = struct.pack("<11sc4xBB14x", b"X", b"N", 1, 0)
    dbase = struct.pack("<4BIHH20x", 3, 120, 1, 1, 1, 65, 2) + field + b"\r 1\x1a"
    pd.DataFrame({"x": [1]}).to_stata(stata := io.BytesIO(), version=118)
    newer = stata.getvalue().replace(b"<release>118", b"<release>120")
    for name, content, kind in (("t.dbf", dbase, "dBase"), ("t.dta", newer, "format 120")):
        (tmp_path / name).write_bytes(content)
        with pytest.raises(HivincError, match=kind):
            Table(tmp_path / name)


@pytest.mark.parametrize(
    "lines",
    [
        ["Age,Male,Female", "Under 1", "1", "85 and over", "Not stated", "All ages"],
        ["Âge,Hommes,Femmes", "Moins d’un an", "1 an", "85 ans et plus", "Non déclaré", "Ensemble"],
        ["Idade,Homens,Mulheres", "Menos de 1 ano", "1 ano", "85 e mais anos", "Desconhecida"],
        ["Age,Male,Female", "<1", "1", "85+"],
    ],
)
def test_a_census_table(lines, tmp_path):
    rows = [f"{age},{500 + i},{600 + i}" for i, age in enumerate(lines[1:])]
    path = tmp_path / "t.csv"
    path.write_text("\n".join([lines[0], *rows, "Source: invented"]), encoding="utf-8")
    found = read_population(path, ["male", "female"], np.array([0.0, 1.0]))
    assert [*found["male"], *found["female"]] == [500, 501, 600, 601]


def test_a_file_without_a_header_gets_one_error(tmp_path):
    (path := tmp_path / "t.csv").write_text((CASES / "plain.csv").read_text().partition("\n")[2])
    with pytest.raises(HivincError, match="no header row") as refused:
        hivinc.estimate(path, **SURVEY)
    assert len(refused.value.problems) == 1


def test_specimens_cannot_be_given_twice():
    with pytest.raises(HivincError, match="Remove 'path'"):
        hivinc.calibrate(CASES / "specimens_numbers.xlsx", path=CASES / "plain.csv", **PANEL)


def test_accents_are_marked_for_excel_and_plain_text_is_not():
    assert csv_file_text(pd.DataFrame({"a": ["é"]})).encode() == b"\xef\xbb\xbfa\n\xc3\xa9\n"
    assert csv_file_text(pd.DataFrame({"a": ["e"]})) == "a\ne\n"


class TestFrames:
    """The assay makes incidence 2 x recent / negative, and the weights are equal."""

    SCHOOL = ("none", "primary", "secondary", "higher")

    def estimate(self, frame, **settings):
        return hivinc.estimate(
            frame,
            methods=["kassanjee"],
            assay={"mdri_days": 182.625, "mdri_rse": 0, "frr": 0, "cutoff_days": 730.5},
            columns={
                "hiv": "hiv",
                "recent": "recent",
                "weight": "w",
                "stratum": "h",
                "cluster": "c",
            },
            **settings,
        )

    @pytest.fixture
    def people(self):
        frame = pd.read_csv(CASES / "categoricals.csv")
        school = pd.Categorical(frame["school"], self.SCHOOL, ordered=True)
        return frame.assign(school=school, band=pd.cut(frame["years"], [-1, 5, 20]))

    def test_the_first_category_is_the_reference(self, people):
        found = self.estimate(people, risk_factors={"covariates": {"school": {}}})
        ratios = found.table("rate_ratios").groupby("level")["ratio"].first()
        assert list(ratios[list(self.SCHOOL[1:])]) == pytest.approx([0.75, 0.5, 0.25])

    def test_cut_bands(self, people):
        found = self.estimate(people, by=["band"]).tidy()
        assert list(found["domain"]) == ["all", "band=(-1, 5]", "band=(5, 20]"]
        assert list(found["incidence"]) == pytest.approx([0.0625, 0.0875, 0.0375])

    def test_other_libraries(self, people, tmp_path):
        polars = pytest.importorskip("polars")
        frame = polars.read_csv(CASES / "categoricals.csv")
        frame = frame.with_columns(polars.col("school").cast(polars.Enum(self.SCHOOL)))
        assert self.estimate(frame).tidy()["incidence"][0] == pytest.approx(0.0625)
        people.drop(columns="band").to_parquet(path := tmp_path / "t.parquet")
        for data in (frame, path, pa.table(people.drop(columns="band"))):
            assert tuple(Table(data).read(["school"])["school"].value_labels()) == self.SCHOOL

    def test_what_is_no_table_is_refused(self):
        with pytest.raises(HivincError, match="type int"):
            self.estimate([1, 2])

    def test_time_spans_are_not_read_as_microseconds(self):
        with pytest.raises(HivincError, match="time spans"):
            read(pd.DataFrame({"days": pd.to_timedelta([3], unit="D")}), ["days"])
