"""The report's opening, in plain language."""

import math
from collections.abc import Iterable, Iterator

from hivinc.core.flags import ABOUT_CASES
from hivinc.core.subgroups import TOTAL
from hivinc.report import wording as words
from hivinc.report.blocks import Block, Grid, Section, Text, heading, paragraph
from hivinc.report.disclosure import cautions
from hivinc.report.terminal import warning_text
from hivinc.report.view import View
from hivinc.report.wording import label, say
from hivinc.results.rows import (
    ComponentRow,
    ContrastRow,
    EstimateRow,
    IncidenceRow,
    IndicatorRow,
    ModelErrorRow,
    PooledRow,
    StatusRow,
    StudySurveyRow,
    SurveyRow,
    WarningRow,
)

# The lowest rates, per person-year, that are given per 1,000 with no decimal and with one.
_NO_DECIMAL_FROM = 0.003
_ONE_DECIMAL_FROM = 0.0001


def _rate(value: float) -> str:
    return words.percent(value, sign=True)


def _range(row: EstimateRow | IndicatorRow) -> str:
    return say("range", lower=_rate(row.lower), upper=_rate(row.upper))


def _with_model_error(row: ModelErrorRow) -> str:
    if math.isnan(row.model_upper):
        return ""
    wider = say("range", lower=_rate(row.model_lower), upper=_rate(row.model_upper))
    return say("summary_model_error", range=wider)


def _per_thousand(incidence: float) -> str:
    if incidence >= _NO_DECIMAL_FROM:
        digits = 0
    elif incidence >= _ONE_DECIMAL_FROM:
        digits = 1
    else:
        digits = 2
    return words.number(1000 * incidence, digits)


def _reasons(row: EstimateRow) -> list[str]:
    return [words.flag_name(code) for code in cautions(row)]


def _pair_reasons(row: ContrastRow) -> list[str]:
    """The flags of a comparison belong to one side or the other, so those on counts are merged."""
    reasons = [
        say("few_on_a_side") if code in ABOUT_CASES else words.flag_name(code)
        for code in cautions(row)
    ]
    return list(dict.fromkeys(reasons))


def _caution(reasons: list[str]) -> str:
    return say("summary_caution", reasons="; ".join(reasons)) if reasons else ""


def ages_text(facts: SurveyRow) -> str:
    return say("summary_ages", ages=facts.ages) if facts.ages else ""


def filter_text(facts: SurveyRow) -> str:
    return say("survey_filter", filter=facts.filter) if facts.filter else ""


def _prevalence_alone(view: View, survey: str) -> str:
    row, facts = view.prevalence(survey), view.facts[survey]
    text = say("summary_no_method", place=view.places[survey])
    if not math.isnan(row.estimate):
        value = _rate(row.estimate)
        text += say("summary_prevalence", ages=ages_text(facts), value=value, range=_range(row))
    return text + filter_text(facts)


def _new_infections(view: View, row: IncidenceRow) -> str:
    counts = view.rows(
        ComponentRow, survey=row.survey, method=row.method, domain=TOTAL, component="new_infections"
    )
    if counts and counts[0].estimate > 0:
        return say("summary_infections", count=words.round_count(counts[0].estimate))
    return ""


def _level_sentence(view: View, survey: str) -> str:
    method, facts = view.main_method(survey), view.facts[survey]
    if not method:
        return _prevalence_alone(view, survey)
    [row] = view.rows(IncidenceRow, survey=survey, method=method, domain=TOTAL)
    subject = {
        "place": view.places[survey],
        "ages": ages_text(facts),
        "method": label("method", method),
    }
    zero_without_limit = row.incidence == 0 and math.isnan(row.upper)
    if math.isnan(row.incidence) or zero_without_limit:
        return say("summary_none", reasons="; ".join(_reasons(row)), **subject)
    if row.incidence == 0:
        text = say("summary_zero", upper=_rate(row.upper), **subject)
    else:
        text = say(
            "summary_level",
            per_thousand=_per_thousand(row.incidence),
            value=_rate(row.incidence),
            range=_range(row),
            **subject,
        )
        text += _with_model_error(row) + _new_infections(view, row)
    return text + filter_text(facts) + _caution(_reasons(row))


def _pooled_sentence(view: View, row: PooledRow) -> str:
    text = say(
        "summary_group" if row.country_group else "summary_pooled",
        group=row.country_group,
        surveys=view.places_in(row.surveys),
        count=row.survey_count,
        value=_rate(row.incidence),
        range=_range(row),
        method=label("method", row.method),
    )
    text += _with_model_error(row)
    if row.new_infections > 0:
        text += say("summary_infections", count=words.round_count(row.new_infections))
    filters = dict.fromkeys(filter_text(view.facts[each]) for each in view.surveys_in(row.surveys))
    return text + "".join(filters) + _caution(_reasons(row))


