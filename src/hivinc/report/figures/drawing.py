"""What all figures share: a style, colours that colour-blind readers can tell apart, and saving.

Sizes of figures are in inches.
"""

import io
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from hivinc.core.arrays import Floats
from hivinc.io.storage import refuse_to_replace, write_bytes
from hivinc.report.cautions import cautions
from hivinc.report.figures.lettering import choose_fonts, needs_outlines
from hivinc.report.wording import label, labelled, say, with_marks
from hivinc.results.rows import IncidenceRow, Row

COLOURS = ("#0072B2", "#56B4E9", "#E69F00", "#999999", "#CC79A7", "#D55E00", "#009E73")  # Okabe-Ito
BLUE, GREY, RED, GREEN = COLOURS[0], COLOURS[3], COLOURS[5], COLOURS[6]
WIDTH = 8.0
_DOTS_AN_INCH = 150
_DOTS_IN_PRINT = 300
_DOTS_ON_SCREEN = 100
_SAVING: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "png": {"pil_kwargs": {"compress_level": 2}},
}
_MAKER = "Drawn by hivinc"
_NO_FONT = (
    "Boxes stand for letters, such as {}, that no font on this computer has. Install one, or "
    "change the labels."
)
_TALLEST = 120
_MARKERS = "oPv^XsD"
MODEL_ERROR_LINE: dict[str, Any] = {"linewidth": 1.0, "linestyle": ":"}
_MOST_KEYS_IN_ONE_LINE = 6
_KEYS_IN_A_WRAPPED_LINE = 4
_STYLE: Any = {  # matplotlib's stubs take only its own literal keys
    "font.size": 9,
    "font.family": mpl.rcParamsDefault["font.family"],
    "font.sans-serif": mpl.rcParamsDefault["font.sans-serif"],
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # no title has ticks to clear, so none need be measured for it
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e3e3e3",
    "figure.autolayout": False,  # whatever the user's own matplotlibrc says
    "figure.constrained_layout.use": False,
    "legend.frameon": False,
    "text.hinting": "no_hinting",  # which is quicker, and sets a PNG's words as the SVG's are set
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "pdf.fonttype": 42,  # TrueType, since journals refuse Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "hivinc",
}


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `lay_out` says so on the figure
        yield


class StyledFigure(Figure):
    """A figure that keeps hivinc's style wherever it is drawn, as in a user's notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        letters = "path" if needs_outlines(self) else "none"
        with styled(), mpl.rc_context({"svg.fonttype": letters}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=_DOTS_ON_SCREEN)
        return stream.getvalue()


def canvas(
    height: float,
    rows: int = 1,
    columns: int = 1,
    *,
    sharey: bool = False,
    heights: Sequence[float] | None = None,
    width: float = WIDTH,
) -> tuple[Figure, list[Axes]]:
    """Make a figure and its panels, row by row. `heights` are the rows' relative heights."""
    figure = StyledFigure(figsize=(width, min(height, _TALLEST)), layout="constrained")
    FigureCanvasAgg(figure)  # so that texts are measured once, for both the layout and the PNG
    axes = figure.subplots(rows, columns, squeeze=False, sharey=sharey, height_ratios=heights)
    return figure, list(axes.ravel())


def panel_grid(panels: int, *, most_columns: int) -> tuple[int, int]:
    columns = min(panels, most_columns)
    return math.ceil(panels / columns), columns


def hide(axes: Iterable[Axes]) -> None:
    for axis in axes:
        axis.set_visible(False)


def lay_out(figure: Figure, *, synthetic: bool) -> Figure:
    """Choose fonts, add notes, and fix the panels' places so that saving draws it only once."""
    notes = [say("synthetic")] if synthetic else []
    if lacking := choose_fonts(figure):
        notes.append(_NO_FONT.format(f"U+{ord(lacking[0]):04X}"))
    if notes:
        figure.suptitle("\n".join(notes), x=0.99, ha="right", color="#666666", fontsize=8)
    figure.set_dpi(_DOTS_AN_INCH)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    return figure


