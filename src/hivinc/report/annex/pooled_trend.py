"""The annex's tables of the trend over countries."""

import math
from collections.abc import Iterator

from hivinc.core.subgroups import AGE_GROUP, TOTAL
from hivinc.report import headline
from hivinc.report import wording as words
from hivinc.report.blocks import Block, Cell, Folded, Grid, Line, Picture, named_once
from hivinc.report.cells import marked
from hivinc.report.pooled_findings import (
    countries_in,
    country_groups,
    left_out_range,
    not_included,
    pool_name,
    trend_method,
    yearly_change,
)
from hivinc.report.sentences import together
from hivinc.report.view import View
from hivinc.report.wording import label, number, percent, say
from hivinc.results.rows import PooledTrendRow


def _ratio(row: PooledTrendRow) -> Cell:
    return marked(words.ratio_with_interval(row.ratio, row.lower, row.upper), row)


def _rows(view: View, **equal: str) -> list[PooledTrendRow]:
    """Select the leading method's rows, with all countries before the named groups."""
    rows = view.rows(PooledTrendRow, method=trend_method(view), **equal)
    order = country_groups(view, "pooled_trend")
    return sorted(rows, key=lambda row: (order.index(row.country_group), row.domain != TOTAL))


def _of_groups(view: View, kind: str, *, leading: bool) -> list[PooledTrendRow]:
    """Select the rows of everybody and the headline groups, or else those of the other groups."""
    domains = headline.groups_of_any(view, headline.latest_surveys(view))
    rows = _rows(view, kind=kind, left_out="")
    return [row for row in rows if (row.domain in domains) == leading]


def _names(view: View, row: PooledTrendRow) -> Line:
    ages = f" ({words.level_name(AGE_GROUP, row.ages)})" if row.ages else ""
    return [pool_name(row.country_group) + ages, view.group_name(row.domain)]


def _members(view: View, kind: str) -> list[str]:
    return [
        together(
            f"{pool_name(row.country_group)}: {countries_in(row.countries)}.", not_included(row)
        )
        for row in _rows(view, kind=kind, left_out="", domain=TOTAL)
    ]


def pooled_trend_table(view: View, *, leading: bool = True) -> Grid:
    """Tabulate the population-weighted trend of each group of countries and of people."""
    rows = _of_groups(view, "population", leading=leading)
    body: list[Line] = [
        [
            *_names(view, row),
            percent(row.reference_incidence),
            percent(row.incidence),
            _ratio(row),
            words.p_value(row.p_value),
            yearly_change(row),
            say("range", **span) if (span := left_out_range(view, row)) else say("missing"),
        ]
        for row in rows
    ]
    hides = view.shared.hides("pooled_trend", method=trend_method(view), left_out="")
    hidden = [say("rows_hidden", count=view.options.suppress_under)] if hides else []
    return Grid(
        say("pooled_trend_caption", method=label("method", trend_method(view)), level=view.level),
        ["countries", "domain", "before", "after", "ratio", "p_value", "yearly", "one_left_out"],
        named_once(body),
        labels=2,
        notes=[*_members(view, "population"), *hidden],
        bold_rows=[i for i, row in enumerate(rows) if row.domain == TOTAL],
    )


def typical_trend_table(view: View, *, leading: bool = True) -> Grid:
    """Tabulate the typical country's trend, with the heterogeneity between countries."""
    body: list[Line] = [
        [
            *_names(view, row),
            _ratio(row),
            yearly_change(row),
            f"{number(row.q)} ({number(row.degrees_of_freedom, 0)})",
            words.p_value(row.heterogeneity_p),
            percent(row.i_squared, 0),
            number(row.tau, 3),
        ]
        for row in _of_groups(view, "typical", leading=leading)
        if not math.isnan(row.ratio)
    ]
    return Grid(
        say("typical_trend_caption", method=label("method", trend_method(view))),
        ["countries", "domain", "ratio", "yearly", "q_and_freedom", "p_value", "i_squared", "tau"],
        named_once(body),
        labels=2,
        notes=[*_members(view, "typical"), say("typical_trend_note")],
    )


def left_out_table(view: View) -> Grid:
    """Tabulate everybody's trend with each country left out in turn."""
    typical = {
        (row.country_group, row.left_out): _ratio(row)
        for row in _rows(view, kind="typical", domain=TOTAL)
    }
    body: list[Line] = [
        [
            pool_name(row.country_group),
            words.name(row.left_out),
            _ratio(row),
            yearly_change(row),
            typical.get((row.country_group, row.left_out), say("missing")),
        ]
        for row in _rows(view, kind="population", domain=TOTAL)
        if row.left_out
    ]
    head = ["countries", "left_out", "ratio", "yearly", "typical_ratio"]
    return Grid(say("left_out_caption"), head, named_once(body), labels=2).without_empty_columns()


def pooled_trend_blocks(view: View) -> Iterator[Block]:
    yield Picture("forest_trend", say("forest_trend_caption"))
    if view.has("pooled_trend"):
        yield pooled_trend_table(view)
        yield typical_trend_table(view)
        others = [table(view, leading=False) for table in (pooled_trend_table, typical_trend_table)]
        yield Folded(say("other_groups"), others)
        yield Folded(say("each_left_out"), [left_out_table(view)])
