"""What was read, and how it compares with what was published, for the page and the terminal."""

import pandas as pd

from hivinc.report.blocks import Grid
from hivinc.report.wording import label, number, say
from hivinc.results.rows import PublishedCheckRow, VariableRow, records

_VARIABLE_HEAD = ["variable", "column", "values", "missing"]


def _missing(row: VariableRow) -> str:
    """Format a variable's count of missing values, with their codes unless all are blanks."""
    count = number(row.missing, 0)
    if not row.column or pd.isna(row.missing) or not row.missing_codes:
        return count
    several_codes = ")," in row.missing_codes
    if row.missing_codes.startswith("blank") and not several_codes:
        return count
    return say("coded", count=count, codes=row.missing_codes.removesuffix(f" ({count})"))


def _earlier(row: VariableRow) -> str:
    if pd.isna(row.earlier_values):
        return say("missing")
    if row.earlier_column in ("", row.column):
        return row.earlier_values
    return f"[{row.earlier_column}] {row.earlier_values}"


def variables_grid(variables: pd.DataFrame) -> Grid:
    rows = records(variables, VariableRow)
    head = list(_VARIABLE_HEAD)
    body = [[row.variable, row.column, row.values, _missing(row)] for row in rows]
    if rows and pd.notna(rows[0].earlier_survey):
        head.append(say("earlier_round", survey=rows[0].earlier_survey))
        for cells, row in zip(body, rows, strict=True):
            cells.append(_earlier(row))
    return Grid(say("variables_caption"), head, body, labels=len(head))


def _ours(row: PublishedCheckRow) -> str:
    """Format our figure: whole for a count, or else with one more decimal than was published."""
    is_count = row.indicator.startswith("n_")
    _, _, printed_decimals = row.printed.partition(".")
    digits = 0 if is_count else len(printed_decimals) + 1
    return number(row.estimate, digits).replace(",", "")


def _verdict(row: PublishedCheckRow) -> str:
    if pd.isna(row.agrees):
        return say("missing")
    return say("agrees" if row.agrees else "differs")


def published_grid(published: pd.DataFrame) -> Grid:
    body = []
    for row in records(published, PublishedCheckRow):
        name = label("published_indicator", label("indicator", row.indicator))
        body.append([name, row.ages, row.sex, row.printed, _ours(row), _verdict(row), row.source])
    head = ["indicator", "ages", "sex", "published", "ours", "agrees", "source"]
    return Grid(say("published_check_caption"), head, body, labels=len(head))
