"""A table that keeps its numbers as numbers, and its two forms: a grid for Word, and a sheet."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.format import Format

from hivinc.report import wording as words
from hivinc.report.blocks import Cell
from hivinc.report.word import WideGrid
from hivinc.report.wording import say

_BLUE = "#00507D"
_LOOKS: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 13, "font_color": _BLUE},
    "caption": {"bold": True},
    "text": {},
    "note": {"font_size": 9, "font_color": "#4C5766"},
    "head": {
        "bold": True,
        "bg_color": _BLUE,
        "font_color": "white",
        "align": "center",
        "valign": "vcenter",
        "text_wrap": True,
        "border": 1,
        "border_color": "white",
    },
    "panel": {"bold": True, "bg_color": "#E8EEF4"},
    "total": {"bold": True, "top": 1},
}
_LABEL_WIDTH, _FIGURE_WIDTH, _REMARK_WIDTH = 36, 12, 48  # in characters
_BOLD_WIDTH = 1.35  # of a heading's letter, which may be a capital, in those characters
_HEAD_LINES = 3  # at least
_LINE_HEIGHT = 15  # points
_WRAPPED_AT, _WRAPPED_COLUMNS = 115, 9  # the characters and the columns of a line of prose


class Column(NamedTuple):
    """A column under the upper heading `over`. An interval takes two columns of a sheet."""

    over: str
    title: str
    is_interval: bool = False


@dataclass(frozen=True)
class Entry:
    """One number, an interval's two limits, or a mark in their place."""

    values: Sequence[float] = ()
    digits: int = 0
    mark: str = ""
    in_parentheses: bool = False
    codes: Sequence[str] = ()  # of its footnotes

    @property
    def cell(self) -> Cell:
        if not self.values:
            return Cell(self.mark, self.codes)
        first, *rest = map(self._text, self.values)
        text = say("range_in_table", lower=first, upper=rest[0]) if rest else first
        return Cell(f"({text})" if self.in_parentheses else text, self.codes)

    def _text(self, value: float) -> str:
        if value > 0 and self.digits and round(value, self.digits) == 0:
            return f"<{words.number(10.0**-self.digits, self.digits)}"
        return words.number(value, self.digits)

    @property
    def number_format(self) -> str:
        code = f"#,##0.{'0' * self.digits}".rstrip(".")
        return rf"\({code}\)" if self.in_parentheses else code


class NumberRow(NamedTuple):
    """A row. A `panel` has no entries, and heads the rows after it."""

    label: str
    entries: Sequence[Entry] = ()
    kind: Literal["text", "total", "panel"] = "text"


@dataclass(frozen=True)
class NumberTable:
    caption: str
    stub: str  # the heading of the rows' labels
    columns: Sequence[Column]
    rows: Sequence[NumberRow]
    notes: Sequence[str] = ()
    small_print: bool = False  # in Word, for long numbers

    def grid(self) -> WideGrid:
        blanks = [Cell("")] * len(self.columns)
        return WideGrid(
            self.caption,
            [self.stub, *(column.title for column in self.columns)],
            [[row.label, *([each.cell for each in row.entries] or blanks)] for row in self.rows],
            over=["", *(column.over for column in self.columns)],
            notes=self.notes,
            stacked=self.small_print,
            bold_rows=[i for i, row in enumerate(self.rows) if row.kind != "text"],
            panels=[i for i, row in enumerate(self.rows) if row.kind == "panel"],
        )


