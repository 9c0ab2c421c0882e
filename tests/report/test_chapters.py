"""The tables of a survey's report, in Word and in Excel."""

import io
import re

import docx
import numpy as np
import openpyxl
import pytest
from documents import gated, word_content
from helpers import run_jobs, small_study

import hivinc
from hivinc.report.brief.tables import area_table
from hivinc.report.chapters.contents import CHAPTERS, Planned
from hivinc.report.chapters.files import report_files
from hivinc.report.chapters.tables import SurveyTables
from hivinc.report.view import View
from hivinc.report.wording import speaking
from hivinc.results.rows import AreaRow

pytestmark = pytest.mark.system
SEXES = ("male", "female", "both")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    surveys = {
        "on": {"report_tables": True, "simulation": {"strata": 14}},
        "off": {"simulation": {"strata": 10}},
    }
    folder = small_study(tmp_path_factory.mktemp("chapters"), surveys, sensitivity=False, by=[])
    return folder / "results", run_jobs(folder, report=True)


def grid(results, plan):
    with speaking("en", {}):
        return SurveyTables(View(gated(results)), "on").table(plan).grid()


def test_only_a_survey_that_asks_has_the_files(study):
    names = {path.name for path in study[0].glob("report_tables*")}
    assert names == {"report_tables_on.docx", "report_tables_on.xlsx"}


@pytest.mark.parametrize("indicator", ["prevalence", "suppressed"])
def test_each_cell_is_the_stored_figure_or_the_mark_for_its_size(study, indicator):
    rows = study[1]["report_tables"].query("indicator == @indicator and characteristic == ''")
    stored = rows.set_index(["ages", "sex"])
    seen = set()
    for name, *cells in grid(study[1], Planned(indicator, "ages")).texts:
        for place, sex in enumerate(SEXES):
            key, own = (name.split()[-1], sex), cells[3 * place : 3 * place + 3]
            if key not in stored.index:
                assert own == ["–"] * 3
                continue
            row = stored.loc[key]
            if row.n < 25:
                assert own == ["*"] * 3
            elif own != ["†"] * 3:
                figure = f"{100 * row.estimate:.1f}"
                assert own[0] == (f"({figure})" if row.n < 50 else figure)
                assert own[1] == f"{100 * row.lower:.1f}–{100 * row.upper:.1f}"
                assert own[2] in (f"{row.n:,.0f}", "‡")
            seen.add(own[0][0] if own[0][0] in "*(†" else "plain")
    assert seen >= ({"plain"} if indicator == "prevalence" else {"plain", "(", "*"})


@pytest.mark.parametrize(("verdict", "mark", "count"), [("shield", "†", 3), ("uncounted", "‡", 1)])
def test_what_the_audit_withholds_has_its_own_mark_and_note(study, verdict, mark, count):
    results = study[1]
    audit = results["disclosure"].copy()
    audit.loc[audit["label"].str.contains("female"), "verdict"] = verdict
    changed = hivinc.Results({**results, "disclosure": audit}, results.provenance)
    table = grid(changed, Planned("prevalence", "ages"))
    assert table.texts[-1][4:7].count(mark) == count
    assert any(note.startswith(mark) for note in table.notes)


def test_excel_has_words_figures_as_numbers(study):
    tables, lines = word_content(str(study[0] / "report_tables_on.docx"))
    book = openpyxl.load_workbook(study[0] / "report_tables_on.xlsx")
    captions = [line for line in lines if line.startswith("Table ")]
    assert [sheet["A1"].value for sheet in book.worksheets[1:]] == captions
    assert len(captions) > 20
    for table, sheet in zip(tables, book.worksheets[1:], strict=True):
        cells = [cell for row in sheet.iter_rows(min_col=2) for cell in row]
        numbers = [cell for cell in cells if isinstance(cell.value, int | float)]
        body = [row[1:] for row in table if row[0] not in ("", "Age", "Characteristic")]
        text = " ".join(cell for row in body if not row[0][0].isalpha() for cell in row)
        printed = re.findall(r"\d[\d.]*", text.replace(",", ""))
        for cell, digits in zip(numbers, printed, strict=True):
            last_place = 10.0 ** -len(digits.partition(".")[2])
            assert cell.value == pytest.approx(float(digits), abs=last_place)
        assert sum("(" in cell.number_format for cell in numbers) == text.count("(")
    assert any("household roster" in line and "Household response" in line for line in lines)


