"""Every table in one Excel workbook, with a dictionary of their columns."""

import io
import math
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from hivinc.io.storage import atomic
from hivinc.report import wording as words
from hivinc.report.view import View
from hivinc.report.wording import say, wording
from hivinc.results.schema import TABLES, UNITS, Column

_FORMATS = {
    "rate": "0.000%",
    "share": "0.00%",
    "count": "#,##0",
    "percent": "0.00",
    "days": "0.0",
    "years": "0.00",
}
_SHEET_ROWS = 1_000_000


def _described(table: str, column: str) -> Column:
    if column == "caution":
        return Column("text", wording()["caution_column"])
    return TABLES[table].column(column) or Column("text", wording()["grouping_column"])


def _write_rows(sheet: Any, table: pd.DataFrame) -> None:
    """Text is always written as text, so that no name can become a formula or a link."""
    for r, row in enumerate(table.to_numpy(dtype=object), start=1):
        for c, value in enumerate(row):
            if isinstance(value, str):
                if value:
                    sheet.write_string(r, c, value)
            elif isinstance(value, bool):
                sheet.write_boolean(r, c, value)
            elif value is not None and value is not pd.NA and value == value:
                if math.isinf(value):
                    sheet.write_string(r, c, say("unbounded"))
                else:
                    sheet.write_number(r, c, value)


class _Book:
    def __init__(self, stream: io.BytesIO) -> None:
        self.book = xlsxwriter.Workbook(stream, {"in_memory": True})
        self.bold = self.book.add_format({"bold": True, "bg_color": "#e8eef4"})
        self.formats = {
            unit: self.book.add_format({"num_format": code}) for unit, code in _FORMATS.items()
        }

    def add(self, name: str, table: pd.DataFrame, units: list[str]) -> None:
        for part, first in enumerate(range(0, max(len(table), 1), _SHEET_ROWS)):
            sheet, rows = (
                self.book.add_worksheet(f"{name} {part + 1}" if part else name),
                table[first : first + _SHEET_ROWS],
            )
            for c, (column, unit) in enumerate(zip(table, units, strict=True)):
                texts = [len(value) for value in rows[column].unique() if isinstance(value, str)]
                sheet.set_column(
                    c, c, min(max(len(str(column)) + 3, 9, *texts) + 1, 90), self.formats.get(unit)
                )
                sheet.write_string(0, c, str(column), self.bold)
            _write_rows(sheet, rows)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows), len(units) - 1)


def write_workbook(view: View, path: Path) -> None:
    tables = {name: view.tables[name] for name in TABLES if name in view.tables}
    described = {
        name: [_described(name, str(column)) for column in table] for name, table in tables.items()
    }
    marks = say(
        "methods_marks", suppress=view.options["suppress_under"], mark=view.options["mark_under"]
    )
    notes = [
        view.options["title"],
        say("made_by", version=view.provenance["hivinc_version"]),
        say("workbook_note"),
        marks,
    ]
    if synthetic := [view.places[name] for name, facts in view.facts.items() if facts.synthetic]:
        notes.insert(1, say("synthetic_banner", surveys=", ".join(synthetic)))
    contents = [*(("", note) for note in notes), *((name, TABLES[name].holds) for name in tables)]
    entries = [
        (name, column, UNITS[unit].name, meaning)
        for name, table in tables.items()
        for column, (unit, meaning) in zip(table, described[name], strict=True)
    ]
    entries += [
        ("flags", code, "", f"{words.capital(name)}. {advice}")
        for code, (name, advice) in wording()["flags"].items()
    ]
    book = _Book(stream := io.BytesIO())
    book.add(
        say("workbook_about"), pd.DataFrame(contents, columns=["sheet", "holds"]), ["text"] * 2
    )
    book.add(
        say("workbook_dictionary"),
        pd.DataFrame(entries, columns=["sheet", "column", "unit", "meaning"]),
        ["text"] * 4,
    )
    with atomic(path) as partial:
        for name, table in tables.items():
            book.add(name, table, [unit for unit, _ in described[name]])
        book.book.close()
        partial.write_bytes(stream.getvalue())
