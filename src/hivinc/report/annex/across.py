"""The report's sections that span surveys."""

from collections.abc import Iterator

from hivinc.compare.standardising import STANDARDISED
from hivinc.core.subgroups import AGE_GROUP, STANDARD_VARIABLES, TOTAL
from hivinc.estimators.registry import method
from hivinc.report.annex.paper_tables import paper_tables
from hivinc.report.annex.pooled_trend import pooled_trend_blocks
from hivinc.report.blocks import Block, Folded, Grid, Line, Picture, Section, paragraph
from hivinc.report.cells import (
    CONTRAST_HEAD,
    by_method,
    cell_key,
    comparison_cells,
    contrast_cells,
    estimate_cell,
    model_interval,
)
from hivinc.report.view import View
from hivinc.report.wording import COUNTS, label, labelled, level_name, number, percent, say
from hivinc.results.rows import (
    ConcordanceRow,
    ContrastRow,
    IncidenceRow,
    IndicatorContrastRow,
    StandardisedRow,
    SubgroupDifferenceRow,
)


def _totals(view: View) -> Grid:
    rows = view.rows(IncidenceRow, domain=TOTAL)
    with_model_error = any(map(model_interval, rows))
    head = ["survey", "method", "incidence"]
    if with_model_error:
        head.append("model_interval")
    if "truth" in view.tables["incidence"]:
        head.append("truth")
    head += ["n_recent", "n"]
    body = []
    for row in rows:
        line: Line = [
            view.places[row.survey],
            label("method", row.method),
            estimate_cell(row, cell_key(row)),
        ]
        if with_model_error:
            line.append(model_interval(row) or say("missing"))
        if row.truth is not None:
            line.append(percent(row.truth))
        line += [number(row.n_recent, 0), number(row.n, 0)]
        body.append(line)
    return Grid(say("overview_caption", level=view.level), head, body, labels=2)


def _pair(view: View, row: ContrastRow | IndicatorContrastRow) -> str:
    ages = f" ({level_name(AGE_GROUP, row.ages)})" if row.ages else ""
    return view.pair_name(row.reference_survey, row.survey) + ages


def _contrasts(view: View, rows: list[ContrastRow], *, caption: str, sides: list[str]) -> Grid:
    body: list[Line] = [
        [
            _pair(view, row),
            label("method", row.method),
            view.group_name(row.domain),
            *contrast_cells(row),
        ]
        for row in rows
    ]
    return Grid(caption, ["survey", "method", "domain", *sides, *CONTRAST_HEAD], body, labels=3)


def _between_countries(view: View) -> Iterator[Grid]:
    if standardised := view.rows(StandardisedRow):
        yield by_method(
            standardised,
            caption=say("standardised_caption"),
            leading_head=["survey"],
            leading_cells=lambda row: [view.places[row.survey]],
        )
    pairs = view.rows(ContrastRow, kind="countries", domain=TOTAL)
    pairs += view.rows(ContrastRow, kind="countries", domain=STANDARDISED)
    if pairs:
        yield _contrasts(view, pairs, caption=say("countries_caption"), sides=["other", "own"])


def overview_section(view: View) -> Section | None:
    if not view.has("incidence"):
        return None
    forest = Picture("forest", say("forest_caption"))
    return Section(say("overview"), [forest, _totals(view), *_between_countries(view)])


def _indicator_trends(view: View) -> Iterator[Grid]:
    """Compare rounds on each indicator, for everyone. `indicator_contrasts` has the subgroups."""
    body: list[Line] = [
        [
            _pair(view, row),
            label("indicator", row.indicator) + label("treatment_from", row.treatment_from),
            percent(row.reference_estimate, 1),
            percent(row.estimate, 1),
            *comparison_cells(row, digits=1),
        ]
        for indicator in labelled("indicator")
        if indicator not in COUNTS
        for row in view.rows(IndicatorContrastRow, domain=TOTAL, indicator=indicator)
    ]
    body.sort(key=lambda line: str(line[0]))
    head = ["survey", "indicator", "before", "after", *CONTRAST_HEAD]
    yield Grid(say("indicator_trends_caption"), head, body, labels=2)


def trends_section(view: View) -> Section:
    """Compare rounds by every method for the total, and by the leading one for subgroups."""
    rows = view.rows(ContrastRow, kind="rounds")
    methods: dict[tuple[str, str], list[str]] = {}  # of each pair of rounds
    for row in rows:
        methods.setdefault((row.reference_survey, row.survey), []).append(row.method)
    leading = {pair: view.leading_method(own) for pair, own in methods.items()}
    shown = [
        row
        for row in rows
        if row.method == leading[row.reference_survey, row.survey] or not view.subgroup(row.domain)
    ]
    blocks: list[Block] = []
    if shown:
        each = _contrasts(view, shown, caption=say("trends_caption"), sides=["before", "after"])
        blocks += [
            paragraph(say("trends_intro")),
            *pooled_trend_blocks(view),
            Picture("trends", say("trends_figure")),
            Folded(say("each_country"), [each]) if view.has("pooled_trend") else each,
        ]
    return Section(say("trends"), [*blocks, *_indicator_trends(view)])


def _concordance(view: View) -> Iterator[Grid]:
    head = ["method", "reference", "domain", "survey_count", "concordance", "slope"]
    body = [
        [
            label("method", row.method),
            label("method", row.reference_method),
            view.group_name(row.domain),
            str(row.survey_count),
            number(row.concordance),
            number(row.slope),
        ]
        for row in view.rows(ConcordanceRow)
    ]
    yield Grid(say("concordance_caption"), head, body, labels=3)


def _subgroup_differences(view: View) -> Iterator[Grid]:
    head = ["method", "domain", "reference", "survey_count", "higher_in", "lower_in"]
    body = [
        [
            label("method", row.method),
            view.group_name(row.domain),
            view.group_name(row.reference_domain),
            str(row.survey_count),
            str(row.higher_in),
            str(row.lower_in),
        ]
        for row in view.rows(SubgroupDifferenceRow)
        if not method(row.method).comparator
    ]
    if len(view.facts) > 1:
        yield Grid(say("differences_caption"), head, body, labels=3)


def comparison_section(view: View) -> Section | None:
    if not view.has("incidence"):
        return None
    blocks: list[Block] = [Picture("methods_compared", say("comparison_caption"))]
    blocks += _concordance(view)
    if view.shows_papers:
        blocks += paper_tables(view)
    blocks.append(Picture("recency_curve", say("recency_caption")))
    for variable in STANDARD_VARIABLES:
        caption = say("across_caption", variable=label("variable", variable))
        blocks.append(Picture(f"by_{variable}", caption))
    if view.shows_papers:
        blocks += _subgroup_differences(view)
    return Section(say("methods_compared"), blocks)
