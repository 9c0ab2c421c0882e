"""The columns of a calibration file, each read through the same gate as a survey's."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from hivinc.core.arrays import Floats, Mask
from hivinc.core.errors import require
from hivinc.core.flags import Notice
from hivinc.core.options import as_list
from hivinc.io.column import Column
from hivinc.io.header import name_key
from hivinc.io.measurements import Measurements, read_numbers, read_results
from hivinc.io.numbers import MARKS, DecimalMark
from hivinc.io.scale import ANY_NUMBER, DAYS
from hivinc.io.table import Table, TableInput

# Codes for every column of numbers, or each column's own.
Missing: TypeAlias = Sequence[object] | Mapping[str, object] | None


class SpecimenFile:
    def __init__(
        self,
        data: TableInput,
        names: Sequence[str],
        missing: Missing,
        decimal: DecimalMark | None = None,
    ) -> None:
        require(decimal in (None, *MARKS), "'decimal' should be 'point' or 'comma'.")
        table = Table(data, names, decimal=decimal)
        self.columns = table.read(names)
        self.name = table.name
        self.header = table.header
        self.empty_rows = table.empty_rows
        self._notices: list[Notice] = []
        self._shared: list[str] = []
        self._own: dict[str, list[str]] = {}
        if isinstance(missing, Mapping):
            for name, codes in missing.items():
                require(
                    name_key(name) in map(name_key, names),
                    f"'missing' names the column '{name}', which is not one of those in use "
                    f"({', '.join(dict.fromkeys(names))}). Correct it, or remove it.",
                )
                self._own[name_key(name)] = [str(code) for code in as_list(codes)]
        elif missing is not None:
            self._shared = [str(code) for code in as_list(missing)]

    def codes(self, name: str) -> list[str]:
        """The codes for "unknown" in a column of numbers or dates."""
        return [*self._shared, *self._own.get(name_key(name), ())]

    def _column(self, name: str, rows: Mask | None) -> Column:
        column = self.columns[name]
        if rows is None:
            return column
        positions = np.where(rows, np.arange(len(rows)), -1)  # -1 takes a blank
        return column.take(positions)

    def labels(self, name: str) -> pd.Categorical:
        """Read labels. The shared missing codes do not apply: there may be a person 99."""
        return self.columns[name].labels(self._own.get(name_key(name), ()))

    def days(self, name: str, rows: Mask | None = None) -> Floats:
        return read_numbers(self._column(name, rows), DAYS, self.codes(name), self._notices)

    def numbers(self, name: str) -> Floats:
        return read_numbers(self.columns[name], ANY_NUMBER, self.codes(name), self._notices)

    def results(self, name: str, rows: Mask | None = None) -> Measurements:
        """The readings that a rule tests. Outside `rows` they are missing."""
        column = self._column(name, rows)
        return read_results(column, ANY_NUMBER, self.codes(name), self._notices, truth=True)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(notice.detail for notice in self._notices))
