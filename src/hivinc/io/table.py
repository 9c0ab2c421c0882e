"""The one way in for every input table, whatever its container."""

import os
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from hivinc.core.arrays import Ints
from hivinc.core.errors import HivincError, Problems, listing, message, safe, suggestion
from hivinc.core.limits import check_limit
from hivinc.io.codes import tidy_label
from hivinc.io.column import WITH_A_COLUMN_MAP, Column, Remedies
from hivinc.io.containers import Container, Parquet, ReadStat, Stata, open_container
from hivinc.io.delimited import Delimited
from hivinc.io.frames import Frame, as_pandas
from hivinc.io.header import clean_text, name_key
from hivinc.io.numbers import IN_DOUBT, MARKS, DecimalMark, decimal_mark_of, possible_numbers
from hivinc.io.sources import Source, sources_under
from hivinc.io.sums import rows_of_sums
from hivinc.io.workbook import Workbook

TableInput: TypeAlias = pd.DataFrame | Path | str | Source


def single_source(path: Path, choice: str | None = None, advice: str = "") -> Source:
    """The one table at a path, or the one whose location holds the text `choice`."""
    text = (choice or "").casefold()
    found = [source for source in sources_under(path) if text in source.location.casefold()]
    if len(found) != 1:
        names = f" ({listing(source.name for source in found)})" if found else ""
        raise HivincError(
            f"{path} holds {len(found)} tables{names}, and one is needed. Name the file itself, "
            f"or set 'release' to text that only its name holds.{advice}"
        )
    return found[0]


def _joined(key: str) -> str:
    """Drop the underscores between letters, so that `Subject Id` matches `SubjectID`.

    Those beside a digit stay, because `q9_2` is not `q92`.
    """
    return re.sub(r"(?<=[a-z])_(?=[a-z])", "", key)


def _flat(values: pa.Array | pa.ChunkedArray, *, exact: bool) -> pa.Array:
    """Convert a column to a plain Arrow array, without chunks, dictionary or decimal type.

    With `exact`, single precision keeps the decimals that were typed. Without it, doubles stay
    in their chunks.
    """
    if isinstance(values, pa.ChunkedArray):
        if not exact and pa.types.is_float64(values.type):
            return values  # replicate weights, which are copied once, into their matrix
        values = values.combine_chunks()
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if pa.types.is_null(values.type) or pa.types.is_decimal(values.type):
        return values.cast(pa.float64())
    if exact and pa.types.is_float32(values.type):  # Stata's 1.1 must not lie above a limit of 1.1
        return values.cast(pa.string()).cast(pa.float64())
    return values


def _mark_shown(columns: Iterable[Column]) -> str | None:
    return decimal_mark_of(text for column in columns for text in column.marked_texts())


def _mark_for_text(column: Column, in_file: Callable[[], str | None], in_sheet: bool) -> str | None:
    """Give the file's decimal mark, as far as it can be trusted for a column's text such as 1.200.

    A spreadsheet stores a decimal that it understands as a number. What it leaves as text among
    numbers is likely to be a thousand, unless those numbers too are all of one digit.
    """
    mark = in_file()
    if column.cells.number_cells is None or not column.stored_as_number.any():
        return mark or (IN_DOUBT if in_sheet else None)
    if mark is None:
        return IN_DOUBT
    stored = np.array(column.distinct[0])[column.stored_as_number]
    are_small = all(abs(float(text or 0)) < 10 for text in stored)
    makes_decimals = any(mark in text for text in column.marked_texts())
    return IN_DOUBT if makes_decimals and not are_small else mark


def _cost_of_finding_blanks(column: Column) -> tuple[bool, int]:
    """Rank a column for the search for empty rows: numbers first, then the fullest.

    Numbers are quicker to search than text, and a full column rules out the most rows.
    """
    return not column.is_numeric, column.cells.values.null_count


def _without_rows(columns: dict[str, Column], positions: Ints) -> dict[str, Column]:
    if not len(positions):
        return columns
    kept = np.delete(np.arange(len(next(iter(columns.values())))), positions)
    return {name: column.take(kept) for name, column in columns.items()}


