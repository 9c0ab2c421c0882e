"""The report's section on countries taken together."""

from collections.abc import Iterator

import pandas as pd

from hivinc.compare.pooling import EVERY_COUNTRY
from hivinc.core.subgroups import TOTAL
from hivinc.report import wording as words
from hivinc.report.annex.ratios import heterogeneity_cells
from hivinc.report.blocks import (
    Block,
    Cell,
    Folded,
    Grid,
    Line,
    Picture,
    Section,
    crossed,
    named_once,
)
from hivinc.report.cells import CONTRAST_HEAD, by_method, contrast_cells, marked
from hivinc.report.pooled_findings import country_groups, pool_name
from hivinc.report.sentences import shared_ages, together
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import HeterogeneityRow, PooledContrastRow, PooledIndicatorRow, PooledRow


def _incidence(view: View, rows: list[PooledRow]) -> Iterator[Grid]:
    """Tabulate each pool's incidence, with the recent cases of the first method that counts any."""
    counted = [row for row in reversed(rows) if pd.notna(row.n_recent)]
    cases = {(row.country_group, row.domain): row.n_recent for row in counted}
    note = say("cases_by", method=label("method", counted[-1].method)) if counted else ""
    for group, surveys in {row.country_group: row.surveys for row in rows}.items():
        key = "pooled_caption" if group == EVERY_COUNTRY else "group_caption"
        own = [row for row in rows if row.country_group == group]
        caption = say(key, group=group, surveys=view.places_in(surveys))
        yield by_method(
            own,
            caption=together(caption, shared_ages(own[0].ages)) + note,
            leading_head=["domain", "n_recent"],
            leading_cells=lambda row: [
                view.group_name(row.domain),
                words.number(cases.get((row.country_group, row.domain)), 0),
            ],
            absent=lambda row, method: view.absent(
                "pooled", country_group=row.country_group, domain=row.domain, method=method
            ),
        )


def _new_infections(view: View, method: str) -> Grid:
    rows = view.rows(PooledRow, method=method)
    pools = list(dict.fromkeys(row.country_group for row in rows))
    cells: dict[tuple[str, ...], dict[str, Cell]] = {}
    for row in rows:
        counts = row.new_infections, row.new_infections_lower, row.new_infections_upper
        own = cells.setdefault((view.group_name(row.domain),), {})
        own[row.country_group] = marked(words.count_with_interval(*counts), row)
    caption = say("pooled_infections_caption", method=label("method", method))
    return Grid(
        caption,
        ["domain", *map(pool_name, pools)],
        crossed(cells, pools, view.absent("pooled", method=method)),
    )


def _contrasts(view: View, method: str) -> Iterator[Grid]:
    figures = ["other", "own", *CONTRAST_HEAD]
    body: list[Line] = [
        [
            pool_name(row.country_group),
            view.group_name(row.reference_domain),
            view.group_name(row.domain),
            *contrast_cells(row),
        ]
        for row in view.rows(PooledContrastRow, kind="domains", method=method)
    ]
    caption = say("pooled_contrasts_caption", method=label("method", method))
    head = ["countries", "first_group", "second_group", *figures]
    yield Grid(caption, head, named_once(body), labels=3)
    body = [
        [row.reference_country_group, row.country_group, *contrast_cells(row)]
        for row in view.rows(PooledContrastRow, kind="country_groups", method=method, domain=TOTAL)
    ]
    caption = say("group_contrasts_caption", method=label("method", method))
    yield Grid(caption, ["first_group", "second_group", *figures], body, labels=2)


def _heterogeneity(view: View, method: str) -> Grid:
    body: list[Line] = [
        [view.group_name(row.domain), *heterogeneity_cells(row)]
        for row in view.rows(
            HeterogeneityRow, quantity="incidence", between="country_groups", method=method
        )
    ]
    return Grid(say("incidence_heterogeneity_caption"), ["domain", "q", "freedom", "p_value"], body)


def pooled_indicators_table(view: View, group: str = "") -> Grid:
    """Tabulate a pool's prevalence and care cascade, in each group of people."""
    rows = view.rows(PooledIndicatorRow, country_group=group)
    names = [name for name in words.labelled("indicator") if name in {r.indicator for r in rows}]
    cells: dict[tuple[str, ...], dict[str, Cell]] = {}
    bases: dict[str, dict[str, None]] = {}  # the indicators that rest on each set of surveys
    for row in rows:
        text = words.indicator_text(row.indicator, row.estimate, row.lower, row.upper)
        cells.setdefault((view.group_name(row.domain),), {})[row.indicator] = marked(text, row)
        if row.domain == TOTAL and row.indicator in names:
            basis = together(f"{view.places_in(row.surveys)}.", shared_ages(row.ages))
            bases.setdefault(basis, {})[label("indicator", row.indicator)] = None
    return Grid(
        say("pooled_indicators_caption", pool=pool_name(group)),
        ["domain", *(label("indicator", name) for name in names)],
        crossed(cells, names, view.absent("pooled_indicators", country_group=group)),
        notes=[
            f"{'; '.join(own)}: {basis}" if len(bases) > 1 else basis
            for basis, own in bases.items()
        ],
        stacked=True,
    )


def pooled_section(view: View) -> Section:
    """Show pooled incidence by every method, and its counts and comparisons by the leading one."""
    blocks: list[Block] = []
    if rows := view.rows(PooledRow):
        method = view.leading_method(row.method for row in rows)
        rows.sort(key=lambda row: row.method != method)
        blocks += [*_incidence(view, rows), _new_infections(view, method)]
        blocks.append(Picture("forest_sex", say("forest_sex_caption")))
        blocks += [*_contrasts(view, method), _heterogeneity(view, method)]
    for group in country_groups(view, "pooled_indicators"):
        table = pooled_indicators_table(view, group)
        title = say("pooled_indicators", pool=pool_name(group))
        blocks.append(Folded(title, [table]) if group else table)
    return Section(say("pooled"), blocks)
