"""Excel and OpenDocument: the one sheet that holds the wanted columns."""

import datetime
import io
import re
import zipfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from hivinc.core.errors import HivincError
from hivinc.core.limits import check_limit
from hivinc.io.damaged_files import check_size, reading_as
from hivinc.io.header import LINES_SEARCHED, Header, find_header
from hivinc.io.margins import ROWS_COMPARED, Row, find_margins
from hivinc.io.stored_column import SHEET_START, SHEET_START_1904, Clock, StoredColumn, cell_text

Rows = Sequence[Sequence[object]]
_LAST_CELL = re.compile(rb'dimension ref="\w+:(?P<column>[A-Z]+)(?P<row>\d+)"')
_XML_1904 = re.compile(rb"""date1904=["'](1|true)|null-date [^>]*date-value=["']1904""")
_XLS_1904 = bytes.fromhex("2200 0200 0100 0e00 0200")  # a set Date1904 record, and the next's start
_FIRST_OF_MARCH_1900 = 61  # Excel counts a 29 February 1900, so earlier days are one out


def _column_number(letters: bytes) -> int:
    """Convert a sheet's column letters to a number: 1 for A, and 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + (letter - ord("A") + 1)
    return number


def _check_stated_sizes(data: bytes, name: str) -> None:
    """Check the sizes that a zipped workbook declares against the limits, before parsing it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
        check_limit(name, "bytes when unpacked", sum(entry.file_size for entry in entries))
        for entry in entries:
            if "worksheets/" not in entry.filename:
                continue
            with archive.open(entry) as sheet:
                last = _LAST_CELL.search(sheet.read(4096))
            if last:
                check_size(name, rows=int(last["row"]), columns=_column_number(last["column"]))


def _counts_from_1904(data: bytes) -> bool:
    """Read the workbook's date system, which calamine applies to date cells but does not tell."""
    if not data.startswith(b"PK"):
        return _XLS_1904 in data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {"xl/workbook.xml", "content.xml"} & set(archive.namelist())
        return any(_XML_1904.search(archive.read(part)) for part in parts)


def _read_sheets(
    data: bytes, name: str, sheet: str | None
) -> tuple[Mapping[str, Rows], datetime.date]:
    """Read the sheets by title, and the workbook's day 0."""
    from python_calamine import CalamineWorkbook

    with reading_as(name, "a workbook"):
        if data.startswith(b"PK"):
            _check_stated_sizes(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is not None and sheet not in book.sheet_names:
            raise HivincError(f"{name} has no sheet '{sheet}'. It has: {book.sheet_names}.")
        titles = [sheet] if sheet else book.sheet_names
        sheets = {title: book.get_sheet_by_name(title).to_python() for title in titles}
        return sheets, SHEET_START_1904 if _counts_from_1904(data) else SHEET_START


def _as_text(rows: Rows) -> list[Row]:
    return [[cell_text(cell) for cell in row] for row in rows]


def _header_of(rows: Rows, wanted: Collection[str]) -> Header:
    return find_header(_as_text(rows[:LINES_SEARCHED]), wanted)


class Workbook:
    """The sheet with the most wanted names or, if none has any, the longest."""

    def __init__(
        self, data: bytes, name: str, *, wanted: Collection[str], sheet: str | None
    ) -> None:
        sheets, self.start = _read_sheets(data, name, sheet)
        headers = {title: _header_of(rows, wanted) for title, rows in sheets.items() if rows}
        if not headers:
            raise HivincError(f"{name} is empty. Download or export it again.")
        best = max(headers, key=lambda title: (headers[title].hits, len(sheets[title])))
        header = headers[best]
        rivals = [title for title in headers if headers[title].hits == header.hits]
        if header.hits and len(rivals) > 1:
            raise HivincError(
                f"{name} has the same columns on the sheets {rivals}. Choose one with 'sheet'."
            )
        self.header = [cell_text(cell).removesuffix(".0") for cell in sheets[best][header.line]]
        rows = sheets[best][header.line + 1 :]
        margins = find_margins(_as_text(rows[:ROWS_COMPARED]), _as_text(rows[-ROWS_COMPARED:]))
        self.rows = rows[margins.above : len(rows) - margins.below]
        self.rows_set_aside = margins.filled

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[StoredColumn]:
        return [_sheet_cells([row[i] for row in self.rows], self.start) for i in positions]


def _as_stored(cell: object, start: datetime.date) -> object:
    """Convert a date cell back to its stored count of days, and an empty cell to None.

    A spreadsheet may show any number as a date.
    """
    if isinstance(cell, datetime.date):
        days = cell.toordinal() - start.toordinal()
        return days - 1 if start == SHEET_START and days < _FIRST_OF_MARCH_1900 else days
    return None if cell == "" else cell


def _sheet_cells(cells: Sequence[object], start: datetime.date) -> StoredColumn:
    dated = any(isinstance(cell, datetime.date) for cell in cells)
    clock = Clock(start, per_day=1) if dated else None
    stored = StoredColumn.of([_as_stored(cell, start) for cell in cells], clock=clock)
    return replace(stored, sheet_start=start)
