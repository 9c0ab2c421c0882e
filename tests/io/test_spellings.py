"""An invented survey, saved as people save files, gives the clean file's result."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
from helpers import figures, refusal

import hivinc

PEOPLE = 6000
EMPTY_ROW = ";" * 11
SETTINGS = {
    "ages": [15, 60],
    "by": ["sex"],
    "methods": ["kassanjee"],
    "columns": {
        "id": "id",
        "age": "âge_années",
        "sex": {"column": "sex", "male": ["Masculin"], "female": ["Féminin"]},
        "hiv": {"column": "hiv_status", "positive": ["Positif"], "negative": ["Négatif"]},
        "stratum": "ward",
        "cluster": "cluster",
        "weight": "pondération",
    },
    "recency": {
        "rule": {"any_of": ["naat_yield", ["LAgODn <= 2.5", "BioRadAI <= 30", "viral_load > 75"]]}
    },
    "assay": {"mdri_days": 200, "frr": 0.002, "cutoff_days": 730},
}
VIRAL_LOADS = {  # as a laboratory writes them, and whether each is above 75
    "0": False,
    "75": False,
    "76": True,
    "260": True,
    "7e1": False,
    "44e3": True,
    "<20": False,
    "< 40": False,
    ">10000000": True,
}


@pytest.fixture(scope="module")
def people():
    """The facts, before they are written down. Readings lie on both sides of each threshold."""
    random = np.random.default_rng(1)
    people = pd.DataFrame(
        {
            "cluster": random.integers(1, 127, PEOPLE),
            "female": random.random(PEOPLE) < 0.6,
            "age": random.integers(15, 61, PEOPLE),
            "weight": random.uniform(50, 400, PEOPLE).round(4),
            "answered": random.random(PEOPLE) < 0.98,
            "positive": random.random(PEOPLE) < 0.25,
            "assayed": random.random(PEOPLE) < 0.97,
            "acute": random.random(PEOPLE) < 0.005,
            "odn": random.uniform(0.1, 6, PEOPLE),
            "avidity": random.uniform(5, 105, PEOPLE),
            "viral_load": random.choice(list(VIRAL_LOADS), PEOPLE),
        }
    )
    people.loc[0, "positive"] = False  # so that line 2 ends in NA, where a fault is put below
    people["positive"] &= people["answered"]
    people["assayed"] &= people["positive"]
    by_assay = (people["odn"] <= 2.5) & (people["avidity"] <= 30)
    by_assay &= people["viral_load"].map(VIRAL_LOADS)
    people["recent"] = people["assayed"] & (people["acute"] | by_assay)
    return people


@pytest.fixture(scope="module")
def frame(people):
    """The clean file's cells: accents, leading zeros, long decimals, limits and blanks."""
    assayed = people["assayed"]
    status = people["positive"].map({True: "Positif", False: "Négatif"})
    cells = {
        "id": [f"{number:04}" for number in range(1, PEOPLE + 1)],
        "cluster": people["cluster"].map("{:03}".format),
        "ward": (people["cluster"] % 14 + 1).map("{:02}".format),
        "sex": people["female"].map({True: "Féminin", False: "Masculin"}),
        "âge_années": people["age"].astype(str),
        "pondération": people["weight"].map("{:.4f}".format),
        "hiv_status": status.where(people["answered"], ""),
        "naat_yield": people["acute"].astype(str).where(assayed, "N/A"),
        "LAgODn": people["odn"].map(repr).where(assayed, "NA"),
        "BioRadAI": people["avidity"].map(repr).where(assayed, "NA"),
        "viral_load": people["viral_load"].where(assayed, "NA"),
        "recent": people["recent"].astype(int).astype(str).where(assayed, "NA"),
    }
    return pd.DataFrame(cells)


@pytest.fixture(scope="module")
def clean(frame, tmp_path_factory):
    path = saved(text(frame), tmp_path_factory.mktemp("clean"))
    return figures(hivinc.estimate(path, **SETTINGS))


def saved(data, folder):
    path = folder / "survey.csv"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return path


def text(frame, sep=";", **options):
    return frame.to_csv(sep=sep, index=False, lineterminator="\n", **options)


def commas(frame):
    return frame.apply(lambda column: column.str.replace(".", ","))


