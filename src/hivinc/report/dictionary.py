"""The unit and meaning of every column of the shared tables."""

from collections.abc import Mapping

import pandas as pd

from hivinc.report.wording import flag_note, wording
from hivinc.results.schema import TABLES, UNITS, ColumnMeaning


def described(table: str, column: str) -> ColumnMeaning:
    if column == "caution":
        return ColumnMeaning("text", wording()["caution_column"])
    return TABLES[table].column(column) or ColumnMeaning("text", wording()["grouping_column"])


def dictionary(tables: Mapping[str, pd.DataFrame], *, first_column: str) -> pd.DataFrame:
    rows = []
    for name, table in tables.items():
        for column in table.columns:
            unit, meaning = described(name, column)
            rows.append((name, column, UNITS[unit].name, meaning))
    rows += [("flags", code, "", flag_note(code)) for code in wording()["flags"]]
    return pd.DataFrame(rows, columns=[first_column, "column", "unit", "meaning"])
