"""Delimited text: find its encoding, separator and header, then parse it with Arrow."""

import codecs
import csv
import io
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from hivinc.core.errors import HivincError
from hivinc.core.limits import LIMITS, check_limit
from hivinc.io.encoding import WINDOWS, decode_narrow, western_encoding, wide_encoding
from hivinc.io.header import LINES_SEARCHED, find_header
from hivinc.io.margins import ROWS_COMPARED, Row, find_margins
from hivinc.io.numbers import decimal_mark_of
from hivinc.io.stored_column import StoredColumn

_SEPARATORS = ",;\t| "
_SAMPLE_BYTES = 2**21
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\n|\r)|[^\r\n]+")
_BLANK_NUMBERS = ["", " ", ".", ". ", "NA"]
_WIDE_LINE = 500  # characters; in such a file, spaces are padding and not the separator
_ROWS_SAMPLED_FOR_MARK = 20


class _Score(NamedTuple):
    """How well a separator fits a file. An earlier field outweighs all later ones."""

    wanted_names: int
    splits_the_header: bool
    is_not_a_space: bool
    rows_as_wide_as_header: int
    columns: int


@dataclass(frozen=True)
class _Layout:
    separator: str
    header: list[str]
    lines_before_data: int
    sample: list[list[str]]
    score: _Score


def _layout(lines: list[str], separator: str, wanted: Collection[str]) -> _Layout | None:
    """Split the first lines by one separator, find the header, and score the fit.

    Return None if the lines cannot be split by it.
    """
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    try:
        records = [(record, reader.line_num) for record in reader]
    except csv.Error:
        return None
    index, hits = find_header([record for record, _ in records], wanted)
    header, line = records[index]
    sample = [record for record, _ in records[index + 1 :] if any(record)]
    score = _Score(
        wanted_names=hits,
        splits_the_header=len(header) > 1,
        is_not_a_space=separator != " ",
        rows_as_wide_as_header=sum(len(record) == len(header) for record in sample),
        columns=len(header),
    )
    return _Layout(separator, header, lines_before_data=line, sample=sample, score=score)


