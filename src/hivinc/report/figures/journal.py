"""What figures for a journal share: its column widths, its type size, and the scales of an axis."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hivinc.core.arrays import Floats
from hivinc.report.figures import drawing

ONE_COLUMN, TWO_COLUMNS = 85 / 25.4, 175 / 25.4  # inches
POINTS = 7  # the size of the type
LINE_HEIGHT = 0.115  # inches, for each line of a name
ROW_GAP = 0.5  # lines
Edges = tuple[float, float]

_WILD_LIMIT = 3  # times the largest estimate
_WIDEST_RATIO = 20  # limits beyond this ratio, or its inverse, end in an arrow
_LONGEST_NAME = 4  # lines


def wrapped(name: str, letters: int) -> str:
    return "\n".join(textwrap.wrap(drawing.short(name, _LONGEST_NAME * letters), letters))


def row_places(names: Sequence[str]) -> tuple[Floats, float]:
    """Give the middle of each row and the height of them all, in lines of text from the top."""
    heights = np.array([name.count("\n") + 1 + ROW_GAP for name in names])
    return np.cumsum(heights) - heights / 2, float(heights.sum())


def rate_axis(axis: Axes, figures: Floats, *, ticks: int) -> Edges:
    """Scale the x axis from 0, for rows of (estimate, lower, upper) in percent."""
    largest = figures[:, 0].max(initial=0.01, where=np.isfinite(figures[:, 0]))
    widest = figures[:, 2].max(initial=largest, where=np.isfinite(figures[:, 2]))
    edges = 0, 1.04 * min(widest, _WILD_LIMIT * max(largest, 0.2))
    axis.set_xlim(edges)
    axis.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
    axis.xaxis.set_major_formatter(drawing.in_readers_digits())
    return edges


def ratio_axis(axis: Axes, figures: Floats, *, ticks: int) -> Edges:
    """Give the x axis a log scale, with a line at 1, for rows of (ratio, lower, upper)."""
    shown = figures[np.isfinite(figures) & (figures > 0)].clip(1 / _WIDEST_RATIO, _WIDEST_RATIO)
    edges = shown.min(initial=0.5) / 1.1, shown.max(initial=2) * 1.1
    choices = ([0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20], [0.05, 0.2, 1, 5, 20], [0.1, 1, 10])
    within = [[tick for tick in each if edges[0] <= tick <= edges[1]] for each in choices]
    marks = next(each for each in within if len(each) <= ticks)
    axis.set(xscale="log", xlim=edges)
    axis.set_xticks(marks, [f"{tick:g}" for tick in marks])
    axis.minorticks_off()
    axis.axvline(1, color="black", linewidth=0.6)
    return edges


def bare_rows(axis: Axes, height: float) -> None:
    """Run the y axis downwards over rows of that height, with no line or ticks of its own."""
    axis.set(ylim=(height, 0), yticks=[])
    axis.spines["left"].set_visible(False)
    axis.tick_params(labelsize=POINTS, length=2.5)