def with_lines(frame, extra, at=(0, 9, PEOPLE + 1)):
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
    "padded title": lambda f: f"Survey{EMPTY_ROW}\n{EMPTY_ROW}\n" + text(f),
    "separator hint": lambda f: "sep=;\n" + text(f),
    "empty lines": lambda f: with_lines(f, ""),
    "empty rows": lambda f: with_lines(f, EMPTY_ROW),
    "blank lines": lambda f: with_lines(f, "  "),
    "trailing separator": lambda f: text(f).replace("\n", ";\n").replace(";\n", "\n", 1),
    "header case and spaces": lambda f: text(
        f.rename(columns=lambda c: f" {c.upper().replace('_', ' ')} ")
    ),
    "code case and spaces": lambda f: text(
        f.apply(lambda column: " " + column.str.upper() + "\xa0")
    ),
    "1.0 for 1": lambda f: text(
        f.assign(**{c: f[c].astype(float) for c in ("âge_années", "ward", "id")})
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


def test_the_clean_file_gives_the_facts_that_were_written(people, clean):
    weights = people[["answered", "positive", "assayed", "recent"]].mul(people["weight"], axis=0)
    totals = weights.sum()
    prevalence = totals["positive"] / totals["answered"]
    recency = totals["recent"] / totals["assayed"]
    window_years = (200 - 0.002 * 730) / 365.25
    incidence = prevalence * (recency - 0.002) / ((1 - prevalence) * window_years)
    total = clean.iloc[0]
    assert total["incidence"] == pytest.approx(incidence, rel=1e-12)
    assert total["n"] == people["answered"].sum()
    assert total["n_positive"] == people["positive"].sum()
    assert total["n_recent"] == people["recent"].sum() > 50


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_result(form, frame, clean, tmp_path):
    path = saved(FORMS[form](frame), tmp_path)
    pd.testing.assert_frame_equal(
        figures(hivinc.estimate(path, **SETTINGS)), clean, check_exact=True
    )


def test_a_workbook_with_a_title_and_a_notes_sheet(frame, clean, tmp_path):
    path = tmp_path / "survey.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"notes": ["see the next sheet"]}).to_excel(book, sheet_name="Notes")
        frame.astype({"id": int, "ward": int}).to_excel(
            book, sheet_name="Data", startrow=2, index=False
        )
        book.sheets["Data"].write(0, 0, "Survey of 2013")
    pd.testing.assert_frame_equal(figures(hivinc.estimate(path, **SETTINGS)), clean)


def test_a_zipped_table(frame, clean, tmp_path):
    path = tmp_path / "survey.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("../../escape/survey.csv", text(frame))
        archive.writestr("__MACOSX/._survey.csv", "junk")
    pd.testing.assert_frame_equal(figures(hivinc.estimate(path, **SETTINGS)), clean)
    assert [each.name for each in tmp_path.iterdir()] == ["survey.zip"]


def test_empty_rows_are_counted(people, frame, tmp_path):
    path = saved(with_lines(frame, EMPTY_ROW, at=(5, 9)), tmp_path)
    flow = hivinc.estimate(path, **SETTINGS).table("flow")
    assert flow[["step", "left_out", "remaining"]].to_numpy().tolist() == [
        ["read", 0, PEOPLE + 2],
        ["empty_row", 2, PEOPLE],
        ["hiv_unknown", (~people["answered"]).sum(), people["answered"].sum()],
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
    "not a number": (
        lambda f: changed(f, "âge_années", "teen"),
        ["'âge_années'", "'teen' (3 rows)"],
    ),
    "impossible age": (lambda f: changed(f, "âge_années", "999"), ["'999' (3 rows)", "0 to 125"]),
    "duplicate identifiers": (
        lambda f: changed(f, "id", "0004"),
        ["repeats an identifier in 3 rows"],
    ),
    "no cluster": (lambda f: changed(f, "cluster", ""), ["cluster is missing in 3 rows"]),
    "cut short": (lambda f: text(f)[:-25], ["line 6001", "cut short"]),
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
        lambda f: text(f.assign(LAgODn="1,234", BioRadAI="20", pondération="100")),
        ["'LAgODn'", "'1,234'", "'decimal'"],
    ),
}


@pytest.mark.parametrize("fault", ERRORS)
def test_a_fault_is_named(fault, frame, tmp_path):
    make, expected = ERRORS[fault]
    path = saved(make(frame), tmp_path)
    message = refusal(path, **SETTINGS)
    assert [part for part in expected if part not in message] == []
    assert fault == "no cluster" or "survey.csv" in message


def test_all_faults_come_at_once_and_quote_no_identifier(frame, tmp_path):
    faulty = frame.assign(sex="P" + frame["id"], âge_années="?")
    path = saved(text(faulty), tmp_path)
    message = refusal(path, **SETTINGS)
    assert "6,000 different values" in message
    assert "'?' (6,000 rows)" in message
    assert "P0001" not in message
