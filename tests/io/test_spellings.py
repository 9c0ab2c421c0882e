"""The real KwaZulu-Natal file, saved as people save files, gives the clean file's result."""

import gzip
import zipfile

import pandas as pd
import pytest
from helpers import KZN, figures, refusal
from shared_data import shared

import hivinc


@pytest.fixture(scope="module")
def frame():
    return pd.read_csv(shared("data/kzn2013/survey.csv"), sep=";", dtype=str, keep_default_na=False)


@pytest.fixture(scope="module")
def clean():
    return figures(hivinc.estimate(shared("data/kzn2013/survey.csv"), **KZN))


def text(frame, sep=";", **options):
    return frame.to_csv(sep=sep, index=False, lineterminator="\n", **options)


def commas(frame):
    return frame.apply(lambda column: column.str.replace(".", ","))


def with_lines(frame, extra, at=(0, 9, 5632)):
    lines = text(frame).splitlines()
    for place in sorted(at, reverse=True):
        lines.insert(place, extra)
    return "\n".join(lines)


FORMS = {
    "comma": lambda f: text(f, ","),
    "tab": lambda f: text(f, "\t"),
    "pipe": lambda f: text(f, "|"),
    "space": lambda f: text(f, " "),
    "decimal commas": lambda f: text(commas(f)),
    "decimal commas, quoted": lambda f: text(commas(f), ","),
    "all quoted": lambda f: text(f, ",", quoting=1),
    "quoted after a space": lambda f: text(f, ",", quoting=1).replace('","', '", "'),
    "byte-order mark": lambda f: text(f).encode("utf-8-sig"),
    "utf-16": lambda f: text(f, "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda f: text(f).encode("utf-16-be"),
    "windows": lambda f: text(f.assign(**{"Région": "Côte"})).encode("cp1252"),
    "old mac line ends": lambda f: text(f).replace("\n", "\r"),
    "title": lambda f: "Survey of 2013, final\nExported; by the data unit\n\n" + text(f),
    "padded title": lambda f: "Survey;;;;;;;;;;\n;;;;;;;;;;\n" + text(f),
    "separator hint": lambda f: "sep=;\n" + text(f),
    "empty lines": lambda f: with_lines(f, ""),
    "empty rows": lambda f: with_lines(f, ";" * 10),
    "blank lines": lambda f: with_lines(f, "  "),
    "trailing separator": lambda f: text(f).replace("\n", ";\n").replace(";\n", "\n", 1),
    "header case and spaces": lambda f: text(
        f.rename(columns=lambda c: f" {c.upper().replace('_', ' ')} ")
    ),
    "code case and spaces": lambda f: text(
        f.apply(lambda column: " " + column.str.upper() + "\xa0")
    ),
    "1.0 for 1": lambda f: text(
        f.assign(**{c: f[c].astype(float) for c in ("age_years", "ward", "id")})
    ),
    "exponents": lambda f: text(f.assign(ward=f["ward"].astype(float).map("{:.2E}".format))),
    "words in the header": lambda f: text(f.rename(columns={"LAgODn": "Lag Odn"})),
    "lost zeros": lambda f: text(
        f.assign(**{c: f[c].astype(int) for c in ("id", "cluster", "ward")})
    ),
    "some zeros lost": lambda f: text(
        f.assign(ward=f["ward"].where(f.index % 2 == 0, f["ward"].str.lstrip("0")))
    ),
    "shuffled": lambda f: text(f.sample(frac=1, random_state=1)[f.columns[::-1]]),
    "blank for missing": lambda f: text(f.replace({"NA": "", "N/A": ""})),
    "gzip": lambda f: gzip.compress(text(f).encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result(form, frame, clean, tmp_path):
    data = FORMS[form](frame)
    (path := tmp_path / "survey.csv").write_bytes(
        data if isinstance(data, bytes) else data.encode()
    )
    pd.testing.assert_frame_equal(figures(hivinc.estimate(path, **KZN)), clean, check_exact=True)


def test_a_workbook_with_a_title_and_a_notes_sheet(frame, clean, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "survey.xlsx") as book:
        pd.DataFrame({"notes": ["see the next sheet"]}).to_excel(book, sheet_name="Notes")
        frame.astype({"id": int, "ward": int}).to_excel(
            book, sheet_name="Data", startrow=2, index=False
        )
        book.sheets["Data"].write(0, 0, "Survey of 2013")
    pd.testing.assert_frame_equal(figures(hivinc.estimate(path, **KZN)), clean)


def test_a_zipped_table(frame, clean, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "survey.zip", "w") as archive:
        archive.writestr("../../escape/survey.csv", text(frame))
        archive.writestr("__MACOSX/._survey.csv", "junk")
    pd.testing.assert_frame_equal(figures(hivinc.estimate(path, **KZN)), clean)
    assert [each.name for each in tmp_path.iterdir()] == ["survey.zip"]


def test_empty_rows_are_counted(frame, tmp_path):
    (path := tmp_path / "survey.csv").write_text(with_lines(frame, ";" * 10, at=(5, 9)))
    flow = hivinc.estimate(path, **KZN).table("flow")
    assert flow[["step", "left_out", "remaining"]].to_numpy().tolist() == [
        ["read", 0, 5633],
        ["empty_row", 2, 5631],
    ]


def changed(frame, column, value, rows=slice(0, 2)):
    frame = frame.copy()
    frame.loc[rows, column] = value
    return text(frame)


ERRORS = {
    "unlisted code": (
        lambda f: changed(f, "hiv_status", "Indet."),
        ["'hiv_status'", "'Indet.' (3 rows)", "'missing'"],
    ),
    "not a number": (lambda f: changed(f, "age_years", "teen"), ["'age_years'", "'teen' (3 rows)"]),
    "impossible age": (lambda f: changed(f, "age_years", "999"), ["'999' (3 rows)", "0 to 125"]),
    "duplicate identifiers": (
        lambda f: changed(f, "id", "0004"),
        ["repeats an identifier in 3 rows"],
    ),
    "no cluster": (lambda f: changed(f, "cluster", ""), ["cluster is missing in 3 rows"]),
    "cut short": (lambda f: text(f)[:-25], ["line 5632", "cut short"]),
    "cut-short gzip": (lambda f: gzip.compress(text(f).encode())[:-99], ["cut short"]),
    "unclosed quote": (
        lambda f: text(f).replace(";NA\n", ';"NA\n', 1),
        ["line 2", "quotation mark"],
    ),
    "empty": (lambda f: "", ["is empty"]),
    "header only": (lambda f: text(f[:0]), ["no rows"]),
    "binary": (lambda f: bytes(range(256)) * 9, ["damaged"]),
    "absent column": (
        lambda f: text(f.rename(columns={"ward": "wards"})),
        ["no column 'ward'", "'wards'"],
    ),
    "repeated column": (
        lambda f: text(f.rename(columns={"recent": "SEX"})),
        ["two columns named 'sex'"],
    ),
    "ambiguous numbers": (
        lambda f: text(f.assign(LAgODn="1,234", BioRadAI="20")),
        ["'LAgODn'", "'1,234'", "'decimal'"],
    ),
}


@pytest.mark.parametrize("fault", ERRORS)
def test_a_fault_is_named(fault, frame, tmp_path):
    make, expected = ERRORS[fault]
    data = make(frame)
    (path := tmp_path / "survey.csv").write_bytes(
        data if isinstance(data, bytes) else data.encode()
    )
    message = refusal(path, **KZN)
    assert [part for part in expected if part not in message] == []
    assert fault == "no cluster" or "survey.csv" in message


def test_all_faults_come_at_once_and_quote_no_identifier(frame, tmp_path):
    faulty = frame.assign(sex="P" + frame["id"], age_years="?")
    (path := tmp_path / "survey.csv").write_text(text(faulty))
    message = refusal(path, **KZN)
    assert "5,631 different values" in message
    assert "'?' (5,631 rows)" in message
    assert "P0001" not in message
