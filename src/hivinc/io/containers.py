"""Binary table formats. Each gives its header, and chosen columns as stored, not as displayed."""

import datetime
import io
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pandas.io.stata import StataMissingValue  # type: ignore[attr-defined]
from pyarrow import BufferReader

from hivinc.core.errors import HivincError
from hivinc.core.limits import check_limit
from hivinc.io.damaged_files import check_size, reading_as
from hivinc.io.delimited import Delimited
from hivinc.io.frames import categories_in_order
from hivinc.io.other_formats import refuse_other_format
from hivinc.io.stored_column import SAS_START, Clock, MissingRange, StoredColumn
from hivinc.io.workbook import Workbook

_SECONDS_A_DAY = 86_400
_SPSS_START = datetime.date(1582, 10, 14)
_SPSS_DATES = ("DATE", "ADATE", "EDATE", "JDATE", "SDATE", "DATETIME", "YMDHMS", "MOYR")
_SAS_TIMES = re.compile(r"DATETIME|DATEAMPM|MDYAMPM|(IS|E|B)8601D[TNZX]")
_SAS_DATES = re.compile(r"(WEEK|WORD)?DAT[EX]|DDMMYY|MMDDYY|YYMM|MONYY|(IS|E|B)8601DA")
_STATA_CLOCKS = {  # weeks, months and quarters vary in length, so each is taken at its middle
    "c": Clock(SAS_START, per_day=1000 * _SECONDS_A_DAY),
    "d": Clock(SAS_START, per_day=1),
    "w": Clock(SAS_START, per_day=52 / 365.25, middle=0.5),
    "m": Clock(SAS_START, per_day=12 / 365.25, middle=0.5),
    "q": Clock(SAS_START, per_day=4 / 365.25, middle=0.5),
}


class Container(Protocol):
    header: list[str]

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[StoredColumn]:
        """`numeric` are positions that hold only numbers, which some formats read faster."""


