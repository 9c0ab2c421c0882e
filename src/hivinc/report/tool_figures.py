"""Figures for `hivinc calibrate`, `hivinc counts` and `hivinc plan`."""

from pathlib import Path

import pandas as pd

from hivinc.core.errors import require
from hivinc.report.drawing import BLUE, COLOURS, GREEN, GREY, RED, canvas, save, styled


def _check(path: Path) -> None:
    require(
        path.suffix.lower() in (".png", ".svg", ".pdf"), f"Name the plot {path} .png, .svg or .pdf."
    )


def plot_calibration(
    curves: pd.DataFrame, mdri: pd.DataFrame, cutoff_days: float, path: Path
) -> None:
    _check(path)
    with styled():
        figure, [axis] = canvas(3.8)
        fits = mdri[mdri["group"] == "all"].dropna(subset="mdri_days").to_dict("records")
        for fit, colour, line in zip(
            fits, (BLUE, RED, GREEN, "black"), ("-", "--", "-.", ":"), strict=False
        ):
            name = f"{fit['form']}: {fit['mdri_days']:.0f} days"
            axis.plot(curves["day"], curves[fit["form"]], line, color=colour, label=name)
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
        axis.axvline(cutoff_days, color=GREY, label="Cut-off")
        axis.set(
            xlabel="Days since infection",
            ylabel="Chance of testing recent",
            xlim=(0, None),
            ylim=(0, 1),
        )
        axis.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        save(figure, [path])


def plot_intervals(names: list[str], values: pd.DataFrame, title: str, path: Path) -> None:
    """`values` has three columns: the estimate and its limits, as proportions."""
    _check(path)
    with styled():
        figure, [axis] = canvas(1.2 + 0.3 * len(names))
        value, lower, upper = (
            100 * values.replace(float("inf"), float("nan")).to_numpy(dtype=float).T
        )
        axis.hlines(range(len(names)), lower, upper, color=BLUE)
        axis.plot(value, range(len(names)), "o", color=BLUE)
        axis.set_yticks(range(len(names)), names)
        axis.set(xlabel=title, ylim=(len(names) - 0.5, -0.5))
        axis.grid(axis="x")
        save(figure, [path])


def plot_grid(table: pd.DataFrame, inputs: list[str], output: str, path: Path) -> None:
    """`output` against the input that takes most values, with a line for each mix of the rest."""
    _check(path)
    varied = sorted(
        (name for name in inputs if table[name].nunique() > 1),
        key=lambda name: -table[name].nunique(),
    )
    require(varied, "A plot needs a grid. Give several values for one option, separated by commas.")
    with styled():
        figure, [axis] = canvas(4)
        lines = table.groupby(varied[1:]) if varied[1:] else [((), table)]
        for i, (key, rows) in enumerate(lines):
            name = ", ".join(f"{k} = {v}" for k, v in zip(varied[1:], key, strict=True))
            rows = rows.sort_values(varied[0])
            colour = (BLUE, RED, GREEN, *COLOURS[1:5])[i % 7]
            axis.plot(
                rows[varied[0]], rows[output], marker="osD^v"[i % 5], color=colour, label=name
            )
        axis.set(
            xlabel=varied[0].replace("_", " "), ylabel=output.replace("_", " "), ylim=(0, None)
        )
        axis.grid()
        if varied[1:]:
            axis.legend(loc="center left", bbox_to_anchor=(1, 0.5))
        save(figure, [path])
