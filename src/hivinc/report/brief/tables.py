"""The brief's tables."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from hivinc.config.areas_and_risk import COMMUNITY_VIRAEMIA
from hivinc.core.subgroups import AGE_GROUP, TOTAL
from hivinc.estimators.indicators import CASCADE
from hivinc.report import headline
from hivinc.report import wording as words
from hivinc.report.blocks import Cell, Grid, Line
from hivinc.report.brief.numbers import FIGURES, figure_cell, is_known, marked
from hivinc.report.cells import rows_hidden
from hivinc.report.headline import MEN, WOMEN, as_key_figure, is_hidden, key_figure
from hivinc.report.names import area_name, covariate_name, ratio_level_name, ratio_text, standing
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import AreaRow, ContrastRow, KeyFigureRow, PooledRow, RatioRow

_MOST_TREND_ROWS = 16  # beyond which the table has only the totals, and the figure has the groups


def _absent(view: View, survey: str, indicator: str, domain: str) -> Cell:
    return Cell(say("suppressed" if is_hidden(view, survey, indicator, domain) else "missing"))


def _cell(view: View, survey: str, indicator: str, domain: str) -> Cell:
    row = key_figure(view, survey, indicator, domain)
    return figure_cell(row) if row else _absent(view, survey, indicator, domain)


def _with_ages(title: str, ages: str) -> str:
    return f"{title} ({words.level_name(AGE_GROUP, ages)})" if ages else title


def _method_names(methods: Iterable[str]) -> str:
    return words.joined([label("method", name) for name in dict.fromkeys(methods) if name])


def _self_reported(view: View) -> str:
    latest = headline.latest_surveys(view)
    places = [
        view.places[each] for each in latest if view.facts[each].treatment_from == "self_report"
    ]
    return say("self_reported_note", surveys=words.joined(places)) if places else ""


def _notes(view: View, methods: Iterable[str] = (), figures: Sequence[str] = ()) -> list[str]:
    names = _method_names(methods)
    notes = [
        say("rates_note", method=names) if names else "",
        say("cascade_note") if set(figures) & set(CASCADE) else "",
        _self_reported(view) if set(figures) & set(CASCADE) else "",
    ]
    text = " ".join(filter(None, notes))
    return [text] if text else []


def _figures(view: View, surveys: list[str]) -> list[str]:
    """List the indicators for which some survey has a figure, shown or hidden."""
    return [
        name
        for name in FIGURES
        if any(
            is_known(key_figure(view, survey, name)) or is_hidden(view, survey, name, TOTAL)
            for survey in surveys
        )
    ]


def key_table(view: View, survey: str) -> Grid:
    sexes = [
        sex
        for sex in (WOMEN, MEN)
        if key_figure(view, survey, "prevalence", sex) or is_hidden(view, survey, "prevalence", sex)
    ]
    domains, figures = [*sexes, TOTAL], _figures(view, [survey])
    body: list[Line] = [
        [label("figure", name), *(_cell(view, survey, name, domain) for domain in domains)]
        for name in figures
    ]
    return Grid(
        say("key_table", place=view.places[survey], level=view.level),
        ["", *(view.group_name(domain, survey) for domain in domains)],
        body,
        notes=_notes(view, [view.main_method(survey)], figures),
    )


def _pools(view: View) -> dict[str, dict[str, PooledRow]]:
    """Gather the pooled rows by title: each named group of countries, and then all together."""
    groups = sorted(
        dict.fromkeys(row.country_group for row in view.rows(PooledRow)),
        key=lambda group: not group,
    )
    return {
        words.name(group) or say("every_country"): headline.pooled_rows(view, group)
        for group in groups
    }


def _pooled_cell(row: PooledRow, indicator: str) -> Cell:
    if indicator not in ("incidence", "new_infections"):
        return Cell("")
    figure = as_key_figure(row)
    if indicator == "new_infections":
        figure = replace(
            figure,
            indicator=indicator,
            estimate=row.new_infections,
            lower=row.new_infections_lower,
            upper=row.new_infections_upper,
        )
    return figure_cell(figure, row.table_name)


def _place(view: View, survey: str, surveys: list[str]) -> str:
    """Name a survey, adding its ages, filter or method wherever the surveys differ in one."""
    ages = {each: view.facts[each].ages for each in surveys}
    methods = set(map(view.main_method, surveys)) - {""}
    parts = []
    if len(set(ages.values())) > 1 and ages[survey]:
        parts.append(words.level_name(AGE_GROUP, ages[survey]))
    if len(set(map(view.filter_words, surveys))) > 1:
        parts.append(view.filter_words(survey))
    if len(methods) > 1:
        parts.append(_method_names([view.main_method(survey)]))
    details = "; ".join(filter(None, parts))
    return f"{view.places[survey]} ({details})" if details else view.places[survey]


def country_table(view: View, surveys: list[str]) -> Grid:
    figures, pools = _figures(view, surveys), _pools(view)
    body: list[Line] = [
        [_place(view, survey, surveys), *(_cell(view, survey, name, TOTAL) for name in figures)]
        for survey in surveys
    ]
    totals = {title: rows[TOTAL] for title, rows in pools.items() if TOTAL in rows}
    body += [
        [_with_ages(title, row.ages), *(_pooled_cell(row, name) for name in figures)]
        for title, row in totals.items()
    ]
    methods = [*map(view.main_method, surveys), *(row.method for row in totals.values())]
    members = [
        say("titled_level", variable=title, level=view.places_in(row.surveys)) + "."
        for title, row in totals.items()
        if row.country_group or row.survey_count < len(surveys)
    ]
    return Grid(
        say(view.of_countries("country_table"), level=view.level),
        ["survey", *(label("short_figure", name) for name in figures)],
        body,
        notes=[*_notes(view, methods, figures), *filter(None, [" ".join(members)])],
        bold_rows=range(len(surveys), len(body)),
        stacked=True,
    )


def groups_table(view: View, surveys: list[str]) -> Grid:
    """Tabulate several countries' incidence, with a column for each headline group."""
    surveys = [survey for survey in surveys if view.main_method(survey)]
    domains = [each for each in headline.groups_of_any(view, surveys) if each != TOTAL]
    body: list[Line] = [
        [view.places[survey], *(_cell(view, survey, "incidence", domain) for domain in domains)]
        for survey in surveys
    ]
    pools = {title: rows for title, rows in _pools(view).items() if set(rows) & set(domains)}
    for title, rows in pools.items():
        group = next(iter(rows.values())).country_group
        cells: Line = [
            _pooled_cell(rows[domain], "incidence")
            if domain in rows
            else view.absent("pooled", country_group=group, domain=domain)
            for domain in domains
        ]
        body.append([_with_ages(title, next(iter(rows.values())).ages), *cells])
    return Grid(
        say("groups_table", level=view.level),
        ["survey", *map(view.group_name, domains)],
        body if domains else [],
        bold_rows=range(len(surveys), len(body)),
        stacked=len(domains) > 4,
    )


