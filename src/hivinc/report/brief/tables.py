"""The brief's tables."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from hivinc.config.areas_and_risk import COMMUNITY_VIRAEMIA
from hivinc.core.subgroups import AGE_GROUP, TOTAL
from hivinc.estimators.indicators import CASCADE
from hivinc.report import headline, pooled_findings
from hivinc.report import wording as words
from hivinc.report.blocks import Cell, Grid, Line
from hivinc.report.brief.numbers import COVERAGE, FIGURES, figure_cell, is_known, marked
from hivinc.report.cells import rows_hidden, with_hidden_areas
from hivinc.report.headline import MEN, WOMEN, as_key_figure, is_hidden, key_figure
from hivinc.report.names import area_name, covariate_name, ratio_level_name, ratio_text, standing
from hivinc.report.pooled_findings import country_groups, pool_name
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import (
    AreaRow,
    ContrastRow,
    KeyFigureRow,
    PooledIndicatorRow,
    PooledRow,
    RatioRow,
)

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
        _self_reported(view) if set(figures) & {*CASCADE, *COVERAGE} else "",
    ]
    text = " ".join(filter(None, notes))
    return [text] if text else []


def _figures(view: View, surveys: list[str], among: Sequence[str]) -> list[str]:
    """List the indicators for which some survey has a figure, shown or hidden."""
    return [
        name
        for name in among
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
    domains, figures = [*sexes, TOTAL], _figures(view, [survey], [*FIGURES, *COVERAGE])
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
    groups = sorted(country_groups(view, "pooled"), key=lambda group: not group)
    return {pool_name(group): headline.pooled_rows(view, group) for group in groups}


def _pooled_cell(row: PooledRow, indicator: str) -> Cell:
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


def _pooled_totals(
    view: View, group: str, figures: Sequence[str]
) -> dict[str, PooledRow | PooledIndicatorRow]:
    """Gather the rows of everybody in a group of countries, by the figure that each gives."""
    rates = [row for row in headline.pooled_rows(view, group).values() if row.domain == TOTAL]
    shares = view.rows(PooledIndicatorRow, country_group=group, domain=TOTAL)
    return {
        **{
            name: row
            for row in rates
            for name in ("incidence", "new_infections")
            if name in figures
        },
        **{row.indicator: row for name in figures for row in shares if row.indicator == name},
    }


def _pooled_line(view: View, group: str, figures: list[str]) -> tuple[Line, list[str]]:
    """Make a pool's row, and notes that name its surveys wherever they are not simply all."""
    rows = _pooled_totals(view, group, figures)
    first, title = next(iter(rows.values())), pool_name(group)
    line: Line = [_with_ages(title, first.ages)]
    others: dict[str, list[str]] = {}  # the figures that rest on other surveys or ages
    for name in figures:
        row = rows.get(name)
        if isinstance(row, PooledRow):
            line.append(_pooled_cell(row, name))
        elif row:
            line.append(figure_cell(headline.pooled_share(row), row.table_name))
        else:
            about = {"country_group": group, "domain": TOTAL}
            line.append(
                view.absent("pooled", **about)
                if name in ("incidence", "new_infections")
                else view.absent("pooled_indicators", **about, indicator=name)
            )
        if row and (row.surveys, row.ages) != (first.surveys, first.ages):
            basis = _with_ages(view.places_in(row.surveys), row.ages)
            others.setdefault(basis, []).append(label("short_figure", name))
    members = {f"{title} ({'; '.join(own)})": basis for basis, own in others.items()}
    if group or first.survey_count < len(headline.latest_surveys(view)):
        members = {title: view.places_in(first.surveys), **members}
    return line, [say("titled_level", variable=k, level=v) + "." for k, v in members.items()]


def country_table(view: View, surveys: list[str]) -> Grid:
    caption = say(view.of_countries("country_table"), level=view.level)
    return _by_country(view, surveys, caption, _figures(view, surveys, FIGURES), stacked=True)


def coverage_table(view: View, surveys: list[str]) -> Grid:
    caption = say("coverage_table", level=view.level)
    return _by_country(view, surveys, caption, _figures(view, surveys, COVERAGE), stacked=False)


