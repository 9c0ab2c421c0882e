"""Figures of incidence by age."""

import math
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hivinc.core.flags import Flag
from hivinc.report.figures.drawing import BLUE, GREEN, RED, canvas, hide
from hivinc.report.view import View
from hivinc.report.wording import label, say, sex_title

_ESTIMATORS = {"biomarker": (BLUE, "--"), "cohort": (RED, ":"), "combined": ("black", "-")}
_AGE_COLOURS = (BLUE, GREEN, RED, "black")
# Heights, in inches.
_PANEL_HEIGHT = 2.7
_LEGEND_HEIGHT = 0.5


def _unsupported(rows: pd.DataFrame) -> pd.Series:
    """Find the rows at unsupported ages. Results from before 0.3.0 have two other codes for it."""
    return rows["flags"].str.contains(f"{Flag.UNSUPPORTED_AGE}|outside_fit|young_ages")


def _legend(figure: Figure, axis: Axes, *, columns: int) -> None:
    handles, names = axis.get_legend_handles_labels()
    figure.legend(handles, names, loc="outside lower center", ncols=columns)


def _draw_curves(axis: Axes, rows: pd.DataFrame, *, title: str) -> None:
    age = rows["age"]
    for estimator, (colour, line) in _ESTIMATORS.items():
        if rows[estimator].isna().all():
            continue
        incidence = 100 * rows[estimator].clip(lower=0)
        lower = 100 * rows[f"{estimator}_lower"]
        upper = 100 * rows[f"{estimator}_upper"]
        axis.plot(age, incidence, line, color=colour, label=label("estimator", estimator))
        axis.fill_between(age, lower, upper, color=colour, alpha=0.14, linewidth=0)
    axis.fill_between(
        age,
        0,
        1,
        where=_unsupported(rows).tolist(),
        color="#e6e6e6",
        transform=axis.get_xaxis_transform(),  # so that 0 to 1 is the panel's whole height
        zorder=0,
    )
    axis.set(title=title, xlabel=say("axis_age"), ylabel=say("axis_incidence"), ylim=(0, None))
    axis.margins(x=0)


def curves(view: View, survey: str) -> Figure | None:
    """Plot each sex over the supported ages, then both over all the ages that have a figure."""
    table = view.select("age_curves", survey=survey)
    if table.empty:
        return None
    supported = table[~_unsupported(table)]
    panels = []
    for sex in ("both", "male", "female"):
        rows = supported[supported["sex"] == sex]
        if not rows.empty:
            panels.append((sex_title(sex), rows))
    both = table[table["sex"] == "both"]
    if both[_unsupported(both)][list(_ESTIMATORS)].notna().any(axis=None):
        panels.append((say("all_ages_fitted", sex=sex_title("both")), both))
    if not panels:
        return None

    columns = 3 if len(panels) == 3 else 2
    tiers = math.ceil(len(panels) / columns)
    figure, axes = canvas(_LEGEND_HEIGHT + _PANEL_HEIGHT * tiers, tiers, columns)
    for axis, (title, rows) in zip(axes, panels, strict=False):
        _draw_curves(axis, rows, title=title)
    hide(axes[len(panels) :])
    if axes[0].lines:
        _legend(figure, axes[0], columns=len(_ESTIMATORS))
    return figure


def sensitivity(view: View, survey: str) -> Figure | None:
    """Plot incidence against the FRR above and the trend below, in a column for each sex.

    A line is dashed, and has no key, where the FRR is taken as known without error.
    """
    table = view.select("age_sensitivity", survey=survey)
    if table.empty:
        return None
    shown = {
        analysis: next(
            (name for name in reversed(_ESTIMATORS) if rows[name].notna().any()), "biomarker"
        )
        for analysis, rows in table.groupby("analysis")
    }
    sexes = list(dict.fromkeys(table["sex"]))
    colours = dict(zip(dict.fromkeys(table["age"]), cycle(_AGE_COLOURS)))
    figure, axes = canvas(height=5.2, rows=2, columns=len(sexes), sharey=True)
    above, below = axes[: len(sexes)], axes[len(sexes) :]
    for sex, frr_axis, trend_axis in zip(sexes, above, below, strict=True):
        lines = table[table["sex"] == sex].groupby(["age", "analysis", "frr_rse"], dropna=False)
        for (age, analysis, frr_rse), rows in lines:
            if analysis == "frr":
                axis, varied = frr_axis, rows["frr"]
            else:
                axis, varied = trend_axis, rows["gamma"]
            if frr_rse == 0:
                line, name = "--", None
            else:
                line, name = "-", say("age_label", age=f"{age:g}")
            axis.plot(
                100 * varied, 100 * rows[shown[analysis]], line, color=colours[age], label=name
            )
        frr_axis.set(title=sex_title(sex), xlabel=say("axis_frr"))
        trend_axis.set(xlabel=say("axis_gamma"))
    for axis in axes:
        axis.grid()
    for axis in (above[0], below[0]):
        axis.set_ylabel(say("axis_incidence"))
    _legend(figure, axes[0], columns=8)
    return figure