def test_figures_that_the_surveys_own_screens_refute_are_not_printed():
    survey = hivinc.simulate_survey(strata=30, assay="lag")  # many of whose treated are viraemic
    own = {"columns": survey.columns, "methods": [], "sensitivity": False, "report_tables": True}
    results = hivinc.run_study({"surveys": {"on": own}}, {"on": survey.people})
    with speaking("en", {}):
        tables = SurveyTables(View(gated(results)), "on")
        assert tables.table(Planned("incidence_lag_vl_arv", "broad_ages"))
        assert not tables.table(Planned("incidence_lag_vl", "broad_ages"))
        assert any("Over a third" in line for line in tables.left_out([]))


def test_the_algorithm_with_arvs_leads():
    assert CHAPTERS["incidence"][0].name == "incidence_lag_vl_arv"


def test_the_tables_state_their_mdri_and_the_line_that_names_a_column(study):
    days = study[1]["surveys"].set_index("survey").loc["on", "phia_mdri_days"]
    note = grid(study[1], Planned("incidence_lag_vl_arv", "broad_ages")).notes[0]
    assert f"taken to be {days:.0f} days. The brief's figure can differ" in note
    _, lines = word_content(str(study[0] / "report_tables_on.docx"))
    assert "(groups: {marital_status: {column: …}})" in " ".join(lines)


def test_excel_has_room_for_its_headings(study):
    book = openpyxl.load_workbook(study[0] / "report_tables_on.xlsx")
    cells = [cell for sheet in book for row in sheet["B2:G3"] for cell in row]
    cell = next(cell for cell in cells if "(LAg+VL+ARV)" in str(cell.value))
    widths = [each for each in cell.parent.column_dimensions.values() if each.min <= cell.column]
    assert widths[-1].width >= len("(LAg+VL+ARV)") + 4


def test_a_large_level_that_shields_a_few_keeps_its_row_and_the_run_says_why(tmp_path):
    survey = hivinc.simulate_survey(strata=12, assay="lag", seed=2)
    place = survey.people.index.to_numpy()
    faith = np.where(place % 7 == 0, "Lesser", np.where(place % 2, "Odd", "Even"))
    faith[1:700:100] = "Rare"
    faith[2] = ""
    survey.people.assign(faith=faith).to_csv(tmp_path / "s.csv", index=False)
    own = {
        "path": tmp_path / "s.csv",
        "columns": {name: name for name in survey.columns},
        "report_tables": {"characteristics": ["faith"]},
        "areas": {"by": "faith"},
        "sensitivity": False,
    }
    results = hivinc.run_study({"surveys": {"on": own}})
    rows = {
        name: cells
        for name, *cells in grid(results, Planned("prevalence", "characteristics")).texts
    }
    assert "Rare" not in rows
    assert results["warnings"]["detail"].str.contains("1 person has no 'faith'").any()
    assert rows["Lesser"] == ["†"] * 9
    with speaking("en", {}):
        view = View(gated(results))
        areas = area_table(view, view.rows(AreaRow, survey="on")).texts
    assert [row[0] for row in areas] in (["Even", "Odd", "Lesser"], ["Odd", "Even", "Lesser"])
    assert set(areas[-1][1:]) == {"hidden"}
    advised = results["disclosure"].query("advice != ''")
    assert set(advised["kind"]) == {"area", "report"}
    assert advised["advice"].str.endswith("filter: {faith: [Even, Lesser, Odd]}").all()


@pytest.mark.parametrize("language", ["fr", "pt"])
def test_a_translation_has_no_english_and_says_that_a_model_made_it(study, language):
    with speaking(language, {}):
        files = report_files(View(gated(study[1], language=language)), "on")
    tables, lines = word_content(io.BytesIO(files["docx"]))
    text = " ".join([*lines, *(cell for table in tables for row in table for cell in row)])
    text = re.sub(r"\(\w+: \{.*?\}\}\)", "", text)  # lines of settings
    assert not re.search(r"\d\.\d|\w_\w|\b(the|of|and|women|men|ages|urban)\b", text, re.I)
    footer = docx.Document(io.BytesIO(files["docx"])).sections[0].footer
    assert "model-translated" in footer.paragraphs[0].text
    index = openpyxl.load_workbook(io.BytesIO(files["xlsx"])).active
    assert "model-translated" in str(list(index.values))
