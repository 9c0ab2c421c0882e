"""The part of the annex's summary on the groups and comparisons that the settings ask for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hivinc.core.subgroups import TOTAL
from hivinc.report import headline
from hivinc.report import wording as words
from hivinc.report.blocks import Block, Cell, Grid, crossed, heading, paragraph
from hivinc.report.cells import cell_key, estimate_cell, marked
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import ContrastRow, IncidenceRow, PooledContrastRow, PooledRow

_MOST_COLUMNS = 3
_MOST_GROUPS = 40


class _Column(NamedTuple):
    """The pool of all countries, or one survey."""

    title: str
    survey: str
    estimates: Sequence[IncidenceRow | PooledRow]
    contrasts: Sequence[ContrastRow | PooledContrastRow]


def _columns(view: View) -> list[_Column]:
    if pooled := list(headline.pooled_rows(view).values()):
        about = {"kind": "domains", "country_group": "", "method": pooled[0].method}
        return [_Column(say("every_country"), "", pooled, view.rows(PooledContrastRow, **about))]
    columns = []
    for survey in filter(view.main_method, headline.latest_surveys(view)):
        about = {"survey": survey, "method": view.main_method(survey)}
        contrasts = view.rows(ContrastRow, kind="domains", **about)
        columns.append(
            _Column(view.places[survey], survey, view.rows(IncidenceRow, **about), contrasts)
        )
    return columns if len(columns) <= _MOST_COLUMNS else []


def group_blocks(view: View) -> Iterator[Block]:
    """Each variable's levels, and the headline groups. None is picked by its result."""
    if not view.has("domains") or not view.has("incidence"):
        return
    columns = _columns(view)
    leading = {each for survey in view.facts for each in headline.headline_groups(view, survey)}
    estimates: dict[tuple[str, ...], dict[str, Cell]] = {}
    ratios: dict[tuple[str, ...], dict[str, Cell]] = {}
    for title, survey, rows, contrasts in columns:
        for row in rows:
            if row.domain != TOTAL and (
                len(view.subgroup(row.domain)) == 1 or row.domain in leading
            ):
                own = estimates.setdefault((view.group_name(row.domain, survey),), {})
                own[title] = estimate_cell(row, cell_key(row))
        for pair in contrasts:
            if len(view.subgroup(pair.domain)) == 1 or pair.domain in leading:
                names = (
                    view.group_name(each, survey) for each in (pair.reference_domain, pair.domain)
                )
                text = words.with_interval(pair.ratio, pair.ratio_lower, pair.ratio_upper, scale=1)
                ratios.setdefault(tuple(names), {})[title] = marked(text, pair)

    titles = [column.title for column in columns]
    methods = words.joined(list({label("method", each.estimates[0].method): 0 for each in columns}))
    yield heading("summary_groups")
    if len(estimates) <= _MOST_GROUPS:
        yield Grid(
            say("summary_groups_table", method=methods),
            ["domain", *titles],
            crossed(estimates, titles),
        )
    if 0 < len(ratios) <= _MOST_GROUPS:
        head = ["first_group", "second_group", *titles]
        yield Grid(
            say("summary_comparisons_table", method=methods),
            head,
            crossed(ratios, titles),
            labels=2,
        )
        one_in = round(1 / (1 - next(iter(view.facts.values())).level))
        yield paragraph(say("summary_comparisons", odds=one_in))
    yield paragraph(say("summary_groups_elsewhere"))
