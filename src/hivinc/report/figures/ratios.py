"""The forest plot of rate ratios."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FormatStrFormatter

from hivinc.core.arrays import Floats
from hivinc.report.figures import drawing
from hivinc.report.figures.drawing import BLUE, COLOURS, GREY
from hivinc.report.figures.forest import draw_truths, intervals, lay_out_bands
from hivinc.report.names import covariate_name, ratio_level_name
from hivinc.report.view import View
from hivinc.report.wording import capital, say
from hivinc.results.rows import RatioRow

_FRAME_HEIGHT, _BAND_GAP, _MARK_HEIGHT = 1.3, 0.2, 0.12  # inches
_WIDEST = 32  # limits beyond this ratio, or its inverse, end in an arrow
_GROUP_COLOURS = [colour for colour in COLOURS if colour not in (BLUE, GREY)]
_GROUP_MARKERS = "^vDPX"


def _band_name(view: View, row: RatioRow) -> str:
    name = f"{drawing.short(covariate_name(row), 22)}: {drawing.short(ratio_level_name(row), 28)}"
    references = view.rows(RatioRow, scope=row.scope, covariate=row.covariate, is_reference=True)
    if not references:
        return name
    return say("against", name=name, reference=drawing.short(ratio_level_name(references[0]), 34))


def rate_ratios(view: View, survey: str) -> Figure | None:
    """Plot a survey's rate ratios, or for "" the pooled ones. The first scope adds crude ones."""
    rows = view.rows(RatioRow, survey=survey, is_reference=False)
    if not rows:
        return None
    scopes = list(dict.fromkeys(row.scope for row in rows))
    first = [row for row in rows if row.scope == scopes[0]]
    band = {(row.covariate, row.level, row.reference): i for i, row in enumerate(first)}

    def of_scope(scope: str, *, crude: bool = False) -> Floats:
        figures = np.full((len(band), 3), np.nan)
        for row in rows:
            if row.scope == scope and (key := (row.covariate, row.level, row.reference)) in band:
                unadjusted = (row.crude_ratio, row.crude_lower, row.crude_upper)
                figures[band[key]] = unadjusted if crude else (row.ratio, row.lower, row.upper)
        return figures

    series = []
    for i, scope in enumerate(scopes):
        prefix = f"{drawing.short(view.scope_name(scope), 30)}: " if len(scopes) > 1 else ""
        style = (_GROUP_COLOURS[i % len(_GROUP_COLOURS)], _GROUP_MARKERS[i % len(_GROUP_MARKERS)])
        if not i:
            series.append((prefix + say("crude"), of_scope(scope, crude=True), GREY, "s"))
        series.append((prefix + say("adjusted"), of_scope(scope), *(style if i else (BLUE, "o"))))
    series = [each for each in series if np.isfinite(each[1]).any()]
    if not series:
        return None

    truths = {i: row.truth for i, row in enumerate(first) if np.isfinite(row.truth)}
    every = np.concatenate([figures for _, figures, *_ in series])
    shown = [
        0.5,
        2,
        *truths.values(),
        *every[:, 0],
        *every[:, 1:].clip(1 / _WIDEST, _WIDEST).ravel(),
    ]
    edges = np.nanmin(shown) / 1.1, np.nanmax(shown) * 1.1
    figure, [axis] = drawing.canvas(
        _FRAME_HEIGHT + len(band) * (_BAND_GAP + _MARK_HEIGHT * len(series))
    )
    keys = []
    for position, (name, figures, colour, marker) in enumerate(series):
        y = np.arange(len(band)) + 0.7 * ((position + 0.5) / len(series) - 0.5)
        intervals(axis, figures, y=y, edges=edges, colour=colour, marker=marker)
        keys.append(Line2D([], [], label=capital(name), color=colour, marker=marker))
    if truths:
        draw_truths(axis, truths)
        keys.append(drawing.truth_key())
    axis.axvline(1, color="black", linestyle="--", linewidth=0.8)
    lay_out_bands(axis, [_band_name(view, row) for row in first])
    lowest, highest = np.log2(edges)
    step = 1 + int(highest - lowest) // 12
    axis.set_xscale("log")
    axis.set_xticks(2.0 ** (step * np.arange(np.ceil(lowest / step), highest / step)))
    axis.xaxis.set_major_formatter(FormatStrFormatter("%.3g"))
    axis.minorticks_off()
    axis.set(xlim=edges, xlabel=say("axis_ratio"))
    figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 3))
    return figure
