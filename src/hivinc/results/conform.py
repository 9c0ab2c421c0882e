"""Holding a table to its specification. A departure is a bug in hivinc, so it is not excused."""

import pandas as pd
from pandas.api.types import infer_dtype

from hivinc.core.flags import NO_ESTIMATE, join_flags, split_flags
from hivinc.results.schema import TABLES, UNITS, TableSpec

_INFERRED = {  # what pandas may call the values of each type
    "number": {"floating", "integer", "mixed-integer-float"},
    "integer": {"integer"},
    "text": {"string"},
    "boolean": {"boolean"},
    "list": {"mixed"},
}


class SpecificationError(RuntimeError):
    """A table is not as results/tables.yaml describes it."""


def conforming(spec: TableSpec, table: pd.DataFrame) -> pd.DataFrame:
    """The table, checked, with any grouping columns gathered after `domain`."""
    if table.empty:
        return table
    faults = [f"it lacks the key '{key}'" for key in spec.keys if key not in table]
    groupings = []
    for name in map(str, table):
        column, values = spec.column(name), table[name].dropna()
        if column is None and not spec.grouping_columns:
            faults.append(f"the column '{name}' is not described")
        elif column is None:
            groupings.append(name)
        elif len(values) and infer_dtype(values) not in _INFERRED[UNITS[column.unit].type]:
            faults.append(f"'{name}' holds {infer_dtype(values)} values, not a {column.unit}")
    if faults:
        raise SpecificationError(f"The table '{spec.name}' and tables.yaml differ: {faults}.")
    if not groupings:
        return table
    described = [name for name in spec.columns if name in table]
    after_domain = described.index("domain") + 1
    return table[[*described[:after_domain], *groupings, *described[after_domain:]]]


def with_inherited_flags(table: pd.DataFrame, source: str, rows: pd.DataFrame) -> pd.DataFrame:
    """A row is as fragile as the estimate that it stems from, which is among `rows` of `source`.

    A row that has its own reason for giving no figure keeps that reason alone.
    """
    keys = list(TABLES[source].keys)
    inherited = table[keys].merge(rows[[*keys, "flags"]], "left", keys, validate="m:1")["flags"]
    own = table["flags"] if "flags" in table else [""] * len(table)
    pairs = list(zip(own, inherited, strict=True))
    joined = {pair: _joined(*pair) for pair in set(pairs)}
    return table.assign(flags=[joined[pair] for pair in pairs])


def _joined(own: str, inherited: str) -> str:
    if split_flags(own).intersection(NO_ESTIMATE):
        return own
    return join_flags(split_flags(own) | split_flags(inherited))
