"""The figures of incidence by area: a dot plot, and maps."""

from textwrap import wrap
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from hivinc.core.arrays import Floats
from hivinc.report.figures import drawing
from hivinc.report.figures.drawing import BLUE, GREY, RED, in_percent
from hivinc.report.figures.forest import draw_truths, intervals, lay_out_bands
from hivinc.report.names import area_name, standing
from hivinc.report.view import View
from hivinc.report.wording import label, number, percent, say
from hivinc.results.rows import AreaRow

_APART = 0.17  # of a band: each mark's distance from its middle
_WILD_LIMIT = 2.5  # times the largest estimate
_FRAME_HEIGHT, _BAND_HEIGHT = 1.3, 0.3  # inches
_MAP_WIDTH, _MAP_FRAME, _KEY_HEIGHT = 3.8, 1.0, 0.14
_SCALE = (0.25, 0.5, 1, 2, 4)  # times the national rate, on every map alike
_STANDING_COLOURS = {"above": RED, "unsure": "#d9d9d9", "below": BLUE}
_NO_FIGURE: dict[str, Any] = {"facecolor": "white", "hatch": "////"}
_EDGE: dict[str, Any] = {"edgecolor": "#555555", "linewidth": 0.4}
_MOST_NAMED = 40  # areas; more would hide the map
_FEW_NAMED = 16  # which can have larger letters
_DOT = 6  # points across. A shape no wider is drawn as one too, since cities are easily missed.
_NUDGES = [(0, 0), (0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)]


def dot_plot(view: View, survey: str) -> Figure | None:
    """Plot incidence by area, in the order of the survey's codes: the data cannot rank areas."""
    rows = view.rows(AreaRow, survey=survey)
    modelled = np.array([in_percent((row.incidence, row.lower, row.upper)) for row in rows])
    direct = np.array(
        [in_percent((row.direct_incidence, row.direct_lower, row.direct_upper)) for row in rows]
    )
    both = np.concatenate([modelled, direct])
    if not np.isfinite(both).any():
        return None
    truths = {i: 100 * row.truth for i, row in enumerate(rows) if np.isfinite(row.truth)}
    largest = max([*np.nan_to_num(both[:, 0]), *truths.values()])
    widest = both[:, 2].max(initial=0.01, where=np.isfinite(both[:, 2]))
    edge = 1.04 * max(largest, min(widest, _WILD_LIMIT * largest or widest))

    figure, [axis] = drawing.canvas(_FRAME_HEIGHT + _BAND_HEIGHT * len(rows))
    bands = np.arange(len(rows))
    keys = []
    for name, figures, y, colour, marker in (
        ("modelled", modelled, bands - _APART, BLUE, "o"),
        ("direct", direct, bands + _APART, GREY, "s"),
    ):
        if np.isfinite(figures).any():
            intervals(axis, figures, y=y, edges=(0, edge), colour=colour, marker=marker)
            keys.append(Line2D([], [], label=say(name), color=colour, marker=marker))
    national = np.nanmax(in_percent(row.national_incidence for row in rows), initial=0)
    keys.append(
        axis.axvline(national, color="black", linestyle="--", linewidth=0.8, label=say("national"))
    )
    if truths:
        draw_truths(axis, truths)
        keys.append(drawing.truth_key())
    names = [
        say("area_cases", area=drawing.short(area_name(row), 30), cases=number(row.n_recent, 0))
        for row in rows
    ]
    lay_out_bands(axis, names)
    axis.set(xlim=(0, edge), xlabel=say("axis_incidence"))
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    return figure


class _Outline(NamedTuple):
    area: str
    path: Path
    middle: Floats  # of its largest part
    size: float  # of that part


def _signed_size(points: Floats) -> tuple[float, Floats]:
    """Find the area inside a ring, which is above 0 if it runs anticlockwise, and its centroid."""
    here, following = points - points[0], np.roll(points, -1, axis=0) - points[0]
    wedges = here[:, 0] * following[:, 1] - following[:, 0] * here[:, 1]
    size = float(wedges.sum() / 2)
    return size, points[0] + (wedges @ (here + following) / (6 * size) if size else 0)


def _outline(corners: pd.DataFrame) -> _Outline:
    """Join a shape's rings in one path. Holes run the other way round, or they would be filled."""
    paths, parts = [], []
    for _, ring in corners.groupby("ring"):
        points = ring[["east", "north"]].to_numpy()
        size, middle = _signed_size(points)
        is_hole = bool(ring["is_hole"].iloc[0])
        points = points[::-1] if (size > 0) == is_hole else points
        paths.append(Path(np.vstack([points, points[:1]]), closed=True))
        parts.append((0.0 if is_hole else abs(size), middle))
    size, middle = max(parts, key=lambda part: part[0])
    return _Outline(corners["area"].iloc[0], Path.make_compound_path(*paths), middle, size)


class _Mark(NamedTuple):
    """The dot and the name that stand on an area's largest shape."""

    outline: _Outline
    has_dot: bool
    text: str  # empty where there is no room
    offset: Floats  # of the text, in points


