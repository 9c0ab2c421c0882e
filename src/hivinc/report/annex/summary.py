"""The annex's opening, in plain language."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hivinc.core.flags import ABOUT_CASES
from hivinc.core.subgroups import AGE_GROUP, TOTAL
from hivinc.report import headline, sentences
from hivinc.report import wording as words
from hivinc.report.annex.checks import unread_warnings
from hivinc.report.blocks import Block, Cell, Grid, Line, Section, Text, crossed, heading, paragraph
from hivinc.report.cautions import cautions, surveys_flagged
from hivinc.report.cells import cell_key, estimate_cell, marked
from hivinc.report.pooled_findings import trend_findings
from hivinc.report.sentences import together
from hivinc.report.view import View
from hivinc.report.wording import label, rate, say
from hivinc.results.rows import (
    ContrastRow,
    EstimateRow,
    IncidenceRow,
    ModelErrorRow,
    PooledContrastRow,
    PooledRow,
    StatusRow,
    StudySurveyRow,
    SurveyRow,
    WarningRow,
)

_MOST_COLUMNS = 3
_MOST_GROUPS = 40
_MOST_SENTENCES = 2  # of one kind; more surveys go in a table, and more trends are grouped


class _Column(NamedTuple):
    """A column of the summary's tables of groups: the pool of all countries, or one survey."""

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
    """Tabulate each variable's levels and the headline groups. None is picked by its result."""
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
                text = words.ratio_with_interval(pair.ratio, pair.ratio_lower, pair.ratio_upper)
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
        if len(columns) == 1:
            yield paragraph(sentences.sexes_compared(view, columns[0].contrasts))
        one_in = round(1 / (1 - next(iter(view.facts.values())).level))
        yield paragraph(say("summary_comparisons", odds=one_in))
    yield paragraph(say("summary_groups_elsewhere"))


def _with_model_error(row: ModelErrorRow) -> str:
    if math.isnan(row.wider[1]):
        return ""
    wider = say("range", lower=rate(row.model_lower), upper=rate(row.model_upper))
    return say("summary_model_error", range=wider)


def _reasons(row: EstimateRow) -> list[str]:
    return [words.flag_name(code) for code in cautions(row)]


def _pair_reasons(row: ContrastRow) -> list[str]:
    """Name a comparison's flags. Those on counts may be either side's, so they are merged."""
    reasons = [
        say("few_on_a_side") if code in ABOUT_CASES else words.flag_name(code)
        for code in cautions(row)
    ]
    return list(dict.fromkeys(reasons))


def _caution(reasons: list[str]) -> str:
    return say("summary_caution", reasons="; ".join(reasons)) if reasons else ""


def ages_text(facts: SurveyRow) -> str:
    return say("summary_ages", ages=facts.ages) if facts.ages else ""


def filter_text(view: View, survey: str) -> str:
    restriction = view.filter_words(survey)
    return restriction and say("survey_filter", filter=restriction)


def _prevalence_alone(view: View, survey: str) -> str:
    row, facts = view.prevalence(survey), view.facts[survey]
    text = say("summary_no_method", place=view.places[survey])
    if not math.isnan(row.estimate):
        value, lower, upper = (
            words.percent(each, 1, sign=True) for each in (row.estimate, row.lower, row.upper)
        )
        limits = say("range", lower=lower, upper=upper)
        text += say("summary_prevalence", ages=ages_text(facts), value=value, range=limits)
    return text + filter_text(view, survey)


def _about(subject: str, sentence: str) -> str:
    return f"{subject}: {sentence[0].lower()}{sentence[1:]}"


def _level_sentence(view: View, survey: str) -> str:
    method, facts, place = view.main_method(survey), view.facts[survey], view.places[survey]
    if not method:
        return _prevalence_alone(view, survey)
    [row] = view.rows(IncidenceRow, survey=survey, method=method, domain=TOTAL)
    zero_without_limit = row.incidence == 0 and math.isnan(row.upper)
    if math.isnan(row.incidence) or zero_without_limit:
        return say("summary_none", place=place, reasons="; ".join(_reasons(row)))
    ages = facts.ages and words.level_name(AGE_GROUP, facts.ages)
    subject = f"{', '.join(filter(None, [place, ages]))} ({label('method', method)})"
    level = words.level_text(facts.level)
    text = _about(subject, sentences.incidence(row.incidence, row.lower, row.upper, level))
    if row.incidence != 0:
        count = headline.key_figure(view, survey, "new_infections")
        infections = sentences.new_infections(count.estimate) if count else ""
        text = together(text + _with_model_error(row), infections)
    return text + filter_text(view, survey) + _caution(_reasons(row))


def _pooled_sentence(view: View, row: PooledRow) -> str:
    text = say(
        "summary_group" if row.country_group else "summary_pooled",
        group=row.country_group,
        surveys=view.places_in(row.surveys),
        count=row.survey_count,
        value=rate(row.incidence),
        range=say("range", lower=rate(row.lower), upper=rate(row.upper)),
        method=label("method", row.method),
    )
    text = together(
        text + _with_model_error(row),
        sentences.new_infections(row.new_infections),
        sentences.shared_ages(row.ages),
    )
    filters = dict.fromkeys(filter_text(view, each) for each in view.surveys_in(row.surveys))
    return text + "".join(filters) + _caution(_reasons(row))


