"""Figures that span surveys."""

from itertools import compress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from hivinc.core.arrays import Floats
from hivinc.core.subgroups import TOTAL
from hivinc.estimators.registry import method as traits
from hivinc.report.figures import drawing
from hivinc.report.figures.drawing import BLUE, GREY, RED, canvas, face_colour, in_percent
from hivinc.report.figures.forest import forest, forest_height, leading
from hivinc.report.view import View
from hivinc.report.wording import label, number, say
from hivinc.results.rows import ConcordanceRow, IncidenceRow

# Heights, in inches.
_LEGEND_IN_FOREST = 0.3  # what `forest_height` allows for a legend, which panels share
_SHARED_LEGEND = 0.4
_SQUARE = 4.2

_LETTER = (0.0155, 0.034)  # the width and height of one in a point's name, as shares of its panel
_AROUND = [(1, -1), (-1, 1), (1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)]
_CALIBRATION_COLOURS = (BLUE, RED, *drawing.COLOURS[1:5])


def by_variable(view: View, variable: str) -> Figure | None:
    """Draw a forest of the surveys for each level of the variable, all on one scale."""

    def place(row: IncidenceRow) -> str:
        return view.places[row.survey]

    estimates = leading(view.rows(IncidenceRow))
    rows = [row for row in estimates if list(view.subgroup(row.domain)) == [variable]]
    domains = list(dict.fromkeys(row.domain for row in rows))
    places = list(dict.fromkeys(place(row) for row in rows))
    if len(places) < 2:
        return None
    tiers, columns = drawing.panel_grid(len(domains), most_columns=4)
    tier_height = forest_height(len(places), rows) - _LEGEND_IN_FOREST
    figure, axes = canvas(tiers * tier_height + _SHARED_LEGEND, tiers, columns, sharey=True)
    used = axes[: len(domains)]
    for axis, domain in zip(used, domains, strict=True):
        own = [row for row in rows if row.domain == domain]
        forest(axis, own, names=places, name_of=place)
        axis.set_title(view.group_name(domain))
    edge = max(axis.get_xlim()[1] for axis in used)
    for axis in axes:
        axis.set_xlim(0, edge)
    drawing.hide(axes[len(domains) :])
    drawing.method_legend(figure, rows)
    return figure


def _as_reported(row: IncidenceRow) -> Floats:
    """Give the estimate that the concordance uses, and its limits, in percent."""
    if traits(row.method).reported_as == "annual_risk":
        return in_percent((row.annual_risk, row.annual_risk_lower, row.annual_risk_upper))
    return in_percent((row.incidence_untruncated, row.lower, row.upper))


