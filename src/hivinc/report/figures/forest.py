"""Forest plots: a band for each survey or group, with a mark and an interval for each method.

The x axis is incidence in percent. On the y axis, band i runs from i − 0.5 to i + 0.5.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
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
_NAME_GAP = 3.5  # points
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
    # All in one line, broken by NaN, which is far quicker to draw than a line for each.
    ends = np.column_stack([np.maximum(lower, left), np.minimum(upper, right), np.nan * lower])
    axis.plot(ends.ravel(), np.repeat(y, 3), color=colour, linewidth=1.2, solid_capstyle="butt")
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


def shade_rows(axis: Axes, tops: Floats, bottoms: Floats, *, colour: str) -> None:
    corners = [[(0, a), (1, a), (1, b), (0, b)] for a, b in zip(tops, bottoms, strict=True)]
    across = axis.get_yaxis_transform()
    shades = PolyCollection(corners, color=colour, linewidth=0, zorder=0, transform=across)
    axis.add_collection(shades, autolim=False)


def name_rows(axis: Axes, y: Floats, names: Sequence[str], size: float | None = None) -> None:
    """Write names to the left of the plot, as plain texts: ticks take far longer to draw."""
    left = axis.get_yaxis_text1_transform(_NAME_GAP)[0]
    for place, name in zip(y, names, strict=True):
        axis.text(0, place, name, transform=left, ha="right", va="center_baseline", size=size)


def lay_out_bands(axis: Axes, names: Sequence[str]) -> None:
    """Shade every other band, and name them all if the panel is the first of its row."""
    bands = np.arange(len(names), dtype=float)
    shade_rows(axis, bands[1::2] - 0.5, bands[1::2] + 0.5, colour="#f4f4f4")
    axis.set(ylim=(len(names) - 0.5, -0.5), yticks=[])
    place = axis.get_subplotspec()
    if place and place.is_first_col():
        name_rows(axis, bands, names)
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