class Parquet:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        with reading_as(name, "Parquet"):
            self.file = pq.ParquetFile(BufferReader(data))
        self.header = list(self.file.schema_arrow.names)

    def value_labels(self, position: int) -> Mapping[object, str]:
        """An ordered factor of R, pandas or polars keeps its order."""
        kind = self.file.schema_arrow.field(position).type
        if not pa.types.is_dictionary(kind) or not kind.ordered:
            return {}
        return categories_in_order(self.read([position], ())[0].values.to_pandas())

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[StoredColumn]:
        facts = self.file.metadata
        check_size(self.name, facts.num_rows, len(positions))
        groups = (facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
        check_limit(self.name, "bytes when unpacked", sum(groups))
        names = [self.header[i] for i in positions]
        with reading_as(self.name, "Parquet"):
            table = self.file.read(columns=names)
        return [StoredColumn(table[name]) for name in names]


class Feather:
    """Arrow's own file, in either of its two versions."""

    def __init__(self, data: bytes, name: str) -> None:
        from pyarrow import feather

        with reading_as(name, "Feather"):
            self.table = feather.read_table(BufferReader(data))
            self.table.validate(full=True)  # unlike Parquet's, its bytes are used as they stand
        check_size(name, self.table.num_rows, self.table.num_columns)
        self.header = list(self.table.column_names)

    def value_labels(self, position: int) -> Mapping[object, str]:
        """An ordered factor of R, pandas or polars keeps its order."""
        column = self.table[position]
        is_ordered = pa.types.is_dictionary(column.type) and column.type.ordered
        return categories_in_order(column.to_pandas()) if is_ordered else {}

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[StoredColumn]:
        return [StoredColumn(self.table[i]) for i in positions]


def _with_readstat(data: bytes, kind: str, **options: object) -> tuple[pd.DataFrame, Any]:
    """Read a file with pyreadstat, and return its rows and its metadata."""
    import pyreadstat

    load = getattr(pyreadstat, f"read_{kind}")
    try:
        return load(io.BytesIO(data), **options)
    except (UnicodeError, pyreadstat.ReadstatError):  # a label in another encoding
        return load(io.BytesIO(data), encoding="latin1", **options)


class Stata:
    """pandas reads the values, being faster. pyreadstat tells how they are stored and shown."""

    def __init__(self, data: bytes, name: str) -> None:
        self.data = data
        self.name = name
        with reading_as(name, "a Stata file"), self._reader() as reader:
            self.header = list(reader.variable_labels())
            _, facts = _with_readstat(data, "dta", metadataonly=True)
        titles = facts.column_names
        self.rows = facts.number_rows
        self.formats = [facts.original_variable_types.get(title) or "" for title in titles]
        self.types = [facts.readstat_variable_types[title] for title in titles]
        self.label_sets = [facts.variable_to_label.get(title) for title in titles]

    def value_labels(self, position: int) -> Mapping[object, str]:
        if not self.label_sets[position]:
            return {}
        with reading_as(self.name, "a Stata file"), self._reader() as reader:
            return dict(reader.value_labels().get(self.label_sets[position], {}))

    def variable_labels(self) -> list[str]:
        with reading_as(self.name, "a Stata file"), self._reader() as reader:
            return list(reader.variable_labels().values())

    def _reader(self, lettered: bool = False) -> Any:
        return pd.read_stata(
            io.BytesIO(self.data),
            convert_dates=False,
            convert_categoricals=False,
            convert_missing=lettered,
            iterator=True,
        )

    def _columns(self, positions: list[int], lettered: bool) -> dict[int, pd.Series]:
        """Read the columns at these positions, and refuse a file that is cut short.

        With `lettered`, the missing values .a to .z are told apart, which is slower.
        """
        if not positions:
            return {}
        with reading_as(self.name, "a Stata file"), self._reader(lettered) as reader:
            frame = reader.read(columns=[self.header[i] for i in positions])
            if len(frame) != self.rows:
                raise EOFError
        return {i: frame[self.header[i]] for i in positions}

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[StoredColumn]:
        check_size(self.name, self.rows, len(positions))
        columns = self._columns([i for i in positions if i in numeric], lettered=False)
        columns |= self._columns([i for i in positions if i not in numeric], lettered=True)
        return [
            StoredColumn.of(self._as_stored(columns[i], i), clock=_stata_clock(self.formats[i]))
            for i in positions
        ]

    def _as_stored(self, column: pd.Series, position: int) -> pd.Series | list[object]:
        """Restore a column's missing codes (.a to .z) and single precision, as Stata stored them.

        pandas wraps each missing value in an object, and widens the numbers beside them.
        """
        if column.dtype != object:
            return column
        is_single = self.types[position] == "float"

        def stored(cell: float | StataMissingValue) -> object:
            if isinstance(cell, StataMissingValue):
                return None if cell.string == "." else cell.string
            return np.float32(cell) if is_single else cell

        return [stored(cell) for cell in column]


def _stata_clock(display: str) -> Clock | None:
    """Return the clock of a Stata date format such as %td or %tm, or None for other formats.

    The old format %d means %td.
    """
    found = re.match(r"%-?(?:t([cCdwmq])|d)", display)
    if not found:
        return None
    unit = (found[1] or "d").lower()
    return _STATA_CLOCKS[unit]


def _readstat_clock(display: str, kind: str) -> Clock | None:
    """Return the clock of a SAS or SPSS date format such as DATE9., or None for other formats."""
    name = display.upper().rstrip("0123456789.")
    if kind == "sav":
        return Clock(_SPSS_START, per_day=_SECONDS_A_DAY) if name in _SPSS_DATES else None
    if _SAS_TIMES.match(name):
        return Clock(SAS_START, per_day=_SECONDS_A_DAY)
    return Clock(SAS_START, per_day=1) if _SAS_DATES.match(name) else None


class ReadStat:
    """SAS and SPSS."""

    def __init__(self, data: bytes, name: str, kind: str) -> None:
        self.data = data
        self.name = name
        self.kind = kind
        _, self.facts = self._load(metadataonly=True)
        self.header = list(self.facts.column_names)

    def value_labels(self, position: int) -> Mapping[object, str]:
        """SAS keeps them in a catalogue of its own, which is not read."""
        return dict(self.facts.variable_value_labels.get(self.header[position], {}))

    def variable_labels(self) -> list[str]:
        return list(self.facts.column_labels)

    def _load(self, **options: object) -> tuple[pd.DataFrame, Any]:
        with reading_as(self.name, "an SPSS file" if self.kind == "sav" else "a SAS file"):
            return _with_readstat(self.data, self.kind, **options)

    def read(self, positions: Sequence[int], numeric: Collection[int]) -> list[StoredColumn]:
        stated = self.facts.number_rows or 0
        check_size(self.name, stated, len(positions))
        names = [self.header[i] for i in positions]
        options = {} if self.kind == "xport" else {"user_missing": True}
        frame, facts = self._load(usecols=names, disable_datetime_conversion=True, **options)
        if len(frame) < stated:
            raise HivincError(f"{self.name} is cut short. Download it again.")
        return [self._cells(frame[name], facts) for name in names]

    def _cells(self, column: pd.Series, facts: Any) -> StoredColumn:
        clock = _readstat_clock(facts.original_variable_types.get(column.name) or "", self.kind)
        if facts.missing_user_values.get(column.name):  # SAS's .A to .Z arrive as bare letters
            cells = [f".{cell}" if isinstance(cell, str) else cell for cell in column]
            return StoredColumn.of(cells, clock=clock)
        ranges = facts.missing_ranges.get(column.name, ())
        declared = tuple(MissingRange(each["lo"], each["hi"]) for each in ranges)
        return StoredColumn.of(column, clock=clock, declared_missing=declared)


def open_container(
    data: bytes, name: str, *, suffix: str, wanted: Collection[str], sheet: str | None
) -> Container:
    """Choose the reader by a file's first bytes, and by its name where those say nothing."""
    refuse_other_format(data, name, suffix)
    if data.startswith(b"PAR1") or suffix == ".parquet":
        return Parquet(data, name)
    if data.startswith((b"ARROW1", b"FEA1")) or suffix == ".feather":
        return Feather(data, name)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return Workbook(data, name, wanted=wanted, sheet=sheet)
    if data.startswith(b"<stata_dta>") or suffix == ".dta":
        return Stata(data, name)
    if data.startswith((b"$FL2", b"$FL3")) or suffix in (".sav", ".zsav"):
        return ReadStat(data, name, "sav")
    if suffix in (".sas7bdat", ".xpt"):
        return ReadStat(data, name, "xport" if suffix == ".xpt" else "sas7bdat")
    return Delimited(data, name, wanted)
