"""Holding a table to its specification. A departure is a bug in hivinc, so it is not excused."""

from collections.abc import Iterator, Sequence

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


def _is_of_type(values: pd.Series, kind: str) -> bool:
    """Tell whether a column's values are of this type. An empty column is of any type."""
    return infer_dtype(values, skipna=True) in _INFERRED[kind] or bool(values.isna().all())


def conforming(spec: TableSpec, table: pd.DataFrame) -> pd.DataFrame:
    """Check a table against its specification, and move any grouping columns after `domain`."""
    if table.empty:
        return table
    faults = [f"it lacks the key '{key}'" for key in spec.keys if key not in table]
    groupings = []
    for name, values in table.items():
        column = spec.column(str(name))
        if column is None and not spec.grouping_columns:
            faults.append(f"the column '{name}' is not described")
        elif column is None:
            groupings.append(name)
        elif not _is_of_type(values, UNITS[column.unit].type):
            faults.append(f"'{name}' holds {infer_dtype(values)} values, not a {column.unit}")
    if faults:
        raise SpecificationError(f"The table '{spec.name}' and tables.yaml differ: {faults}.")
    if not groupings:
        return table
    described = [name for name in spec.columns if name in table]
    after_domain = described.index("domain") + 1
    return table[[*described[:after_domain], *groupings, *described[after_domain:]]]


def with_inherited_flags(table: pd.DataFrame, source: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Add to each row the flags of its estimate, which is among `rows` of the table `source`.

    A row that has its own reason for giving no figure keeps that reason alone.
    """
    keys = TABLES[source].keys
    flags_of = dict(zip(_keys(rows, keys), rows["flags"].tolist(), strict=True))
    inherited = [flags_of[key] for key in _keys(table, keys)]
    own = table["flags"].tolist() if "flags" in table else [""] * len(table)
    pairs = list(zip(own, inherited, strict=True))
    joined = {pair: _joined(*pair) for pair in set(pairs)}
    return table.assign(flags=[joined[pair] for pair in pairs])


def _keys(table: pd.DataFrame, keys: Sequence[str]) -> Iterator[tuple[object, ...]]:
    return zip(*(table[key].tolist() for key in keys), strict=True)


def _joined(own: str, inherited: str) -> str:
    if split_flags(own).intersection(NO_ESTIMATE):
        return own
    return join_flags(split_flags(own) | split_flags(inherited))