class Table:
    """An open table. `wanted` names some columns, which helps to find the header."""

    def __init__(
        self,
        data: TableInput,
        wanted: Collection[str] = (),
        *,
        decimal: DecimalMark | None = None,
        sheet: str | None = None,
        remedies: Remedies = WITH_A_COLUMN_MAP,
    ) -> None:
        self._container: Container
        if not isinstance(data, str | os.PathLike | Source):
            self.name = "the DataFrame"
            self._container = Frame(as_pandas(data))
        else:
            source = data if isinstance(data, Source) else single_source(Path(data))
            self.name = source.name
            self._container = open_container(
                source.read(), self.name, suffix=source.suffix, wanted=wanted, sheet=sheet
            )
        check_limit(self.name, "columns", len(self._container.header))
        self.header = [clean_text(name) for name in self._container.header]
        keys = [name_key(name) for name in self.header]
        self._positions = {key: position for position, key in enumerate(keys)}
        joined = Counter(map(_joined, keys))
        self._aliases = {_joined(key): key for key in keys if joined[_joined(key)] == 1}
        self._repeated = {key for key, count in Counter(keys).items() if count > 1}
        self._decimal = MARKS[decimal] if decimal else None
        self._remedies = remedies
        self._wanted = wanted
        self.empty_rows = 0  # with the rows of units, totals and notes

    @property
    def _has_no_header(self) -> bool:
        """Whether the first row has many numbers and no wanted name, and so must be a record."""
        numbers = [title for title in self.header if possible_numbers(title, ".")]
        return len(numbers) > len(self.header) / 3 and not self.first_of(self._wanted)

    @property
    def has_sheets(self) -> bool:
        return isinstance(self._container, Workbook)

    def title(self, name: str) -> str:
        """A column's name as the file spells it."""
        return self.header[self._positions[self._key(name)]]

    def _key(self, name: str) -> str:
        """Return the key of the column with this name, or of the one differing only in spacing."""
        key = name_key(name)
        return key if key in self._positions else self._aliases.get(_joined(key), key)

    def __contains__(self, name: str) -> bool:
        return self._key(name) in self._positions

    def first_of(self, names: Iterable[str]) -> str | None:
        return next((name for name in names if name in self), None)

    def lacks(self, name: str, purpose: str = "") -> str:
        """The message for an absent column. A "header" full of digits may be a person's record."""
        if self._has_no_header:
            return safe(
                f"{self.name} has no header row: it starts with values. Add a first row that names "
                "the columns, or export it again with the names."
            )
        plain = [title for title in self.header if title and not any(map(str.isdigit, title))]
        mostly_digits = len(plain) < len(self.header) / 3
        mostly_words = len(plain) > len(self.header) / 2
        if isinstance(self._container, Frame) and name in self._container.frame.index.names:
            return f"{self.name} has '{name}' as its index{purpose}. Use its reset_index() first."
        hint = suggestion(name, plain if mostly_digits else self.header)
        if not hint and mostly_words:
            hint = f" Its columns are: {listing(plain, 12)}."
        absent, usual = f"{self.name} has no column '{name}'{purpose}.", " Check its header row."
        return message(absent + (hint or usual), shareable=absent + usual)

    def read(self, names: Iterable[str], numeric: Collection[str] = ()) -> dict[str, Column]:
        """The named columns, without totals, notes, and the rows that are empty in all of them."""
        names = list(dict.fromkeys(names))
        problems = Problems()
        for name in names:
            if name not in self:
                problems.add(self.lacks(name))
            elif name_key(name) in self._repeated:
                problems.add(f"{self.name} has two columns named '{name}'. Rename or remove one.")
        problems.raise_any()
        place = {name: self._positions[self._key(name)] for name in names}
        positions = sorted(set(place.values()))
        fast = {place[name] for name in numeric} if self._decimal != "," else set()
        read = self._columns(positions, fast)
        nested = [name for name, i in place.items() if i not in read]
        if nested:
            raise HivincError(f"{self.name} has lists in '{nested[0]}'. Give one value a row.")
        for column in read.values():
            if pa.types.is_duration(column.cells.values.type):
                raise HivincError(f"{column.where} holds time spans. Give plain numbers instead.")
            if isinstance(self._container, Delimited):
                self._container.refuse_garbled(column.cells.values, column.name)

        @cache
        def mark_in_file() -> str | None:
            """Find the decimal mark from the columns in use or, failing that, from the others."""
            others = [i for i, title in enumerate(self.header) if title and i not in read]
            return _mark_shown(read.values()) or _mark_shown(self._columns(others).values())

        columns = {
            name: replace(
                read[i],
                mark_in_file=partial(_mark_for_text, read[i], mark_in_file, self.has_sheets),
            )
            for name, i in place.items()
        }
        columns = self._without_empty_rows(columns)
        sums = rows_of_sums(columns.values())
        self.empty_rows += len(sums)
        if isinstance(self._container, Delimited | Workbook | Frame):
            self.empty_rows += self._container.rows_set_aside
        return _without_rows(columns, sums)

    def _columns(self, positions: list[int], fast: Collection[int] = ()) -> dict[int, Column]:
        """Read the columns at these positions, leaving out any that hold lists."""
        stored = self._container.read(positions, fast) if positions else []
        columns = {}
        for i, cells in zip(positions, stored, strict=True):
            if pa.types.is_nested(cells.values.type):
                continue
            columns[i] = Column(
                replace(cells, values=_flat(cells.values, exact=i not in fast)),
                name=self.header[i],
                file=self.name,
                stated_decimal=self._decimal,
                remedies=self._remedies,
                value_labels=partial(self._value_labels, i),
            )
        return columns

    def variable_labels(self) -> dict[str, str]:
        """What a Stata, SPSS or SAS file calls each column, in words. Others give empty texts."""
        if not isinstance(self._container, Stata | ReadStat):
            return dict.fromkeys(self.header, "")
        labels = zip(self.header, self._container.variable_labels(), strict=True)
        return {name: clean_text(text or "") for name, text in labels}

    def _value_labels(self, position: int) -> dict[str, str]:
        if not isinstance(self._container, Stata | ReadStat | Frame | Parquet):
            return {}
        labels = self._container.value_labels(position)
        return {tidy_label(code): clean_text(str(text)) for code, text in labels.items()}

    def _without_empty_rows(self, columns: dict[str, Column]) -> dict[str, Column]:
        size = len(next(iter(columns.values())))
        empty = np.arange(size)
        for column in sorted(columns.values(), key=_cost_of_finding_blanks):
            if not len(empty):
                break
            empty = empty[column.take(empty).blank()]
        self.empty_rows = len(empty)
        if self.empty_rows == size:
            raise HivincError(f"{self.name} has a header but no rows. Download or export it again.")
        return _without_rows(columns, empty)