def _trend_lines(view: View, trend: headline.Trend, domains: list[str]) -> Iterator[Line]:
    between = say("between", country=trend.country, **headline.round_names(view, trend))
    between = _with_ages(between, trend.ages)
    for domain in domains:
        ends = (trend.surveys[0], trend.surveys[-1])
        line: Line = [between if domain == domains[0] else "", view.group_name(domain, ends[1])]
        for survey in ends:
            figure = headline.trend_figure(view, trend, survey, domain)
            table = ContrastRow.table_name if trend.ages else KeyFigureRow.table_name
            line.append(
                figure_cell(figure, table) if figure else _absent(view, survey, "incidence", domain)
            )
        if row := trend.changes.get(domain):
            ratio = words.with_interval(row.ratio, row.ratio_lower, row.ratio_upper, scale=1)
            key = (row.table_name, row.survey, row.method, domain, row.reference_survey)
            cell = marked(ratio, row, *key) if math.isfinite(row.ratio) else say("missing")
            yield [*line, cell, label("verdict", headline.verdict(row))]
        else:
            ratio = view.absent("contrasts", kind="rounds", survey=ends[1], domain=domain)
            yield [*line, ratio, label("verdict", "none")]


def trend_table(view: View, trends: list[headline.Trend]) -> Grid:
    groups = [
        [
            domain
            for domain in headline.headline_groups(view, trend.surveys[-1])
            if not trend.ages or domain in trend.changes  # the others have no figure at those ages
        ]
        for trend in trends
    ]
    if len(trends) > 1 and sum(map(len, groups)) > _MOST_TREND_ROWS:
        groups = [[TOTAL]] * len(trends)
    body = [
        line
        for trend, own in zip(trends, groups, strict=True)
        for line in _trend_lines(view, trend, own)
    ]
    return Grid(
        say("trend_table", method=_method_names(trend.method for trend in trends)),
        ["survey", "domain", "before", "after", "later_over_earlier", "verdict"],
        body,
        labels=2,
    )


def area_table(view: View, rows: list[AreaRow]) -> Grid:
    body: list[Line] = []
    for row in rows:
        figure = words.with_interval(row.incidence, row.lower, row.upper)
        line: Line = [area_name(row), marked(figure, row, row.table_name, row.survey, row.area)]
        body.append(
            [*line, words.round_count(row.new_infections), label("standing", standing(row))]
        )
    about = {"place": view.places[rows[0].survey], "level": view.level}
    return Grid(
        say("areas_table", **about, method=label("method", rows[0].method)),
        ["area", "modelled", "new_infections", "standing"],
        body,
        notes=rows_hidden(view, "areas", rows[0].survey),
    ).without_empty_columns()


def ratio_table(view: View, rows: list[RatioRow]) -> Grid:
    references = {row.covariate: row for row in rows if row.is_reference}
    body: list[Line] = []
    for row in rows:
        if row.is_reference:
            continue
        if reference := references.get(row.covariate):
            sides = [words.capital(ratio_level_name(each)) for each in (row, reference)]
        else:
            unit = words.with_marks(row.level.removeprefix("per "))
            key = "per_years" if row.covariate == "age" else "per_unit"
            if row.covariate == COMMUNITY_VIRAEMIA:
                share = float(row.level.removeprefix("per "))
                key, unit = "per_point" if share == 0.01 else key, words.level_text(share)
            sides = [words.capital(say(key, unit=unit)), ""]
        ratio = marked(ratio_text(row), row, row.table_name, row.scope, row.covariate, row.level)
        body.append([covariate_name(row), *sides, ratio])
    first = rows[0]
    place = view.places.get(first.survey) or say(
        "surveys_together", count=len(view.surveys_in(first.surveys))
    )
    return Grid(
        say("risk_table", place=place, level=view.level, method=label("method", first.method)),
        ["factor", "domain", "compared_with", "adjusted_ratio"],
        body,
        labels=3,
        notes=rows_hidden(view, "rate_ratios", first.scope),
    )
