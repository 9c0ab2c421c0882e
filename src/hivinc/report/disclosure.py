"""Hiding and marking the figures of small groups, in every table alike."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hivinc.core.subgroups import TOTAL
from hivinc.report.wording import flag_codes
from hivinc.results.schema import TABLES, TableSpec

_KEPT = {"n", "year", "age_from", "age_to"}  # a group's size shows why it is hidden


def _sizes(spec: TableSpec, table: pd.DataFrame, incidence: pd.DataFrame) -> pd.Series:
    """The number of people behind each row."""
    if spec.people == "n":
        return table["n"]
    keys = table[["survey"]].assign(domain=table["domain"] if spec.people == "domain" else TOTAL)
    sizes = incidence.drop_duplicates(["survey", "domain"])[["survey", "domain", "n"]]
    return keys.merge(sizes, "left")["n"].set_axis(table.index)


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
        numbers = [column for column in table.select_dtypes("number") if column not in _KEPT]
        caution = np.select([hidden, sizes < mark_under], ["hidden", "small_group"], "")
        shown[name] = table.assign(
            **{str(c): table[c].mask(hidden) for c in numbers}, caution=caution
        )
        if "flags" in table:  # they would tell whether the group has any recent case
            shown[name]["flags"] = table["flags"].mask(hidden, "")
    return shown


def cautions(row: object) -> list[str]:
    """The flag codes of one row of a disclosed table."""
    return flag_codes(getattr(row, "flags", "")) + flag_codes(getattr(row, "caution", ""))
