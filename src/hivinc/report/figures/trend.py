"""Incidence over time in each country, for the total and the headline groups."""

from itertools import cycle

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
from hivinc.report.headline import Trend
from hivinc.report.view import View
from hivinc.report.wording import level_name, say
from hivinc.results.rows import IncidenceRow

_STYLES = list(zip(("black", RED, BLUE, GREEN, COLOURS[4], COLOURS[2]), "os^DvP", strict=True))
_LEGEND_HEIGHT, _PANEL_HEIGHT, _SMALL_PANEL_HEIGHT = 0.6, 2.3, 1.55  # inches
_APART = 0.035  # of the time axis: the gap between the marks of one survey
_WILD_LIMIT = 2.5  # times the largest estimate


def _times(view: View, trend: Trend) -> tuple[Floats, list[str]]:
    """Place and label each survey at the middle of its fieldwork, or evenly if any is undated."""
    years = np.array([view.facts[survey].year for survey in trend.surveys])
    if np.isnan(years).any() or len(set(np.floor(years))) < len(years):
        return np.arange(len(years), dtype=float), [
            drawing.short(each, 16) for each in trend.surveys
        ]
    return years, [str(int(year)) for year in years]


def _draw_country(
    axis: Axes, view: View, trend: Trend, styles: dict[str, tuple[str, str]], span: float
) -> None:
    times, names = _times(view, trend)
    limits = []
    ends: list[tuple[float, float, str]] = []  # each interval's time, upper limit and colour
    for position, (domain, (colour, marker)) in enumerate(styles.items()):
        rows = [headline.trend_figure(view, trend, survey, domain) for survey in trend.surveys]
        shown = [row for row in rows if row]
        if not shown:
            continue
        x = times[[bool(row) for row in rows]] + _APART * span * (position - (len(styles) - 1) / 2)
        figures = np.array([in_percent((row.estimate, row.lower, row.upper)) for row in shown])
        limits.append(figures)
        ends += [(*end, colour) for end in zip(x, figures[:, 2], strict=True)]
        estimate, lower, upper = figures.T
        axis.vlines(x, lower, np.minimum(upper, 100), color=colour, linewidth=1)
        axis.plot(x, estimate, color=colour, linewidth=1.6 if domain == TOTAL else 0.7)
        faces = [drawing.face_colour(colour, row) for row in shown]
        axis.scatter(x, estimate, 24, facecolors=faces, edgecolors=colour, marker=marker, zorder=3)
    estimate, _, upper = np.concatenate(limits).T
    largest = np.nanmax([*estimate, 0.01])
    top = 1.05 * np.clip(np.nanmax([*upper, 0]), largest, _WILD_LIMIT * max(largest, 0.2))
    for time, limit, colour in ends:
        if limit > top:
            axis.plot(time, top, marker=CARETUP, markersize=4, color=colour, clip_on=False)
    middle = (times[0] + times[-1]) / 2
    axis.set_xticks(times, names)
    axis.set(ylim=(0, top), xlim=(middle - 0.7 * span, middle + 0.7 * span))
    ages = f"\n{level_name(AGE_GROUP, trend.ages)}" if trend.ages else ""
    axis.set_title(drawing.short(trend.country, 26) + ages)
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
                axis.plot(x, 100 * truth, "k_", markersize=14, zorder=4)
                drawn = True
    return drawn


def trends(view: View, *, with_truth: bool = True) -> Figure | None:
    """Plot each country's rounds in a panel. A year has the same width in every panel."""
    found = [trend for trend in headline.trends(view) if TOTAL in trend.changes]
    if not found:
        return None
    names = {
        domain: view.group_name(domain, trend.surveys[-1])
        for trend in found
        for domain in headline.headline_groups(view, trend.surveys[-1])
    }
    styles = dict(zip(names, cycle(_STYLES)))
    tiers, columns = drawing.panel_grid(len(found), most_columns=3 if len(found) < 7 else 4)
    height = _PANEL_HEIGHT if tiers == 1 else _SMALL_PANEL_HEIGHT
    figure, axes = drawing.canvas(_LEGEND_HEIGHT + height * tiers, tiers, columns)
    span = max(float(np.ptp(_times(view, trend)[0])) for trend in found)
    has_truth = False
    for axis, trend in zip(axes, found, strict=False):
        _draw_country(axis, view, trend, styles, span)
        has_truth |= (
            with_truth and not trend.ages and _draw_truths(axis, view, trend, span, len(styles))
        )
    drawing.hide(axes[len(found) :])
    figure.supylabel(say("axis_incidence"), fontsize="medium")
    keys = [
        Line2D([], [], label=drawing.short(names[domain], 32), color=colour, marker=marker)
        for domain, (colour, marker) in styles.items()
    ]
    keys += [drawing.truth_key("_")] if has_truth else []
    figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 5))
    return figure