def _name_points(axis: Axes, names: list[str], points: Floats) -> None:
    """Put each name in the nearest free place around its point, given as shares of the axes."""
    dot = np.full(2, _LETTER[1] / 3)
    taken = [Bbox([point - dot, point + dot]) for point in points]
    for name, point in zip(names, points, strict=True):
        half = np.array(_LETTER) * (len(name), 1) / 2
        middles = [
            point + np.array(way) * (half + reach * _LETTER[1])
            for reach in (0.4, 1.5, 3, 5)
            for way in _AROUND
        ]
        inside = [each for each in middles if (each > half).all() and (each < 1 - half).all()]
        boxes = [Bbox([middle - half, middle + half]) for middle in inside or middles]
        taken.append(min(boxes, key=lambda box: box.count_overlaps(taken)))
        axis.annotate(
            name,
            tuple(point),
            tuple(taken[-1].get_points().mean(axis=0)),
            xycoords="axes fraction",
            ha="center",
            va="center",
            fontsize=6.5,
            arrowprops={"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 3},
            bbox={"pad": 0.5, "facecolor": "white", "linewidth": 0, "alpha": 0.7},
        )


def _totals_by_survey(view: View, method: str) -> dict[str, IncidenceRow]:
    return {row.survey: row for row in view.rows(IncidenceRow, domain=TOTAL, method=method)}


def _draw_concordance(axis: Axes, view: View, pair: ConcordanceRow) -> None:
    """Draw a point for each survey, the line of equality, and the median regression's band."""
    reference = _totals_by_survey(view, pair.reference_method)
    compared = _totals_by_survey(view, pair.method)
    surveys = [survey for survey in reference if survey in compared]
    x, *x_limits = np.array([_as_reported(reference[survey]) for survey in surveys]).T
    y, *y_limits = np.array([_as_reported(compared[survey]) for survey in surveys]).T
    # Both axes hold 0 and every point, and the intervals as far as they are not wild.
    lowest = min(0, 1.2 * np.nanmin([x, y]))
    largest = np.nanmax([*x, *y, 0.01])
    highest = 1.05 * np.clip(np.nanmax([*x_limits[1], *y_limits[1], 0]), largest, 2 * largest)
    ends = np.array([lowest, highest])
    band = view.select(
        "concordance_band", method=pair.method, reference_method=pair.reference_method, domain=TOTAL
    )
    if not band.empty:
        limits = band["lower_pct"], band["upper_pct"]
        axis.fill_between(band["reference_pct"], *limits, color=RED, alpha=0.15, linewidth=0)
    axis.plot(ends, ends, "--", color=GREY)
    axis.plot(ends, pair.intercept_pct + pair.slope * ends, color=RED)
    axis.hlines(y, *np.minimum(x_limits, highest), color=BLUE, linewidth=0.7, alpha=0.5)
    axis.vlines(x, *np.minimum(y_limits, highest), color=BLUE, linewidth=0.7, alpha=0.5)
    known = np.isfinite(x + y)
    names = [drawing.short(view.places[each], 22) for each in compress(surveys, known)]
    _name_points(axis, names, (np.column_stack([x, y])[known] - lowest) / (highest - lowest))
    faces = [face_colour(BLUE, reference[survey], compared[survey]) for survey in surveys]
    axis.scatter(x, y, facecolors=faces, edgecolors=BLUE, zorder=3)
    axis.set(
        xlim=ends,
        ylim=ends,
        xlabel=say("axis_method", method=label("method", pair.reference_method)),
        ylabel=say("axis_method", method=label("method", pair.method)),
        title=say(
            "concordance", method=label("method", pair.method), value=number(pair.concordance)
        ),
        aspect="equal",
    )


def methods_compared(view: View) -> Figure | None:
    pairs = view.rows(ConcordanceRow, domain=TOTAL)
    if not pairs:
        return None
    tiers, columns = drawing.panel_grid(len(pairs), most_columns=2)
    figure, axes = canvas(tiers * _SQUARE, tiers, columns)
    for axis, pair in zip(axes, pairs, strict=False):
        _draw_concordance(axis, view, pair)
    drawing.hide(axes[len(pairs) :])
    return figure


def recency_curve(view: View) -> Figure | None:
    """Plot the chance of testing recent, once for each calibration in use."""
    table = view.select("curves", chosen=True)
    if table.empty:
        return None
    curves = {
        view.facts[str(survey)].calibration: rows.drop_duplicates("day")
        for survey, rows in table.groupby("survey", sort=False)
    }
    figure, [axis] = canvas(height=2.8)
    for (stored, curve), colour in zip(curves.items(), _CALIBRATION_COLOURS, strict=False):
        mdri = number(view.facts[curve["survey"].iloc[0]].mdri_days, 1)
        name = say("calibration", name=stored.rpartition(" (")[0], mdri=mdri)
        axis.plot(curve["day"], curve["assay_recent"], color=colour, label=name)
        bands = view.select("calibration_bins", survey=curve["survey"].iloc[0])
        if len(bands):
            drawing.draw_specimens(axis, bands, colour=colour)
    axis.set(xlabel=say("axis_days"), ylabel=say("axis_chance"), xlim=(0, None), ylim=(0, 1))
    axis.grid()
    axis.legend()
    return figure
