"""What all figures share: a style, colours that colour-blind readers can tell apart, and saving."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hivinc.io.storage import atomic
from hivinc.report.disclosure import cautions
from hivinc.report.wording import label, say, wording

COLOURS = ("#0072B2", "#56B4E9", "#E69F00", "#999999", "#CC79A7", "#D55E00", "#009E73")  # Okabe-Ito
BLUE, GREY, RED, GREEN = COLOURS[0], COLOURS[3], COLOURS[5], COLOURS[6]
WIDTH = 8.0
_MARKERS = "oPv^XsD"
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e3e3e3",
    "legend.frameon": False,
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "hivinc",
}


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def canvas(height: float, rows: int = 1, columns: int = 1, **shared: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(WIDTH, min(height, 120)), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **shared).ravel()


def save(figure: Figure, paths: Sequence[Path], synthetic: bool = False) -> None:
    if synthetic:
        figure.suptitle(say("synthetic"), x=0.99, ha="right", color="#666666", fontsize=8)
    for path in paths:
        kind = path.suffix.lstrip(".").lower()
        with atomic(path) as partial:
            figure.savefig(
                partial, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None
            )
        figure.set_layout_engine("none")  # the layout is settled, and is slow to repeat


def method_style(method: str) -> dict[str, Any]:
    """A method has the same colour and mark in every figure."""
    known = list(wording()["labels"]["method"])
    i = known.index(method) if method in known else len(known)
    return {"color": COLOURS[i % len(COLOURS)], "marker": _MARKERS[i % len(_MARKERS)]}


def fragile(row: Any) -> bool:
    return bool(set(cautions(row)) - {"sampling_error_only"})


def short(text: str, most: int = 44) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def forest(
    axis: Any, rows: Sequence[Any], names: Sequence[str], name_of: Callable[[Any], str]
) -> None:
    """One band for each name, with a mark and an interval for each method."""
    methods = list(dict.fromkeys(row.method for row in rows))
    place = {name: i for i, name in enumerate(names)}
    finite = [100 * row.upper for row in rows if np.isfinite(row.upper)] or [1.0]
    largest = max((100 * row.incidence for row in rows if row.incidence > 0), default=max(finite))
    edge = 1.04 * max(
        min(max(finite), 3 * largest), largest, 0.01
    )  # a wild limit runs off the edge
    for k, method in enumerate(methods):
        own = [row for row in rows if row.method == method and row.incidence >= 0]
        y = np.array([place[name_of(row)] + 0.8 * ((k + 0.5) / len(methods) - 0.5) for row in own])
        x, low, high = (
            100 * np.array([getattr(r, key) for r in own])
            for key in ("incidence", "lower", "upper")
        )
        style = method_style(method)
        axis.hlines(y, low, np.minimum(high, edge), color=style["color"], linewidth=1.2)
        axis.plot(
            np.full((high > edge).sum(), edge),
            y[high > edge],
            ">",
            color=style["color"],
            ms=4,
            clip_on=False,
            in_layout=False,
        )
        faces = ["white" if fragile(row) else style["color"] for row in own]
        axis.scatter(
            x,
            y,
            24,
            facecolors=faces,
            edgecolors=style["color"],
            marker=style["marker"],
            zorder=3,
            clip_on=False,
            in_layout=False,
        )
    truths = {
        place[name_of(row)]: 100 * row.truth for row in rows if getattr(row, "truth", np.nan) >= 0
    }
    centres = np.array(list(truths))
    axis.vlines(
        list(truths.values()),
        centres - 0.45,
        centres + 0.45,
        color="black",
        linewidth=1.2,
        zorder=4,
    )
    for i in range(1, len(names), 2):
        axis.axhspan(i - 0.5, i + 0.5, color="#f4f4f4", linewidth=0, zorder=0)
    axis.set(
        xlim=(0, max([edge, *(1.04 * t for t in truths.values())])),
        ylim=(len(names) - 0.5, -0.5),
        xlabel=say("axis_incidence"),
    )
    axis.set_yticks(range(len(names)), map(short, names))
    axis.tick_params(axis="y", length=0)
    axis.grid(axis="x")


def method_legend(figure: Figure, rows: Sequence[Any], truth_mark: str = "|") -> None:
    methods = dict.fromkeys(row.method for row in rows)
    keys = [
        Line2D([], [], label=label("method", method), **method_style(method)) for method in methods
    ]
    if any(getattr(row, "truth", np.nan) >= 0 for row in rows):
        keys.append(
            Line2D(
                [], [], color="black", marker=truth_mark, ms=11, linestyle="", label=say("truth")
            )
        )
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys) if len(keys) < 7 else 4)


def forest_height(bands: int, rows: Sequence[Any]) -> float:
    return 1.3 + bands * (0.16 + 0.085 * len({row.method for row in rows}))
