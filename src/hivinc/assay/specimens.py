"""The columns of a calibration file, each read through the same gate as a survey's.

As there, a value that looks like a code is missing. In a viral load it stops the reading, because
it may mean "undetectable".
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from hivinc.assay.recency_test import VIRAL_LOAD
from hivinc.core.arrays import Floats, Mask
from hivinc.core.errors import require
from hivinc.core.flags import Flag, Notice
from hivinc.core.options import as_list
from hivinc.io.column import Column
from hivinc.io.header import name_key
from hivinc.io.measurements import Entry, Measurements, read_numbers, read_results
from hivinc.io.numbers import MARKS, DecimalMark
from hivinc.io.scale import ANY_NUMBER, DAYS, Scale
from hivinc.io.table import Table, TableInput

# Codes for every column of numbers, or each column's own.
Missing: TypeAlias = Sequence[object] | Mapping[str, object] | None
_IF_TRUE = "To keep a true value, add a decimal to it in the file, as in 999.1"
_ODN = re.compile(r"odn|(?<![a-z])lag")


class _InFile(Entry):
    """A specimen file has no column map, so what `missing` cannot settle is settled in the file."""

    def lines(self, values: Floats) -> str:
        codes = ",".join([*self.missing, *(f"{value:.15g}" for value in np.unique(values))])
        return (
            f"Look in the codebook. If they mean unknown, list them under 'missing', as in "
            f"--missing={codes}. If they mean undetectable, write '< 40' or such in the file. "
            f"{_IF_TRUE}."
        )


def _scale_of(name: str) -> Scale:
    """Watch a viral load and an ODn for the codes that they have in a survey."""
    if VIRAL_LOAD.search(name.casefold()):
        return replace(ANY_NUMBER, codes_from=888, codes_say_more=True)
    if _ODN.search(name.casefold()):
        return replace(ANY_NUMBER, placeholders=(9, 9.99))
    return ANY_NUMBER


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
        self._codes_taken: list[str] = []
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

    def _note_codes(self, column: Column, as_written: Floats, kept: Floats) -> None:
        aside = np.isnan(kept) & ~np.isnan(as_written)
        if aside.any():
            self._codes_taken.append(
                f"{column.where} has {column.quote(aside)}, taken as codes for unknown. List them "
                f"under 'missing' to confirm that. {_IF_TRUE}"
            )

    def _numbers(self, name: str, rows: Mask | None, scale: Scale) -> Floats:
        column, codes = self._column(name, rows), self.codes(name)
        kept = read_numbers(column, scale, codes, self._notices, _InFile(name, codes))
        self._note_codes(column, read_numbers(column, scale, codes, []), kept)
        return kept

    def days(self, name: str, rows: Mask | None = None) -> Floats:
        return self._numbers(name, rows, DAYS)

    def numbers(self, name: str) -> Floats:
        return self._numbers(name, None, _scale_of(name))

    def results(self, name: str, rows: Mask | None = None) -> Measurements:
        """The readings that a rule tests. Outside `rows` they are missing."""
        column, codes, scale = self._column(name, rows), self.codes(name), _scale_of(name)
        entry = _InFile(name, codes)
        kept = read_results(column, scale, codes, self._notices, truth=True, entry=entry)
        as_written = read_results(column, scale, codes, [], truth=True)
        self._note_codes(column, as_written.lower, kept.lower)
        return kept

    @property
    def warnings(self) -> list[str]:
        # The gate's own notice of codes names the key `real`, which only a survey's map has.
        others = [each.detail for each in self._notices if each.code != Flag.VALUES_SET_ASIDE]
        return list(dict.fromkeys([*self._codes_taken, *others]))
