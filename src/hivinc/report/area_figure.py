"""The dot plot of incidence by area."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hivinc.report import drawing
from hivinc.report.drawing import BLUE, GREY, in_percent
from hivinc.report.forest import draw_truths, intervals, lay_out_bands
from hivinc.report.names import area_name
from hivinc.report.view import View
from hivinc.report.wording import number, say
from hivinc.results.rows import AreaRow

_APART = 0.17  # of a band: each mark's distance from its middle
_WILD_LIMIT = 2.5  # times the largest estimate
_FRAME_HEIGHT, _BAND_HEIGHT = 1.3, 0.3  # inches


def dot_plot(view: View, survey: str) -> Figure | None:
    """In the order of the survey's codes, since the data cannot rank the areas."""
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
