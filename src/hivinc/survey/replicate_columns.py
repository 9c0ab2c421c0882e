"""A survey's own replicate weights."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from hivinc.core.arrays import Floats, Ints
from hivinc.core.errors import HivincError, listing, require, rows
from hivinc.io.column import Column
from hivinc.io.header import name_key
from hivinc.io.table import Table

_CELLS_AT_ONCE = 2**19  # few enough to be turned from columns into rows within the cache
_MOST_RATIO = 2  # between a typical replicate's total and the main weight's, either way


class ReplicateColumns(NamedTuple):
    columns: list[Column]
    rows: Ints  # each person's row in them


def replicate_names(table: Table, prefix: str, digits: str = "+") -> list[str]:
    """List the columns named by the prefix and a number, which must run from 1 without a gap."""
    pattern = re.compile(re.escape(name_key(prefix)) + rf"_?(\d{digits})")
    numbered: dict[int, str] = {}
    for name in table.header:
        found = pattern.fullmatch(name_key(name))
        if not found or int(found[1]) == 0:  # number 0 is the main weight
            continue
        number = int(found[1])
        require(
            number not in numbered,
            f"{table.name} has replicate {number} twice ('{name}'). Remove one.",
        )
        numbered[number] = name
    gaps = [number for number in range(1, len(numbered) + 1) if number not in numbered]
    require(
        not gaps,
        f"{table.name} has a gap in its replicate columns '{prefix}...': no number "
        f"{listing(gaps)}. The variance needs all of them. Export the file again in full.",
    )
    return [numbered[number] for number in sorted(numbered)]


def _numbers(column: Column, people: Ints) -> "Floats | pa.ChunkedArray":
    """Read one replicate's weights. The rows of people who were left out may hold anything."""
    if not column.is_numeric:
        weights = np.zeros(len(column))
        weights[people] = column.take(people).numbers()
        return weights
    stored = column.cells.values
    return stored if isinstance(stored, pa.ChunkedArray) else column.numbers()


def _refuse_impossible(column: Column, weights: Floats) -> None:
    if weights.min() >= 0 and np.isfinite(weights.max()):
        return
    if np.isnan(weights).any():
        fault = f"is missing in {rows(int(np.isnan(weights).sum()))}"
    else:
        impossible = (weights < 0) | np.isinf(weights)
        fault = f"is negative or endless in {rows(int(impossible.sum()))}"
    raise HivincError(
        f"{column.where}: the replicate weight {fault} with a valid main weight. Restore those "
        "values; a row that a replicate leaves out has weight 0."
    )


def replicate_matrix(weight: Floats, replicates: ReplicateColumns, *, factors: bool) -> Floats:
    """Build and check the matrix of people x (main weight, then replicates).

    With `factors`, the columns multiply the main weight.
    """
    matrix = np.empty((len(weight), 1 + len(replicates.columns)))
    matrix[:, 0] = weight
    columns = [_numbers(column, replicates.rows) for column in replicates.columns]
    person_of_row = np.full(len(replicates.columns[0]), -1)
    person_of_row[replicates.rows] = np.arange(len(weight))
    size = max(_CELLS_AT_ONCE // len(columns), 1)
    for first in range(0, len(person_of_row), size):
        people = person_of_row[first : first + size]
        part = np.array([np.asarray(column[first : first + size]) for column in columns]).T
        kept = slice(None) if people.min() >= 0 else people >= 0
        matrix[people[kept], 1:] = part[kept]
    with np.errstate(all="ignore"):
        totals = matrix.sum(axis=0)
    if not (matrix.min() >= 0 and np.isfinite(totals).all()):
        for position, column in enumerate(replicates.columns, start=1):
            _refuse_impossible(column, matrix[:, position])
    if factors:
        matrix[:, 1:] *= weight[:, None]
        totals = matrix.sum(axis=0)
    ratio = float(np.median(totals[1:]) / weight.sum())
    require(
        1 / _MOST_RATIO < ratio < _MOST_RATIO,
        f"{replicates.columns[0].file}: the replicate weights add up to {ratio:.3g} times the "
        "main weight. Check 'columns.weight', and set 'replicates.factors' to true only if the "
        "columns are factors that multiply it.",
    )
    return matrix