def _marks(
    outlines: list[_Outline], names: dict[str, str], points: Floats, font: float
) -> list[_Mark]:
    """Place each area's dot and name, nudging names off dots and other names.

    `points` is the length on the page of one unit east, and of one unit north.
    """
    largest = {
        each.area: each
        for each in sorted(outlines, key=lambda each: each.size)
        if each.area in names
    }
    small = {
        area for area, each in largest.items() if each.size * points.prod() < (1.5 * _DOT) ** 2
    }

    def box(middle: Floats, half: Floats | float) -> Bbox:
        return Bbox([middle - half, middle + half])

    taken = [box(largest[area].middle * points, _DOT / 2) for area in small]
    marks = []
    for area, outline in largest.items():
        lines = wrap(drawing.short(names[area], 26), 13, break_long_words=False) or [""]
        half = font * np.array([0.6 * max(map(len, lines)), 1.25 * len(lines)]) / 2
        offsets = np.array(_NUDGES) * (half + _DOT / 2 + 0.5)
        free = [
            each
            for each in offsets
            if not box(outline.middle * points + each, half).count_overlaps(taken)
        ]
        if free and len(names) <= _MOST_NAMED:
            taken.append(box(outline.middle * points + free[0], half))
            marks.append(_Mark(outline, area in small, "\n".join(lines), free[0]))
        else:
            marks.append(_Mark(outline, area in small, "", offsets[0]))
    return marks


def _draw_map(
    axis: Axes, outlines: list[_Outline], colours: dict[str, Any], marks: list[_Mark], font: float
) -> None:
    """Draw the shapes, largest first since a city often lies on its province, then the marks.

    Shapes of no area go underneath, since they may be the districts of one.
    """
    for outline in sorted(outlines, key=lambda each: (bool(each.area), -each.size)):
        style = {"facecolor": colours[outline.area]} if outline.area in colours else _NO_FIGURE
        axis.add_artist(PathPatch(outline.path, **style, **_EDGE))
    for outline, has_dot, text, offset in marks:
        east, north = outline.middle
        if has_dot:
            axis.scatter(east, north, _DOT**2, color=colours[outline.area], zorder=2, **_EDGE)
        axis.annotate(
            text,
            (east, north),
            tuple(offset),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=font,
            path_effects=[withStroke(linewidth=1.4, foreground="white")],
        )
    axis.set_axis_off()


def maps(view: View, survey: str, *, tallest: float = 1.7) -> Figure | None:
    """Map incidence beside each area's standing against the national rate.

    Alone, the first map's colours would suggest differences that may be chance.
    """
    corners = view.select("area_shapes", survey=survey)
    rows = [row for row in view.rows(AreaRow, survey=survey) if np.isfinite(row.incidence)]
    if corners.empty or not rows:
        return None
    outlines = [_outline(own) for _, own in corners.groupby("shape")]
    (west, south), (east, north) = corners[["east", "north"]].agg(["min", "max"]).to_numpy()
    in_degrees = max(abs(west), abs(east)) <= 360 and max(abs(south), abs(north)) < 90
    stretch = 1 / np.cos(np.radians((south + north) / 2)) if in_degrees else 1.0
    tallness = np.clip(stretch * (north - south) / ((east - west) or 1), 0.4, tallest)
    heights = [_MAP_WIDTH * tallness, _KEY_HEIGHT]
    figure, [*axes, scale_axis, key_axis] = drawing.canvas(
        _MAP_FRAME + sum(heights), 2, 2, heights=heights
    )

    national = rows[0].national_incidence
    scale = ScalarMappable(LogNorm(_SCALE[0], _SCALE[-1]), mpl.colormaps["PuOr_r"])
    fills: list[dict[str, object]] = [
        {row.area: scale.to_rgba(np.array(row.incidence / national)) for row in rows},
        {row.area: _STANDING_COLOURS[standing(row)] for row in rows},
    ]
    names = {row.area: area_name(row) for row in rows}
    font = 6 if len(rows) <= _FEW_NAMED else 4.5
    across = max(east - west, stretch * (north - south) / tallness) or 1
    marks = _marks(outlines, names, 72 * _MAP_WIDTH / across * np.array([1, stretch]), font)
    margin = 0.02 * max(east - west, north - south) or 1
    for axis, colours, title in zip(axes, fills, ("map_incidence", "map_standing"), strict=True):
        _draw_map(axis, outlines, colours, marks, font)
        axis.set(
            xlim=(west - margin, east + margin),
            ylim=(south - margin, north + margin),
            aspect=stretch,
            anchor="N",  # so that the layout sees the title at the top, and makes room for it
            title=say(title),
        )

    bar = figure.colorbar(
        scale,
        cax=scale_axis,
        orientation="horizontal",
        extend="both",
    )
    ticks = [
        percent(national * each) + (f"\n{say('national')}" if each == 1 else "") for each in _SCALE
    ]
    bar.set_ticks(_SCALE, labels=ticks)
    bar.minorticks_off()
    keys = [
        Patch(facecolor=colour, label=label("standing", name), **_EDGE)
        for name, colour in _STANDING_COLOURS.items()
    ]
    if any(outline.area not in fills[0] for outline in outlines):
        keys.append(Patch(label=label("standing", "none"), **_NO_FIGURE, **_EDGE))
    key_axis.set_axis_off()
    key_axis.legend(handles=keys, loc="upper center", ncols=2, borderaxespad=0, borderpad=0)
    return figure
