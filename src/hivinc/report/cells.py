"""Stored rows as the cells of the page's tables, with their flags."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from hivinc.report import wording as words
from hivinc.report.blocks import Cell, Grid, Line
from hivinc.report.cautions import cautions
from hivinc.report.names import area_name
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import (
    AreaRow,
    ComparisonRow,
    ContrastRow,
    EstimateRow,
    IncidenceRow,
    PooledContrastRow,
    PooledRow,
    Row,
    StandardisedRow,
)

MethodRow = IncidenceRow | PooledRow | StandardisedRow
AnyMethodRow = TypeVar("AnyMethodRow", bound=MethodRow)

CONTRAST_HEAD = ["difference", "ratio", "p_value"]


def marked(text: str, row: Row, key: str = "") -> Cell:
    return Cell(text, cautions(row), key)


def rows_hidden(view: View, table: str, scope: str) -> list[str]:
    lacks_rows = view.shared.hides(
        table, **{"scope" if table == "rate_ratios" else "survey": scope}
    )
    return [say("rows_hidden", count=view.options.suppress_under)] if lacks_rows else []


def with_hidden_areas(view: View, survey: str, grid: Grid) -> Grid:
    """Add a named row for each hidden area that has many people, below the others."""
    blanks = [say("suppressed")] * (len(grid.head) - 1)
    named = view.shared.named(AreaRow, survey)
    lines: list[Line] = [
        [area_name(row), *blanks]
        for row in named
        if view.shared.hides("areas", survey=row.survey, area=row.area)
    ]
    if not lines:
        return grid
    notes = [*grid.notes, say("hidden_mark", mark=say("suppressed"))]
    return replace(grid, body=[*grid.rows, *lines], notes=notes)


def estimate_cell(row: EstimateRow, key: str = "") -> Cell:
    return marked(words.with_interval(row.incidence, row.lower, row.upper), row, key)


def model_interval(row: MethodRow) -> str:
    """Format testing history's limits with model error, or "" for a row that has none."""
    lower, upper = row.wider
    if math.isnan(upper):
        return ""
    return say("range", lower=words.percent(lower), upper=words.percent(upper))


def cell_key(row: MethodRow | ContrastRow | PooledContrastRow) -> str:
    """Make a cell's `key` from its row. A pooled row has its group in place of a survey."""
    match row:
        case ContrastRow():
            parts = [row.survey, row.method, row.domain, row.reference_survey, row.reference_domain]
        case PooledContrastRow():
            parts = [row.country_group, row.method, row.domain]
            parts += [row.reference_country_group, row.reference_domain]
        case PooledRow():
            parts = [row.country_group, row.method, row.domain]
        case IncidenceRow() | StandardisedRow():
            parts = [row.survey, row.method, row.domain]
    return "|".join([row.table_name, *parts])


def comparison_cells(row: ComparisonRow, *, key: str = "", digits: int = 2) -> Line:
    """Format a comparison's difference, ratio and p-value, to go under `CONTRAST_HEAD`."""
    limits = row.difference_lower, row.difference_upper
    return [
        marked(words.with_interval(row.difference, *limits, digits=digits), row, key),
        words.ratio_with_interval(row.ratio, row.ratio_lower, row.ratio_upper),
        words.p_value(row.p_value),
    ]


def contrast_cells(row: ContrastRow | PooledContrastRow) -> Line:
    sides = [words.percent(row.reference_incidence), words.percent(row.incidence)]
    return [*sides, *comparison_cells(row, key=cell_key(row))]


def by_method(
    rows: Sequence[AnyMethodRow],
    *,
    caption: str,
    leading_head: list[str],
    leading_cells: Callable[[AnyMethodRow], list[str]],
    absent: Callable[[AnyMethodRow, str], str] = lambda row, method: say("missing"),
) -> Grid:
    """Tabulate estimates with a column for each method.

    Rows with the same leading cells share a line. A last column has testing history's limits with
    model error, if there are any.
    """
    methods = list(dict.fromkeys(row.method for row in rows))
    lines: dict[tuple[str, ...], dict[str, Cell]] = {}
    for row in rows:
        leading = tuple(leading_cells(row))
        if leading not in lines:
            lines[leading] = {method: Cell(absent(row, method)) for method in methods}
        estimates = lines[leading]
        estimates[row.method] = estimate_cell(row, cell_key(row))
    head = leading_head + [label("method", method) for method in methods]
    wider = {tuple(leading_cells(row)): text for row in rows if (text := model_interval(row))}
    if wider:
        head.append("history_model_interval")
    body: list[Line] = []
    for leading, estimates in lines.items():
        cells: Line = list(estimates.values())
        if wider:
            cells.append(wider.get(leading, say("missing")))
        body.append([*leading, *cells])
    return Grid(caption, head, body)
