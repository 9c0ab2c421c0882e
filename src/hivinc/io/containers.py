"""Binary table formats. Each gives its header, and chosen columns as stored, not as displayed."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from pandas.io.stata import StataMissingValue  # type: ignore[attr-defined]
from pyarrow import BufferReader

from hivinc.core.errors import HivincError
from hivinc.core.limits import check_limit
from hivinc.io.cells import SAS_START, SHEET_START, Cells, Clock, cell_text
from hivinc.io.delimited import Delimited
from hivinc.io.header import LINES_SEARCHED, find_header


class Container(Protocol):
    header: list[str]

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[Cells]: ...


@contextmanager
def _reading(name: str, kind: str) -> Iterator[None]:
    """Each library fails on a damaged file in its own way, and may quote records as it does."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (HivincError, MemoryError):
        raise
    except Exception:
        raise HivincError(
            f"{name} is damaged or cut short: it cannot be read as {kind}. Download it again."
        ) from None


def _check_size(name: str, rows: int, columns: int) -> None:
    check_limit(name, "rows", rows)
    check_limit(name, "values to read", rows * columns)


class Frame:
    """A DataFrame that is already in memory."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self.header = [str(name) for name in frame.columns]

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[Cells]:
        return [Cells.of(self.frame.iloc[:, i]) for i in positions]


class Parquet:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        with _reading(name, "Parquet"):
            self.file = pq.ParquetFile(BufferReader(data))
        self.header = list(self.file.schema_arrow.names)

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[Cells]:
        facts = self.file.metadata
        _check_size(self.name, facts.num_rows, len(positions))
        groups = (facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
        check_limit(self.name, "bytes when unpacked", sum(groups))
        names = [self.header[i] for i in positions]
        with _reading(self.name, "Parquet"):
            table = self.file.read(columns=names)
        return [Cells(table[name]) for name in names]


class Stata:
    def __init__(self, data: bytes, name: str) -> None:
        self.data, self.name = data, name
        with _reading(name, "a Stata file"), self._reader() as reader:
            self.header = list(reader.variable_labels())
            self.rows = int(reader._nobs)
            self.formats, self.types = list(reader._fmtlist), list(reader._typlist)

    def _reader(self, lettered: bool = False) -> Any:
        return pd.read_stata(
            io.BytesIO(self.data),
            convert_dates=False,
            convert_categoricals=False,
            convert_missing=lettered,
            iterator=True,
        )

    def _columns(self, positions: list[int], lettered: bool) -> dict[int, pd.Series]:
        """With `lettered`, the missing values .a to .z are told apart, which is slower."""
        if not positions:
            return {}
        with _reading(self.name, "a Stata file"), self._reader(lettered) as reader:
            frame = reader.read(columns=[self.header[i] for i in positions])
            if len(frame) != self.rows:
                raise EOFError
        return {i: frame[self.header[i]] for i in positions}

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[Cells]:
        _check_size(self.name, self.rows, len(positions))
        columns = self._columns([i for i in positions if i in numeric], lettered=False)
        columns |= self._columns([i for i in positions if i not in numeric], lettered=True)
        return [
            Cells.of(self._as_stored(columns[i], i), clock=_stata_clock(self.formats[i]))
            for i in positions
        ]

    def _as_stored(self, column: pd.Series, position: int) -> Any:
        """pandas wraps each missing value in an object, and widens the numbers beside them."""
        if column.dtype != object:
            return column
        number = np.float32 if self.types[position] == "f" else lambda cell: cell
        return [
            (None if cell.string == "." else cell.string)
            if isinstance(cell, StataMissingValue)
            else number(cell)
            for cell in column
        ]


def _stata_clock(display: str) -> Clock | None:
    found = re.match(r"%-?(?:t([cCdwmq])|d)", display)
    if not found:
        return None
    unit = (found[1] or "d").lower()
    per_day = {"c": 86_400_000, "d": 1, "w": 52 / 365.25, "m": 12 / 365.25, "q": 4 / 365.25}[unit]
    middle = 0.5 if unit in "wmq" else 0  # of a week, month or quarter, whose lengths vary
    return Clock(SAS_START, per_day, middle)


def _readstat_clock(display: str, kind: str) -> Clock | None:
    name = display.upper().rstrip("0123456789.")
    if kind == "sav":
        dated = name in ("DATE", "ADATE", "EDATE", "JDATE", "SDATE", "DATETIME", "YMDHMS", "MOYR")
        return Clock(datetime.date(1582, 10, 14), 86_400) if dated else None
    if re.match(r"DATETIME|DATEAMPM|MDYAMPM|(IS|E|B)8601D[TNZX]", name):
        return Clock(SAS_START, 86_400)
    dated_sas = re.match(r"(WEEK|WORD)?DAT[EX]|DDMMYY|MMDDYY|YYMM|MONYY|(IS|E|B)8601DA", name)
    return Clock(SAS_START, 1) if dated_sas else None


class ReadStat:
    """SAS and SPSS."""

    def __init__(self, data: bytes, name: str, kind: str) -> None:
        self.data, self.name, self.kind = data, name, kind
        self.facts = self._load(metadataonly=True)[1]
        self.header = list(self.facts.column_names)

    def _load(self, **options: Any) -> Any:
        import pyreadstat

        load = getattr(pyreadstat, f"read_{self.kind}")
        with _reading(self.name, "an SPSS file" if self.kind == "sav" else "a SAS file"):
            try:
                return load(io.BytesIO(self.data), **options)
            except (UnicodeError, pyreadstat.ReadstatError):  # a label in another encoding
                return load(io.BytesIO(self.data), encoding="latin1", **options)

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[Cells]:
        stated = self.facts.number_rows or 0
        _check_size(self.name, stated, len(positions))
        names = [self.header[i] for i in positions]
        options = {} if self.kind == "xport" else {"user_missing": True}
        frame, facts = self._load(usecols=names, disable_datetime_conversion=True, **options)
        if len(frame) < stated:
            raise HivincError(f"{self.name} is cut short. Download it again.")
        return [self._cells(frame[name], facts) for name in names]

    def _cells(self, column: pd.Series, facts: Any) -> Cells:
        clock = _readstat_clock(facts.original_variable_types.get(column.name) or "", self.kind)
        if facts.missing_user_values.get(column.name):  # SAS's .A to .Z arrive as bare letters
            cells = [f".{cell}" if isinstance(cell, str) else cell for cell in column]
            return Cells.of(cells, clock=clock)
        declared = [(each["lo"], each["hi"]) for each in facts.missing_ranges.get(column.name, ())]
        return Cells.of(column, clock=clock, declared_missing=tuple(declared))


def _check_workbook(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_limit(name, "bytes when unpacked", sum(e.file_size for e in archive.infolist()))
        for entry in archive.infolist():
            if "worksheets/" in entry.filename:
                with archive.open(entry) as sheet:
                    found = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
                if found:
                    width = sum(26**i * (c - 64) for i, c in enumerate(found[1][::-1]))
                    _check_size(name, int(found[2]), width)


class Workbook:
    """Excel and OpenDocument: the one sheet that holds the wanted columns."""

    def __init__(self, data: bytes, name: str, wanted: Collection[str], sheet: str | None) -> None:
        from python_calamine import CalamineWorkbook

        with _reading(name, "a workbook"):
            if data.startswith(b"PK"):
                _check_workbook(data, name)
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            if sheet is not None and sheet not in book.sheet_names:
                raise HivincError(f"{name} has no sheet '{sheet}'. It has: {book.sheet_names}.")
            titles = [sheet] if sheet else book.sheet_names
            sheets = {title: book.get_sheet_by_name(title).to_python() for title in titles}
        found = {
            title: find_header(
                [list(map(cell_text, row)) for row in cells[:LINES_SEARCHED]], wanted
            )
            for title, cells in sheets.items()
            if cells
        }
        if not found:
            raise HivincError(f"{name} is empty. Download or export it again.")
        best = max(found, key=lambda title: (found[title][1], len(sheets[title])))
        rivals = [title for title in found if found[title][1] == found[best][1] > 0]
        if len(rivals) > 1:
            raise HivincError(
                f"{name} has the same columns on the sheets {rivals}. Choose one with 'sheet'."
            )
        start = found[best][0]
        self.header = [cell_text(cell).removesuffix(".0") for cell in sheets[best][start]]
        self.cells = sheets[best][start + 1 :]

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[Cells]:
        return [_sheet_cells([row[i] for row in self.cells]) for i in positions]


def _sheet_cells(cells: list[Any]) -> Cells:
    """A spreadsheet stores a date as a count of days, and may show any number as a date."""
    stored: list[Any] = []
    for cell in cells:
        if isinstance(cell, datetime.date):
            days = cell.toordinal() - SHEET_START.toordinal()
            stored.append(days - 1 if days < 61 else days)  # Excel counts a 29 February 1900
        else:
            stored.append(None if cell == "" else cell)
    dated = any(isinstance(cell, datetime.date) for cell in cells)
    return Cells.of(stored, clock=Clock(SHEET_START, 1) if dated else None)


def open_container(
    data: bytes, name: str, suffix: str, wanted: Collection[str], sheet: str | None
) -> Container:
    """Choose the reader by a file's first bytes, and by its name where those say nothing."""
    if data.startswith(b"PAR1") or suffix == ".parquet":
        return Parquet(data, name)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return Workbook(data, name, wanted, sheet)
    if data.startswith(b"<stata_dta>") or suffix == ".dta":
        return Stata(data, name)
    if data.startswith((b"$FL2", b"$FL3")) or suffix in (".sav", ".zsav"):
        return ReadStat(data, name, "sav")
    if suffix in (".sas7bdat", ".xpt"):
        return ReadStat(data, name, "xport" if suffix == ".xpt" else "sas7bdat")
    return Delimited(data, name, wanted)
