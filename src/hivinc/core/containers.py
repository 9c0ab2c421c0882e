"""Binary table formats. Each gives its header, and reads chosen columns as codes, not labels."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Protocol

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from hivinc.core.delimited import Delimited
from hivinc.core.errors import HivincError
from hivinc.core.header import LINES_SEARCHED, find_header
from hivinc.core.limits import check_limit


class Container(Protocol):
    header: list[str]
    decimal: str | None  # the decimal mark that the file's text is seen to use

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[Any]: ...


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


def _cell_text(cell: object) -> str:
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    return "" if cell is None or cell is pd.NA or cell != cell else str(cell)


def _arrow(values: Any) -> Any:
    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError):  # numbers and text in one column
        return pa.array([_cell_text(cell) for cell in values], pa.string())


class Frame:
    """A DataFrame that is already in memory."""

    decimal: str | None = None

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self.header = [str(name) for name in frame.columns]

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[Any]:
        return [_arrow(self.frame.iloc[:, i]) for i in positions]


class Parquet:
    decimal: str | None = None

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        with _reading(name, "Parquet"):
            self.file = pq.ParquetFile(pa.BufferReader(data))
        self.header = list(self.file.schema_arrow.names)

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[Any]:
        facts = self.file.metadata
        _check_size(self.name, facts.num_rows, len(positions))
        groups = (facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
        check_limit(self.name, "bytes when unpacked", sum(groups))
        names = [self.header[i] for i in positions]
        with _reading(self.name, "Parquet"):
            table = self.file.read(columns=names)
        return [table[name] for name in names]


class Stata:
    decimal: str | None = None

    def __init__(self, data: bytes, name: str) -> None:
        self.data, self.name = data, name
        with _reading(name, "a Stata file"), self._reader() as reader:
            self.header = list(reader.variable_labels())
            self.rows = int(reader._nobs)

    def _reader(self) -> Any:
        return pd.read_stata(io.BytesIO(self.data), convert_categoricals=False, iterator=True)

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[Any]:
        _check_size(self.name, self.rows, len(positions))
        names = [self.header[i] for i in positions]
        with _reading(self.name, "a Stata file"), self._reader() as reader:
            frame = reader.read(columns=names)
            if len(frame) != self.rows:
                raise EOFError
        return [_arrow(frame[name]) for name in names]


class ReadStat:
    """SAS and SPSS."""

    decimal: str | None = None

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

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[Any]:
        stated = self.facts.number_rows or 0
        _check_size(self.name, stated, len(positions))
        names = [self.header[i] for i in positions]
        frame = self._load(usecols=names)[0]
        if len(frame) < stated:
            raise HivincError(f"{self.name} is cut short. Download it again.")
        return [_arrow(frame[name]) for name in names]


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

    decimal: str | None = None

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
                [list(map(_cell_text, row)) for row in cells[:LINES_SEARCHED]], wanted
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
        self.header = [_cell_text(cell).removesuffix(".0") for cell in sheets[best][start]]
        self.cells = sheets[best][start + 1 :]

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[Any]:
        return [_arrow([None if row[i] == "" else row[i] for row in self.cells]) for i in positions]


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
