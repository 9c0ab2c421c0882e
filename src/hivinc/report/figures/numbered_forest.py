"""A forest plot as journals print it: names, intervals, columns of numbers, and pooled diamonds."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from hivinc.core.arrays import Floats
from hivinc.report.figures import drawing, journal
from hivinc.report.figures.drawing import BLUE
from hivinc.report.figures.forest import intervals
from hivinc.report.figures.journal import ONE_COLUMN, POINTS, Edges

_GAP = 7  # points between columns
_FRAME_HEIGHT = 0.65  # inches: the axis, its label and the margins
_DIAMOND = 0.5  # lines: half its height
_NOTE_LETTERS_AN_INCH = 18


class Entry(NamedTuple):
    """One line of the plot. `figures` are the estimate and its limits, on the axis's scale."""

    name: str
    cells: Sequence[str] = ()
    figures: Sequence[float] = (math.nan,) * 3
    kind: Literal["survey", "pool", "heading"] = "survey"
    face: str = BLUE  # white for a fragile estimate


def _width(texts: Sequence[str], bold: Sequence[bool]) -> float:
    """Measure the widest line of a column, in points."""
    widths = []
    for text, is_bold in zip(texts, bold, strict=True):
        font = FontProperties(size=POINTS, weight="bold" if is_bold else "normal")
        for line in text.split("\n"):
            widths.append(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0])
    return max(widths)


def _write_column(
    axis: Axes, texts: Sequence[str], y: Floats, bold: Sequence[bool], *, side: int, offset: float
) -> None:
    """Write texts `offset` points from the plot's left (0) or right (1) side, aligned that way."""
    style: dict[str, Any] = {"ha": "right" if side else "left", "va": "center", "size": POINTS}
    for text, place, is_bold in zip(texts, y, bold, strict=True):
        if text:
            axis.annotate(
                text,
                (side, place),
                (offset, 0),
                xycoords=("axes fraction", "data"),
                textcoords="offset points",
                weight="bold" if is_bold else "normal",
                **style,
            )


def _draw_marks(axis: Axes, entries: Sequence[Entry], y: Floats, edges: Edges) -> None:
    for entry, place in zip(entries, y, strict=True):
        estimate, lower, upper = entry.figures
        if entry.kind == "pool" and edges[0] <= lower and upper <= edges[1]:
            corners = place + _DIAMOND * np.array([0, 1, 0, -1])
            face = "white" if entry.face == "white" else "black"
            axis.fill([lower, estimate, upper, estimate], corners, fc=face, ec="black", lw=0.6)
        elif entry.kind != "heading":
            # A pool whose interval runs off the axis cannot be a diamond of its own width.
            colour, marker = ("black", "D") if entry.kind == "pool" else (BLUE, "s")
            is_on_axis = edges[0] <= estimate <= edges[1]
            intervals(
                axis,
                np.array([estimate if is_on_axis else math.nan, lower, upper]),
                y=np.array([place]),
                edges=edges,
                colour=colour,
                marker=marker,
                faces=["white" if entry.face == "white" else colour],
                size=14,
            )


def numbered_forest(
    entries: Sequence[Entry],
    *,
    head: Sequence[str],
    title: str,
    notes: Sequence[str],
    scale: Literal["rate", "ratio"],
    width: float,
) -> Figure:
    """Draw the entries under `head`, which names the column of names and then those of cells."""
    is_narrow = width == ONE_COLUMN
    lines = [Entry(head[0], head[1:], kind="heading"), *entries]
    names = [journal.wrapped(line.name, 16 if is_narrow else 40) for line in lines]
    y, height = journal.row_places([max(head, key=lambda text: text.count("\n")), *names[1:]])
    letters = int(_NOTE_LETTERS_AN_INCH * width)
    footnote = [line for note in notes for line in textwrap.wrap(note, letters)]
    inches = _FRAME_HEIGHT + journal.LINE_HEIGHT * (height + len(footnote))
    figure, [axis] = drawing.canvas(inches, width=width)

    set_scale = journal.rate_axis if scale == "rate" else journal.ratio_axis
    edges = set_scale(axis, np.array([line.figures for line in lines]), ticks=5 if is_narrow else 9)
    journal.bare_rows(axis, height)
    for line_at_one in axis.lines:  # it stops short of the headings
        line_at_one.set_ydata([0, 1 - 2 * y[0] / height])
    axis.set_xlabel(title, size=POINTS)
    _draw_marks(axis, lines, y, edges)

    bold = [line.kind != "survey" for line in lines]
    _write_column(axis, names, y, bold, side=0, offset=-_GAP / 2 - _width(names, bold))
    offset = 0.0
    for column in range(len(head) - 1):
        texts = [line.cells[column] if line.cells else "" for line in lines]
        offset += _GAP + _width(texts, bold)
        _write_column(axis, texts, y, bold, side=1, offset=offset)
    if footnote:
        figure.supxlabel("\n".join(footnote), x=0.01, ha="left", size=POINTS)
    return figure
