"""The forest plots of a study's three findings: incidence, its trend, and women against men."""

import math
from collections.abc import Callable, Iterator
from typing import Literal

from matplotlib.figure import Figure

from hivinc.compare.pooling import EVERY_COUNTRY
from hivinc.core.subgroups import AGE_GROUP, TOTAL
from hivinc.report import headline
from hivinc.report import wording as words
from hivinc.report.figures.drawing import BLUE, face_colour, in_percent
from hivinc.report.figures.forest import forest_figure
from hivinc.report.figures.journal import ONE_COLUMN, TWO_COLUMNS
from hivinc.report.figures.numbered_forest import Entry, numbered_forest
from hivinc.report.paper import lines
from hivinc.report.paper.words import phrase
from hivinc.report.pooled_findings import left_out_of_trends
from hivinc.report.view import View
from hivinc.report.wording import label, number, say
from hivinc.results.rows import (
    ComparisonRow,
    HeterogeneityRow,
    IncidenceRow,
    PooledRow,
    PooledTrendRow,
    Row,
)


def _q_test(q: float, freedom: int, p_value: float) -> str:
    p = words.p_value(p_value)
    return phrase("q_test", q=number(q, 1), freedom=freedom, p=p if "<" in p else f"=\xa0{p}")


def _heterogeneity(view: View, quantity: str, method: str) -> Iterator[str]:
    for row in view.rows(HeterogeneityRow, quantity=quantity, method=method, domain=TOTAL):
        if not math.isnan(row.q):
            test = _q_test(row.q, row.degrees_of_freedom, row.p_value)
            yield phrase(f"heterogeneity_{row.between}", test=test)


def _around_pools(view: View, entry: Callable[[str], Entry], pooled: list[Entry]) -> list[Entry]:
    """Put the pooled surveys above the pools' entries, and any others under them."""
    surveys = lines.surveys_in_order(view)
    if not pooled:
        return list(map(entry, surveys))
    members = {survey for pool in lines.pools(view) for survey in pool.surveys}
    entries = [*(entry(each) for each in surveys if each in members), *pooled]
    if others := [each for each in surveys if each not in members]:
        are_earlier = set(others).isdisjoint(headline.latest_surveys(view))
        heading = phrase("earlier_rounds" if are_earlier else "not_pooled")
        entries += [Entry(heading, kind="heading"), *map(entry, others)]
    return entries


def _rate(name: str, row: IncidenceRow | PooledRow) -> Entry:
    figures = row.incidence, row.lower, row.upper
    cells = [number(row.n, 0), number(row.n_recent, 0), words.with_interval(*figures)]
    kind: Literal["pool", "survey"] = "pool" if isinstance(row, PooledRow) else "survey"
    return Entry(name, cells, list(in_percent(figures)), kind, face_colour(BLUE, row))


def _ratio(name: str, row: Row, figures: tuple[float, float, float], *cells: str) -> Entry:
    text = words.ratio_with_interval(*figures)
    return Entry(name, [*cells, text], figures, face=face_colour(BLUE, row))


def _contrast(name: str, row: ComparisonRow, *cells: str) -> Entry:
    return _ratio(name, row, (row.ratio, row.ratio_lower, row.ratio_upper), *cells)


def incidence(view: View) -> Figure | None:
    """Plot each survey's incidence by the leading method or, for a lone survey, by every method."""
    rows, method = view.rows(IncidenceRow, domain=TOTAL), lines.paper_method(view)
    if not rows:
        return None
    if len(view.facts) == 1:
        return forest_figure(rows, lambda row: view.places[row.survey])
    by_survey = {row.survey: row for row in rows if row.method == method}

    def entry(survey: str) -> Entry:
        if survey in by_survey:
            return _rate(view.places[survey], by_survey[survey])
        return Entry(view.places[survey], ["", "", view.absent("incidence", survey=survey)])

    pooled = [
        _rate(pool.name, row)
        for pool in lines.pools(view)
        for row in view.rows(PooledRow, country_group=pool.group, method=method, domain=TOTAL)
    ]
    interval = phrase("with_interval", what=phrase("incidence"), level=view.level)
    return numbered_forest(
        _around_pools(view, entry, pooled),
        head=[phrase("survey"), phrase("people"), phrase("recent_cases"), interval],
        title=f"{say('axis_incidence')} ({label('method', method)})",
        notes=list(_heterogeneity(view, "incidence", method)),
        scale="rate",
        width=TWO_COLUMNS,
    )


def sex_ratios(view: View) -> Figure | None:
    """Plot the ratio of women's incidence to men's, in each survey and pool."""
    method = lines.paper_method(view)
    rows = {survey: lines.sex_ratio(view, survey, method) for survey in view.facts}
    if sum(map(bool, rows.values())) < 2:
        return None

    def entry(survey: str) -> Entry:
        name, row = view.places[survey], rows[survey]
        return _contrast(name, row) if row else Entry(name, [say("missing")])

    pooled = [
        _contrast(pool.name, row)._replace(kind="pool")
        for pool in lines.pools(view)
        if (row := lines.pooled_sex_ratio(view, pool.group, method))
    ]
    return numbered_forest(
        _around_pools(view, entry, pooled),
        head=[phrase("survey"), phrase("with_interval", what=phrase("ratio"), level=view.level)],
        title=phrase("axis_sex_ratio", method=label("method", method)),
        notes=list(_heterogeneity(view, "sex_ratio", method)),
        scale="ratio",
        width=ONE_COLUMN,
    )


def _pooled_trends(view: View, method: str) -> tuple[list[Entry], list[str]]:
    """Give the entries of the pooled trends, and the notes on them."""
    rows = view.rows(PooledTrendRow, method=method, domain=TOTAL, left_out="")
    rows.sort(key=lambda row: (row.country_group == EVERY_COUNTRY, row.kind == "typical"))
    entries, notes = [], []
    for row in rows:
        name = lines.pool_name(row.country_group, row.ages)
        if row.kind == "typical":
            if row.country_group != EVERY_COUNTRY:
                continue
            name = phrase("typical_country")
            test = _q_test(row.q, row.degrees_of_freedom, row.heterogeneity_p)
            share = words.percent(row.i_squared, 0, sign=True)
            notes += [phrase("heterogeneity_trend", test=test, share=share)]
        gap = "" if math.isnan(row.years) else phrase("years_apart", years=number(row.years, 1))
        entry = _ratio(name, row, (row.ratio, row.lower, row.upper), gap)
        entries.append(entry._replace(kind="pool"))
    return entries, [*notes, *left_out_of_trends(view)]


def trend_ratios(view: View) -> Figure | None:
    """Plot each country's latest incidence over its earliest, and the pooled ratios."""
    found = [trend for trend in headline.trends(view) if TOTAL in trend.changes]
    method = view.leading_method(trend.method for trend in found)
    entries = []
    for trend in found:
        if trend.method == method:
            ages = f" ({words.level_name(AGE_GROUP, trend.ages)})" if trend.ages else ""
            rounds = phrase("first_to_last", **headline.round_names(view, trend))
            entries.append(_contrast(trend.country + ages, trend.changes[TOTAL], rounds))
    if len(entries) < 2:
        return None
    pooled, notes = _pooled_trends(view, method)
    interval = phrase("with_interval", what=phrase("ratio"), level=view.level)
    return numbered_forest(
        entries + pooled,
        head=[phrase("country"), phrase("rounds"), interval],
        title=phrase("axis_trend_ratio", method=label("method", method)),
        notes=notes,
        scale="ratio",
        width=TWO_COLUMNS,
    )
