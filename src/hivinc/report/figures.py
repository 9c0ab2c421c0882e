"""Which figures a run has, and how each is drawn. A figure with nothing to show is None."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, MaxNLocator

from hivinc.estimators.registry import method as traits
from hivinc.report import age_figures, drawing
from hivinc.report import wording as words
from hivinc.report.drawing import BLUE, GREY, RED, canvas, forest, forest_height, method_legend
from hivinc.report.view import View
from hivinc.report.wording import label, say

_MOST_BANDS = 80
_MOST_SCENARIOS = 40


def survey_figure(view: View, survey: str, kind: str) -> str:
    """A file name that is safe whatever the survey is called."""
    plain = re.sub(r"[^A-Za-z0-9_]+", "-", survey).strip("-")[:60]
    prefix = "" if plain == survey else f"{list(view.facts).index(survey) + 1}."
    return f"{prefix}{plain}.{kind}"


def _forest(rows: list[Any], name_of: Callable[[Any], str]) -> Figure:
    names = list(dict.fromkeys(map(name_of, rows)))
    figure, [axis] = canvas(forest_height(len(names), rows))
    forest(axis, rows, names, name_of)
    method_legend(figure, rows)
    return figure


def all_surveys(view: View) -> Figure | None:
    rows = view.rows("incidence", domain="all")
    return _forest(rows, lambda row: view.places[row.survey]) if rows else None


def _leading(rows: list[Any]) -> list[Any]:
    """Without the comparators, unless they are all there is."""
    return [row for row in rows if not traits(row.method).comparator] or rows


def subgroups(view: View, survey: str) -> Figure | None:
    rows = _leading(view.rows("incidence", survey=survey))
    shown = list(dict.fromkeys(row.domain for row in rows))[:_MOST_BANDS]
    rows = [row for row in rows if row.domain in shown]
    return _forest(rows, lambda row: view.group_name(row.domain)) if len(shown) > 1 else None


def by_variable(view: View, variable: str) -> Figure | None:
    rows = [
        r for r in _leading(view.rows("incidence")) if list(view.subgroup(r.domain)) == [variable]
    ]
    levels, names = (
        list(dict.fromkeys(each))
        for each in ([r.domain for r in rows], [view.places[r.survey] for r in rows])
    )
    if len(names) < 2:
        return None
    columns = min(len(levels), 4)
    tiers = -(-len(levels) // columns)
    figure, axes = canvas(
        tiers * (forest_height(len(names), rows) - 0.3) + 0.4, tiers, columns, sharey=True
    )
    for axis, level in zip(axes, levels, strict=False):
        forest(
            axis,
            [row for row in rows if row.domain == level],
            names,
            lambda row: view.places[row.survey],
        )
        axis.set_title(view.group_name(level))
    edge = max(axis.get_xlim()[1] for axis in axes[: len(levels)])
    for i, axis in enumerate(axes):
        axis.set(xlim=(0, edge), visible=i < len(levels))
    method_legend(figure, rows)
    return figure


def trends(view: View) -> Figure | None:
    pairs = view.rows("contrasts", kind="rounds", domain="all")
    countries = list(dict.fromkeys(row.country for row in pairs))
    if not countries:
        return None
    columns = min(len(countries), 3)
    tiers = -(-len(countries) // columns)
    figure, axes = canvas(0.6 + 2.5 * tiers, tiers, columns)
    drawn = []
    for axis, country in zip(axes, countries, strict=False):
        own = [row for row in pairs if row.country == country]
        rounds = list(
            dict.fromkeys(name for row in own for name in (row.reference_survey, row.survey))
        )
        methods = list(dict.fromkeys(row.method for row in _leading(own)))
        for k, method in enumerate(methods):
            rows = [
                r
                for name in rounds
                for r in view.rows("incidence", survey=name, method=method, domain="all")
            ]
            x = np.array(
                [rounds.index(row.survey) + 0.08 * (k - (len(methods) - 1) / 2) for row in rows]
            )
            y, low, high = (
                100 * np.array([getattr(r, key) for r in rows])
                for key in ("incidence", "lower", "upper")
            )
            style = drawing.method_style(method)
            axis.vlines(x, low, np.where(np.isinf(high), np.nan, high), color=style["color"])
            axis.plot(x, y, ":", color=style["color"])
            faces = ["white" if drawing.fragile(row) else style["color"] for row in rows]
            axis.scatter(
                x, y, facecolors=faces, edgecolors=style["color"], marker=style["marker"], zorder=3
            )
            drawn += rows
        truths = {
            rounds.index(r.survey): 100 * r.truth
            for r in drawn
            if r.survey in rounds and hasattr(r, "truth")
        }
        axis.plot(list(truths), list(truths.values()), "k_", ms=36, zorder=4)
        axis.set_xticks(
            range(len(rounds)), [drawing.short(view.places[name], 18) for name in rounds]
        )
        axis.set(ylabel=say("axis_incidence"), ylim=(0, None), xlim=(-0.5, len(rounds) - 0.5))
        axis.grid(axis="y")
    for axis in axes[len(countries) :]:
        axis.set_visible(False)
    method_legend(figure, drawn, truth_mark="_")
    return figure


def methods_compared(view: View) -> Figure | None:
    pairs = view.rows("concordance", domain="all")
    if not pairs:
        return None
    figure, axes = canvas(min(drawing.WIDTH / len(pairs), 4) + 0.4, 1, len(pairs))
    for axis, pair in zip(axes, pairs, strict=True):
        sides = [
            {r.survey: r for r in view.rows("incidence", domain="all", method=m)}
            for m in (pair.reference_method, pair.method)
        ]
        both = [(sides[0][survey], sides[1][survey]) for survey in sides[0] if survey in sides[1]]
        x, y = (
            100
            * np.array(
                [
                    [
                        r.annual_risk
                        if traits(r.method).reported_as == "annual_risk"
                        else r.incidence_untruncated
                        for r in two
                    ]
                    for two in both
                ]
            ).T
        )
        ends = np.array([min(0, np.nanmin([x, y]) * 1.2), 1.1 * np.nanmax([*x, *y, 0.01])])
        axis.plot(ends, ends, "--", color=GREY)
        axis.plot(ends, pair.intercept_pct + pair.slope * ends, color=RED)
        faces = ["white" if any(map(drawing.fragile, two)) else BLUE for two in both]
        axis.scatter(x, y, facecolors=faces, edgecolors=BLUE, zorder=3)
        names = [
            say("axis_method", method=label("method", m))
            for m in (pair.reference_method, pair.method)
        ]
        title = say("concordance", value=words.number(pair.concordance))
        axis.set(
            xlim=ends, ylim=ends, xlabel=names[0], ylabel=names[1], title=title, aspect="equal"
        )
    return figure


def recency_curve(view: View) -> Figure | None:
    if not len(table := view.select("curves", chosen=True)):
        return None
    figure, [axis] = canvas(2.8)
    distinct = {
        view.facts[s].calibration: rows.drop_duplicates("day")
        for s, rows in table.groupby("survey", sort=False)
    }
    for (name, rows), colour in zip(
        distinct.items(), (BLUE, RED, *drawing.COLOURS[1:5]), strict=False
    ):
        axis.plot(rows["day"], rows["assay_recent"], color=colour, label=name)
    axis.set(xlabel=say("axis_days"), ylabel=say("axis_chance"), xlim=(0, None), ylim=(0, 1))
    axis.grid()
    axis.legend()
    return figure


def competing_risks(view: View, survey: str) -> Figure | None:
    if not len(table := view.select("curves", survey=survey)):
        return None
    table = table[table["method"] == table["method"].iloc[0]]
    figure, [axis] = canvas(3.0)
    chosen = table[table["chosen"]]
    axis.plot(chosen["day"], chosen["assay_recent"], color=BLUE, label=say("curve_recent"))
    for (source, rows), line in zip(
        table.groupby("history_source", sort=False), ("-", "--", ":", "-."), strict=False
    ):
        name = say("curve_screened", source=label("short_source", source))
        axis.plot(
            rows["day"],
            rows["screened_in"],
            line,
            color=RED,
            linewidth=1.6 if line == "-" else 1,
            label=name,
        )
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
    table = view.select("sensitivity", survey=survey, method=view.main_method(survey), domain="all")
    if not len(table) or not len(table := table[table["change"].abs() > 0]):
        return None
    table = table.loc[
        table["change"].abs().sort_values(ascending=False, kind="stable").index[:_MOST_SCENARIOS]
    ]
    base = table["base"].iloc[0]
    shown = "relative_change" if base > 0 else "change"
    figure, [axis] = canvas(1.0 + 0.18 * len(table))
    change = 100 * table[shown].to_numpy()
    axis.barh(range(len(table)), change, 0.7, color=np.where(change < 0, BLUE, RED))
    margin = 100 * table[f"{shown}_se"].to_numpy()
    axis.hlines(range(len(table)), change - margin, change + margin, color="black", linewidth=0.8)
    axis.axvline(0, color="black", linewidth=0.8)
    axis.set_yticks(
        range(len(table)), [drawing.short(words.capital(name), 56) for name in table["scenario"]]
    )
    axis.set(
        xlabel=say("axis_change" if base > 0 else "axis_change_points"),
        ylim=(len(table) - 0.4, -0.6),
    )
    axis.xaxis.set_major_locator(MaxNLocator(8))
    axis.grid(axis="x")
    return figure


def figure_list(view: View) -> dict[str, tuple[Callable[[], Figure | None], bool]]:
    """Each figure's file name, how to draw it, and whether it shows synthetic data."""
    overall: dict[str, Callable[[View], Figure | None]] = {"forest": all_surveys, "trends": trends}
    overall |= {"methods_compared": methods_compared, "recency_curve": recency_curve}
    overall |= {
        f"by_{name}": partial(by_variable, variable=name)
        for name in ("sex", "age_group", "residence")
    }
    each = {"subgroups": subgroups, "curves": competing_risks, "tornado": tornado}
    each |= {"age": age_figures.curves, "age_sensitivity": age_figures.sensitivity}
    synthetic = any(facts.synthetic for facts in view.facts.values())
    found: dict[str, tuple[Callable[[], Figure | None], bool]] = {
        name: (partial(draw, view), synthetic and name != "recency_curve")
        for name, draw in overall.items()
        if len(view.select("incidence"))
    }
    for survey, facts in view.facts.items():
        found |= {
            survey_figure(view, survey, k): (partial(draw, view, survey), facts.synthetic)
            for k, draw in each.items()
            if view.main_method(survey) or k.startswith("age")
        }
    return found
