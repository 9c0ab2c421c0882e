"""What was read, and how it compares with what was published, for the page and the terminal."""

from textwrap import wrap
from typing import Any

import pandas as pd

from hivinc.report.terminal import text_table
from hivinc.report.wording import label, number, say

Rows = tuple[list[str], list[list[str]]]  # headings, and rows of cells
_WIDEST_CELL = 56


def _missing(row: Any) -> str:
    count = number(row["missing"], 0)
    if not row["column"] or not row["missing"]:
        return count
    only_blanks = row["missing_codes"].startswith("blank") and ")," not in row["missing_codes"]
    codes = row["missing_codes"].removesuffix(f" ({count})")
    return count if only_blanks else say("coded", count=count, codes=codes)


def _earlier(row: Any) -> str:
    if pd.isna(row["earlier_values"]):
        return say("missing")
    renamed = row["earlier_column"] not in ("", row["column"])
    return (f"[{row['earlier_column']}] " if renamed else "") + str(row["earlier_values"])


def variable_rows(variables: pd.DataFrame) -> Rows:
    """Of one survey."""
    records = variables.to_dict("records")
    head = ["variable", "column", "values", "missing"]
    rows = [[row["variable"], row["column"], row["values"], _missing(row)] for row in records]
    if records and pd.notna(earlier := records[0].get("earlier_survey")):
        head.append(say("earlier_round", survey=earlier))
        rows = [[*cells, _earlier(row)] for cells, row in zip(rows, records, strict=True)]
    return head, rows


def published_rows(published: pd.DataFrame) -> Rows:
    rows = []
    for row in published.to_dict("records"):
        counted = row["indicator"].startswith("n_")
        digits = 0 if counted else len(row["printed"].partition(".")[2]) + 1
        verdict = "missing" if pd.isna(row["agrees"]) else "agrees" if row["agrees"] else "differs"
        rows.append(
            [
                label("published_indicator", label("indicator", row["indicator"])),
                *(row["ages"], row["sex"], row["printed"]),
                number(row["estimate"], digits).replace(",", ""),
                *(say(verdict), row["source"]),
            ]
        )
    return ["indicator", "ages", "sex", "published", "ours", "agrees", "source"], rows


def variables_text(variables: pd.DataFrame) -> str:
    head, rows = variable_rows(variables)
    width = _WIDEST_CELL if len(head) == 4 else _WIDEST_CELL * 2 // 3
    lines = []
    for row in rows:
        cells = [wrap(cell, width) or [""] for cell in row]
        depth = max(map(len, cells))
        lines += [[cell[i] if i < len(cell) else "" for cell in cells] for i in range(depth)]
    return text_table(head, lines)


def published_text(published: pd.DataFrame) -> str:
    return text_table(*published_rows(published))
