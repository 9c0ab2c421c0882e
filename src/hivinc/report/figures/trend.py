"""Incidence over time in each country, for the total and the headline groups."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import CARETUP

from hivinc.core.arrays import Floats
from hivinc.core.subgroups import AGE_GROUP, TOTAL
from hivinc.report import headline
from hivinc.report.figures import drawing
from hivinc.report.figures.drawing import BLUE, COLOURS, GREEN, RED, in_percent
from hivinc.report.figures.journal import POINTS, TWO_COLUMNS, wrapped
from hivinc.report.headline import Trend
from hivinc.report.view import View
from hivinc.report.wording import level_name, say
from hivinc.results.rows import IncidenceRow, KeyFigureRow

_STYLES = list(zip(("black", RED, BLUE, GREEN, COLOURS[4], COLOURS[2]), "os^DvP", strict=True))
_LEGEND_HEIGHT, _PANEL_HEIGHT, _SMALL_PANEL_HEIGHT = 0.6, 2.0, 1.5  # inches
_APART = 0.05  # of the time axis: the gap between the marks of one survey
_WILD_LIMIT = 2  # times the largest estimate


def _times(view: View, trend: Trend) -> tuple[Floats, list[str]]:
    """Place and label each survey at the middle of its fieldwork, or evenly if any is undated."""
    years = np.array([view.facts[survey].year for survey in trend.surveys])
    if np.isnan(years).any() or len(set(np.floor(years))) < len(years):
        return np.arange(len(years), dtype=float), [
            drawing.short(each, 16) for each in trend.surveys
        ]
    return years, [str(int(year)) for year in years]


def _series(view: View, trend: Trend, domain: str) -> list[KeyFigureRow | None]:
    return [headline.trend_figure(view, trend, survey, domain) for survey in trend.surveys]


def _top(rows: list[KeyFigureRow]) -> float:
    """Choose the top of every panel, to hold each estimate and each limit that is not wild."""
    largest = np.nanmax([*in_percent(row.estimate for row in rows), 0.01])
    widest = np.nanmax([*in_percent(row.upper for row in rows), 0])
    return float(1.05 * np.clip(widest, largest, _WILD_LIMIT * max(largest, 0.2)))


def _draw_country(
    axis: Axes, view: View, trend: Trend, styles: dict[str, tuple[str, str]], span: float
) -> None:
    times, names = _times(view, trend)
    top = axis.get_ylim()[1]
    for position, (domain, (colour, marker)) in enumerate(styles.items()):
        rows = _series(view, trend, domain)
        shown = [row for row in rows if row]
        if not shown:
            continue
        x = times[[bool(row) for row in rows]] + _APART * span * (position - (len(styles) - 1) / 2)
        figures = np.array([in_percent((row.estimate, row.lower, row.upper)) for row in shown])
        estimate, lower, upper = figures.T
        axis.vlines(x, lower, np.minimum(upper, top), color=colour, linewidth=0.8)
        axis.plot(x, estimate, color=colour, linewidth=1.4 if domain == TOTAL else 0.6)
        faces = [drawing.face_colour(colour, row) for row in shown]
        marks: dict[str, Any] = {"edgecolors": colour, "marker": marker, "clip_on": False}
        axis.scatter(x, estimate, 14, facecolors=faces, zorder=3, **marks)
        for time in x[upper > top]:
            axis.plot(time, top, marker=CARETUP, markersize=4, color=colour, clip_on=False)
    middle = (times[0] + times[-1]) / 2
    axis.set_xticks(times, names)
    axis.set_xlim(middle - 0.7 * span, middle + 0.7 * span)
    axis.tick_params(labelsize=POINTS)
    ages = f"\n{level_name(AGE_GROUP, trend.ages)}" if trend.ages else ""
    axis.set_title(wrapped(trend.country, 22) + ages, size=POINTS + 1, weight="bold")
    axis.yaxis.set_major_formatter(drawing.in_readers_digits())
    axis.grid(axis="y")


def _draw_truths(axis: Axes, view: View, trend: Trend, span: float, groups: int) -> bool:
    """Mark the true incidence beside each total, and return whether any was known."""
    times, _ = _times(view, trend)
    drawn = False
    for time, survey in zip(times, trend.surveys, strict=True):
        for row in view.rows(IncidenceRow, survey=survey, method=trend.method, domain=TOTAL):
            if (truth := drawing.known_truth(row)) is not None:
                x = time - _APART * span * (groups - 1) / 2
                axis.plot(x, 100 * truth, "k_", markersize=10, zorder=4)
                drawn = True
    return drawn


def trends(view: View, *, with_truth: bool = True) -> Figure | None:
    """Plot each country's rounds in a panel. All panels have the same two scales."""
    found = [trend for trend in headline.trends(view) if TOTAL in trend.changes]
    if not found:
        return None
    names = {
        domain: view.group_name(domain, trend.surveys[-1])
        for trend in found
        for domain in headline.headline_groups(view, trend.surveys[-1])
    }
    styles = dict(zip(names, cycle(_STYLES)))
    tiers, columns = drawing.panel_grid(
        len(found), most_columns=3 if len(found) in (5, 6, 9) else 4
    )
    height = _PANEL_HEIGHT if tiers == 1 else _SMALL_PANEL_HEIGHT
    inches = _LEGEND_HEIGHT + height * tiers
    figure, axes = drawing.canvas(inches, tiers, columns, sharey=True, width=TWO_COLUMNS)
    every = [row for trend in found for domain in styles for row in _series(view, trend, domain)]
    axes[0].set_ylim(0, _top(list(filter(None, every))))
    span = max(float(np.ptp(_times(view, trend)[0])) for trend in found)
    has_truth = False
    for axis, trend in zip(axes, found, strict=False):
        _draw_country(axis, view, trend, styles, span)
        has_truth |= (
            with_truth and not trend.ages and _draw_truths(axis, view, trend, span, len(styles))
        )
    drawing.hide(axes[len(found) :])
    figure.supylabel(say("axis_incidence"), size=POINTS + 1)
    keys = [
        Line2D([], [], label=drawing.short(names[domain], 32), color=colour, marker=marker, ms=4)
        for domain, (colour, marker) in styles.items()
    ]
    keys += [drawing.truth_key("_")] if has_truth else []
    figure.legend(
        handles=keys, loc="outside lower center", ncols=min(len(keys), 5), fontsize=POINTS
    )
    return figure
