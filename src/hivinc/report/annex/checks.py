"""The annex's section for the analyst: warnings, what was read, and what each estimate rests on."""

from collections.abc import Iterator

from hivinc.analysis.published_check import summed_up
from hivinc.core.subgroups import TOTAL
from hivinc.report import wording as words
from hivinc.report.blocks import (
    Block,
    Folded,
    Grid,
    Line,
    Picture,
    Section,
    Text,
    heading,
    paragraph,
)
from hivinc.report.cells import marked
from hivinc.report.figures.catalog import survey_figure
from hivinc.report.reading import published_grid, variables_grid
from hivinc.report.scenario_names import scenario_name
from hivinc.report.study_warnings import said_once
from hivinc.report.terminal import warning_text
from hivinc.report.view import View
from hivinc.report.wording import label, number, percent, say
from hivinc.results.rows import (
    AgreementRow,
    FlowRow,
    PrecisionRow,
    QualityRow,
    SensitivityRow,
    WarningRow,
)
from hivinc.results.schema import TABLES


def _people(view: View, survey: str) -> Iterator[Block]:
    yield heading("people")
    body = [
        [label("step", row.step), number(row.left_out, 0), number(row.remaining, 0)]
        for row in view.rows(FlowRow, survey=survey)
    ]
    yield Grid(say("flow_caption"), ["step", "left_out", "remaining"], body)
    yield from _recency_classes(view, survey)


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


def _as_read(view: View, survey: str) -> Iterator[Block]:
    published = view.select("published_check", survey=survey)
    if not published.empty:
        yield heading("published")
        yield published_grid(summed_up(published))
    yield heading("variables")
    yield variables_grid(view.select("variables", survey=survey))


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
            percent(max(row.biomarker, 0)),
            percent(max(row.testing_history, 0)),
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
            scenario_name(row.scenario),
            marked(words.with_interval(row.incidence, row.lower, row.upper), row),
            f"{percent(row.change, 3)} ({percent(row.change_se, 3)})",
        ]
        for row in main_first
    ]
    head = ["method", "scenario", "incidence", "change"]
    yield Grid(say("scenarios_caption"), head, body, labels=2)


def _quality(view: View, survey: str) -> Iterator[Block]:
    body = [
        [
            row.section.replace("_", " "),
            row.item.replace("_", " "),
            number(row.people, 0),
            number(row.value, 3),
        ]
        for row in view.rows(QualityRow, survey=survey)
    ]
    yield heading("data_quality")
    yield Grid(TABLES["quality"].holds, ["section", "item", "people", "value"], body, labels=2)


def unread_warnings(view: View, **equal: str) -> list[str]:
    """List each warning once, with its surveys. Acknowledged ones are in the summary instead."""
    rows = view.rows(WarningRow, **equal)
    lines = []
    for surveys, code, detail in said_once((row.survey, row.code, row.detail) for row in rows):
        if code not in view.options.acknowledge:
            places = ", ".join(view.places[survey] for survey in surveys)
            lines.append((places and f"{places}. ") + warning_text(code, detail))
    return lines


def _warnings(view: View, **equal: str) -> list[Block]:
    lines = unread_warnings(view, **equal)
    return [
        paragraph(say("checks_intro")),
        heading("warnings"),
        Text("warnings", lines) if lines else paragraph(say("no_warnings")),
    ]


def _of_survey(view: View, survey: str) -> list[Block]:
    parts = (_people, _as_read, _precision, _pictures, _scenarios, _quality)
    return [block for part in parts for block in part(view, survey)]


def checks_section(view: View) -> Section:
    """Show the study's warnings, and the checks of a survey that has no page of its own."""
    blocks = _warnings(view) if view.facts else []
    if not view.has_survey_pages:
        blocks += [Folded(place, _of_survey(view, each)) for each, place in view.places.items()]
    return Section(say("checks"), blocks)


def survey_checks_section(view: View, survey: str) -> Section:
    return Section(say("checks"), [*_warnings(view, survey=survey), *_of_survey(view, survey)])
