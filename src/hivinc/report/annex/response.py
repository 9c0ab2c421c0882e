"""The annex's tables of people who were interviewed but not tested."""

import math
from collections.abc import Iterator

from hivinc.core.subgroups import AGE_GROUP, SEXES
from hivinc.report import wording as words
from hivinc.report.blocks import Block, Folded, Grid, Line, heading, named_once
from hivinc.report.cells import marked
from hivinc.report.pooled_findings import (
    country_groups,
    pool_name,
    response_unknown,
    scenario_method,
)
from hivinc.report.sentences import together
from hivinc.report.view import View
from hivinc.report.wording import label, number, percent, say
from hivinc.results.rows import ResponseRow, TippingRow

_ALL = "all"
_COUNTS = ["interviewed", "tested", "share_tested", "weighted_share_tested"]


def _counts(row: ResponseRow) -> Line:
    shares = percent(row.share_tested, 1), percent(row.weighted_share_tested, 1)
    return [number(row.n, 0), number(row.tested, 0), *shares]


def response_table(view: View) -> Grid:
    """Tabulate each survey's response, and what the tested and the untested report of their HIV."""
    body: list[Line] = [
        [
            view.places[row.survey],
            *_counts(row),
            percent(row.positive_if_tested, 1),
            percent(row.positive_if_untested, 1),
            words.with_interval(
                row.difference, row.difference_lower, row.difference_upper, digits=1
            ),
        ]
        for row in view.rows(ResponseRow, sex=_ALL, age_group=_ALL)
    ]
    head = ["survey", *_COUNTS, "positive_if_tested", "positive_if_untested", "difference"]
    notes = list(filter(None, [response_unknown(view, view.facts)]))
    return Grid(say("response_caption"), head, body, notes=notes).without_empty_columns()


def response_by_group_table(view: View) -> Grid:
    def group(row: ResponseRow) -> str:
        levels = {"sex": row.sex, AGE_GROUP: row.age_group}
        names = [words.level_name(*each) for each in levels.items() if each[1] != _ALL]
        return words.capital(", ".join(names))

    body: list[Line] = [
        [view.places[row.survey], group(row), *_counts(row)]
        for survey in view.facts
        for sex in (*SEXES, _ALL)
        for row in view.rows(ResponseRow, survey=survey, sex=sex)
        if group(row)
    ]
    hides = any(view.shared.hides("response", survey=survey) for survey in view.facts)
    return Grid(
        say("response_by_group_caption"),
        ["survey", "domain", *_COUNTS],
        named_once(body),
        labels=2,
        notes=[say("rows_hidden", count=view.options.suppress_under)] if hides else [],
    ).without_empty_columns()


def _kappa(value: float) -> str:
    return say("no_tipping") if math.isnan(value) else number(value, 1)


def tipping_table(view: View) -> Grid:
    """Tabulate the κ at which each finding would no longer be clear, and would be gone."""
    method = scenario_method(view)
    groups = country_groups(view, "tipping_points")
    rows = [row for g in groups for row in view.rows(TippingRow, country_group=g, method=method)]
    body: list[Line] = [
        [
            pool_name(row.country_group),
            label("quantity", row.quantity),
            label("acts_on", row.quantity if row.acts_on == "one_side" else row.acts_on),
            marked(say("unclear") if row.finding == "unclear" else _kappa(row.kappa_limit), row),
            _kappa(row.kappa_estimate),
        ]
        for row in rows
        if row.finding
    ]
    head = ["countries", "quantity", "acts_on", "kappa_limit", "kappa_estimate"]
    first = 0 if any(row.country_group for row in rows) else 1
    return Grid(
        say("tipping_caption", method=label("method", method)),
        head[first:],
        named_once([line[first:] for line in body]),
        labels=3 - first,
        notes=[together(say("tipping_note"), response_unknown(view, view.facts))],
    )


def response_blocks(view: View) -> Iterator[Block]:
    yield heading("untested")
    yield response_table(view)
    yield tipping_table(view)
    yield Folded(say("response_by_group"), [response_by_group_table(view)])