def _levels(view: View) -> Iterator[Block]:
    sentences = [_level_sentence(view, survey) for survey in view.facts]
    first_rows: dict[str, PooledRow] = {}
    for row in view.rows(PooledRow, domain=TOTAL):
        first_rows.setdefault(row.country_group, row)
    sentences += [_pooled_sentence(view, row) for row in first_rows.values()]
    yield paragraph(say("summary_intro", level=view.level))
    yield heading("summary_levels")
    yield Text("list", sentences)


def _change(ratio: float) -> str:
    if math.isinf(ratio):
        return say("any_rise")
    amount = words.percent(abs(ratio - 1), 0, sign=True)
    return say("a_fall" if ratio < 1 else "a_rise", amount=amount)


def _round_names(earlier: SurveyRow, later: SurveyRow) -> tuple[str, str]:
    """Their years, if those tell them apart."""
    dated = not math.isnan(earlier.year) and not math.isnan(later.year)
    if dated and int(earlier.year) != int(later.year):
        return str(int(earlier.year)), str(int(later.year))
    return earlier.survey, later.survey


def _trend_sentence(view: View, row: ContrastRow) -> str:
    """An interval that holds 0 is worded as not knowing, never as no change."""
    if row.difference_upper < 0:
        verdict = "summary_fell"
    elif row.difference_lower > 0:
        verdict = "summary_rose"
    else:
        verdict = "summary_unsure"
    size = ""
    if not math.isnan(row.ratio_lower):
        size = say("summary_size", lower=_change(row.ratio_lower), upper=_change(row.ratio_upper))
    first, second = _round_names(view.facts[row.reference_survey], view.facts[row.survey])
    text = say(
        verdict,
        country=row.country,
        first=first,
        second=second,
        size=size,
        before=_rate(row.reference_incidence),
        after=_rate(row.incidence),
    )
    return text + _caution(_pair_reasons(row))


def _with_interval(rows: Iterable[ContrastRow]) -> list[ContrastRow]:
    return [row for row in rows if not math.isnan(row.difference_upper)]


def _trends(view: View) -> Iterator[Block]:
    """Each pair of rounds, by the first method that compares them."""
    first_rows: dict[tuple[str, str], ContrastRow] = {}
    for row in view.rows(ContrastRow, kind="rounds", domain=TOTAL):
        first_rows.setdefault((row.reference_survey, row.survey), row)
    sentences = [_trend_sentence(view, row) for row in _with_interval(first_rows.values())]
    if sentences:
        yield heading("summary_trends")
        yield Text("list", sentences)


def _is_headline(view: View, row: ContrastRow) -> bool:
    """By the main method, and between the levels of one variable other than the region."""
    variables = list(view.subgroup(row.domain))
    by_main_method = row.method == view.main_method(row.survey)
    return by_main_method and len(variables) == 1 and variables != ["region"]


def _higher_sentence(view: View, row: ContrastRow) -> str:
    incidence = {row.domain: row.incidence, row.reference_domain: row.reference_incidence}
    if row.difference > 0:
        high, low = row.domain, row.reference_domain
    else:
        high, low = row.reference_domain, row.domain
    text = say(
        "summary_higher",
        place=view.places[row.survey],
        high=view.domain_name(high, row.survey),
        low=view.domain_name(low, row.survey),
        high_value=_rate(incidence[high]),
        low_value=_rate(incidence[low]),
    )
    return text + _caution(_pair_reasons(row))


def _groups(view: View) -> Iterator[Block]:
    contrasts = _with_interval(view.rows(ContrastRow, kind="domains"))
    rows = [row for row in contrasts if _is_headline(view, row)]
    if not rows:
        return
    clear = [row for row in rows if row.difference_lower > 0 or row.difference_upper < 0]
    yield heading("summary_groups")
    yield Text("list", [_higher_sentence(view, row) for row in clear])
    unsure = len(rows) - len(clear)
    if unsure:
        level = view.facts[rows[0].survey].level
        one_in = round(1 / (1 - level))  # how often chance alone gives a clear difference
        yield paragraph(say("summary_groups_unsure", count=unsure, total=len(rows), odds=one_in))


def _missing_surveys(view: View) -> Iterator[Block]:
    failed = [[row.survey, row.problems] for row in view.rows(StatusRow) if row.state != "ok"]
    if failed:
        yield Text("warnings", [say("failed")])
        yield Grid(say("failed_intro"), ["survey", "problem"], failed, labels=2)
    if absent := view.rows(StudySurveyRow, present=False):
        titles = ", ".join(row.title for row in absent)
        how = view.provenance["how_to_get_surveys"]
        yield Text("warnings", [say("absent_surveys", surveys=titles, how=how)])


def summary_section(view: View) -> Section:
    blocks = list(_missing_surveys(view))
    of_the_study = view.rows(WarningRow, survey="")
    blocks.append(Text("warnings", [warning_text(row.code, row.detail) for row in of_the_study]))
    if view.facts:
        blocks += [*_levels(view), *_trends(view), *_groups(view)]
    return Section(say("summary"), blocks)