def _by_country(
    view: View, surveys: list[str], caption: str, figures: list[str], *, stacked: bool
) -> Grid:
    """Tabulate those figures for each survey, and then for each pool."""
    methods, members = list(map(view.main_method, surveys)), []
    body: list[Line] = [
        [_place(view, survey, surveys), *(_cell(view, survey, name, TOTAL) for name in figures)]
        for survey in surveys
    ]
    groups = [*country_groups(view, "pooled"), *country_groups(view, "pooled_indicators")]
    for group in sorted(dict.fromkeys(groups), key=lambda group: not group):
        if _pooled_totals(view, group, figures):
            line, notes = _pooled_line(view, group, figures)
            body.append(line)
            members += notes
            methods += [row.method for row in headline.pooled_rows(view, group).values()]
    return Grid(
        caption,
        ["survey", *(label("short_figure", name) for name in figures)],
        body if figures else [],
        notes=[
            *_notes(view, methods if "incidence" in figures else (), figures),
            *filter(None, [" ".join(members)]),
        ],
        bold_rows=range(len(surveys), len(body)),
        stacked=stacked,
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
            ratio = words.ratio_with_interval(row.ratio, row.ratio_lower, row.ratio_upper)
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
    is_long = len(trends) > 1 and sum(map(len, groups)) > _MOST_TREND_ROWS
    if is_long or pooled_findings.pooled_trend(view):  # whose own table has the groups
        groups = [[TOTAL]] * len(trends)
    body = [
        line
        for trend, own in zip(trends, groups, strict=True)
        for line in _trend_lines(view, trend, own)
    ]
    caption = say("trend_table", method=_method_names(trend.method for trend in trends))
    head = ["before", "after", "later_over_earlier", "verdict"]
    if all(own == [TOTAL] for own in groups):
        return Grid(caption, ["survey", *head], [[line[0], *line[2:]] for line in body])
    return Grid(caption, ["survey", "domain", *head], body, labels=2)


def pooled_trend_table(view: View) -> Grid:
    """Tabulate the trend of all countries and of each named group, in the headline groups."""
    domains = headline.groups_of_any(view, headline.latest_surveys(view))
    groups, method = country_groups(view, "pooled_trend"), pooled_findings.trend_method(view)
    body: list[Line] = []
    totals, notes = [], []
    for group in groups:
        is_brief = group and len(groups) * len(domains) > _MOST_TREND_ROWS
        for domain in [TOTAL] if is_brief else domains:
            about = {"country_group": group, "method": method, "domain": domain, "left_out": ""}
            title = pool_name(group) if domain == TOTAL else ""
            if row := pooled_findings.pooled_trend(view, group, domain):
                ratio = words.ratio_with_interval(row.ratio, row.lower, row.upper)
                figures: Line = [
                    words.percent(row.reference_incidence),
                    words.percent(row.incidence),
                    marked(ratio, row, row.table_name, group, method, domain, row.kind, ""),
                    pooled_findings.yearly_change(row),
                    label("verdict", pooled_findings.trend_verdict(row)),
                ]
                if title and (group or row.not_included):
                    members = pooled_findings.countries_in(row.countries)
                    notes.append(say("titled_level", variable=title, level=members) + ".")
                    notes += filter(None, [pooled_findings.not_included(row)])
                title = title and _with_ages(title, row.ages)
            elif view.shared.hides("pooled_trend", **about):
                figures = [*[say("suppressed")] * 4, label("verdict", "none")]
            else:
                continue
            totals += [len(body)] if title else []
            body.append([title, view.group_name(domain), *figures])
    return Grid(
        say("pooled_trend_table", level=view.level, method=label("method", method)),
        ["", "domain", "before", "after", "later_over_earlier", "yearly", "verdict"],
        body,
        labels=2,
        notes=[" ".join([say("pooled_trend_note"), *notes])],
        bold_rows=totals,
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
    grid = Grid(
        say("areas_table", **about, method=label("method", rows[0].method)),
        ["area", "modelled", "new_infections", "standing"],
        body,
        notes=rows_hidden(view, "areas", rows[0].survey),
    )
    return with_hidden_areas(view, rows[0].survey, grid.without_empty_columns())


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
