"""Columns that come from a table of the user's own, joined to the survey by a key."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hivinc.core.errors import HivincError, listing, require, rows
from hivinc.core.flags import Flag
from hivinc.io.column import Column
from hivinc.io.table import Table, single_source
from hivinc.survey.group_spec import GroupSpec
from hivinc.survey.reading import Join, Reading, Specs, join_keys, own_name


def _open(spec: GroupSpec, setting: str) -> Join:
    """Read the key and value columns of the user's table for a joined variable.

    A key may repeat, as in a file with a row for each person and a value for each cluster.
    """
    assert spec.file is not None
    source = single_source(spec.file)
    table = Table(source, [*spec.key, *spec.column])
    title = table.first_of(spec.column) or spec.column[0]
    require(title in table, table.lacks(title, f" for '{setting}'"))
    for name in spec.key:
        require(name in table, table.lacks(name, f" for '{setting}.key'"))
    read = table.read([*spec.key, title])
    keys = join_keys([read[name] for name in spec.key])
    pairs = pd.DataFrame({"key": keys, "value": read[title].labels().codes})
    distinct = pairs.dropna().drop_duplicates()
    clashing = int(keys.isin(distinct["key"][distinct["key"].duplicated()]).sum())
    require(
        not clashing,
        f"{read[title].where} gives different values for one {listing(spec.key)}, in "
        f"{rows(clashing)}. Keep one row for each, or add a column to '{setting}.key'.",
    )
    return Join(source, read[title], rows=distinct["key"], without_key=int(keys.isna().sum()))


def with_joined(columns: Mapping[str, Column], specs: Specs, reading: Reading) -> dict[str, Column]:
    """Replace each joined variable's key column with the values from the user's table."""
    joined = dict(columns)
    for name, keys in columns.items():
        spec = specs.get(name)
        if not isinstance(spec, GroupSpec) or not spec.file:
            continue
        try:
            if name not in reading.joins:
                reading.joins[name] = _open(spec, f"groups.{own_name(name)}")
        except HivincError as error:
            reading.refuse(name, error)
            continue
        join = reading.joins[name]
        place = pd.Index(join.rows).get_indexer(pd.Index(keys.cells.values.to_pandas()))
        row = np.append(join.rows.index, -1)[place]
        join.matched += int((row >= 0).sum())
        joined[name] = join.column.take(row)
    return joined


def check_joins(reading: Reading, people: int) -> None:
    """Report joined tables that match the survey badly, once all its files have been read.

    No key is quoted, since it may identify somebody.
    """
    for name, join in reading.joins.items():
        group, file = own_name(name), join.source.name
        key = listing(reading.needs.groups[group].key)
        if not join.matched:
            message = (
                f"No row of {file} matches the survey on {key}. Check that it is this survey's "
                f"file, and correct 'groups.{group}.key'."
            )
            reading.refuse(name, HivincError(message))
        elif join.matched < people:
            detail = (
                f"{people - join.matched:,} of {people:,} people match no row of {file} on {key}, "
                f"so they have no '{group}'"
            )
            reading.warn(Flag.VALUES_SET_ASIDE, detail)
        if join.without_key:
            detail = f"{file} has no {key} in {rows(join.without_key)}, which are not used"
            reading.warn(Flag.VALUES_SET_ASIDE, detail)
