"""A survey's own replicate weights."""

import re

import numpy as np

from hivinc.core.arrays import Floats, Ints
from hivinc.core.errors import HivincError, listing, require, rows
from hivinc.io.column import Column
from hivinc.io.header import name_key
from hivinc.io.table import Table


def replicate_names(table: Table, prefix: str, digits: str = "+") -> list[str]:
    """The columns named by the prefix and a number, which must run from 1 without a gap."""
    pattern = re.compile(re.escape(name_key(prefix)) + rf"_?(\d{digits})")
    numbered: dict[int, str] = {}
    for name in table.header:
        if (found := pattern.fullmatch(name_key(name))) and int(found[1]) > 0:
            require(
                int(found[1]) not in numbered,
                f"{table.name} has replicate {int(found[1])} twice ('{name}'). Remove one.",
            )
            numbered[int(found[1])] = name
    gaps = [number for number in range(1, len(numbered) + 1) if number not in numbered]
    require(
        not gaps,
        f"{table.name} has a gap in its replicate columns '{prefix}...': no number "
        f"{listing(gaps)}. The variance needs all of them. Export the file again in full.",
    )
    return [numbered[number] for number in sorted(numbered)]


def replicate_matrix(weight: Floats, columns: list[Column], people: Ints, factors: bool) -> Floats:
    """People x (main weight, then replicates), from the rows `people` of the columns."""
    stacked = np.empty((1 + len(columns), len(people)))
    stacked[0] = weight
    for row, column in zip(stacked[1:], columns, strict=True):
        kept = column if column.is_numeric else column.take(people)
        row[:] = kept.numbers()[people] if column.is_numeric else kept.numbers()
        if not (row.min() >= 0 and np.isfinite(row.max())):
            absent = np.isnan(row)
            what = "is missing" if absent.any() else "is negative or endless"
            count = int(absent.sum() or ((row < 0) | np.isinf(row)).sum())
            raise HivincError(
                f"{column.where}: the replicate weight {what} in {rows(count)} with a valid main "
                "weight. Restore those values; a row that a replicate leaves out has weight 0."
            )
    if factors:
        stacked[1:] *= weight
    ratio = float(np.median(stacked[1:].sum(axis=1)) / weight.sum())
    require(
        0.5 < ratio < 2,
        f"{columns[0].file}: the replicate weights add up to {ratio:.3g} times the main weight. "
        "Check 'columns.weight', and set 'replicates.factors' to true only if the columns are "
        "factors that multiply it.",
    )
    return np.ascontiguousarray(stacked.T)