class Sheet:
    """A sheet that is filled from the top. `short_name` names a footnote beside its row."""

    def __init__(self, book: Workbook, name: str, short_name: Callable[[str], str] = str) -> None:
        self._book, self._short_name = book, short_name
        self._formats: dict[tuple[str, str], Format] = {}
        self.sheet = book.add_worksheet(name)
        self.line = 0
        self.codes: dict[str, None] = {}  # of the footnotes used so far
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_column(0, 0, _LABEL_WIDTH)
        self.sheet.set_column(1, _WRAPPED_COLUMNS, _FIGURE_WIDTH)

    def _format(self, look: str, number_format: str = "") -> Format:
        if (look, number_format) not in self._formats:
            figure = {"num_format": number_format, "align": "right"} if number_format else {}
            self._formats[look, number_format] = self._book.add_format(_LOOKS[look] | figure)
        return self._formats[look, number_format]

    def text(self, text: str, look: str = "text") -> None:
        """Write a line of prose, wrapped if it is long."""
        style = self._format(look)
        if len(text) > _WRAPPED_AT:
            style = self._book.add_format(_LOOKS[look] | {"text_wrap": True, "valign": "top"})
            self.sheet.merge_range(self.line, 0, self.line, _WRAPPED_COLUMNS, "", style)
            self.sheet.set_row(self.line, _LINE_HEIGHT * math.ceil(len(text) / _WRAPPED_AT))
        self.sheet.write_string(self.line, 0, text, style)
        self.line += 1

    def _heading(self, text: str, top: int, left: int, bottom: int, right: int) -> None:
        if (top, left) != (bottom, right):
            self.sheet.merge_range(top, left, bottom, right, "", self._format("head"))
        self.sheet.write_string(top, left, text, self._format("head"))

    def _head(self, stub: str, columns: Sequence[Column], *, has_remarks: bool) -> None:
        top, place = self.line, 1
        bottom = top + any(column.over for column in columns)
        self._heading(stub, top, 0, bottom, 0)
        for over, span in groupby(columns, key=lambda column: column.over):
            own = list(span)
            if bottom > top:
                self._heading(over, top, place, top, place + len(own) - 1)
            for column in own:
                self._heading(column.title, bottom, place, bottom, place)
                place += 1
        lines = [_HEAD_LINES]
        for position, column in enumerate(columns, 1):
            longest = max(map(len, column.title.split()), default=0)
            width = max(_FIGURE_WIDTH, math.ceil(longest * _BOLD_WIDTH))
            self.sheet.set_column(position, position, width)
            lines.append(len(textwrap.wrap(column.title, max(longest, int(width / _BOLD_WIDTH)))))
        if has_remarks:
            self._heading(say("sheet_notes"), top, place, bottom, place)
            self.sheet.set_column(place, place, _REMARK_WIDTH)
        self.sheet.set_row(bottom, max(lines) * _LINE_HEIGHT)
        self.line = bottom + 1

    def _row(self, row: NumberRow, columns: Sequence[Column]) -> None:
        self.sheet.write_string(self.line, 0, row.label, self._format(row.kind))
        place = 1
        remarks: dict[str, list[str]] = {}  # whose figures have each footnote
        for column, entry in zip(columns, row.entries or [Entry()] * len(columns), strict=True):
            look = self._format(row.kind, entry.number_format)
            for value in entry.values or [math.nan] * (1 + column.is_interval):
                if math.isfinite(value):
                    self.sheet.write_number(self.line, place, value, look)
                elif text := say("unbounded") if math.isinf(value) else entry.mark:
                    self.sheet.write_string(self.line, place, text, look)
                else:
                    self.sheet.write_blank(self.line, place, None, look)
                place += 1
            for code in entry.codes:
                self.codes[code] = None
                remarks.setdefault(self._short_name(code), []).append(column.over or column.title)
        if remarks:
            text = "; ".join(f"{', '.join(whose)}: {name}" for name, whose in remarks.items())
            self.sheet.write_string(self.line, place, text, self._format("note"))
        self.line += 1

    def table(self, table: NumberTable) -> None:
        """Write a table's headings and rows. Its caption and notes are for `text`."""
        columns = []
        for column in table.columns:
            ends = [say(end, interval=column.title) for end in ("sheet_lower", "sheet_upper")]
            titles = ends if column.is_interval else [column.title]
            columns += [Column(column.over, title) for title in titles]
        has_remarks = any(entry.codes for row in table.rows for entry in row.entries)
        self._head(table.stub, columns, has_remarks=has_remarks)
        for row in table.rows:
            self._row(row, table.columns)
