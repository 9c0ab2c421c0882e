"""The report's section for one survey."""

from collections.abc import Iterator

from hivinc.core.subgroups import TOTAL
from hivinc.report import wording as words
from hivinc.report.age_section import age_blocks
from hivinc.report.area_section import area_blocks
from hivinc.report.blocks import (
    Block,
    Cell,
    Folded,
    Grid,
    Line,
    Picture,
    Section,
    Text,
    heading,
    paragraph,
)
from hivinc.report.cells import CONTRAST_HEAD, by_method, contrast_cells, marked
from hivinc.report.disclosure import HIDDEN
from hivinc.report.figures import survey_figure
from hivinc.report.ratio_section import ratio_blocks
from hivinc.report.reading import published_rows, variable_rows
from hivinc.report.summary import ages_text, filter_text
from hivinc.report.terminal import warning_text
from hivinc.report.view import View
from hivinc.report.wording import label, number, percent, say
from hivinc.results.rows import (
    AgreementRow,
    ContrastRow,
    FlowRow,
    IncidenceRow,
    IndicatorRow,
    PrecisionRow,
    QualityRow,
    SensitivityRow,
    WarningRow,
)
from hivinc.results.schema import TABLES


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
        filter=filter_text(facts),
    )
    yield paragraph(text)
    warnings = view.rows(WarningRow, survey=survey)
    yield Text("warnings", [warning_text(row.code, row.detail) for row in warnings])


def _subgroups(view: View, survey: str) -> Iterator[Block]:
    facts = view.facts[survey]
    rows = view.rows(IncidenceRow, survey=survey)
    if all(row.domain == TOTAL for row in rows):
        return
    with_truth = facts.synthetic and "truth" in view.tables["incidence"]

    def leading_cells(row: IncidenceRow) -> list[str]:
        cells = [view.group_name(row.domain, survey), number(row.n, 0)]
        if with_truth:
            cells.append(percent(row.truth))
        return cells

    yield heading("subgroups")
    yield Picture(survey_figure(view, survey, "subgroups"), say("subgroups_figure"))
    yield by_method(
        rows,
        caption=say("subgroups_caption", level=words.level_text(facts.level)),
        leading_head=["domain", "n", "truth"] if with_truth else ["domain", "n"],
        leading_cells=leading_cells,
    )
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
    if body:
        yield Grid(say("subgroup_contrasts", method=label("method", method)), head, body, labels=2)


def _people(view: View, survey: str) -> Iterator[Block]:
    yield heading("people")
    body = [
        [label("step", row.step), number(row.left_out, 0), number(row.remaining, 0)]
        for row in view.rows(FlowRow, survey=survey)
    ]
    yield Grid(say("flow_caption"), ["step", "left_out", "remaining"], body)
    yield from _recency_classes(view, survey)
    yield from _indicators(view, survey)


def _recency_classes(view: View, survey: str) -> Iterator[Grid]:
    cascade = view.select("cascade", survey=survey)
    if cascade.empty:
        return
    people = cascade.pivot_table(values="people", index="reason", columns="algorithm", sort=False)
    body = []
    for reason, counts in people.iterrows():
        if counts.any():
            body.append([label("reason", reason)] + [number(count, 0) for count in counts])
    algorithms = [label("method", name) for name in people]
    yield Grid(say("cascade_caption"), ["reason", *algorithms], body)


def _proportion(row: IndicatorRow) -> Cell:
    return marked(words.with_interval(row.estimate, row.lower, row.upper, digits=1), row)


def _indicators(view: View, survey: str) -> Iterator[Grid]:
    """Each indicator by sex. A survey without incidence also has its prevalence in every group."""
    rows = view.rows(IndicatorRow, survey=survey)
    by_sex = [row for row in rows if view.subgroup(row.domain).uses_only(["sex"])]
    cells = {(row.indicator, row.domain): _proportion(row) for row in by_sex}
    domains = list(dict.fromkeys(row.domain for row in by_sex))
    body: list[Line] = []
    for indicator in words.labelled("indicator"):
        if (indicator, TOTAL) in cells:
            figures = [cells[indicator, domain] for domain in domains]
            body.append([label("indicator", indicator), *figures])
    groups = [view.group_name(domain, survey) for domain in domains]
    yield Grid(say("indicators_caption"), ["", *groups], body)

    prevalence = [row for row in rows if row.indicator == "prevalence"]
    if not view.main_method(survey) and len(prevalence) > len(domains):
        body = [
            [view.group_name(row.domain, survey), number(row.n, 0), _proportion(row)]
            for row in prevalence
        ]
        yield Grid(say("prevalence_caption"), ["domain", "n", "prevalence"], body)


