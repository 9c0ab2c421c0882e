"""The papers' tables in their own layouts, and their published figures beside ours.

The layouts name methods because the papers' columns do.
"""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from hivinc.core.flags import flag_codes
from hivinc.report.blocks import Cell, Grid, Line, Section
from hivinc.report.cells import marked
from hivinc.report.view import View
from hivinc.report.wording import label, number, say, with_interval
from hivinc.results.rows import PublishedComparisonRow

_SIGNS = {"minus": "−", "plus": "+"}


class _Column(NamedTuple):
    name: str
    digits: int
    heading: str = ""  # if wording.yaml has none under the column's name


def _method_column(method: str) -> _Column:
    return _Column(f"{method}_pct", digits=2, heading=label("method", method))


def _screen_out_column(name: str) -> _Column:
    """Make a column of Fellows's Table 3, heading `minus_10_pct` as −10%."""
    sign, amount, _ = name.split("_")
    return _Column(name, digits=0, heading=f"{_SIGNS[sign]}{amount}%")


def _layouts(view: View) -> dict[str, list[_Column]]:
    changes = [name for name in view.select("fellows_table3").columns if name.endswith("_pct")]
    return {
        "fellows_table1": [
            _Column("context_mdri_days", digits=1),
            _Column("reference_mdri_days", digits=1),
            _Column("mdri_change_pct", digits=0),
            _Column("residual_frr_pct", digits=3),
            _Column("reference_frr_pct", digits=2),
            _Column("frr_change_pct", digits=0),
        ],
        "fellows_table2": [_method_column(name) for name in ("rita3", "historical", "naive")],
        "fellows_table3": [_screen_out_column(name) for name in changes],
        "gurley_table1": [
            _Column("n", digits=0),
            _method_column("testing_history"),
            _Column("testing_history_interval_ratio", digits=1, heading="interval_ratio"),
            _method_column("phia"),
            _Column("phia_interval_ratio", digits=1, heading="interval_ratio"),
            _Column("difference_pct", digits=0),
        ],
        "gurley_table2": [
            _Column("undiagnosed_pct", digits=1),
            _Column("years_to_diagnosis", digits=2),
            _Column("transmission_per_100", digits=2),
            _Column("prevalence_pct", digits=1),
            _Column("testing_history_pct", digits=2),
        ],
    }


def _figure(row: pd.Series, column: _Column) -> str:
    value = row[column.name]
    quantity = column.name.removesuffix("_pct")
    if f"{quantity}_lower_pct" in row:
        lower, upper = row[f"{quantity}_lower_pct"], row[f"{quantity}_upper_pct"]
        return with_interval(value, lower, upper, scale=1, digits=column.digits)
    text = number(value, column.digits)
    if f"{column.name}_se" in row:
        error = number(row[f"{column.name}_se"], column.digits)
        return f"{text} ({error})"
    return text


def paper_tables(view: View) -> Iterator[Grid]:
    """Lay out the papers' tables, leaving out any column or table that has no figure."""
    for name, layout in _layouts(view).items():
        table = view.select(name)
        filled = table.dropna(axis="columns", how="all").columns
        columns = [column for column in layout if column.name in filled]
        if not columns:
            continue
        body: list[Line] = []
        for _, row in table.iterrows():
            codes = flag_codes(row.get("flags")) + flag_codes(row.get("caution"))
            figures = [_figure(row, column) for column in columns]
            body.append([Cell(view.places[row["survey"]], codes), *figures])
        headings = [column.heading or column.name for column in columns]
        yield Grid(say(name), ["survey", *headings], body)


def _compared(row: PublishedComparisonRow) -> Line:
    published = with_interval(row.published, row.published_lower, row.published_upper, scale=1)
    ours = with_interval(row.ours, row.ours_lower, row.ours_upper, scale=1)
    gap = number(row.gap_in_se)
    return [str(row.table), row.subject, row.quantity, published, marked(ours, row), gap]


def published_section(view: View) -> Section | None:
    body = [_compared(row) for row in view.rows(PublishedComparisonRow)]
    if not body or not view.has("incidence"):
        return None
    caption = say("published_caption", paper=label("paper", view.provenance["options"]["study"]))
    head = ["table", "subject", "quantity", "published", "ours", "gap_in_se"]
    return Section(say("against_the_paper"), [Grid(caption, head, body, labels=3)])
