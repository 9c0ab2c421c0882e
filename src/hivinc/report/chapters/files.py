"""A survey's report tables as a Word file and as a workbook, which have the same content."""

import io
from collections.abc import Sequence
from functools import partial

import xlsxwriter

from hivinc.report.blocks import Cell, Section, Text, paragraph
from hivinc.report.chapters.contents import CHAPTERS
from hivinc.report.chapters.tables import SurveyTables
from hivinc.report.number_table import NumberTable, Sheet
from hivinc.report.pages import Document
from hivinc.report.sentences import together
from hivinc.report.view import View
from hivinc.report.word import word_file
from hivinc.report.wording import label, say
from hivinc.results.rows import ReportOmissionRow


def surveys_with_report(view: View) -> list[str]:
    return [each for each in view.facts if view.has(ReportOmissionRow.table_name, survey=each)]


def _workbook(
    tables: Sequence[NumberTable],
    document: Document,
    opening: Sequence[str],
    left_out: Sequence[str],
    banner: str,
) -> bytes:
    """Write a sheet of contents, and then a sheet for each table, numbered as in Word."""

    def letter(code: str) -> str:
        return document.marks(Cell("", [code]))

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        contents = Sheet(book, "Index")  # a sheet's name takes few characters, so is not worded
        contents.text(opening[0], "title")
        for line in filter(None, opening[1:]):
            contents.text(line)
        contents.line += 1
        for number, table in enumerate(tables, 1):
            caption = f"{say('table', number=number)} {table.caption}"
            contents.sheet.write_url(contents.line, 0, f"internal:'T{number}'!A1", string=caption)
            contents.line += 1
            sheet = Sheet(book, f"T{number}", letter)
            for line in filter(None, [caption, banner]):
                sheet.text(line, "caption")
            sheet.table(table)
            footnotes = [f"{letter(code)} {label('caution', code)}" for code in sheet.codes]
            for note in (*table.notes, *sorted(footnotes)):
                sheet.text(note, "note")
        contents.line += 1
        contents.text(say("report_left_out"), "caption")
        for line in left_out:
            contents.text(line)
    return stream.getvalue()


def report_files(view: View, survey: str) -> dict[str, bytes]:
    """Make a survey's two files, by their kind, in the language that is being spoken."""
    own = SurveyTables(view, survey)
    chapters = {name: list(filter(None, map(own.table, plans))) for name, plans in CHAPTERS.items()}
    left_out = own.left_out(plan for plans in CHAPTERS.values() for plan in plans)
    sections = [
        Section(say("report_about"), [paragraph(say("report_intro"))]),
        Section(say("report_left_out"), [Text("list", left_out)]),
        *(
            Section(label("report_chapter", name), [table.grid() for table in tables])
            for name, tables in chapters.items()
        ),
    ]
    document = Document(sections, {}, partial(label, "caution"))
    title, only = say("report_title"), view.filter_words(survey)
    subtitle = " · ".join(filter(None, [view.places[survey], only and say("only", filter=only)]))
    banner = say("synthetic_throughout") if view.facts[survey].synthetic else ""
    made_by = say("made_by", version=view.provenance["hivinc_version"])
    footer = together(banner and f"{say('synthetic')}.", f"{made_by}.", say("translation"))
    opening = [title, subtitle, banner, say("report_intro"), footer]
    tables = [table for tables in chapters.values() for table in tables]
    return {
        "docx": word_file(
            document, title=title, subtitle=subtitle, banner=banner, footer=footer, plain=True
        ),
        "xlsx": _workbook(tables, document, opening, left_out, banner),
    }