def _as_read(view: View, survey: str) -> Iterator[Block]:
    published = view.select("published_check", survey=survey)
    if not published.empty:
        head, body = published_rows(published)
        yield heading("published")
        yield Grid(say("published_check_caption"), head, body, labels=len(head))
    head, body = variable_rows(view.select("variables", survey=survey))
    yield Folded(say("variables"), [Grid(say("variables_caption"), head, body, labels=len(head))])


def _whole_percent(share: float) -> str:
    return percent(share, 0, sign=True)


def _precision(view: View, survey: str) -> Iterator[Block]:
    if not view.main_method(survey):
        return
    head = ["method", "survey_share", "mdri_share", "frr_share", "lag_years", "refers_to_year"]
    body: list[Line] = [
        [
            marked(label("method", row.method), row),
            _whole_percent(row.survey_share),
            _whole_percent(row.mdri_share),
            _whole_percent(row.frr_share),
            number(row.lag_years, 1),
            number(row.refers_to_year, 1).replace(",", ""),
        ]
        for row in view.rows(PrecisionRow, survey=survey, domain=TOTAL)
    ]
    yield heading("precision")
    yield Grid(say("precision_caption"), head, body)
    yield from _agreement(view, survey)


def _agreement(view: View, survey: str) -> Iterator[Block]:
    combined = view.provenance["settings"][survey]["combine"]
    head = ["method", "biomarker", "testing_history", "p_value"]
    if combined:
        head += ["combined", "biomarker_weight", "model_error"]
    body = []
    for row in view.rows(AgreementRow, survey=survey, domain=TOTAL):
        line: Line = [
            label("method", row.method),
            percent(row.biomarker),
            percent(row.testing_history),
            marked(words.p_value(row.p_value), row),
        ]
        if combined:
            line += [
                words.with_interval(row.combined, row.lower, row.upper),
                number(row.biomarker_weight),
                _whole_percent(row.model_error),
            ]
        body.append(line)
    if body:
        yield Grid(say("agreement_caption"), head, body)
        yield paragraph(say("agreement_note"))


def _pictures(view: View, survey: str) -> Iterator[Block]:
    if view.has("curves", survey=survey):
        yield heading("curves")
        yield Picture(survey_figure(view, survey, "curves"), say("curves_caption"))
    method = view.main_method(survey)
    if view.has("sensitivity", survey=survey, method=method):
        caption = say("tornado_caption", method=label("method", method))
        yield heading("sensitivity")
        yield Picture(survey_figure(view, survey, "tornado"), caption)


def _scenarios(view: View, survey: str) -> Iterator[Grid]:
    main_method = view.main_method(survey)
    rows = view.rows(SensitivityRow, survey=survey, domain=TOTAL)
    main_first = sorted(rows, key=lambda row: row.method != main_method)
    body: list[Line] = [
        [
            label("method", row.method),
            row.scenario,
            marked(percent(row.incidence), row),
            f"{percent(row.change, 3)} ({percent(row.change_se, 3)})",
        ]
        for row in main_first
    ]
    if body:
        head = ["method", "scenario", "incidence", "change"]
        yield Grid(say("axis_incidence"), head, body, labels=2)


def _quality(view: View, survey: str) -> Grid:
    body = [
        [
            row.section.replace("_", " "),
            row.item.replace("_", " "),
            number(row.people, 0),
            number(row.value, 3),
        ]
        for row in view.rows(QualityRow, survey=survey)
    ]
    return Grid(TABLES["quality"].holds, ["section", "item", "people", "value"], body, labels=2)


def survey_section(view: View, survey: str) -> Section:
    """A survey that is too small to show has only its introduction."""
    title = view.places[survey]
    if view.facts[survey].synthetic:
        title += f" ({say('synthetic').lower()})"
    blocks = list(_introduction(view, survey))
    if view.prevalence(survey).caution != HIDDEN:
        for part in (
            _subgroups,
            area_blocks,
            ratio_blocks,
            _people,
            _as_read,
            _precision,
            _pictures,
            age_blocks,
        ):
            blocks += part(view, survey)
        blocks.append(Folded(say("details"), [*_scenarios(view, survey), _quality(view, survey)]))
    return Section(title, blocks)
