"""Refusing a grouping variable whose levels would name people or households."""

import re

import pandas as pd

from hivinc.core.errors import require
from hivinc.io.header import name_key
from hivinc.survey.group_spec import GroupSpec
from hivinc.survey.reading import Reading
from hivinc.survey.vocabulary import label_column

_WHO = "hh|household|person|individual|respondent|participant|patient|case|sample|specimen"
_NAMES_OF_IDENTIFIERS = re.compile(rf"(?:{_WHO})?_?(?:id|uid)|household|(?:{_WHO})_?(?:name|code)")
_PEOPLE_PER_LEVEL = 5  # with fewer on average, the levels come close to a list of people
_MANY_LEVELS = 20


def _identifies(name: str, reading: Reading) -> bool:
    """The column is read as an identifier too, or has the name of one."""
    known = {
        name_key(title)
        for variable in ("id", "household")
        if (spec := reading.source.columns.get(variable))
        for title in spec.column
    }
    titles = [name_key(part.column.name) for part in reading.decoded.get(label_column(name), ())]
    return any(title in known or _NAMES_OF_IDENTIFIERS.fullmatch(title) for title in titles)


def refuse_identifier(name: str, values: pd.Series, reading: Reading) -> None:
    """Levels that the user names can be rare. A file's own are judged by how many share each."""
    remedy = "Group by another column, or join one to it under 'groups', with 'file' and 'key'."
    require(
        not _identifies(name, reading),
        f"'{name}' identifies people or households, so it cannot make groups. {remedy}",
    )
    spec = reading.needs.groups.get(name, GroupSpec())
    if spec.codes or spec.is_derived:
        return
    levels, filled = values.nunique(), int(values.notna().sum())
    is_sparse = filled < len(values) / 2
    require(
        filled >= _PEOPLE_PER_LEVEL * levels or not (is_sparse or levels >= _MANY_LEVELS),
        f"'{name}' has {levels:,} different values in {filled:,} filled rows, too many for a "
        "subgroup: they may identify people. Use another column, or list its codes under a few "
        "levels in 'groups'.",
    )
