"""What `hivinc check` prints of one survey."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from textwrap import indent, wrap

from hivinc.cli.check import Checked
from hivinc.core.flags import Flag
from hivinc.report.blocks import Grid, text_table
from hivinc.report.reading import published_grid, variables_grid

_WIDTH = 116  # with its indent, a table fits the 120 columns of a Windows terminal
_GAP = 2
_WIDEST_CELL = 56
_NARROW = 24  # a column is made narrower than this only as a last resort


def _wrapped(cells: Sequence[str], widths: Sequence[int]) -> list[tuple[str, ...]]:
    parts = (wrap(cell, width) or [""] for cell, width in zip(cells, widths, strict=True))
    return list(zip_longest(*parts, fillvalue=""))


def _fitted(grid: Grid) -> str:
    """Draw a table as text. Until it fits, narrow the column in which that wraps least."""
    rows = [list(grid.head), *grid.texts]
    columns = list(zip(*rows, strict=True))
    widths = [min(max(map(len, column)), _WIDEST_CELL) for column in columns]

    def cost(i: int) -> tuple[bool, int, int]:
        if widths[i] <= _NARROW:
            return True, 0, -widths[i]
        return False, sum(len(cell) >= widths[i] for cell in columns[i]), -widths[i]

    while sum(widths) + _GAP * (len(widths) - 1) > _WIDTH:
        widths[min(range(len(widths)), key=cost)] -= 1
    head, *body = (line for cells in rows for line in _wrapped(cells, widths))
    return text_table(head, body)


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
