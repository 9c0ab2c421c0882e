"""What `hivinc check` prints of one survey."""

from collections.abc import Iterator
from itertools import zip_longest
from textwrap import indent, wrap

from hivinc.cli.check import Checked
from hivinc.core.flags import Flag
from hivinc.report.blocks import Grid, text_table
from hivinc.report.reading import published_grid, variables_grid

_WIDTH = 116  # with its indent, a table fits the 120 columns of a Windows terminal
_GAP = 2
_WIDEST_CELL = 56


def _fitted(grid: Grid) -> str:
    """Draw a table as text, wrapping its widest columns until it fits."""
    rows = [list(grid.head), *grid.texts]
    widths = [min(max(map(len, column)), _WIDEST_CELL) for column in zip(*rows, strict=True)]
    while sum(widths) + _GAP * (len(widths) - 1) > _WIDTH:
        widths[widths.index(max(widths))] -= 1
    lines: list[tuple[str, ...]] = []
    for cells in rows:
        wrapped = [wrap(cell, width) or [""] for cell, width in zip(cells, widths, strict=True)]
        lines += zip_longest(*wrapped, fillvalue="")
    return text_table(lines[0], lines[1:])


def survey_lines(survey: Checked) -> Iterator[str]:
    if survey.problems:
        state = "has problems"
    else:
        state = "ok" if survey.people else "is simulated by the run"
    yield f"{survey.survey}: {state}" + (f", {survey.people:,} people" if survey.people else "")
    if supported := [name for name, lacking in survey.lacking.items() if not lacking]:
        yield f"  supports: {', '.join(supported)}"
    if all(notice.code != Flag.NO_METHOD for notice in survey.notices):  # which says what lacks
        for name, lacking in survey.lacking.items():
            if lacking:
                yield f"  not {name}: it needs {'; '.join(lacking)}"
    for step, count in survey.left_out:
        yield f"  left out: {count:,} ({step.replace('_', ' ')})"
    for table, grid in ((survey.variables, variables_grid), (survey.published, published_grid)):
        if len(table):
            yield f"\n{indent(_fitted(grid(table)), '  ')}\n"
