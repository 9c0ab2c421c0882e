"""Figures for `hivinc calibrate`, `hivinc counts` and `hivinc plan`."""

from itertools import cycle
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd

from hivinc.assay.calibration_file import FittedAssay
from hivinc.core.errors import require
from hivinc.report.figures.drawing import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    RED,
    canvas,
    draw_specimens,
    save,
    styled,
)

_FORM_STYLES = ((BLUE, "-"), (RED, "--"), (GREEN, "-."), ("black", ":"))
_GRID_COLOURS = (BLUE, RED, GREEN, *COLOURS[1:5])
_GRID_MARKERS = "osD^v"
_LARGE_SURVEY = 500  # clusters
_TARGETS = {
    "target_rse": "Relative standard error of national incidence, %",
    "fall": "Fall in national incidence to be shown, %",
    "half_width": "Half-width of each province's interval, percentage points",
}


def _check(path: Path) -> None:
    require(
        path.suffix.lower() in (".png", ".svg", ".pdf"), f"Name the plot {path} .png, .svg or .pdf."
    )


def plot_calibration(
    curves: pd.DataFrame, mdri: pd.DataFrame, fitted: FittedAssay, *, path: Path
) -> None:
    _check(path)
    with styled():
        figure, [axis] = canvas(3.8)
        fits = mdri[mdri["group"] == "all"].dropna(subset="mdri_days").to_dict("records")
        for fit, (colour, line) in zip(fits, _FORM_STYLES, strict=False):
            name = f"{fit['form']}: {fit['mdri_days']:.0f} days"
            axis.plot(curves["day"], curves[fit["form"]], line, color=colour, label=name)
        observed = pd.DataFrame(fitted["observed"])
        observed["day"] += cast(float, fitted["provenance"]["settings"]["shift_days"])  # as fitted
        draw_specimens(axis, observed, colour="black")
        chosen = fits[0]
        axis.axvspan(
            chosen["lower"],
            chosen["upper"],
            color=BLUE,
            alpha=0.15,
            linewidth=0,
            label="MDRI and its interval",
        )
        axis.axvline(chosen["mdri_days"], color=BLUE, linewidth=1)
        axis.axvline(fitted["assay"]["cutoff_days"], color=GREY, label="Cut-off")
        axis.set(
            xlabel="Days since infection",
            ylabel="Chance of testing recent",
            xlim=(0, None),
            ylim=(0, 1),
        )
        axis.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        save(figure, path)


def plot_intervals(names: list[str], values: pd.DataFrame, *, title: str, path: Path) -> None:
    """Save a plot of `values`, whose columns are an estimate and its limits, as proportions."""
    _check(path)
    with styled():
        figure, [axis] = canvas(1.2 + 0.3 * len(names))
        percentages = 100 * values.replace(np.inf, np.nan).to_numpy(dtype=float)
        estimate, lower, upper = percentages.T
        rows = range(len(names))
        axis.hlines(rows, lower, upper, color=BLUE)
        axis.plot(estimate, rows, "o", color=BLUE)
        axis.set_yticks(rows, names)
        axis.set(xlabel=title, ylim=(len(names) - 0.5, -0.5))
        axis.grid(axis="x")
        save(figure, path)


def plot_grid(table: pd.DataFrame, *, inputs: list[str], output: str, path: Path) -> None:
    """Plot `output` against the input with most values, with a line for each mix of the rest."""
    _check(path)
    varied = [name for name in inputs if table[name].nunique() > 1]
    varied.sort(key=lambda name: table[name].nunique(), reverse=True)
    require(varied, "A plot needs a grid. Give several values for one option, separated by commas.")
    across, *others = varied
    lines = table.groupby(others) if others else [((), table)]
    with styled():
        figure, [axis] = canvas(4)
        colours, markers = cycle(_GRID_COLOURS), cycle(_GRID_MARKERS)
        for values, rows in lines:
            settings = [f"{name} = {value}" for name, value in zip(others, values, strict=True)]
            rows = rows.sort_values(across)
            axis.plot(
                rows[across],
                rows[output],
                marker=next(markers),
                color=next(colours),
                label=", ".join(settings),
            )
        axis.set(xlabel=across.replace("_", " "), ylabel=output.replace("_", " "), ylim=(0, None))
        axis.grid()
        if others:
            axis.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        save(figure, path)


def plot_design(
    curve: pd.DataFrame, *, target: float, clusters: float, floor: float, title: str, path: Path
) -> None:
    """Plot a survey's size against the curve's first column. `clusters` is NaN if none will do."""
    across = str(curve.columns[0])
    most = 4 * np.fmax(clusters, np.fmax(floor, _LARGE_SURVEY))
    shown = curve[curve["clusters"] <= np.fmax(most, curve["clusters"].median())]
    with styled():
        figure, [axis] = canvas(4)
        axis.plot(100 * shown[across], shown["clusters"], color=BLUE, label="Clusters needed")
        if across != "half_width" and np.isfinite(floor):
            label = f"The provinces' own needs: {floor:,.0f}"
            axis.axhline(floor, color=GREY, linestyle="--", label=label)
        if np.isfinite(clusters):
            axis.plot(100 * target, clusters, "o", color=RED, label=f"This design: {clusters:,.0f}")
        else:
            axis.axvline(100 * target, color=RED, linestyle=":", label="The target: out of reach")
        axis.set(xlabel=_TARGETS[across], ylabel="Clusters", ylim=(0, None), title=title)
        axis.yaxis.set_major_formatter("{x:,.0f}")
        axis.grid()
        axis.legend(loc="upper right")
        save(figure, path)
