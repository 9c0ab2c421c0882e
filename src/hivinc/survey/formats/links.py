"""Linking a survey's files by an identifier, and telling when they do not belong together."""

import pandas as pd

from hivinc.core.arrays import Ints
from hivinc.core.errors import require, rows
from hivinc.core.flags import Flag
from hivinc.io.column import Column
from hivinc.io.table import Table
from hivinc.survey.column_spec import ColumnSpec
from hivinc.survey.reading import Reading
from hivinc.survey.survey import unique_keys

_SOME_UNLINKED = 0.01  # of the biomarker rows, without an interview: a warning
_MANY_UNLINKED = 0.2  # the same: the files do not belong together
_MANY_UNSAMPLED = 0.4  # of the interviews: more than refuse to give blood


def key_title(table: Table, spec: ColumnSpec) -> str:
    """Return the name of the column on which a file is joined."""
    name = table.first_of(spec.column)
    require(name, table.lacks(spec.column[0], " to join the files on"))
    return str(name)


def rows_of(keys: pd.Series, column: Column) -> Ints:
    """Find each key's row in a column of unique identifiers, or -1."""
    return pd.Index(unique_keys(column.identifiers(), column.where)).get_indexer(pd.Index(keys))


def poor_link(
    bio: Table, interview: Table, reading: Reading, *, linked: Ints, unsampled: int
) -> list[str]:
    """Warn where a file seems cut short, and return a clash where too few rows link to go on.

    `linked` is each biomarker row's interview row, and `unsampled` counts the other interviews.
    """
    unlinked = int((linked < 0).sum())
    interviews = unsampled + len(linked) - unlinked
    if unsampled > _MANY_UNSAMPLED * interviews:
        detail = f"{rows(unsampled)} of {interview.name} are not in {bio.name}; is that file whole?"
        reading.warn(Flag.UNEXPECTED_FILES, detail)
    if unlinked > _MANY_UNLINKED * len(linked):
        return [f"{rows(unlinked)} of {len(linked):,} in {bio.name} are not in {interview.name}"]
    if unlinked > _SOME_UNLINKED * len(linked):
        detail = f"{unlinked:,} biomarker rows have no row in {interview.name}; is that file whole?"
        reading.warn(Flag.UNEXPECTED_FILES, detail)
    return []
