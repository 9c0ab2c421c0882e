"""Figures of one survey's estimates."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, MaxNLocator

from hivinc.core.subgroups import TOTAL
from hivinc.report.figures.drawing import BLUE, RED, canvas, in_percent, short
from hivinc.report.figures.forest import forest_figure, leading
from hivinc.report.scenario_names import scenario_name
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import IncidenceRow

_MOST_BANDS = 80
_MOST_SCENARIOS = 40
_SOURCE_LINES = ("-", "--", ":", "-.")  # the chosen source of history comes first
# Heights, in inches.
_TORNADO_FRAME = 1.0
_TORNADO_BAR = 0.18


def subgroups(view: View, survey: str) -> Figure | None:
    rows = leading(view.rows(IncidenceRow, survey=survey))
    domains = list(dict.fromkeys(row.domain for row in rows))[:_MOST_BANDS]
    if len(domains) < 2:
        return None
    shown = [row for row in rows if row.domain in domains]
    return forest_figure(shown, lambda row: view.group_name(row.domain, survey))


def competing_risks(view: View, survey: str) -> Figure | None:
    """Plot the chances of testing recent, of being screened in and of both, by the first method."""
    curves = view.select("curves", survey=survey)
    if curves.empty:
        return None
    curves = curves[curves["method"] == curves["method"].iloc[0]]
    chosen = curves[curves["chosen"]]
    figure, [axis] = canvas(height=3.0)
    axis.plot(chosen["day"], chosen["assay_recent"], color=BLUE, label=say("curve_recent"))
    by_source = curves.groupby("history_source", sort=False)
    for (source, curve), line in zip(by_source, _SOURCE_LINES, strict=False):
        name = say("curve_screened", source=label("short_source", source))
        width = 1.6 if line == "-" else 1
        axis.plot(curve["day"], curve["screened_in"], line, color=RED, linewidth=width, label=name)
    axis.plot(chosen["day"], chosen["both"], color="black", label=say("curve_both"))
    axis.set(
        xlabel=say("axis_days"),
        ylabel=say("axis_chance"),
        yscale="log",
        xlim=(0, None),
        ylim=(1e-3, 1.1),
    )
    axis.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    axis.minorticks_off()
    axis.grid()
    axis.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def tornado(view: View, survey: str) -> Figure | None:
    """Plot the scenarios that move the main estimate, largest first, each ± one standard error."""
    table = view.select("sensitivity", survey=survey, method=view.main_method(survey), domain=TOTAL)
    if table.empty:
        return None
    sizes = table["change"].abs()
    largest = sizes[sizes > 0].sort_values(ascending=False, kind="stable").head(_MOST_SCENARIOS)
    if largest.empty:
        return None
    table = table.loc[largest.index]
    if table["base"].iloc[0] > 0:
        column, title = "relative_change", say("axis_change")
    else:
        column, title = "change", say("axis_change_points")
    change = in_percent(table[column])
    error = in_percent(table[f"{column}_se"])
    bars = range(len(table))

    figure, [axis] = canvas(_TORNADO_FRAME + _TORNADO_BAR * len(table))
    axis.barh(bars, change, height=0.7, color=np.where(change < 0, BLUE, RED))
    axis.hlines(bars, change - error, change + error, color="black", linewidth=0.8)
    axis.axvline(0, color="black", linewidth=0.8)
    axis.set_yticks(bars, [short(scenario_name(name), most=72) for name in table["scenario"]])
    axis.set(xlabel=title, ylim=(len(table) - 0.4, -0.6))
    axis.xaxis.set_major_locator(MaxNLocator(8))
    axis.grid(axis="x")
    return figure
