"""The flags that a reader is shown, and the note on small groups."""

from collections.abc import Collection

import pandas as pd

from hivinc.config.report import ReportOptions
from hivinc.core.flags import NO_ESTIMATE, flag_codes
from hivinc.report.wording import say
from hivinc.results.rows import FlaggedRow, Row


def cautions(row: Row) -> list[str]:
    flags = row.flags if isinstance(row, FlaggedRow) else ""
    return flag_codes(flags) + flag_codes(row.caution)


def small_groups_note(options: ReportOptions) -> str:
    return say("methods_marks", suppress=options.suppress_under, mark=options.mark_under)


def without_flags(table: pd.DataFrame, acknowledged: Collection[str]) -> pd.DataFrame:
    """Drop acknowledged flags from a table, except those that say why a figure is missing."""
    gone = set(acknowledged) - set(NO_ESTIMATE)

    def rest(flags: object) -> str:
        return "; ".join(code for code in flag_codes(flags) if code not in gone)

    columns = table.columns.intersection(["flags", "direct_flags"]) if gone else ()
    return table.assign(**{name: table[name].map(rest) for name in columns})


def surveys_flagged(tables: Collection[pd.DataFrame], code: str) -> list[str] | None:
    """List the surveys that have the flag, or None if no row has it, not even a pooled one."""
    flagged = [
        table[table["flags"].str.contains(rf"\b{code}\b", na=False)]
        for table in tables
        if len(table) and "flags" in table
    ]
    if not any(map(len, flagged)):
        return None
    surveys = (survey for table in flagged for survey in table.get("survey", ()))
    return list(filter(None, dict.fromkeys(surveys)))
