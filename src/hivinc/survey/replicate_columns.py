"""A survey's own replicate weights."""

import re
from typing import NamedTuple

import numpy as np

from hivinc.core.arrays import Floats, Ints
from hivinc.core.errors import HivincError, listing, require, rows
from hivinc.io.column import Column
from hivinc.io.header import name_key
from hivinc.io.table import Table

_MOST_RATIO = 2  # between a typical replicate's total and the main weight's, either way


class ReplicateColumns(NamedTuple):
    columns: list[Column]
    rows: Ints  # each person's row in them


def replicate_names(table: Table, prefix: str, digits: str = "+") -> list[str]:
    """The columns named by the prefix and a number, which must run from 1 without a gap."""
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


def _weights_in(column: Column, people: Ints) -> Floats:
    """One replicate's weights. The rows of people who were left out may hold anything."""
    weights = column.numbers()[people] if column.is_numeric else column.take(people).numbers()
    if weights.min() >= 0 and np.isfinite(weights.max()):
        return weights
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
    """People x (main weight, then replicates). With `factors`, the columns multiply the weight."""
    stacked = np.empty((1 + len(replicates.columns), len(weight)))
    stacked[0] = weight
    for i, column in enumerate(replicates.columns, start=1):
        stacked[i] = _weights_in(column, replicates.rows)
    if factors:
        stacked[1:] *= weight
    ratio = float(np.median(stacked[1:].sum(axis=1)) / weight.sum())
    require(
        1 / _MOST_RATIO < ratio < _MOST_RATIO,
        f"{replicates.columns[0].file}: the replicate weights add up to {ratio:.3g} times the "
        "main weight. Check 'columns.weight', and set 'replicates.factors' to true only if the "
        "columns are factors that multiply it.",
    )
    return np.ascontiguousarray(stacked.T)
