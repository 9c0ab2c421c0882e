"""The report's section on countries taken together."""

from collections.abc import Iterator

from hivinc.compare.pooling import EVERY_COUNTRY
from hivinc.core.subgroups import TOTAL
from hivinc.report import wording as words
from hivinc.report.blocks import Block, Grid, Line, Section
from hivinc.report.cells import CONTRAST_HEAD, by_method, contrast_cells, marked
from hivinc.report.ratio_section import heterogeneity_cells
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import HeterogeneityRow, PooledContrastRow, PooledRow


def _pool_name(group: str) -> str:
    return group or say("every_country")


def _incidence(view: View, rows: list[PooledRow]) -> Iterator[Grid]:
    for group, surveys in {row.country_group: row.surveys for row in rows}.items():
        key = "pooled_caption" if group == EVERY_COUNTRY else "group_caption"
        yield by_method(
            [row for row in rows if row.country_group == group],
            caption=say(key, group=group, surveys=view.places_in(surveys)),
            leading_head=["domain"],
            leading_cells=lambda row: [view.group_name(row.domain)],
        )


def _new_infections(view: View, method: str) -> Grid:
    body: list[Line] = []
    for row in view.rows(PooledRow, method=method):
        counts = row.new_infections, row.new_infections_lower, row.new_infections_upper
        value, lower, upper = map(words.round_count, counts)
        text = say("estimate", value=value, range=say("range", lower=lower, upper=upper))
        body.append([_pool_name(row.country_group), view.group_name(row.domain), marked(text, row)])
    caption = say("pooled_infections_caption", method=label("method", method))
    return Grid(caption, ["countries", "domain", "new_infections"], body, labels=2)


def _contrasts(view: View, method: str) -> Iterator[Grid]:
    figures = ["other", "own", *CONTRAST_HEAD]
    body: list[Line] = [
        [
            _pool_name(row.country_group),
            view.group_name(row.reference_domain),
            view.group_name(row.domain),
            *contrast_cells(row),
        ]
        for row in view.rows(PooledContrastRow, kind="domains", method=method)
    ]
    caption = say("pooled_contrasts_caption", method=label("method", method))
    yield Grid(caption, ["countries", "first_group", "second_group", *figures], body, labels=3)
    body = [
        [row.reference_country_group, row.country_group, *contrast_cells(row)]
        for row in view.rows(PooledContrastRow, kind="country_groups", method=method, domain=TOTAL)
    ]
    caption = say("group_contrasts_caption", method=label("method", method))
    yield Grid(caption, ["first_group", "second_group", *figures], body, labels=2)


def _heterogeneity(view: View, method: str) -> Grid:
    body: list[Line] = [
        [view.group_name(row.domain), *heterogeneity_cells(row)]
        for row in view.rows(HeterogeneityRow, quantity="incidence", method=method)
    ]
    return Grid(say("incidence_heterogeneity_caption"), ["domain", "q", "freedom", "p_value"], body)


def pooled_section(view: View) -> Section:
    """Incidence by every method, and the rest by the first."""
    blocks: list[Block] = []
    if rows := view.rows(PooledRow):
        method = rows[0].method
        blocks += [*_incidence(view, rows), _new_infections(view, method)]
        blocks += [*_contrasts(view, method), _heterogeneity(view, method)]
    return Section(say("pooled"), blocks)