def _best_layout(lines: list[str], name: str, wanted: Collection[str]) -> _Layout:
    """Try each separator that the first lines hold, and keep the one that fits best."""
    separators = [each for each in _SEPARATORS if any(each in line for line in lines)] or [","]
    middle_line = lines[len(lines) // 2]
    if len(separators) > 1 and len(middle_line) > _WIDE_LINE:
        separators = [each for each in separators if each != " "]
    tried = [_layout(lines, separator, wanted) for separator in separators]
    layouts = [layout for layout in tried if layout]
    if not layouts:
        raise HivincError(f"{name} is not a delimited table. Export it again as CSV.")
    return max(layouts, key=lambda layout: layout.score)


def _has_row_names(lines: list[str], layout: _Layout) -> bool:
    """Return whether the extra field in each row is a row name, as R's write.table writes.

    Row names come first and are unique. Where the last field is always empty, a separator ends
    each row instead. Between commas the extra field could be half of a decimal number, so there
    the names must be quoted.
    """
    names = [row[0].strip() for row in layout.sample]
    if not all(names) or len(set(names)) < len(names):
        return False
    quoted = lines[layout.lines_before_data].startswith('"')
    return any(row[-1].strip() for row in layout.sample) and (quoted or layout.separator != ",")


def _as_narrow(data: bytes, name: str) -> bytes:
    """Convert UTF-16 or UTF-32 to UTF-8, and strip byte-order and end-of-file marks.

    Other encodings are left as they are. Binary data is refused.
    """
    if wide := wide_encoding(data):
        try:
            data = data.decode(wide).encode()
        except UnicodeError:
            raise HivincError(f"{name} is damaged or cut short. Copy it again.") from None
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    data = data.removesuffix(b"\x1a")  # DOS's end of file
    if b"\0" in data:
        raise HivincError(
            f"{name} is damaged, or is not a table in a format that hivinc reads (CSV, TSV, "
            "Stata, SAS, SPSS, Excel or Parquet). Download or export it again."
        )
    return data


class Delimited:
    def __init__(self, data: bytes, name: str, wanted: Collection[str]) -> None:
        self.name = name
        self.data = _as_narrow(data, name)
        self.encoding = western_encoding(self.data)
        if self.encoding and self.encoding != WINDOWS:
            self.data = self.data.decode(self.encoding).encode()
        matches = _LINE.finditer(self.data, endpos=_SAMPLE_BYTES)
        lines = [match.group() for match in islice(matches, LINES_SEARCHED)]
        check_limit(name, "bytes in a line", max(map(len, lines), default=0) + 1)
        text = [decode_narrow(line) for line in lines]
        if not any(line.strip() for line in text):
            raise HivincError(f"{name} is empty. Download or export it again.")
        self.layout = _best_layout(text, name, wanted)
        self.start = sum(map(len, lines[: self.layout.lines_before_data]))
        self.header = self.layout.header
        self.width = len(self.header)
        self.lines_before_data = self.layout.lines_before_data
        self.rows_set_aside = self._cut_margins(lines[self.lines_before_data :])
        sample = self.layout.sample
        if {len(record) for record in sample} == {self.width + 1}:
            if _has_row_names(text, self.layout):
                self.header = ["", *self.header]
                self.width += 1
            elif not any(row[-1].strip() for row in sample):
                self.width += 1  # a separator ends each row but not the header

    def _cells(self, lines: Sequence[bytes]) -> list[Row]:
        """Split each line by itself. Give none if a quoted value runs over the end of a line."""
        if any(line.count(b'"') % 2 for line in lines):
            return []
        separator = self.layout.separator
        texts = (decode_narrow(line) for line in lines)
        try:
            return list(csv.reader(texts, delimiter=separator, skipinitialspace=separator != " "))
        except csv.Error:
            return []

    def _cut_margins(self, first: Sequence[bytes]) -> int:
        """Leave out the units, totals and notes around the records, and count them."""
        foot = max(self.start, len(self.data) - _SAMPLE_BYTES)
        last = self.data[foot:].splitlines(keepends=True)[foot > self.start :][-ROWS_COMPARED:]
        top, bottom = self._cells(first[:ROWS_COMPARED]), self._cells(last)
        margins = find_margins(top, bottom)
        if margins.filled:
            self.start += sum(map(len, first[: margins.above]))
            self.lines_before_data += margins.above
            cut = sum(map(len, last[len(last) - margins.below :]))
            self.data = self.data[: len(self.data) - cut]
            aside = [*top[: margins.above], *bottom[len(bottom) - margins.below :]]
            self.layout.sample[:] = [row for row in self.layout.sample if row not in aside]
        return margins.filled

    def refuse_garbled(self, values: pa.Array, title: str) -> None:
        """Refuse a column that has accents, if the file's encoding is in doubt."""
        if self.encoding or values.type != pa.binary():
            return
        if not all(cell.isascii() for cell in pc.unique(values).to_pylist() if cell):
            raise HivincError(
                f"{self.name}, column '{title}', has letters in an encoding that cannot be told, "
                "such as Mac Roman or MS-DOS's CP850. Save it as 'CSV UTF-8' or as a workbook."
            )

    @property
    def _body(self) -> pa.Buffer:
        return pa.py_buffer(self.data)[self.start :]

    def _shows_points(self, positions: Collection[int]) -> bool:
        """Return whether the first rows prove that these columns have decimal points."""
        rows = (
            row for row in self.layout.sample[:_ROWS_SAMPLED_FOR_MARK] if len(row) >= self.width
        )
        return decimal_mark_of(row[i] for row in rows for i in positions) == "."

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[StoredColumn]:
        """The columns as bytes; the numeric ones as numbers if they are all plainly written."""
        if not self._body.size:
            raise HivincError(f"{self.name} has a header but no rows. Download or export it again.")
        if self._body.size > min(LIMITS["rows"] * self.width, LIMITS["values to read"]):
            lines = max(self.data.count(b"\n"), self.data.count(b"\r"))
            check_limit(self.name, "rows", lines - 1)
            check_limit(self.name, "values to read", lines * len(positions))
        quoted = b'"' in self.data
        quick = numeric if self._shows_points(numeric) else ()  # else 1.234 may be a thousand
        try:
            table = self._parse(positions, numeric=quick, quoted=quoted)
        except pa.ArrowInvalid:
            table = self._parse_carefully(positions, quoted=quoted)
        if quoted and table.num_rows + 1 < self.data.count(b"\n", self.start):
            self._records()  # some rows span lines: an unclosed quote would have swallowed rows
        return [StoredColumn(column) for column in table.columns]

    def _parse(
        self, positions: Sequence[int], *, numeric: Collection[int], quoted: bool
    ) -> pa.Table:
        """Parse the columns quickly with Arrow, and raise ArrowInvalid on anything irregular."""
        if quoted and re.search(rb'%s +"' % re.escape(self.layout.separator.encode()), self.data):
            raise pa.ArrowInvalid("padding before a quote")
        types = {str(i): pa.float64() if i in numeric else pa.binary() for i in positions}
        return arrow_csv.read_csv(
            pa.BufferReader(self._body),
            arrow_csv.ReadOptions(
                column_names=[str(i) for i in range(self.width)], block_size=2**23
            ),
            arrow_csv.ParseOptions(delimiter=self.layout.separator, newlines_in_values=quoted),
            arrow_csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=_BLANK_NUMBERS
            ),
        )

    def _parse_carefully(self, positions: Sequence[int], *, quoted: bool) -> pa.Table:
        """Parse the columns as bytes: with Arrow if the rows are regular, and else row by row."""
        try:
            return self._parse(positions, numeric=(), quoted=quoted)
        except pa.ArrowInvalid:
            records = self._records(positions)
        columns = {}
        for i in range(len(positions)):
            cells = [record[i].encode("latin-1") for record in records]
            columns[str(i)] = pa.array(cells, pa.binary())
        return pa.table(columns)

    def _records(self, positions: Sequence[int] = ()) -> list[list[str]]:
        """Parse row by row, which is slow but can say where a file is broken."""
        text = io.TextIOWrapper(io.BytesIO(self.data[self.start :]), "latin-1", newline="")
        separator = self.layout.separator
        reader = csv.reader(
            text, delimiter=separator, strict=True, skipinitialspace=separator != " "
        )
        named = max(i for i, name in enumerate(self.header) if name.strip()) + 1
        kept = []
        line = self.lines_before_data + 1
        try:
            for record in reader:
                if not any(cell.strip() for cell in record):
                    record = [""] * self.width
                elif len(record) < named or any(cell.strip() for cell in record[self.width :]):
                    raise HivincError(
                        f"{self.name}, line {line}, has {len(record)} fields where the header has "
                        f"{named}. The file is cut short, or the line is a note or holds a stray "
                        "separator. Download the file again, or mend that line."
                    )
                kept.append([record[i] for i in positions])
                line = self.lines_before_data + reader.line_num + 1
        except csv.Error:
            raise HivincError(
                f"{self.name}, line {line}, has a quotation mark that is not closed properly. "
                "The file may be cut short. Download it again, or mend that line."
            ) from None
        return kept
