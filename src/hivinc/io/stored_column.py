"""A column as its file stores it, with what the file says about how to display it."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from hivinc.core.arrays import Floats, Ints, Mask

SAS_START = datetime.date(1960, 1, 1)  # day 0 in SAS and Stata
SHEET_START = datetime.date(1899, 12, 30)  # day 0 in spreadsheets
SHEET_START_1904 = datetime.date(1904, 1, 1)  # in those with the date system of old Macs


class Clock(NamedTuple):
    """How a date format turns a stored number into a day."""

    start: datetime.date
    per_day: float
    middle: float = 0  # added to the number first


class MissingRange(NamedTuple):
    """Values that an SPSS file declares missing. A single value or text is both ends."""

    low: float | str
    high: float | str


def cell_text(cell: object) -> str:
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    is_empty = cell is None or cell is pd.NA or (isinstance(cell, Real | Decimal) and cell != cell)
    return "" if is_empty else str(cell)


def _is_number(cell: object) -> bool:
    return isinstance(cell, Real | Decimal) and not isinstance(cell, bool)


@dataclass(frozen=True)
class StoredColumn:
    values: pa.Array
    number_cells: Mask | None = None  # in a column of text: the rows that were stored as numbers
    clock: Clock | None = None
    declared_missing: tuple[MissingRange, ...] = ()
    sheet_start: datetime.date = SHEET_START  # for counts of days that have no date format

    @classmethod
    def of(
        cls,
        cells: Sequence[object] | pd.Series | Floats,
        clock: Clock | None = None,
        declared_missing: tuple[MissingRange, ...] = (),
    ) -> "StoredColumn":
        """From a list or a Series, which may hold numbers and text side by side."""
        try:
            values = pa.array(cells, from_pandas=True)
            number_cells = None
        except (pa.ArrowException, TypeError, OverflowError):
            number_cells = np.array([_is_number(cell) for cell in cells], dtype=bool)
            texts = [
                cell_text(cell).removesuffix(".0") if number else cell_text(cell)
                for cell, number in zip(cells, number_cells, strict=True)
            ]
            values = pa.array(texts, pa.string())
        return cls(values, number_cells, clock=clock, declared_missing=declared_missing)

    def take(self, positions: Ints) -> "StoredColumn":
        """The rows at these positions; -1 gives a missing value."""
        return replace(
            self,
            values=self.values.take(pa.array(positions, mask=positions < 0)),
            number_cells=None if self.number_cells is None else self.number_cells[positions],
        )