def _level_table(view: View, surveys: list[str]) -> Grid:
    body: list[Line] = []
    for survey in surveys:
        [row] = view.rows(
            IncidenceRow, survey=survey, method=view.main_method(survey), domain=TOTAL
        )
        count = headline.key_figure(view, survey, "new_infections")
        body.append(
            [
                view.places[survey],
                "; ".join(filter(None, [view.facts[survey].ages, view.filter_words(survey)])),
                label("method", row.method),
                estimate_cell(row, cell_key(row)),
                words.round_count(count.estimate if count else math.nan),
                words.number(row.n_recent, 0),
            ]
        )
    head = ["survey", "ages", "method", "incidence", "new_infections", "n_recent"]
    return Grid(say("summary_table", level=view.level), head, body, labels=3)


def _prevalence_table(view: View, surveys: list[str]) -> Grid:
    body: list[Line] = []
    for survey in surveys:
        row = view.prevalence(survey)
        figure = words.with_interval(row.estimate, row.lower, row.upper, digits=1)
        people = "; ".join(filter(None, [view.facts[survey].ages, view.filter_words(survey)]))
        body.append([view.places[survey], people, marked(figure, row)])
    return Grid(say("summary_prevalence_table"), ["survey", "ages", "prevalence"], body, labels=2)


def _levels(view: View) -> Iterator[Block]:
    groups = dict.fromkeys(row.country_group for row in view.rows(PooledRow, domain=TOTAL))
    lines = [_pooled_sentence(view, headline.pooled_rows(view, each)[TOTAL]) for each in groups]
    if view.has("incidence"):
        yield paragraph(say("summary_intro", level=view.level))
        yield paragraph(say("summary_terms"))
        yield heading("summary_levels")
    if len(view.facts) <= _MOST_SENTENCES:
        lines[:0] = [_level_sentence(view, survey) for survey in view.facts]
    else:
        yield _level_table(view, [each for each in view.facts if view.main_method(each)])
        yield _prevalence_table(view, [each for each in view.facts if not view.main_method(each)])
    yield Text("list", lines)


def _trend_sentence(view: View, trend: headline.Trend) -> str:
    row = trend.changes[TOTAL]
    text = sentences.change(view, trend, row.reference_incidence, row.incidence)
    return _about(trend.country, text) + _caution(_pair_reasons(row))


def _trends(view: View) -> Iterator[Block]:
    found = [
        trend
        for trend in headline.trends(view)
        if TOTAL in trend.changes and not math.isnan(trend.changes[TOTAL].difference_upper)
    ]
    yield heading("summary_trends")
    if pooled := trend_findings(view):
        yield Text("list", list(filter(None, pooled)))
    elif len(found) > _MOST_SENTENCES:
        yield Text("list", sentences.trends_by_verdict(found))
    else:
        yield Text("list", [_trend_sentence(view, trend) for trend in found])


def _missing_surveys(view: View) -> Iterator[Block]:
    failed = [[row.survey, row.problems] for row in view.rows(StatusRow) if row.state != "ok"]
    if failed:
        yield Text("warnings", [say("failed")])
        yield Grid(say("failed_intro"), ["survey", "problem"], failed, labels=2)
    if absent := view.rows(StudySurveyRow, present=False):
        titles = ", ".join(row.title for row in absent)
        how = view.provenance["how_to_get_surveys"]
        yield Text("warnings", [say("absent_surveys", surveys=titles, how=how)])
    hidden = [say("summary_hidden_survey", survey=each) for each in view.shared.hidden_surveys]
    yield Text("warnings", hidden)


def _acknowledged(view: View) -> Iterator[str]:
    for code in dict.fromkeys(view.options.acknowledge):
        warned = [row.survey for row in view.rows(WarningRow, code=code)]
        flagged = surveys_flagged(view.shared.values(), code)
        if warned or flagged is not None:
            surveys = dict.fromkeys(filter(None, [*warned, *(flagged or ())]))
            places = ", ".join(view.places[survey] for survey in surveys) or say("the_study")
            yield say("summary_acknowledged", surveys=places, note=words.flag_note(code))


def _notes(view: View) -> Iterator[Block]:
    """List what holds throughout: acknowledged flags, hidden groups and the count of warnings."""
    places: dict[str, list[str]] = {}
    for survey, variables in view.shared.partly_hidden.items():
        names = sorted(words.variable_name(variable) for variable in variables)
        places.setdefault(words.joined(names), []).append(view.scope_name(survey))
    notes = [
        say("summary_hidden", place=", ".join(own), variables=by) for by, own in places.items()
    ]
    yield heading("summary_notes")
    yield Text("list", [*_acknowledged(view), *notes])
    if count := len(unread_warnings(view)):
        yield Text("warnings", [say("summary_warnings", count=count, section=say("checks"))])


def summary_section(view: View) -> Section:
    blocks = list(_missing_surveys(view))
    if view.facts:
        blocks += [*_levels(view), *_trends(view), *group_blocks(view), *_notes(view)]
    return Section(say("summary"), blocks)
