"""Hiding and marking the figures of small groups, in every table alike."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hivinc.core.subgroups import TOTAL
from hivinc.report.wording import flag_codes
from hivinc.results.rows import FlaggedRow, Row
from hivinc.results.schema import TABLES, TableSpec

# The values of `caution`. wording.yaml explains them among the flags.
HIDDEN = "hidden"
SMALL_GROUP = "small_group"
_KEPT = {"n", "year", "age_from", "age_to"}  # a group's size shows why it is hidden


def _sizes(spec: TableSpec, table: pd.DataFrame, incidence: pd.DataFrame) -> pd.Series:
    """The number of people behind each row."""
    if spec.people == "n":
        return table["n"]
    domain = table["domain"] if spec.people == "domain" else TOTAL
    keys = table[["survey"]].assign(domain=domain)
    sizes = incidence.drop_duplicates(["survey", "domain"])[["survey", "domain", "n"]]
    return keys.merge(sizes, how="left")["n"].set_axis(table.index)


def disclosed(
    tables: Mapping[str, pd.DataFrame], suppress_under: int, mark_under: int
) -> dict[str, pd.DataFrame]:
    """The tables with small groups' numbers removed, and a `caution` column that says so."""
    shown = dict(tables)
    for name, table in tables.items():
        if table.empty or TABLES[name].people is None:
            continue
        sizes = _sizes(TABLES[name], table, tables["incidence"])
        hidden = (sizes < suppress_under).to_numpy()
        small = (sizes < mark_under).to_numpy()
        numbers = table.select_dtypes("number").columns
        masked = {column: table[column].mask(hidden) for column in numbers if column not in _KEPT}
        for column in table.filter(regex="flags$").columns:  # they would tell of any recent case
            masked[column] = table[column].mask(hidden, "")
        caution = np.select([hidden, small], [HIDDEN, SMALL_GROUP], default="")
        shown[name] = table.assign(**masked, caution=caution)
    return shown


def cautions(row: Row) -> list[str]:
    """The flag codes of one row of a disclosed table."""
    flags = row.flags if isinstance(row, FlaggedRow) else ""
    return flag_codes(flags) + flag_codes(row.caution)
