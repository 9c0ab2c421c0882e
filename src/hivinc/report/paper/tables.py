"""The article's tables by survey: participants, incidence, and prevalence and care."""

from collections.abc import Sequence

from hivinc.core.subgroups import TOTAL
from hivinc.report import headline
from hivinc.report import wording as words
from hivinc.report.blocks import Cell, Line
from hivinc.report.brief.numbers import CASCADE, figure_cell, marked
from hivinc.report.headline import MEN, WOMEN
from hivinc.report.paper import lines
from hivinc.report.paper.words import phrase
from hivinc.report.view import View
from hivinc.report.word import WideGrid
from hivinc.report.wording import label, number, say
from hivinc.results.rows import (
    ComparisonRow,
    FlowRow,
    IncidenceRow,
    PooledIndicatorRow,
    PooledRow,
)

_SEXES = {"everyone": TOTAL, "women": WOMEN, "men": MEN}
_INDICATORS = ("prevalence", "suppressed", *CASCADE)
_REASONS = {  # the steps of the table `flow` that each column adds up; any other is "other_reason"
    "no_result": ("no_biomarker_row", "no_blood_test", "no_hiv_result", "hiv_unknown"),
    "outside": ("outside_ages", "filtered_out"),
}


def _absent(view: View, survey: str, indicator: str, domain: str) -> str:
    return say("suppressed" if headline.is_hidden(view, survey, indicator, domain) else "missing")


def _flow(view: View, survey: str) -> list[str]:
    """Count the people in a survey's files, and those left out for each kind of reason."""
    rows = view.rows(FlowRow, survey=survey)
    if not rows:
        return [view.absent("flow", survey=survey)] * (len(_REASONS) + 2)
    left_out = {row.step: row.left_out for row in rows}
    people = rows[0].remaining - left_out.pop("empty_row", 0)
    counts = [sum(left_out.pop(step, 0) for step in steps) for steps in _REASONS.values()]
    return [number(count, 0) for count in (people, *counts, sum(left_out.values()))]


def participants(view: View) -> WideGrid:
    method = lines.paper_method(view)
    body: list[Line] = []
    for survey in lines.surveys_in_order(view):
        line: Line = [view.places[survey], view.facts[survey].ages or say("missing")]
        line += _flow(view, survey)
        for domain in _SEXES.values():
            row = headline.key_figure(view, survey, "prevalence", domain)
            line.append(number(row.n, 0) if row else _absent(view, survey, "prevalence", domain))
        counted = view.rows(IncidenceRow, survey=survey, domain=TOTAL)
        recent = next((row.n_recent for row in counted if row.method == method), None)
        line += [number(counted[0].n_positive if counted else None, 0), number(recent, 0)]
        body.append(line)
    other = 3 + len(_REASONS)
    if all(line[other] == "0" for line in body):
        body = [[*line[:other], say("missing"), *line[other + 1 :]] for line in body]
    head = ["survey", "ages", "records", *_REASONS, "other_reason", *_SEXES, "with_hiv", "recent"]
    notes = [phrase("participants_note")]
    notes += [phrase("recent_note", method=label("method", method))] if method else []
    notes += [
        phrase("restricted_note", survey=place, filter=only)
        for survey, place in view.places.items()
        if (only := view.filter_words(survey))
    ]
    return WideGrid(
        phrase("participants_caption"),
        list(map(phrase, head)),
        body,
        over=[""] * 3 + [phrase("left_out")] * 3 + [phrase("analysed")] * 5,
        notes=[" ".join(notes)],
        stacked=True,
    ).without_empty_columns()


def _key_cell(view: View, survey: str, indicator: str, domain: str, method: str = "") -> Cell:
    row = headline.key_figure(view, survey, indicator, domain, method)
    return figure_cell(row) if row else Cell(_absent(view, survey, indicator, domain))


def _ratio_cell(row: ComparisonRow | None) -> Cell:
    if row is None:
        return Cell(say("missing"))
    return marked(words.ratio_with_interval(row.ratio, row.ratio_lower, row.ratio_upper), row)


def _pooled_cell(view: View, group: str, method: str, domain: str) -> Cell:
    about = {"country_group": group, "method": method, "domain": domain}
    rows = view.rows(PooledRow, **about)
    if not rows:
        return Cell(view.absent("pooled", **about))
    return figure_cell(headline.as_key_figure(rows[0]), PooledRow.table_name)


def _last(count: int, body: Sequence[Line]) -> range:
    return range(len(body) - count, len(body))


def incidence(view: View) -> WideGrid:
    method, pools = lines.paper_method(view), lines.pools(view)
    body: list[Line] = [
        [
            view.places[survey],
            *(_key_cell(view, survey, "incidence", each, method) for each in _SEXES.values()),
            _ratio_cell(lines.sex_ratio(view, survey, method)),
        ]
        for survey in (lines.surveys_in_order(view) if method else ())
    ]
    body += [
        [
            pool.name,
            *(_pooled_cell(view, pool.group, method, each) for each in _SEXES.values()),
            _ratio_cell(lines.pooled_sex_ratio(view, pool.group, method)),
        ]
        for pool in pools
    ]
    ratio = phrase("with_interval", what=phrase("sex_ratio_head"), level=view.level)
    return WideGrid(
        phrase("incidence_caption", method=label("method", method)),
        [phrase("survey"), *map(phrase, _SEXES), ratio],
        body,
        over=["", *[phrase("incidence_head", level=view.level)] * 3, ""],
        notes=[phrase("pooled_note")] if pools else [],
        bold_rows=_last(len(pools), body),
    ).without_empty_columns()


def _pooled_care(view: View) -> list[Line]:
    rows = view.rows(PooledIndicatorRow, domain=TOTAL)
    body: list[Line] = []
    for group in sorted(
        dict.fromkeys(row.country_group for row in rows), key=lambda name: not name
    ):
        own = {row.indicator: row for row in rows if row.country_group == group}
        line: Line = [lines.pool_name(group, next(iter(own.values())).ages)]
        for indicator in _INDICATORS:
            about = {"country_group": group, "domain": TOTAL, "indicator": indicator}
            if row := own.get(indicator):
                text = words.with_interval(row.estimate, row.lower, row.upper, digits=1)
                line.append(marked(text, row))
            else:
                line.append(view.absent(PooledIndicatorRow.table_name, **about))
        body.append(line)
    return body


def care(view: View) -> WideGrid:
    pooled = _pooled_care(view)
    body: list[Line] = [
        [view.places[survey], *(_key_cell(view, survey, each, TOTAL) for each in _INDICATORS)]
        for survey in lines.surveys_in_order(view)
    ]
    body += pooled
    notes = [phrase("care_pooled_note")] if pooled else []
    if said := [
        view.places[survey]
        for survey, facts in view.facts.items()
        if facts.treatment_from == "self_report"
    ]:
        notes.append(say("self_reported_note", surveys=words.joined(said)))
    return WideGrid(
        phrase("care_caption", level=view.level),
        [phrase("survey"), *(label("indicator", each) for each in _INDICATORS)],
        body,
        over=["", "", "", *[phrase("targets")] * len(CASCADE)],
        notes=notes,
        bold_rows=_last(len(pooled), body),
        stacked=True,
    ).without_empty_columns()