def rendered(figure: Figure, *, for_journal: bool) -> dict[str, bytes]:
    """Render a figure as the bytes of each kind of file. A journal's has a PDF, and a finer PNG."""
    files = {}
    dots = _DOTS_IN_PRINT if for_journal else _DOTS_AN_INCH
    for kind in ("png", "svg", "pdf") if for_journal else ("png", "svg"):
        stream = io.BytesIO()
        figure.savefig(stream, format=kind, dpi=dots, **_SAVING.get(kind, {}))
        files[kind] = stream.getvalue()
    return files


def save(figure: Figure, path: Path) -> None:
    """Save a figure with hivinc named as its maker, so that a later figure may replace it."""
    refuse_to_replace(path, lambda content: _MAKER.encode() in content)
    kind, stream = path.suffix.lstrip(".").lower(), io.BytesIO()
    options = _SAVING.get(kind, {})
    options = options | {"metadata": options.get("metadata", {}) | {"Creator": _MAKER}}
    lay_out(figure, synthetic=False).savefig(stream, format=kind, dpi=_DOTS_AN_INCH, **options)
    write_bytes(stream.getvalue(), path)


def in_percent(rates: Iterable[float]) -> Floats:
    return 100 * np.array(list(rates))


def in_readers_digits() -> FuncFormatter:
    """Format an axis with the reader's decimal mark, which in the brief may be a comma."""
    mark = with_marks(".")  # now, since the axis may be drawn when another language is spoken
    return FuncFormatter(lambda value, _: f"{value:g}".replace(".", mark))


def draw_specimens(axis: Axes, bands: pd.DataFrame, *, colour: str) -> None:
    """Plot the share of specimens that test recent, from rows like `calibration_bins`."""
    style: dict[str, Any] = {"facecolors": "white", "edgecolors": colour, "clip_on": False}
    axis.scatter(bands["day"], bands["recent"], 20, label=say("specimens"), zorder=3, **style)


def short(text: str, most: int = 44) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


class MethodStyle(NamedTuple):
    colour: str
    marker: str


def method_style(method: str) -> MethodStyle:
    """Give a method its colour and mark, which are the same in every figure."""
    known = labelled("method")
    position = known.index(method) if method in known else len(known)
    return MethodStyle(COLOURS[position % len(COLOURS)], _MARKERS[position % len(_MARKERS)])


def face_colour(colour: str, *rows: Row) -> str:
    """Choose a mark's fill: white, so that it looks hollow, if a row behind it is fragile."""
    return "white" if any(map(cautions, rows)) else colour


def known_truth(row: IncidenceRow) -> float | None:
    if row.truth is None or math.isnan(row.truth):
        return None
    return row.truth


def truth_key(mark: str = "|") -> Line2D:
    return Line2D(
        [], [], label=say("truth"), color="black", marker=mark, markersize=11, linestyle=""
    )


def method_legend(figure: Figure, rows: Sequence[IncidenceRow]) -> None:
    keys = []
    for method in dict.fromkeys(row.method for row in rows):
        style = method_style(method)
        name = label("method", method)
        keys.append(Line2D([], [], label=name, color=style.colour, marker=style.marker))
    widened = [row.method for row in rows if np.isfinite(row.wider[1])]
    if widened:
        colour = method_style(widened[0]).colour
        keys.append(Line2D([], [], label=say("with_model_error"), color=colour, **MODEL_ERROR_LINE))
    if any(known_truth(row) is not None for row in rows):
        keys.append(truth_key())
    columns = len(keys) if len(keys) <= _MOST_KEYS_IN_ONE_LINE else _KEYS_IN_A_WRAPPED_LINE
    figure.legend(handles=keys, loc="outside lower center", ncols=columns)
