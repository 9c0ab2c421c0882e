"""The Excel workbook: a few formatted tables, and then the findings with a dictionary."""

import io
from collections.abc import Mapping

import pandas as pd
import xlsxwriter
from xlsxwriter.format import Format

from hivinc.report.cautions import small_groups_note
from hivinc.report.dictionary import described, dictionary
from hivinc.report.sheet_rows import Rows, with_rows
from hivinc.report.sheet_tables import add_formatted_tables
from hivinc.report.view import View
from hivinc.report.wording import say
from hivinc.results.schema import TABLES

_FORMATS = {
    "rate": "0.000%",
    "share": "0.00%",
    "count": "#,##0",
    "people": "#,##0",
    "percent": "0.00",
    "days": "0.0",
    "years": "0.00",
}
_SHEET_ROWS = 1_000_000  # a longer table runs on to further sheets
# Widths, in characters.
_NARROWEST_COLUMN = 10
_WIDEST_COLUMN = 90
_FILTER_BUTTON = 3


def _width(heading: str, values: pd.Series) -> int:
    distinct = () if values.dtype.kind in "fib" else values.unique()
    texts = [len(value) for value in distinct if isinstance(value, str)]
    longest = max([len(heading) + _FILTER_BUTTON, *texts])
    return min(max(longest + 1, _NARROWEST_COLUMN), _WIDEST_COLUMN)


class _Book:
    def __init__(self) -> None:
        self.stream = io.BytesIO()
        self.book = xlsxwriter.Workbook(self.stream, {"in_memory": True})
        self.sheets: dict[int, tuple[pd.DataFrame, list[Format | None]]] = {}  # by position
        self.bold = self.book.add_format({"bold": True, "bg_color": "#e8eef4"})
        # XlsxWriter leaves a second format with the same look unnumbered.
        by_code = {code: self.book.add_format({"num_format": code}) for code in _FORMATS.values()}
        self.formats = {unit: by_code[code] for unit, code in _FORMATS.items()}

    def add(self, name: str, table: pd.DataFrame, units: Mapping[str, str]) -> None:
        """Add a table, on several sheets if it is long. `units` sets columns' number formats."""
        self._add_sheet(name, table[:_SHEET_ROWS], units)
        for part, first in enumerate(range(_SHEET_ROWS, len(table), _SHEET_ROWS), start=2):
            self._add_sheet(f"{name} {part}", table[first : first + _SHEET_ROWS], units)

    def _add_sheet(self, name: str, table: pd.DataFrame, units: Mapping[str, str]) -> None:
        sheet = self.book.add_worksheet(name)
        formats = [self.formats.get(units.get(column, "text")) for column in table.columns]
        for position, column in enumerate(table.columns):
            sheet.set_column(position, position, _width(column, table[column]), formats[position])
            sheet.write_string(0, position, column, self.bold)
        self.sheets[sheet.index] = table, formats
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)

    def file(self) -> bytes:
        self.book.close()  # which numbers the formats
        sheets = {
            position: Rows(table, [each.xf_index if each else 0 for each in formats])
            for position, (table, formats) in self.sheets.items()
        }
        return with_rows(self.stream.getvalue(), sheets)


def _about(
    view: View, formatted: list[tuple[str, str]], tables: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    notes = [view.title]
    if view.synthetic_banner:
        notes.append(view.synthetic_banner)
    notes += [
        say("made_by", version=view.provenance["hivinc_version"]),
        say("workbook_note"),
        small_groups_note(view.options),
    ]
    rows = [("", note) for note in notes] + formatted
    rows += [(name, TABLES[name].holds) for name in tables]
    return pd.DataFrame(rows, columns=["sheet", "holds"])


def workbook_file(view: View) -> bytes:
    wanted = ("always", "papers") if view.shows_papers else ("always",)
    names = [name for name, spec in TABLES.items() if spec.sheet in wanted]
    tables = {name: view.shared[name] for name in names if name in view.shared}
    book = _Book()
    formatted = list(add_formatted_tables(book.book, view))
    book.add(say("workbook_about"), _about(view, formatted, tables), units={})
    book.add(say("workbook_dictionary"), dictionary(tables, first_column="sheet"), units={})
    for name, table in tables.items():
        units = {column: described(name, column).unit for column in table.columns}
        book.add(name, table, units)
    return book.file()
