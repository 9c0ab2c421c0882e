"""The figure that shows whether each of a study's findings survives each scenario."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hivinc.compare.pooling import EVERY_COUNTRY
from hivinc.core.arrays import Floats
from hivinc.report.figures import drawing, journal
from hivinc.report.figures.drawing import BLUE, GREY, RED, in_percent
from hivinc.report.figures.forest import intervals, name_rows, shade_rows
from hivinc.report.figures.journal import POINTS, TWO_COLUMNS
from hivinc.report.paper.words import phrase
from hivinc.report.pooled_findings import MAIN, scenario_method
from hivinc.report.scenario_names import scenario_name
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import PooledSensitivityRow

_QUANTITIES = ("incidence", "sex_ratio", "trend")
_FRAME_HEIGHT = 1.3  # inches: the titles, the axes and the legend
_NAME_LETTERS = 48
_MOST_ROWS = 40  # which fill a page
_MARKS = {  # each standing's colour and marker
    "main": ("black", "D"),
    "same": (BLUE, "o"),
    "different": (RED, "^"),
    "no_finding": ("#555555", "s"),
}


def _standing(row: PooledSensitivityRow) -> str:
    if row.scenario == MAIN:
        return "main"
    if not row.finding:
        return "no_finding"
    return "same" if row.survives is True else "different"


def _figures(row: PooledSensitivityRow) -> Floats:
    figures = np.array([row.estimate, row.lower, row.upper])
    return in_percent(figures) if row.quantity == "incidence" else figures


def _draw_panel(axis: Axes, rows: list[PooledSensitivityRow], y: dict[str, float]) -> None:
    quantity = rows[0].quantity
    figures = np.array([_figures(row) for row in rows])
    set_scale = journal.rate_axis if quantity == "incidence" else journal.ratio_axis
    edges = set_scale(axis, figures, ticks=5)
    places = np.array([y[row.scenario] for row in rows])
    standings = np.array([_standing(row) for row in rows])
    for main in figures[standings == "main", 0]:
        axis.axvline(main, color=GREY, linestyle=":", linewidth=0.8)
    for place in set(y.values()) - set(places[~np.isnan(figures).all(axis=1)]):
        where = axis.get_yaxis_transform()
        axis.text(0.04, place, phrase("no_figure"), transform=where, va="center", size=POINTS)
    figures[(figures[:, 0] < edges[0]) | (figures[:, 0] > edges[1]), 0] = np.nan
    for standing, (colour, marker) in _MARKS.items():
        if (own := standings == standing).any():
            style = {"colour": colour, "marker": marker}
            intervals(axis, figures[own], y=places[own], edges=edges, **style, faces=None, size=16)
    axis.set_title(phrase(f"panel_{quantity}"), size=POINTS, weight="bold")
    unit = say("axis_incidence") if quantity == "incidence" else phrase("axis_ratio")
    axis.set_xlabel(f"{unit}\n({label('method', rows[0].method)})", size=POINTS)


def _on_one_page(names: list[str], rows: list[PooledSensitivityRow]) -> list[str]:
    """Keep as many scenarios as fit, and first those that change a conclusion."""
    first = {row.scenario for row in rows if _standing(row) in ("main", "different")}
    kept = sorted(names, key=lambda name: name not in first)[:_MOST_ROWS]
    return [name for name in names if name in kept]


def scenarios(view: View) -> Figure | None:
    """Plot each finding in a panel, with a row for the main analysis and for each scenario."""
    about = {"country_group": EVERY_COUNTRY, "method": scenario_method(view)}
    found = (view.rows(PooledSensitivityRow, **about, quantity=each) for each in _QUANTITIES)
    panels = list(filter(None, found))
    named = list(dict.fromkeys(row.scenario for rows in panels for row in rows))
    order = _on_one_page(named, [row for rows in panels for row in rows])
    panels = [[row for row in rows if row.scenario in order] for rows in panels]
    if len(order) < 2:
        return None
    names = [journal.wrapped(scenario_name(each), _NAME_LETTERS) for each in order]
    places, height = journal.row_places(names)
    inches = _FRAME_HEIGHT + journal.LINE_HEIGHT * height
    figure, axes = drawing.canvas(inches, columns=len(panels), width=TWO_COLUMNS)
    tops = np.array([name.count("\n") + 1 + journal.ROW_GAP for name in names]) / 2
    for axis, rows in zip(axes, panels, strict=True):
        _draw_panel(axis, rows, dict(zip(order, places, strict=True)))
        journal.bare_rows(axis, height)
        shade_rows(axis, (places - tops)[::2], (places + tops)[::2], colour="#f2f2f2")
    name_rows(axes[0], places, names, size=POINTS)
    shown = {_standing(row) for rows in panels for row in rows}
    keys = [
        Line2D([], [], label=phrase(f"key_{each}"), color=colour, marker=marker, markersize=4)
        for each, (colour, marker) in _MARKS.items()
        if each in shown - {"no_finding"}
    ]
    note = phrase("some_scenarios", shown=len(order) - 1, count=len(named) - 1)
    figure.legend(
        handles=keys,
        loc="outside lower center",
        ncols=3,
        fontsize=POINTS,
        title=note if len(order) < len(named) else None,
        title_fontsize=POINTS,
    )
    return figure
