"""Forest plots: a band for each survey or group, with a mark and an interval for each method.

The x axis is incidence in percent. On the y axis, band i runs from i − 0.5 to i + 0.5.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hivinc.core.arrays import Floats
from hivinc.estimators.registry import method as traits
from hivinc.report.figures import drawing
from hivinc.report.figures.drawing import MethodStyle, in_percent
from hivinc.report.wording import say
from hivinc.results.rows import ContrastRow, IncidenceRow

_OfMethod = TypeVar("_OfMethod", IncidenceRow, ContrastRow)
BandName = Callable[[IncidenceRow], str]

_MARKS_SPREAD = 0.8  # the share of a band over which the methods' marks are spread
_TRUTH_HALF_HEIGHT = 0.45
_ROOM_AT_EDGE = 1.04
_WILD_LIMIT = 3  # times the largest estimate
_NARROWEST_AXIS = 0.01  # percent
# Heights, in inches.
_FRAME_HEIGHT = 1.3  # the axis, its label and the legend
_BAND_GAP = 0.16
_MARK_HEIGHT = 0.085


def leading(rows: list[_OfMethod]) -> list[_OfMethod]:
    return [row for row in rows if not traits(row.method).comparator] or rows


def forest_height(bands: int, rows: Sequence[IncidenceRow]) -> float:
    methods = len({row.method for row in rows})
    return _FRAME_HEIGHT + bands * (_BAND_GAP + _MARK_HEIGHT * methods)


def _right_edge(rows: Sequence[IncidenceRow]) -> float:
    """Choose the axis's end, to hold every estimate and every upper limit that is not wild."""
    limits = [100 * np.fmax(row.upper, row.model_upper) for row in rows if np.isfinite(row.upper)]
    estimates = [100 * row.incidence for row in rows if row.incidence > 0]
    largest_limit = max(limits, default=1.0)
    largest_estimate = max(estimates, default=largest_limit)
    largest_shown = min(largest_limit, _WILD_LIMIT * largest_estimate)
    return _ROOM_AT_EDGE * max(largest_shown, largest_estimate, _NARROWEST_AXIS)


def intervals(
    axis: Axes,
    figures: Floats,
    *,
    y: Floats,
    edges: tuple[float, float],
    colour: str,
    marker: str,
    faces: Sequence[str] | None = None,
    size: float = 24,
) -> None:
    """Draw rows of (estimate, lower, upper). An interval that runs off an edge gets an arrow."""
    estimate, lower, upper = np.reshape(figures, (-1, 3)).T
    left, right = edges
    axis.hlines(y, np.maximum(lower, left), np.minimum(upper, right), color=colour, linewidth=1.2)
    beyond: dict[str, Any] = {"clip_on": False, "in_layout": False}
    for cut_short, edge, arrow in ((lower < left, left, "<"), (upper > right, right, ">")):
        if cut_short.any():
            x = np.full(cut_short.sum(), edge)
            axis.plot(x, y[cut_short], arrow, color=colour, markersize=4, **beyond)
    axis.scatter(
        estimate,
        y,
        s=size,
        facecolors=faces or colour,
        edgecolors=colour,
        marker=marker,
        zorder=3,
        **beyond,
    )


def lay_out_bands(axis: Axes, names: Sequence[str]) -> None:
    for shaded in range(1, len(names), 2):
        axis.axhspan(shaded - 0.5, shaded + 0.5, color="#f4f4f4", linewidth=0, zorder=0)
    axis.set_ylim(len(names) - 0.5, -0.5)
    axis.set_yticks(range(len(names)), names)
    axis.tick_params(axis="y", length=0)
    axis.grid(axis="x")


def _draw_method(
    axis: Axes, rows: Sequence[IncidenceRow], *, y: Floats, edge: float, style: MethodStyle
) -> None:
    model_lower = in_percent(row.wider[0] for row in rows)
    model_upper = np.minimum(in_percent(row.wider[1] for row in rows), edge)
    if np.isfinite(model_upper).any():
        axis.hlines(y, model_lower, model_upper, color=style.colour, **drawing.MODEL_ERROR_LINE)
    figures = np.array([in_percent((row.incidence, row.lower, row.upper)) for row in rows])
    faces = [drawing.face_colour(style.colour, row) for row in rows]
    intervals(axis, figures, y=y, edges=(0, edge), **style._asdict(), faces=faces)


def draw_truths(axis: Axes, truths: dict[int, float]) -> None:
    centres = np.array(list(truths))
    axis.vlines(
        list(truths.values()),
        centres - _TRUTH_HALF_HEIGHT,
        centres + _TRUTH_HALF_HEIGHT,
        color="black",
        linewidth=1.2,
        zorder=4,
    )


def forest(
    axis: Axes, rows: Sequence[IncidenceRow], *, names: Sequence[str], name_of: BandName
) -> None:
    """Draw each method's estimates in bands, which `names` lists from the top down."""
    band = {name: i for i, name in enumerate(names)}
    edge = _right_edge(rows)
    methods = list(dict.fromkeys(row.method for row in rows))
    for position, method in enumerate(methods):
        own = [row for row in rows if row.method == method and row.incidence >= 0]
        offset = _MARKS_SPREAD * ((position + 0.5) / len(methods) - 0.5)
        y = np.array([band[name_of(row)] + offset for row in own])
        _draw_method(axis, own, y=y, edge=edge, style=drawing.method_style(method))

    truths = {}
    for row in rows:
        truth = drawing.known_truth(row)
        if truth is not None:
            truths[band[name_of(row)]] = 100 * truth
    draw_truths(axis, truths)

    lay_out_bands(axis, [drawing.short(name) for name in names])
    right = max(edge, _ROOM_AT_EDGE * max(truths.values(), default=0))
    axis.set(xlim=(0, right), xlabel=say("axis_incidence"))


def forest_figure(rows: Sequence[IncidenceRow], name_of: BandName) -> Figure:
    names = list(dict.fromkeys(name_of(row) for row in rows))
    figure, [axis] = drawing.canvas(forest_height(len(names), rows))
    forest(axis, rows, names=names, name_of=name_of)
    drawing.method_legend(figure, rows)
    return figure
