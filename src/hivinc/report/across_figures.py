"""Figures that span surveys."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hivinc.core.arrays import Floats
from hivinc.core.subgroups import TOTAL
from hivinc.estimators.registry import method as traits
from hivinc.report import drawing
from hivinc.report.drawing import BLUE, GREY, RED, canvas, face_colour, in_percent
from hivinc.report.forest import forest, forest_figure, forest_height, leading
from hivinc.report.view import View
from hivinc.report.wording import label, number, say
from hivinc.results.rows import ConcordanceRow, ContrastRow, IncidenceRow

# Heights, in inches.
_LEGEND_IN_FOREST = 0.3  # what `forest_height` allows for a legend, which panels share
_SHARED_LEGEND = 0.4
_TREND_PANEL = 2.5
_TREND_LEGEND = 0.6
_LARGEST_SQUARE = 4
_SQUARE_TITLE = 0.4

_METHODS_APART = 0.08  # as a share of the distance between two rounds
_CALIBRATION_COLOURS = (BLUE, RED, *drawing.COLOURS[1:5])


def all_surveys(view: View) -> Figure | None:
    rows = view.rows(IncidenceRow, domain=TOTAL)
    if not rows:
        return None
    return forest_figure(rows, lambda row: view.places[row.survey])


def by_variable(view: View, variable: str) -> Figure | None:
    """A forest of the surveys for each level of the variable, all on one scale."""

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


def _draw_trend(axis: Axes, rows: list[IncidenceRow], *, x: Floats, method: str) -> None:
    style = drawing.method_style(method)
    estimate = in_percent(row.incidence for row in rows)
    lower = in_percent(row.lower for row in rows)
    upper = in_percent(row.upper for row in rows)
    axis.vlines(x, lower, np.where(np.isinf(upper), np.nan, upper), color=style.colour)
    axis.plot(x, estimate, ":", color=style.colour)
    faces = [face_colour(style.colour, row) for row in rows]
    axis.scatter(
        x, estimate, facecolors=faces, edgecolors=style.colour, marker=style.marker, zorder=3
    )


def _draw_country(axis: Axes, view: View, pairs: list[ContrastRow]) -> list[IncidenceRow]:
    """The rounds that `pairs` compare, at x = 0, 1, and so on. Returns the estimates drawn."""
    surveys = [survey for pair in pairs for survey in (pair.reference_survey, pair.survey)]
    rounds = list(dict.fromkeys(surveys))
    methods = list(dict.fromkeys(pair.method for pair in leading(pairs)))
    drawn = []
    for position, method in enumerate(methods):
        rows = []
        for survey in rounds:
            rows += view.rows(IncidenceRow, survey=survey, method=method, domain=TOTAL)
        offset = _METHODS_APART * (position - (len(methods) - 1) / 2)
        x = np.array([rounds.index(row.survey) + offset for row in rows])
        _draw_trend(axis, rows, x=x, method=method)
        drawn += rows
    truths = {rounds.index(row.survey): 100 * row.truth for row in drawn if row.truth is not None}
    axis.plot(list(truths), list(truths.values()), "k_", markersize=36, zorder=4)
    names = [drawing.short(view.places[survey], most=18) for survey in rounds]
    axis.set_xticks(range(len(rounds)), names)
    axis.set(ylabel=say("axis_incidence"), ylim=(0, None), xlim=(-0.5, len(rounds) - 0.5))
    axis.grid(axis="y")
    return drawn


def trends(view: View) -> Figure | None:
    pairs = view.rows(ContrastRow, kind="rounds", domain=TOTAL)
    countries = list(dict.fromkeys(pair.country for pair in pairs))
    if not countries:
        return None
    tiers, columns = drawing.panel_grid(len(countries), most_columns=3)
    figure, axes = canvas(_TREND_LEGEND + _TREND_PANEL * tiers, tiers, columns)
    drawn = []
    for axis, country in zip(axes, countries, strict=False):
        drawn += _draw_country(axis, view, [pair for pair in pairs if pair.country == country])
    drawing.hide(axes[len(countries) :])
    drawing.method_legend(figure, drawn, truth_mark="_", model_error=False)
    return figure


def _as_reported(row: IncidenceRow) -> float:
    if traits(row.method).reported_as == "annual_risk":
        return row.annual_risk
    return row.incidence_untruncated


def _totals_by_survey(view: View, method: str) -> dict[str, IncidenceRow]:
    return {row.survey: row for row in view.rows(IncidenceRow, domain=TOTAL, method=method)}


def _draw_concordance(axis: Axes, view: View, pair: ConcordanceRow) -> None:
    """A point for each survey, with the line of equality, the median regression and its band."""
    reference = _totals_by_survey(view, pair.reference_method)
    compared = _totals_by_survey(view, pair.method)
    surveys = [survey for survey in reference if survey in compared]
    x = in_percent(_as_reported(reference[survey]) for survey in surveys)
    y = in_percent(_as_reported(compared[survey]) for survey in surveys)
    # Both axes hold 0 and every point, with some room beyond.
    lowest = min(0, 1.2 * np.nanmin([x, y]))
    highest = 1.1 * np.nanmax([*x, *y, 0.01])
    ends = np.array([lowest, highest])
    band = view.select(
        "concordance_band", method=pair.method, reference_method=pair.reference_method, domain=TOTAL
    )
    if not band.empty:
        limits = band["lower_pct"], band["upper_pct"]
        axis.fill_between(band["reference_pct"], *limits, color=RED, alpha=0.15, linewidth=0)
    axis.plot(ends, ends, "--", color=GREY)
    axis.plot(ends, pair.intercept_pct + pair.slope * ends, color=RED)
    faces = [face_colour(BLUE, reference[survey], compared[survey]) for survey in surveys]
    axis.scatter(x, y, facecolors=faces, edgecolors=BLUE, zorder=3)
    axis.set(
        xlim=ends,
        ylim=ends,
        xlabel=say("axis_method", method=label("method", pair.reference_method)),
        ylabel=say("axis_method", method=label("method", pair.method)),
        title=say("concordance", value=number(pair.concordance)),
        aspect="equal",
    )


def methods_compared(view: View) -> Figure | None:
    pairs = view.rows(ConcordanceRow, domain=TOTAL)
    if not pairs:
        return None
    side = min(drawing.WIDTH / len(pairs), _LARGEST_SQUARE)
    figure, axes = canvas(side + _SQUARE_TITLE, columns=len(pairs))
    for axis, pair in zip(axes, pairs, strict=True):
        _draw_concordance(axis, view, pair)
    return figure


def recency_curve(view: View) -> Figure | None:
    """The chance of testing recent, once for each calibration in use."""
    table = view.select("curves", chosen=True)
    if table.empty:
        return None
    curves = {
        view.facts[str(survey)].calibration: rows.drop_duplicates("day")
        for survey, rows in table.groupby("survey", sort=False)
    }
    figure, [axis] = canvas(height=2.8)
    for (name, curve), colour in zip(curves.items(), _CALIBRATION_COLOURS, strict=False):
        axis.plot(curve["day"], curve["assay_recent"], color=colour, label=name)
    axis.set(xlabel=say("axis_days"), ylabel=say("axis_chance"), xlim=(0, None), ylim=(0, 1))
    axis.grid()
    axis.legend()
    return figure
