"""The report's rate ratios: a part of each survey's section, and a section of the pooled ones."""

import math
from collections.abc import Iterator

from hivinc.report import wording as words
from hivinc.report.blocks import Block, Grid, Line, Picture, Section, heading, paragraph
from hivinc.report.cells import marked, rows_hidden
from hivinc.report.figures.catalog import survey_figure
from hivinc.report.names import covariate_name, ratio_level_name, ratio_text
from hivinc.report.view import View
from hivinc.report.wording import label, number, say
from hivinc.results.rows import FractionRow, HeterogeneityRow, RatioRow


def heterogeneity_cells(row: HeterogeneityRow) -> Line:
    freedom = number(row.degrees_of_freedom, 0)
    return [number(row.q), freedom, marked(words.p_value(row.p_value), row)]


def _ratios(view: View, rows: list[RatioRow]) -> Grid:
    with_truth = not all(math.isnan(row.truth) for row in rows)
    body = []
    for row in rows:
        key = "|".join([row.table_name, row.scope, row.covariate, row.level])
        line: Line = [
            covariate_name(row),
            ratio_level_name(row),
            number(row.n, 0),
            number(row.n_recent, 0),
            ratio_text(row, crude=True),
            ratio_text(row) if row.is_reference else marked(ratio_text(row), row, key),
        ]
        body.append([*line, number(row.truth)] if with_truth else line)
    first = rows[0]
    caption = say(
        "ratios_caption", scope=view.scope_name(first.scope), method=label("method", first.method)
    )
    if not first.survey:
        caption += say("ratios_surveys", surveys=view.places_in(first.surveys))
    if first.n_missing > 0:
        lost = {"people": number(first.n_missing, 0), "cases": number(first.n_recent_missing, 0)}
        caption += say("ratios_missing", **lost)
    head = ["covariate", "level", "n", "n_recent", "crude_ratio", "adjusted_ratio"]
    notes = [say("ratios_basis"), *rows_hidden(view, first.table_name, first.scope)]
    return Grid(caption, [*head, "truth"] if with_truth else head, body, labels=2, notes=notes)


def _fractions(view: View, rows: list[RatioRow]) -> Grid:
    references = {row.covariate: row for row in rows if row.is_reference}
    body: list[Line] = [
        [
            covariate_name(references[row.covariate]),
            ratio_level_name(references[row.covariate]),
            marked(words.with_interval(row.fraction, row.lower, row.upper, digits=0), row),
        ]
        for row in view.rows(FractionRow, scope=rows[0].scope)
    ]
    caption = say("fractions_caption", scope=view.scope_name(rows[0].scope))
    return Grid(caption, ["covariate", "reference_level", "fraction"], body, labels=2)


def ratio_blocks(view: View, survey: str) -> Iterator[Block]:
    if rows := view.rows(RatioRow, scope=survey):
        yield heading("risk_factors")
        yield Picture(survey_figure(view, survey, "rate_ratios"), say("ratios_figure"))
        yield _ratios(view, rows)
        yield _fractions(view, rows)
        yield paragraph(say("ratios_note"))
    elif notes := rows_hidden(view, "rate_ratios", survey):
        yield heading("risk_factors")
        yield from map(paragraph, notes)


def _heterogeneity(view: View) -> Grid:
    ratios = {(row.covariate, row.level): row for row in view.rows(RatioRow)}
    body: list[Line] = [
        [
            label("between", row.between),
            covariate_name(ratios[row.covariate, row.level]),
            ratio_level_name(ratios[row.covariate, row.level]),
            *heterogeneity_cells(row),
        ]
        for row in view.rows(HeterogeneityRow, quantity="rate_ratio")
    ]
    head = ["between", "covariate", "level", "q", "freedom", "p_value"]
    return Grid(say("ratio_heterogeneity_caption"), head, body, labels=3)


def pooled_ratios_section(view: View) -> Section:
    scopes = dict.fromkeys(row.scope for row in view.rows(RatioRow, survey=""))
    blocks: list[Block] = []
    if scopes:
        blocks += [paragraph(say("ratios_note")), Picture("rate_ratios", say("ratios_figure"))]
        for scope in scopes:
            rows = view.rows(RatioRow, scope=scope)
            blocks += [_ratios(view, rows), _fractions(view, rows)]
        blocks.append(_heterogeneity(view))
    return Section(say("pooled_risk_factors"), blocks)
