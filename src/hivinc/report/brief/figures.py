"""The brief's figures. They are drawn in its language, by the headline method alone."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from hivinc.core.subgroups import TOTAL
from hivinc.report import headline
from hivinc.report import wording as words
from hivinc.report.brief.numbers import CASCADE, is_known
from hivinc.report.figures import drawing, maps, trend
from hivinc.report.figures.catalog import PlannedFigure, survey_figure
from hivinc.report.figures.drawing import BLUE, RED, in_percent
from hivinc.report.figures.forest import intervals, lay_out_bands
from hivinc.report.headline import MEN, WOMEN, key_figure
from hivinc.report.names import area_name
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import AreaRow, IndicatorRow, KeyFigureRow, Row

TREND, GROUPS, CARE = "brief_trend", "brief_groups", "brief_care"
_MOST_BANDS = 16
_MOST_WITH_AREAS = 2  # surveys; of more, the brief only names the areas that stand out
_FRAME_HEIGHT, _BAND_HEIGHT, _CARE_HEIGHT = 0.75, 0.21, 2.7  # inches
_TALLEST_MAP = 0.75  # of its width
_WILD_LIMIT = 3  # times the largest estimate
_TARGET = 95  # percent
_BAR_COLOURS = {WOMEN: RED, MEN: BLUE, TOTAL: "#777777"}

_Band = tuple[Row, tuple[float, float, float]]  # a row, with its estimate and limits


def _dots(bands: Mapping[str, _Band], title: str, whole: float | None = None) -> Figure:
    figures = np.array([in_percent(own) for _, own in bands.values()])
    largest = np.nanmax([*figures[:, 0], 0.01])
    widest = figures[:, 2].max(initial=largest, where=np.isfinite(figures[:, 2]))
    edge = 1.04 * min(widest, _WILD_LIMIT * max(largest, 0.2))
    figure, [axis] = drawing.canvas(_FRAME_HEIGHT + _BAND_HEIGHT * len(bands))
    faces = [drawing.face_colour(BLUE, row) for row, _ in bands.values()]
    y = np.arange(len(bands), dtype=float)
    intervals(axis, figures, y=y, edges=(0, edge), colour=BLUE, marker="o", faces=faces)
    if whole is not None:
        axis.axvline(
            100 * whole, color="black", linestyle="--", linewidth=0.8, label=say("national")
        )
        axis.legend(loc="upper left", bbox_to_anchor=(1, 1))
    lay_out_bands(axis, [drawing.short(name) for name in bands])
    axis.set(xlim=(0, edge), xlabel=title)
    axis.xaxis.set_major_formatter(drawing.in_readers_digits())
    return figure


def _band(row: KeyFigureRow | IndicatorRow) -> _Band:
    return row, (row.estimate, row.lower, row.upper)


def _groups(view: View, survey: str) -> Figure | None:
    """Plot incidence in the headline groups or, if the survey has none, prevalence by group."""
    indicator = "incidence" if view.main_method(survey) else "prevalence"
    leading = headline.headline_groups(view, survey)
    rows = [key_figure(view, survey, indicator, domain) for domain in leading]
    bands = {row.domain: _band(row) for row in rows if row and is_known(row)}
    if indicator == "prevalence":
        others = view.rows(IndicatorRow, survey=survey, indicator=indicator)
        bands |= {row.domain: _band(row) for row in others if row.domain in leading}
        levels = {row.domain: _band(row) for row in others if len(view.subgroup(row.domain)) == 1}
        if len(bands | levels) <= _MOST_BANDS:  # a variable is shown whole or not at all
            bands |= levels
    named = {view.group_name(domain, survey): band for domain, band in bands.items()}
    return _dots(named, say(f"axis_{indicator}")) if len(named) > 1 else None


def _care(view: View, survey: str) -> Figure | None:
    steps = [step for step in CASCADE if is_known(key_figure(view, survey, step))]
    if len(steps) < 2:
        return None
    domains = [each for each in _BAR_COLOURS if key_figure(view, survey, steps[0], each)]
    figure, [axis] = drawing.canvas(_CARE_HEIGHT)
    width = 0.8 / max(len(domains), 2)
    for place, step in enumerate(steps):
        for position, domain in enumerate(domains):
            if (row := key_figure(view, survey, step, domain)) and is_known(row):
                x = place + width * (position - (len(domains) - 1) / 2)
                axis.bar(x, 100 * row.estimate, 0.92 * width, color=_BAR_COLOURS[domain])
                axis.vlines(x, 100 * row.lower, 100 * row.upper, color="black", linewidth=1)
                text = words.percent(row.estimate, 1)
                axis.text(
                    x,
                    4,
                    text,
                    ha="center",
                    color="white",
                    weight="bold",
                    bbox={"color": _BAR_COLOURS[domain], "pad": 1},
                )
    axis.axhline(_TARGET, color="black", linestyle="--", linewidth=0.8)
    axis.set_xticks(range(len(steps)), [label("step_of_care", step) for step in steps])
    axis.set(ylim=(0, 100), yticks=[0, 25, 50, 75, _TARGET], ylabel=say("axis_share"))
    keys = [
        Patch(color=_BAR_COLOURS[each], label=view.group_name(each, survey)) for each in domains
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    return figure


def modelled_areas(view: View, survey: str) -> list[AreaRow]:
    return [row for row in view.rows(AreaRow, survey=survey) if np.isfinite(row.incidence)]


def _areas(view: View, survey: str) -> Figure | None:
    if view.has("area_shapes", survey=survey):
        return maps.maps(view, survey, tallest=_TALLEST_MAP)
    rows = modelled_areas(view, survey)
    if not 0 < len(rows) <= 2 * _MOST_BANDS:
        return None
    bands: dict[str, _Band] = {
        area_name(row): (row, (row.incidence, row.lower, row.upper)) for row in rows
    }
    return _dots(bands, say("map_incidence"), whole=rows[0].national_incidence)


def areas_figure(view: View, survey: str) -> str:
    return survey_figure(view, survey, "brief_areas")


def surveys_with_areas(view: View) -> list[str]:
    having = [
        [each for each in own if view.has("areas", survey=each)] for own in headline.rounds(view)
    ]
    return [own[-1] for own in having if own]


def brief_figures(view: View) -> dict[str, PlannedFigure]:
    """Plan the brief's figures, by file name without the suffix."""
    latest, with_areas = headline.latest_surveys(view), surveys_with_areas(view)
    drawings: dict[str, Callable[[], Figure | None]] = {}
    if headline.trends(view):
        drawings[TREND] = partial(trend.trends, view, with_truth=False)
    if len(latest) == 1:
        drawings[CARE] = partial(_care, view, *latest)
        if TREND not in drawings:
            drawings[GROUPS] = partial(_groups, view, *latest)
    if len(with_areas) <= _MOST_WITH_AREAS:
        drawings |= {areas_figure(view, each): partial(_areas, view, each) for each in with_areas}
    synthetic = bool(view.synthetic_places)
    return {name: PlannedFigure(draw, synthetic) for name, draw in drawings.items()}
