"""The annex's section for each survey."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from hivinc.core.subgroups import TOTAL
from hivinc.estimators.registry import OFFICIAL
from hivinc.report import wording as words
from hivinc.report.annex.age import age_blocks
from hivinc.report.annex.areas import area_blocks
from hivinc.report.annex.ratios import ratio_blocks
from hivinc.report.annex.summary import ages_text, filter_text
from hivinc.report.blocks import (
    Block,
    Cell,
    Grid,
    Line,
    Picture,
    Section,
    Text,
    crossed,
    heading,
    paragraph,
)
from hivinc.report.cells import CONTRAST_HEAD, by_method, contrast_cells, marked, rows_hidden
from hivinc.report.coverage import coverage
from hivinc.report.figures.catalog import survey_figure
from hivinc.report.headline import MEN, WOMEN, is_hidden
from hivinc.report.view import View
from hivinc.report.wording import label, number, percent, say
from hivinc.results.layout import survey_page
from hivinc.results.rows import (
    ContrastRow,
    IncidenceRow,
    IndicatorRow,
    LevelRow,
    PhiaStepRow,
)


def _introduction(view: View, survey: str) -> Iterator[Block]:
    facts = view.facts[survey]
    positives = ""
    if totals := view.rows(IncidenceRow, survey=survey, domain=TOTAL):
        positives = say("survey_positives", count=number(totals[0].n_positive, 0))
    text = say(
        "survey_intro",
        n=number(view.prevalence(survey).n, 0),
        ages=ages_text(facts),
        positives=positives,
        filter=filter_text(view, survey),
    )
    yield paragraph(f"{text} {coverage(view, [survey])}".rstrip())


def _with_hidden_groups(view: View, survey: str, grid: Grid, shown: set[str]) -> Grid:
    """Add a row for each hidden group that may be named, and a note if there are others."""
    named = dict.fromkeys(row.domain for row in view.rows(LevelRow, survey=survey))
    marks = [say("suppressed")] * (len(grid.head) - 1)
    hidden = [[view.group_name(each, survey), *marks] for each in named if each not in shown]
    unnamed = view.shared.hides("domains", survey=survey)
    notes = [say("rows_hidden", count=view.options.suppress_under)] if unnamed else []
    return replace(grid, body=[*grid.rows, *hidden], notes=notes)


def _subgroups(view: View, survey: str) -> Iterator[Block]:
    facts = view.facts[survey]
    rows = view.rows(IncidenceRow, survey=survey)
    if all(row.domain == TOTAL for row in rows):
        return
    with_truth = facts.synthetic and "truth" in view.tables["incidence"]

    caption, head = say("subgroups_caption", level=words.level_text(facts.level)), ["domain", "n"]
    counting = view.leading_method(row.method for row in rows if pd.notna(row.n_recent))
    cases = {row.domain: row.n_recent for row in rows if row.method == counting}
    if counting:
        caption += say("cases_by", method=label("method", counting))
        head.append("n_recent")

    def leading_cells(row: IncidenceRow) -> list[str]:
        cells = [view.group_name(row.domain, survey), number(row.n, 0)]
        if counting:
            cells.append(number(cases.get(row.domain), 0))
        if with_truth:
            cells.append(percent(row.truth))
        return cells

    yield heading("subgroups")
    yield Picture(survey_figure(view, survey, "subgroups"), say("subgroups_figure"))
    grid = by_method(
        rows,
        caption=caption,
        leading_head=[*head, "truth"] if with_truth else head,
        leading_cells=leading_cells,
        absent=lambda row, method: view.absent("incidence", survey=survey, domain=row.domain),
    )
    yield _with_hidden_groups(view, survey, grid, shown={row.domain for row in rows})
    yield from _subgroup_contrasts(view, survey)


def _subgroup_contrasts(view: View, survey: str) -> Iterator[Grid]:
    method = view.main_method(survey)
    head = ["first_group", "second_group", "other", "own", *CONTRAST_HEAD]
    body: list[Line] = [
        [
            view.group_name(row.reference_domain, survey),
            view.group_name(row.domain, survey),
            *contrast_cells(row),
        ]
        for row in view.rows(ContrastRow, kind="domains", survey=survey, method=method)
    ]
    yield Grid(say("subgroup_contrasts", method=label("method", method)), head, body, labels=2)


def _indicator_cell(row: IndicatorRow) -> Cell:
    return marked(words.indicator_text(row.indicator, row.estimate, row.lower, row.upper), row)


def _indicators(view: View, survey: str) -> Iterator[Block]:
    """Tabulate each indicator by sex and, in a survey without incidence, prevalence by group."""
    rows = view.rows(IndicatorRow, survey=survey)
    by_sex = [row for row in rows if view.subgroup(row.domain).uses_only(["sex"])]
    cells = {(row.indicator, row.domain): _indicator_cell(row) for row in by_sex}
    hidden = [
        sex for sex in (WOMEN, MEN) if view.shared.hides("indicators", survey=survey, domain=sex)
    ]
    domains = list(dict.fromkeys([*(row.domain for row in by_sex), *hidden]))
    body: list[Line] = []
    for indicator in words.labelled("indicator"):
        if (indicator, TOTAL) in cells or is_hidden(view, survey, indicator, TOTAL):
            figures = [cells.get((indicator, domain), say("suppressed")) for domain in domains]
            body.append([label("indicator", indicator), *figures])
    groups = [view.group_name(domain, survey) for domain in domains]
    yield heading("indicators")
    yield Grid(say("indicators_caption"), ["", *groups], body)

    prevalence = [row for row in rows if row.indicator == "prevalence"]
    if not view.main_method(survey) and len(prevalence) > len(domains):
        body = [
            [view.group_name(row.domain, survey), number(row.n, 0), _indicator_cell(row)]
            for row in prevalence
        ]
        grid = Grid(say("prevalence_caption"), ["domain", "n", "prevalence"], body)
        yield _with_hidden_groups(view, survey, grid, shown={row.domain for row in prevalence})


def _phia_steps(view: View, survey: str) -> Iterator[Block]:
    rows = view.rows(PhiaStepRow, survey=survey)
    if not rows:
        return
    cells: dict[tuple[str, ...], dict[str, Cell]] = {}
    for row in rows:
        name = view.group_name(row.domain, survey)
        if row.step == OFFICIAL:
            risk = words.with_interval(
                row.annual_risk, row.annual_risk_lower, row.annual_risk_upper
            )
            cells.setdefault((say("phia_as_printed"),), {})[name] = marked(risk, row)
        cells.setdefault((label("phia_step", row.step),), {})[name] = Cell(percent(row.incidence))
    groups = list(dict.fromkeys(view.group_name(row.domain, survey) for row in rows))
    ages = say("summary_ages", ages=rows[0].ages) if rows[0].ages else ""
    yield heading("phia_comparison")
    notes = rows_hidden(view, "phia_steps", survey)
    caption = say("phia_steps_caption", ages=ages)
    yield Grid(caption, ["step", *groups], crossed(cells, groups), notes=notes)


def survey_section(view: View, survey: str) -> Section:
    title = view.places[survey]
    if view.facts[survey].synthetic:
        title += f" ({say('synthetic').lower()})"
    parts = (
        _introduction,
        _indicators,
        _subgroups,
        _phia_steps,
        area_blocks,
        ratio_blocks,
        age_blocks,
    )
    blocks = [block for part in parts for block in part(view, survey)]
    return Section(title, blocks)


def surveys_section(view: View) -> Section | None:
    """Show the study's only survey, or else link to each survey's page."""
    if not view.has_survey_pages:
        return next((survey_section(view, survey) for survey in view.facts), None)
    links = [
        part for survey, place in view.places.items() for part in (place, survey_page(survey).name)
    ]
    return Section(say("each_survey"), [paragraph(say("each_survey_intro")), Text("links", links)])
